import { describe, expect, it, vi } from "vitest";
import { openSqliteStore } from "#dist/server/store/sqlite/index.js";
import { bucketsOf } from "#dist/shared/edits/buckets.js";
import { length } from "#dist/shared/math/vector.js";
import { TICK_HZ } from "#dist/shared/movement/body.js";
import { closedAfter } from "../../support/folders.ts";
import { ownWorld } from "../store/samples.ts";
import { HOME, PLANET, rig, standing } from "./rig.ts";

const SHAPE = { kind: "raise", at: HOME, radius: 10, amount: 0.01 };
const WRITE = { shape: SHAPE, author: null, buckets: bucketsOf(PLANET, SHAPE) };
const [{ bucket: BUCKET }] = WRITE.buckets;

/** A world that follows a real store, in which some edits were made before it opened. */
async function storedWorld(earlierEdits) {
  const store = await closedAfter(openSqliteStore(undefined));
  const lease = await ownWorld(store, "gaia", PLANET.spec);
  let made = 0;
  const edit = (count) =>
    Promise.all(Array.from({ length: count }, () => store.commit(lease, { id: `e${made++}`, edit: WRITE })));
  for (let left = earlierEdits; left > 0; left -= 300) await edit(Math.min(left, 300));
  const parts = rig({}, store);
  await store.follow("gaia", { onChange: (change) => parts.world.apply(change), onBroken() {} });
  const tickUntil = (check) => vi.waitUntil(() => (parts.tick(), check()), { interval: 1, timeout: 30_000 });
  return { ...parts, store, edit, tickUntil };
}

const seqsOf = ({ pages }) => pages.flatMap(([, edits]) => edits.map(([seq]) => seq));
const riseOf = ({ body }) => length(body.position) - length(standing().position);

describe("a world's edits", () => {
  it("reach a slow reader once each and in order, from the store's pages and from its feed", async () => {
    const { add, connect, tick, edit, tickUntil } = await storedWorld(2400);
    const avatar = add("ada");
    const client = connect(avatar);
    client.stalled = true;
    client.view.watchBuckets([[BUCKET, 100]], []);
    await edit(50);
    await tickUntil(() => client.bufferedBytes() > 6 * 1024);
    tick(10);
    expect(client.bufferedBytes()).toBeLessThan(12 * 1024);
    await edit(50);
    client.resume();
    await tickUntil(() => seqsOf(client).at(-1) === 2500);
    expect(seqsOf(client)).toEqual(Array.from({ length: 2400 }, (_, at) => 101 + at));
    expect(client.pages.at(-1)[2]).toBe(true);
    tick(2 * TICK_HZ);
    expect(riseOf(avatar)).toBeCloseTo(25, 1);
  });

  it("are read again after the store has failed, and let go once nobody is near", async () => {
    const { world, store, add, tick, tickUntil } = await storedWorld(100);
    vi.spyOn(store, "edits").mockRejectedValueOnce(new Error("The store is away."));
    const avatar = add("ada");
    await tickUntil(() => riseOf(avatar) > 0.99);
    world.remove(avatar);
    await tickUntil(() => world.edits.buckets.size === 0);
    tick();
    expect(world.edits.index.size).toBe(0);
  });
});
