import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, vi } from "vitest";
import { MAX_BUCKET_EDITS } from "#dist/server/world/edit-quota.js";
import { HookCall } from "#dist/server/game/hooks.js";
import { systemClock as clock } from "#dist/shared/clock.js";
import { bucketsOf } from "#dist/shared/edits/buckets.js";
import { latLonOf } from "#dist/shared/index.js";
import { HOME, PLANET } from "../world/rig.ts";
import { openWorld } from "./open-world.ts";

const SHAPE = { kind: "raise", at: HOME, radius: 10, amount: 1 };
const FLAG = { type: "flag", at: latLonOf(HOME) };
const MAX_CELL_ENTITIES = 4096;

/** `commit` resolves with "ok", or the error's code. With a shape, it is an edit of the player "ada". */
async function openCommitter(hookClock = clock) {
  const { store, world, committer, hooks } = await openWorld({}, { hookClock });
  const commit = async (build, shape?, call?) => {
    const withEdit = (draft) => (shape && draft.edits.push({ shape, author: "ada" }), build(draft));
    return committer.commit(withEdit, { call }).then(
      () => "ok",
      ({ code }) => code,
    );
  };
  return { store, world, commit, hooks };
}

describe("a commit", () => {
  it("is refused on a spot that is full of edits, until one of them is undone", async () => {
    const { world, commit } = await openCommitter();
    const [{ bucket }] = bucketsOf(PLANET, SHAPE);
    const earlier = Array.from({ length: MAX_BUCKET_EDITS.brushes }, (_, n) => ({ ...SHAPE, seq: 10 + n }));
    world.edits.index.add(bucket, earlier);
    expect(await commit(() => {}, SHAPE)).toBe("full");
    world.edits.index.add(bucket, [{ ...SHAPE, kind: "undo", target: 10, seq: 1e6 }]);
    expect(await commit(() => {}, SHAPE)).toBe("ok");
  });

  it("adds no entity to a full area, but can still change those that are there", async () => {
    const { commit } = await openCommitter();
    const plant = (count, from) => (changes) => {
      for (let n = from; n < from + count; n++) changes.createEntity({ ...FLAG, id: `f${n}` });
    };
    expect(await commit(plant(257, 0))).toBe("too-large");
    for (let from = 0; from < MAX_CELL_ENTITIES; from += 256)
      expect(await commit(plant(256, from))).toBe("ok");
    expect(await commit(plant(1, -1))).toBe("full");
    expect(await commit((changes) => changes.updateEntity("f0", () => ({ data: 1 })))).toBe("ok");
  });

  it("keeps to that limit when 120 commits of 256 entities come at once, and reads each one's in one call", async () => {
    const { store, world, commit } = await openCommitter();
    const reads = vi.spyOn(store, "entitiesById");
    const plant = (changes) => Array.from({ length: 256 }, () => changes.createEntity(FLAG));
    const results = await Promise.all(Array.from({ length: 120 }, () => commit(plant)));
    expect(results.filter((result) => result !== "full")).toEqual(Array(MAX_CELL_ENTITIES / 256).fill("ok"));
    expect(await store.entityHeads("gaia", world.entities.cellOf(HOME))).toHaveLength(MAX_CELL_ENTITIES);
    expect(reads).toHaveBeenCalledTimes(120);
  });

  it("runs its functions in the order of the calls, so that gold can go from a chest to a player", async () => {
    const { store, commit } = await openCommitter();
    await commit((changes) => changes.createEntity({ ...FLAG, id: "chest", data: 7 }));
    await commit((changes) => {
      let gold;
      changes.updateEntity("chest", ({ data }) => ((gold = data), { data: 0 }));
      changes.updatePlayer("ada", (own) => own + gold);
    });
    expect((await store.player("gaia", "ada")).data).toBe(7);
  });

  it("keeps an entity's heading and solid in its head, until they are changed", async () => {
    const { store, world, commit } = await openCommitter();
    const heads = () => store.entityHeads("gaia", world.entities.cellOf(HOME));
    const solid = { box: [4, 3, 0.2] };
    await commit((changes) => changes.createEntity({ ...FLAG, id: "door", heading: -90, solid }));
    await commit((changes) => changes.updateEntity("door", () => ({ data: 1 })));
    expect(await heads()).toMatchObject([{ heading: 270, solid }]);
    await commit((changes) => changes.updateEntity("door", () => ({ solid: null })));
    expect((await heads()).map((head) => [head.heading, head.solid])).toEqual([[270, undefined]]);
  });

  it.each([
    ["invalid", (changes) => changes.createEntity({ ...FLAG, heading: NaN })],
    ["invalid", (changes) => changes.createEntity({ ...FLAG, solid: { box: [4, 3] } })],
    ["invalid", (changes) => changes.createEntity({ ...FLAG, solid: false })],
    ["too-large", (changes) => changes.createEntity({ ...FLAG, data: "x".repeat(4096) })],
    ["too-large", (changes) => changes.updatePlayer("ada", () => "x".repeat(16_384))],
    ["invalid", (changes) => changes.updatePlayer("ada", () => undefined)],
    ["invalid", (changes) => changes.updatePlayer("ada", () => JSON.parse('{"__proto__":1}'))],
    ["invalid", (changes) => changes.createEntity({ ...FLAG, id: "\ud800" })],
    ["not-found", (changes) => changes.updatePlayer("nobody", () => 1)],
  ])("stores nothing if one part is %s (%#)", async (code, spoil) => {
    const { store, commit } = await openCommitter();
    const build = (changes) => (changes.updatePlayer("ada", () => 1), spoil(changes));
    expect(await commit(build, SHAPE)).toBe(code);
    expect([(await store.player("gaia", "ada")).data, await store.editsBy("gaia", "ada", 0, 9)]).toEqual([
      0,
      [],
    ]);
  });

  it("is stored if its player is told so, and else is not, when 500 queue for one entity until their hooks time out", async () => {
    const { store, commit, hooks } = await openCommitter({
      ...clock,
      after: (ms, run) => clock.after(ms / 25, run),
    });
    await commit((changes) => changes.createEntity({ ...FLAG, id: "pot", data: 0 }));
    const write = store.commit.bind(store);
    store.commit = (...args) => sleep(2).then(() => write(...args));
    const pay = (changes) => changes.updateEntity("pot", ({ data }) => ({ data: data + 1 }));
    const commits = [];
    const answers = await Promise.all(
      Array.from({ length: 500 }, () => {
        const handler = () => commits[commits.push(commit(pay, undefined, hooks.currentCall)) - 1];
        return hooks.call("handler", handler, new HookCall()).catch(({ message }) => message);
      }),
    );
    await Promise.all(commits);
    const refused = answers.filter((answer) => /^timeout|Nothing was stored/.test(answer)).length;
    expect(refused).toBeGreaterThan(100);
    expect((await store.entitiesById("gaia", ["pot"]))[0].data).toBe(500 - refused);
  });

  it("pays once for a tree that two fell, and soon gives up on the second", async () => {
    const { store, commit } = await openCommitter();
    const felling = { kind: "remove", at: HOME, radius: 4, scatterId: "oak" };
    let tries = 0;
    const pay = (changes) => changes.updatePlayer("ada", (wood) => (tries++, wood + 1));
    expect(await Promise.all([commit(pay, felling), commit(pay, felling)])).toEqual(["ok", "conflict"]);
    expect([(await store.player("gaia", "ada")).data, tries]).toEqual([1, 2]);
  });
});
