// Writes to the store in a folder until a limit on file size stops it, as a full disk would. Then it lifts the
// limit, writes once more, and prints what it saw.

import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { openSqliteStore } from "#dist/server/store/sqlite/index.js";

const limitFiles = (bytes) => execFileSync("prlimit", [`--pid=${process.pid}`, `--fsize=${bytes}:`]);

const store = await openSqliteStore(process.argv[2]);
await store.addWorld({ name: "gaia", spec: {} });
const lease = await store.acquire("gaia", 0, {}, 60_000);
const value = { type: "crate", position: [0, 0, 0], cell: 1, data: "x".repeat(20_000) };
const commit = (id) => store.commit(lease, { id, entities: [{ id, expected: 0, value }] });

limitFiles(400_000);
const seen = { acknowledged: 0 };
try {
  for (;;) seen.acknowledged = (await commit(`c${seen.acknowledged}`)).seq;
} catch ({ code, message }) {
  Object.assign(seen, { code, message, available: store.available });
}
seen.readable = (await store.entityHeads("gaia", 1)).length;

limitFiles("unlimited");
while (!store.available) await sleep(10);
seen.next = (await commit("after")).seq;
await store.close();
console.log(JSON.stringify(seen));
