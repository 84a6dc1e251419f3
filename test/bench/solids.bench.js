// Solids, actors and shots, on the default planet, with real servers and sessions.
//   SOLIDS_ROWS=town,herd,bytes,shots chooses some of the rows.
import { setTimeout as sleep } from "node:timers/promises";
import { Places } from "#dist/client-sdk/bots/places.js";
import { joinPlanet } from "#dist/client-sdk/index.js";
import { compassAt } from "#dist/shared/index.js";
import { add, cross, normalise, subtract, times } from "#dist/shared/math/vector.js";
import { startRelay } from "../support/ports.js";
import { withRemote } from "./load/remote.js";
import { HELD_HZ, measureScene, readServer, spent, SWARM, withServer } from "./load/scene.js";
import { home, planet, withEntities } from "./load/town.js";

const HERD_SERVER = new URL("load/herd-server.js", import.meta.url);
const SECONDS = 10;
const TOWN_RADIUS_M = 400;
const SHOTS = 300;
const ONE_WAY_MS = 80;
const LIGHT = { seed: "gaia", terrain: "local", view: false };

/** A server prepares a planet on its first request, which a join should not have to wait for. */
const prepare = (url) => fetch(`${url}/planet?seed=gaia`);

const perTick = ({ cpuMs, ticks }) => cpuMs / ticks;
const percent = (share) => `${(100 * share).toFixed(1)}%`;

/** Ten solids of every kind: a floor, four walls with a doorway, a roof, a ramp, a well, a fence and a crate. */
function house(middle, n) {
  const [heading, floorM] = [(137 * n) % 360, planet.heightAt(middle) + 0.3];
  const [sin, cos] = [Math.sin((heading * Math.PI) / 180), Math.cos((heading * Math.PI) / 180)];
  const jamb = (across) => ({ offset: [across, 0, 0], box: [3, 3, 0.2] });
  return [
    [0, -3, 0, { box: [8, 3, 8] }],
    [0, 0, 4, { box: [8, 3, 0.2] }],
    [4, 0, 0, { box: [0.2, 3, 8] }],
    [-4, 0, 0, { box: [0.2, 3, 8] }],
    [0, 0, -4, { parts: [jamb(-2.5), jamb(2.5), { offset: [0, 2.2, 0], box: [2, 0.8, 0.2] }] }],
    [0, 3, 0, { box: [9, 0.2, 9] }],
    [0, -1.5, -6, { ramp: [2, 1.5, 4] }],
    [7, -2, -5, { cylinder: [0.8, 3] }],
    [-7, -2, 0, { box: [0.05, 3, 6] }],
    [2, 0, 2, { box: [0.9, 0.45, 0.9] }],
  ].map(([across, up, along, solid], piece) => {
    const offset = { east: along * sin + across * cos, north: along * cos - across * sin };
    const at = { ...planet.offset(middle, offset), altitude: floorM + up };
    return { id: `house-${n}-${piece}`, type: "house", at, heading, solid, data: null };
  });
}

async function town() {
  const places = new Places(home, TOWN_RADIUS_M / planet.radius);
  const solids = Array.from({ length: 1000 }, (_, n) => house(places.next(), n)).flat();
  const walkers = (server) =>
    measureScene({
      server,
      count: 500,
      seconds: SECONDS,
      swarm: { terrain: "local", spreadM: 0.8 * TOWN_RADIUS_M, sample: 0 },
    });
  const bare = await walkers({});
  const built = await withEntities(solids, (data) => walkers({ data }));
  const ratio = perTick(built) / perTick(bare);
  return {
    work: "500 walkers in a town of 10,000 solids, 800 m across",
    measured: `${perTick(built).toFixed(1)} ms of CPU a tick, ${ratio.toFixed(2)}×; ${built.summary}`,
    baseline: `bare land: ${perTick(bare).toFixed(1)} ms; ${bare.summary}`,
    target: "at most 1.5×, at 20 Hz",
    met: built.held && ratio <= 1.5,
  };
}

