// How long a backup of a million players holds Redis up, while a room goes on committing.
import { Writable } from "node:stream";
import { backUp } from "#dist/server/store/backup/index.js";
import { withRemote } from "./load/remote.js";
import { openStore, SPEC, WITH_STORE } from "./load/stores.js";

const COMMITTERS = new URL("load/committers.js", import.meta.url);
const PLAYERS = 1_000_000;

async function fill(address) {
  const store = await openStore(address);
  await store.addWorld({ name: "gaia", spec: SPEC });
  const lease = await store.acquire("gaia", 0, { processId: "", roomId: "" }, 600_000);
  const claim = (id) =>
    store.claimPlayer(lease, { id, state: [1, 2, 3], data: { notes: id.padEnd(1000, ".") } });
  for (let first = 0; first < PLAYERS; first += 500) {
    await Promise.all(Array.from({ length: 500 }, (_, i) => claim(`player ${first + i}`)));
  }
  await store.close();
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
          await new Promise((resolve) => setTimeout(resolve, 50));
        }
      })();
      run.contents = await backUp(address, new Writable({ write: (_piece, _encoding, done) => done() }));
      await playing;
      const seconds = (performance.now() - startMs) / 1000;
      const log = await server.command("SLOWLOG", "GET", 100_000);
      const longestMs = log.reduce((most, [, , microseconds]) => Math.max(most, microseconds / 1000), 1);
      const { player } = run.contents.worlds.get("gaia");
      return [
        {
          work: "A backup of 1,000,000 players of 1 kB in Redis",
          measured: `longest command ${longestMs.toFixed(1)} ms; ${seconds.toFixed(0)} s, in which ${run.commits} commits were stored and none failed`,
          target: "at most 50 ms",
          met: longestMs <= 50 && player === PLAYERS + 100,
        },
      ];
    }),
  );
}
