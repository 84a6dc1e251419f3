import { pino } from "pino";
import { describe, expect, it } from "vitest";
import { Draft } from "#dist/server/game/draft.js";
import { Hooks } from "#dist/server/game/hooks.js";
import { Ledger, MAX_BUCKET_EDITS, MAX_CELL_ENTITIES } from "#dist/server/game/ledger.js";
import { openSqliteStore } from "#dist/server/store/sqlite/index.js";
import { bucketsOf } from "#dist/shared/edits/buckets.js";
import { latLonOf } from "#dist/shared/index.js";
import { closedAfter } from "../../support/folders.ts";
import { ownWorld } from "../store/samples.ts";
import { HOME, PLANET, rig } from "../world/rig.ts";

const SHAPE = { kind: "raise", at: HOME, radius: 10, amount: 1 };
const FLAG = { type: "flag", at: latLonOf(HOME) };

/** A ledger on a real store that knows the player "ada". `commit` resolves with "ok", or the error's code. */
async function openLedger() {
  const store = await closedAfter(openSqliteStore(undefined));
  const lease = await ownWorld(store, "gaia", PLANET.spec);
  await store.claimPlayer(lease, { id: "ada", state: null, data: 0 });
  const { world } = rig({}, store);
  const ledger = new Ledger(world, store, lease, new Hooks(pino({ enabled: false }), () => {}));
  const onChange = (change) => (world.apply(change), ledger.advance(change));
  await store.follow("gaia", { onChange, onBroken() {} });
  let commits = 0;
  const commit = async (build, shape?) => {
    const draft = new Draft();
    try {
      build(draft);
      await ledger.commit(draft, { id: `c${++commits}`, edit: shape && { shape, author: "ada" } });
      return "ok";
    } catch (error) {
      return error.code;
    }
  };
  return { store, world, commit };
}

describe("a commit", () => {
  it("is refused on a spot that is full of edits, until one of them is undone", async () => {
    const { world, commit } = await openLedger();
    const [{ bucket }] = bucketsOf(PLANET, SHAPE);
    const earlier = Array.from({ length: MAX_BUCKET_EDITS }, (_, n) => ({ ...SHAPE, seq: 10 + n }));
    world.edits.index.add(bucket, earlier);
    expect(await commit(() => {}, SHAPE)).toBe("full");
    world.edits.index.add(bucket, [{ ...SHAPE, kind: "undo", target: 10, seq: 1e6 }]);
    expect(await commit(() => {}, SHAPE)).toBe("ok");
  });

  it("adds no entity to a full area, but can still change those that are there", async () => {
    const { commit } = await openLedger();
    const plant = (count, from) => (changes) => {
      for (let n = from; n < from + count; n++) changes.createEntity({ ...FLAG, id: `f${n}` });
    };
    expect(await commit(plant(257, 0))).toBe("too-large");
    for (let from = 0; from < MAX_CELL_ENTITIES; from += 256)
      expect(await commit(plant(256, from))).toBe("ok");
    expect(await commit(plant(1, -1))).toBe("full");
    expect(await commit((changes) => changes.updateEntity("f0", () => ({ data: 1 })))).toBe("ok");
  });

  it.each([
    ["too-large", (changes) => changes.createEntity({ ...FLAG, data: "x".repeat(4096) })],
    ["too-large", (changes) => changes.updatePlayer("ada", () => "x".repeat(16_384))],
    ["invalid", (changes) => changes.updatePlayer("ada", () => undefined)],
    ["invalid", (changes) => changes.updatePlayer("ada", () => JSON.parse('{"__proto__":1}'))],
    ["invalid", (changes) => changes.createEntity({ ...FLAG, id: "\ud800" })],
    ["not-found", (changes) => changes.updatePlayer("nobody", () => 1)],
  ])("stores nothing if one part is %s (%#)", async (code, spoil) => {
    const { store, commit } = await openLedger();
    const build = (changes) => (changes.updatePlayer("ada", () => 1), spoil(changes));
    expect(await commit(build, SHAPE)).toBe(code);
    expect([(await store.player("gaia", "ada")).data, await store.editsBy("gaia", "ada", 0, 9)]).toEqual([
      0,
      [],
    ]);
  });

  it("pays once for a tree that two fell, and soon gives up on the second", async () => {
    const { store, commit } = await openLedger();
    const felling = { kind: "remove", at: HOME, radius: 4, scatterId: "oak" };
    let tries = 0;
    const pay = (changes) => changes.updatePlayer("ada", (wood) => (tries++, wood + 1));
    expect(await Promise.all([commit(pay, felling), commit(pay, felling)])).toEqual(["ok", "conflict"]);
    expect([(await store.player("gaia", "ada")).data, tries]).toEqual([1, 3]);
  });
});
