// Writes to the store in a folder until a limit on file size stops it, as a full disk would. A newcomer then asks
// for the region for 16 s of the store's clock. It lifts the limit, writes once more, and prints what it saw.

import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { openSqliteStore } from "#dist/server/store/sqlite/index.js";

const limitFiles = (bytes) => execFileSync("prlimit", [`--pid=${process.pid}`, `--fsize=${bytes}:`]);

let skippedMs = 0;
const clock = { nowMs: () => performance.now() + skippedMs, wallMs: () => Date.now() + skippedMs };
const store = await openSqliteStore(process.argv[2], clock);
await store.addWorld({ name: "gaia", spec: {} });
const lease = await store.acquire("gaia", 0, {}, 4000);
const renew = () => store.checkpoint(lease, 4000, []);
const intrude = () => store.acquire("gaia", 0, {}, 4000);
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

limitFiles(1);
for (; skippedMs < 16_000; skippedMs += 1000) await Promise.allSettled([renew(), intrude()]);

limitFiles("unlimited");
seen.intruded = Boolean(await intrude());
await renew();
while (!store.available) await sleep(10);
seen.next = (await commit("after")).seq;
await store.close();
console.log(JSON.stringify(seen));