function herd() {
  const options = { module: HERD_SERVER, count: 5000, centre: home, radiusM: 1000 };
  return withServer(options, (server, url) =>
    withRemote(SWARM, async (swarm) => {
      await prepare(url);
      await swarm.call("start", { urls: [url], terrain: "local", spreadM: 500, sample: 0 }, 100);
      await sleep(5000);
      const before = await readServer(server);
      const report = await swarm.call("measure", 1000 * SECONDS);
      const cost = spent(before, await readServer(server));
      const [moving, core] = [await server.call("moving"), cost.cpuMs / cost.elapsedMs];
      return {
        work: "5,000 running actors, each steered by a hook on every tick, with 100 players",
        measured: `${report.tickHz.toFixed(1)} Hz, ${perTick(cost).toFixed(1)} ms of CPU a tick, ${percent(core)} of a core; ${moving} moving`,
        target: "20 Hz on one core",
        met:
          report.valid && report.connected === 100 && report.tickHz >= HELD_HZ && core <= 1 && moving >= 4950,
      };
    }),
  );
}

function bytes() {
  return withServer({ module: HERD_SERVER, count: 200, centre: home, radiusM: 200 }, async (server, url) => {
    await prepare(url);
    const session = await joinPlanet(url, LIGHT);
    await sleep(3000);
    const before = { ...session.stats };
    await sleep(1000 * SECONDS);
    const { bytesIn, frames } = session.stats;
    const perSecond = (20 * (bytesIn - before.bytesIn)) / (frames - before.frames);
    const [inSight, moving] = [session.actors.size, await server.call("moving")];
    await session.leave();
    return {
      work: "All bytes to a client with 200 running, turning actors in sight",
      measured: `${(perSecond / 1000).toFixed(1)} kB/s at 20 Hz; ${inSight} in sight, ${moving} moving`,
      baseline: "as players' records: 16 kB/s before any turn",
      target: "at most 12 kB/s",
      met: perSecond <= 12_000 && inSight === 200 && moving >= 198,
    };
  });
}

/** A ray from the shooter's eyes through any point of the target's outline, but for its last tenth. */
function shotAt({ position: from }, { position: to }) {
  const { up } = compassAt(to);
  const origin = add(from, times(up, 1.6));
  const side = normalise(cross(subtract(to, origin), up));
  const anyShare = () => 0.9 * (2 * Math.random() - 1);
  return [
    origin,
    subtract(add(add(to, times(up, 0.9 + 0.9 * anyShare())), times(side, 0.35 * anyShare())), origin),
  ];
}

/** The range is a floor in the air, so that no shot is stopped by a hill or a tree. */
function shots() {
  const middle = { ...home, altitude: planet.heightAt(home) + 200 };
  const floor = {
    id: "range",
    type: "floor",
    at: { ...middle, altitude: middle.altitude - 1.1 },
    solid: { box: [250, 1, 250] },
    data: null,
  };
  return withEntities([floor], (data) =>
    withServer({ module: HERD_SERVER, data, centre: home }, async (_, url) => {
      await prepare(url);
      const relay = await startRelay(Number(new URL(url).port), { delayMs: () => ONE_WAY_MS });
      const join = (north) =>
        joinPlanet(`ws://127.0.0.1:${relay.port}`, { ...LIGHT, spawn: planet.offset(middle, { north }) });
      const [shooter, runner] = [await join(0), await join(40)];
      await sleep(3000);
      // A shot that is refused counts as a miss. Those up to the first answer start a worker, and do not count.
      const shoot = () =>
        shooter.request("shoot", shotAt(shooter.me, shooter.players.get(runner.me.id))).catch(() => []);
      for (let tries = 0; tries < 10; tries++) if ((await shoot()).length > 0) break;
      const answers = [];
      for (let shot = 0; shot < SHOTS; shot++) {
        if (shot % 20 === 0) runner.input({ forward: 1, run: true, heading: shot % 40 ? 90 : 270 });
        await sleep(70);
        answers.push(shoot());
      }
      const hits = await Promise.all(answers);
      const [seen, unseen] = [0, 1].map((way) => hits.filter((hit) => hit[way]).length / SHOTS);
      const { roundTripMs } = shooter.stats;
      await Promise.all([shooter.leave(), runner.leave()]);
      await relay.close();
      return {
        work: `${SHOTS} shots that were true on the screen, at a player who runs across it at 10 m/s`,
        measured: `${percent(seen)} hit, at ${roundTripMs} ms of round trip`,
        baseline: `without \`seenBy\`: ${percent(unseen)}`,
        target: "at least 95%, at 160 ms",
        met: seen >= 0.95 && roundTripMs >= 2 * ONE_WAY_MS,
      };
    }),
  );
}

export default async function bench() {
  const all = { town, herd, bytes, shots };
  const rows = [];
  for (const name of process.env.SOLIDS_ROWS?.split(",") ?? Object.keys(all)) rows.push(await all[name]());
  return rows;
}
