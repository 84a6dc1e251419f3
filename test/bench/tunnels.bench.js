// Walking in a mine, against the untouched land over it, with a real server and real sessions.
import { setTimeout as sleep } from "node:timers/promises";
import { withRemote } from "./load/remote.js";
import { HELD_HZ, readServer, spent, SWARM, withServer } from "./load/scene.js";

const MINE_SERVER = new URL("load/mine-server.js", import.meta.url);
const WALKERS = 100;
const TUNNELS = 5000;
const SECONDS = 10;

function walk(dug) {
  return withServer({ module: MINE_SERVER, tunnels: TUNNELS, dug }, (server, url) =>
    withRemote(SWARM, async (swarm) => {
      await swarm.call("start", { urls: [url], terrain: "local", sample: 0 }, WALKERS);
      await sleep(5000);
      const before = await readServer(server);
      const report = await swarm.call("measure", 1000 * SECONDS);
      const { cpuMs, ticks } = spent(before, await readServer(server));
      const { underground, speed } = await server.call("census");
      return {
        tickMs: cpuMs / ticks,
        held: report.connected === WALKERS && report.tickHz >= HELD_HZ && underground === (dug ? WALKERS : 0),
        summary: `${report.tickHz.toFixed(1)} Hz, ${underground} underground, at ${speed.toFixed(1)} m/s`,
      };
    }),
  );
}

export default async function bench() {
  const [land, mine] = [await walk(false), await walk(true)];
  const ratio = mine.tickMs / land.tickMs;
  return [
    {
      work: "100 walkers in a mine of 5,000 tunnels, 240 m across",
      measured: `${mine.tickMs.toFixed(1)} ms of CPU a tick, ${ratio.toFixed(2)}×; ${mine.summary}`,
      baseline: `untouched land: ${land.tickMs.toFixed(1)} ms; ${land.summary}`,
      target: "at most 2×",
      met: land.held && mine.held && ratio <= 2,
    },
  ];
}
