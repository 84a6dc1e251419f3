export const SPEC = {
  seed: "gaia",
  generator: "midpoint",
  version: 1,
  radius: 6371000,
  resolution: 1,
  params: {},
};
export const HOLDER = { processId: "p1", roomId: "r1", publicAddress: "one.example:2567" };
export const MINUTE = 60_000;

/** Chunk ids with more digits than a careless number format keeps. */
export const BUCKET = 2 ** 51 + 1;
export const AREA = 2 ** 49 + 3;

/** Text that a careless key, query or script would mangle or mix up. */
// prettier-ignore
export const AWKWARD = [
  "", "a", "A", "a\0b", "a\0c", "\ud800", "\ud801", "é", "e\u0301", "'; DROP TABLE worlds; --", '"', "\\", "*",
  "a:b", "{a}", "__proto__", "1", "1.0", "null", "line\nbreak", "🌍",
];

const at = [0.1, 0.7, Math.sqrt(0.5)];

export const write = (shape, author: string | null = "ada", buckets = [BUCKET]) => ({
  shape,
  author,
  buckets: buckets.map((bucket) => ({ bucket, area: AREA })),
});
export const raise = (amount = 1 / 3) => ({ kind: "raise", at, radius: 10, amount });
export const removal = (scatterId) => ({ kind: "remove", at, radius: 4, scatterId });
export const undo = (target) => ({ kind: "undo", at, radius: 10, target });
export const flag = (data = {}, cell = BUCKET) => ({
  type: "flag",
  position: [0.1, 2, 6371000.123456789],
  cell,
  data,
});

/** Adds a world and takes the lease of its whole planet. */
export async function ownWorld(store, name = "gaia", spec = SPEC) {
  await store.addWorld({ name, spec });
  return store.acquire(name, 0, HOLDER, MINUTE);
}

/** Follows a world, and keeps what arrives. */
export async function record(store, world = "gaia") {
  const heard = { changes: [], broken: 0, feed: undefined };
  heard.feed = await store.follow(world, {
    onChange: (change) => heard.changes.push(change),
    onBroken: () => heard.broken++,
  });
  return heard;
}

export const entityOf = async (store, world, id) => (await store.entitiesById(world, [id]))[0];

export async function entitiesIn(store, world, cell) {
  const ids = (await store.entityHeads(world, cell)).map(({ id }) => id);
  return store.entitiesById(world, ids);
}

export const PATIENCE = { timeout: 30_000, interval: 5 };

/** The code that a call fails with, or "resolved". */
export const codeOf = (promise) =>
  promise.then(
    () => "resolved",
    (error) => error.code,
  );

/** Reads every page, `limit` records at a time. */
export async function allOf(read, limit, idOf = ({ id }) => id) {
  const all = [];
  for (;;) {
    const page = await read({ after: all.length > 0 ? idOf(all.at(-1)) : undefined, limit });
    all.push(...page);
    if (page.length < limit) return all;
  }
}
