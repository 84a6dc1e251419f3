// How long a backup of a million players holds Redis up, while a room goes on committing.
import { readFileSync } from "node:fs";
import { Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import { backUp } from "#dist/server/store/backup/index.js";
import { openRedisTarget } from "#dist/server/store/redis/index.js";
import { dataPut } from "#dist/server/store/rows.js";
import { withRemote } from "./load/remote.js";
import { SPEC, WITH_STORE } from "./load/stores.js";

const COMMITTERS = new URL("load/committers.js", import.meta.url);
const PLAYERS = 1_000_000;

/** It fills the world as a restore does, which is quicker than a million joins. */
async function fill({ redis }) {
  const target = await openRedisTarget(redis);
  const world = {
    name: null,
    epoch: "e",
    spec: JSON.stringify(SPEC),
    seq: 0,
    changed: true,
    createdAtMs: 0,
    minProtocol: 1,
  };
  await target.addWorld(world, Date.now());
  for (let first = 0; first < PLAYERS; first += 500) {
    const ids = Array.from({ length: 500 }, (_, i) => `player ${first + i}`);
    const puts = ids.map((id) => dataPut({ kind: "player", id }, { notes: id.padEnd(1000, ".") }));
    await target.fill("e", { puts, states: ids.map((id) => [id, "[1,2,3]"]), edits: [] }, Date.now());
  }
  await target.publish({ names: [{ name: "gaia", epoch: "e" }], secrets: [] }, Date.now());
  await target.close();
}

/** Unlike a command's time in the slow log, this leaves out the time in which Redis had no core. */
async function mostCpuBetweenPings({ url, pid }, ended) {
  const client = new Redis(url);
  const cpuMs = () => parseInt(readFileSync(`/proc/${pid}/schedstat`, "utf8")) / 1e6;
  let [mostMs, lastMs] = [0, cpuMs()];
  while (!ended()) {
    await client.ping();
    const nowMs = cpuMs();
    [mostMs, lastMs] = [Math.max(mostMs, nowMs - lastMs), nowMs];
    await sleep(2);
  }
  client.disconnect();
  return mostMs;
}

export default function bench() {
  return WITH_STORE.Redis(({ address, server }) =>
    withRemote(COMMITTERS, async (room) => {
      // The log of a gigabyte would be rewritten meanwhile, which is Redis's own pause and not the backup's.
      await server.command("CONFIG", "SET", "appendonly", "no");
      await fill(address);
      await room.call("start", address, [32], 100);
      await room.call("commit", 100, 100);
      await server.command("CONFIG", "SET", "slowlog-log-slower-than", 1000);
      await server.command("CONFIG", "SET", "slowlog-max-len", 100_000);
      await server.command("SLOWLOG", "RESET");
      const [startMs, run] = [performance.now(), { contents: undefined, commits: 0 }];
      const playing = (async () => {
        while (!run.contents) {
          run.commits += (await room.call("commit", 4, 5)).length;
          await sleep(50);
        }
      })();
      const watching = mostCpuBetweenPings(server, () => run.contents);
      run.contents = await backUp(address, new Writable({ write: (_piece, _encoding, done) => done() }));
      await playing;
      const seconds = (performance.now() - startMs) / 1000;
      const log = await server.command("SLOWLOG", "GET", 100_000);
      const longestMs = log.reduce((most, [, , microseconds]) => Math.max(most, microseconds / 1000), 1);
      const { player } = run.contents.worlds.get("gaia");
      return [
        {
          work: "A backup of 1,000,000 players of 1 kB in Redis",
          measured: `longest command ${longestMs.toFixed(1)} ms, and at most ${(await watching).toFixed(1)} ms of Redis's CPU between two pings; ${seconds.toFixed(0)} s, in which ${run.commits} commits were stored and none failed`,
          target: "at most 50 ms",
          met: longestMs <= 50 && player === PLAYERS + 100,
        },
      ];
    }),
  );
}
