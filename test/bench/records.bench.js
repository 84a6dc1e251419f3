// What records that nobody asks for cost those that are asked for, on each store.
import { median } from "./load/scene.js";
import { commitMany, openStore, WITH_STORE } from "./load/stores.js";

export const OWNED = 100;

/** Those of the owner p7 are spread evenly among the rest. Ids rise, since random ones take far longer to store. */
export function fillEntities(store, count) {
  const entityOf = (n) => ({
    id: `e${String(n).padStart(9, "0")}`,
    expected: 0,
    value: {
      type: "chest",
      owner: n % (count / OWNED) === 0 ? "p7" : `p${10 + Math.floor(n / OWNED)}`,
      position: [n, 0, 0],
      cell: 1 + (n >> 8),
      data: { n },
    },
  });
  return commitMany(store, "gaia", "entities", count, (page) => ({ entities: page.map(entityOf) }));
}

async function timeOf(call, expectedCount) {
  const startMs = performance.now();
  const { length } = await call();
  if (length !== expectedCount) throw new Error(`${length} records came, not ${expectedCount}.`);
  return performance.now() - startMs;
}

/** The median time of a call on each of two stores, which take turns. */
async function compare(stores, call, expectedCount) {
  const times = stores.map(() => []);
  for (let n = 0; n < 1000; n++) {
    for (const [at, store] of stores.entries())
      times[at].push(await timeOf(() => call(store), expectedCount));
  }
  const [fewMs, manyMs] = times.map(median);
  return { fewMs, manyMs, ratio: manyMs / fewMs };
}

async function rowsOf(name, addresses) {
  const stores = await Promise.all(addresses.map(openStore));
  await fillEntities(stores[0], 1000);
  await fillEntities(stores[1], 1_000_000);
  const value = { name: "ripen", atMs: Date.now() + 3_600_000, payload: null };
  await commitMany(stores[1], "gaia", "timers", 100_000, (page) => ({
    timers: page.map((n) => ({ id: `t${n}`, value })),
  }));
  const listing = await compare(
    stores,
    (store) => store.findEntities("gaia", { owner: "p7", limit: 256 }),
    OWNED,
  );
  const asking = await compare(stores, (store) => store.claimTimers(64, 1000), 0);
  await Promise.all(stores.map((store) => store.close()));
  return [
    {
      work: `${name}: one owner's ${OWNED} entities among a million`,
      measured: `${listing.manyMs.toFixed(2)} ms, ${listing.ratio.toFixed(2)}×`,
      baseline: `among a thousand: ${listing.fewMs.toFixed(2)} ms`,
      target: "at most 2×",
      met: listing.ratio <= 2,
    },
    {
      work: `${name}: asking for due timers while 100,000 wait`,
      measured: `${asking.manyMs.toFixed(2)} ms, ${asking.ratio.toFixed(2)}×`,
      baseline: `none waiting: ${asking.fewMs.toFixed(2)} ms`,
    },
  ];
}

export default async function bench() {
  const rows = [];
  for (const [name, withStore] of Object.entries(WITH_STORE)) {
    rows.push(...(await withStore((few) => withStore((many) => rowsOf(name, [few.address, many.address])))));
  }
  return rows;
}
