import { describe, expect, it, vi } from "vitest";
import { veto } from "#dist/server/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { all, codeOf, openWorld, openWorlds, spot } from "./open-world.ts";

const put = (world, entity) =>
  world.commit((changes) => changes.createEntity({ type: "thing", at: spot(), ...entity }));
const times = (count, make) => Promise.all(Array.from({ length: count }, (_, n) => make(n)));

describe("what a commit reads", () => {
  it("still holds at the write: of 30 who loot one chest from three processes, one gets its gold", async () => {
    const worlds = await openWorlds(3, { accountData: { gold: 0 } });
    await put(worlds[0], { id: "chest", secret: { gold: 7 } });
    const looted = await times(30, (n) =>
      worlds[n % 3].commit(async (changes) => {
        const { secret } = await changes.entity("chest");
        changes.updateEntity("chest", () => ({ secret: { gold: 0 } }));
        changes.updateAccount(`p${n}`, ({ gold }) => ({ gold: gold + secret.gold }));
        return secret.gold;
      }),
    );
    expect(looted.filter(Boolean)).toEqual([7]);
    expect(await times(30, async (n) => (await worlds[0].account(`p${n}`)).gold)).toEqual(looted);
  });

  it.each([
    ["a player", (changes) => changes.playerData("ada"), (changes) => changes.updatePlayer("ada", () => 1)],
    ["an account", (changes) => changes.account("ada"), (changes) => changes.updateAccount("ada", () => 1)],
    ["an entity", (changes) => changes.entity("old"), (changes) => changes.removeEntity("old")],
    [
      "the lack of an entity",
      (changes) => changes.entity("new"),
      (changes) => changes.createEntity({ id: "new", type: "thing", at: spot(9000) }),
    ],
    [
      "an empty area",
      (changes) => changes.entitiesNear(spot(100), 10),
      (changes) => changes.updateEntity("old", () => ({ at: spot(100) })),
    ],
    [
      "the data of an entity that a search found",
      (changes) => changes.entitiesNear(spot(), 10),
      (changes) => changes.updateEntity("old", () => ({ data: 1 })),
    ],
  ])("holds for %s that it does not write", async (_what, read, meddle) => {
    const [world, other] = await openWorlds(2, { accountData: 0 });
    await put(world, { id: "old" });
    const seen = [];
    await world.commit(async (changes) => {
      if (seen.push(await read(changes)) === 1) await other.commit(meddle);
      changes.updatePlayer("bo", (runs) => runs + 1);
    });
    expect(seen).toHaveLength(2);
    expect(seen[1]).not.toEqual(seen[0]);
    expect(await world.playerData("bo")).toBe(1);
  });

  it.each([
    ["an answer", (sum) => sum],
    ["a veto", (sum) => (sum === 10 ? sum : Promise.reject(veto("Gold is missing.")))],
  ])("is of one moment for %s too, though nothing is written", async (_what, end) => {
    const [world, other] = await openWorlds(2, {}, { data: 5 });
    let runs = 0;
    const sum = await world.commit(async (changes) => {
      const ada = await changes.playerData("ada");
      if (++runs === 1)
        await other.commit(
          (moves) => (moves.updatePlayer("ada", () => 9), moves.updatePlayer("bo", () => 1)),
        );
      return end(ada + (await changes.playerData("bo")));
    });
    expect([sum, runs]).toEqual([10, 2]);
  });

  it("includes its own changes so far, and runs each of them once", async () => {
    const { api: world } = await openWorld();
    await put(world, { id: "old" });
    const update = vi.fn((gold) => gold + 1);
    const seen = await world.commit(async (changes) => {
      changes.updatePlayer("ada", update);
      changes.removeEntity("old");
      changes.createEntity({ id: "new", type: "thing", at: spot(3) });
      const near = await changes.entitiesNear(spot(), 10);
      return [await changes.playerData("ada"), await changes.playerData("nobody"), near.map(({ id }) => id)];
    });
    expect(seen).toEqual([1, undefined, ["new"]]);
    expect(update).toHaveBeenCalledOnce();
  });

  it("fails the commit even if the game catches the veto that a read has brought out", async () => {
    const { api: world } = await openWorld();
    const committing = world.commit(async (changes) => {
      changes.updatePlayer("bo", () => 1);
      changes.updatePlayer("ada", () => {
        throw veto("No.", { code: "poor" });
      });
      await changes.playerData("ada").catch(() => {});
    });
    expect([await codeOf(committing), await world.playerData("bo")]).toEqual(["poor", 0]);
  });

  it("is nothing for a function that only updates, which runs once however often its steps do", async () => {
    const worlds = await openWorlds(3);
    const step = vi.fn((count) => count + 1);
    const build = vi.fn((changes) => changes.updatePlayer("ada", step));
    await times(30, (n) => worlds[n % 3].commit(build));
    expect([await worlds[0].playerData("ada"), build.mock.calls.length]).toEqual([30, 30]);
    expect(step.mock.calls.length).toBeGreaterThan(30);
  });

  it("keeps 200 claims from overlapping, and refuses only those that would", async () => {
    const worlds = await openWorlds(3);
    const random = new Random(process.env.TERRELLA_TEST_SEED ?? "1", "claims");
    const places = Array.from({ length: 200 }, () => spot(random.between(0, 150), random.between(0, 360)));
    const claim = (n) =>
      worlds[n % 3].commit(async (changes) => {
        if ((await changes.entitiesNear(places[n], 25)).length > 0) throw veto("Taken.", { code: "taken" });
        changes.createEntity({ type: "plot", at: places[n] });
      });
    const outcomes = await times(200, (n) => codeOf(claim(n)));
    expect(new Set(outcomes)).toEqual(new Set(["ok", "taken"]));
    for (const [n, outcome] of outcomes.entries()) {
      const { length } = await worlds[0].entitiesNear(places[n], 25);
      expect(outcome === "ok" ? length : Math.min(length, 1)).toBe(1);
    }
  });

  it("finds the solids that overlap a shape, however far off they are filed, and not those that touch it", async () => {
    const { api: world } = await openWorld();
    const altitude = (await world.heightAt(spot())) + 500;
    const at = (metres, bearing?) => ({ ...spot(metres, bearing), altitude });
    await put(world, { id: "long", at: at(100), heading: 90, solid: { box: [1, 3, 250] } });
    await put(world, { id: "across", at: at(100), solid: { box: [1, 3, 250] } });
    await put(world, { id: "beside", at: at(4, 0), solid: { box: [4, 3, 4] } });
    await put(world, { id: "ghost", at: at(0) });
    const found = await world.commit((changes) =>
      changes.overlapping({ at: at(0), solid: { box: [4, 3, 4] } }),
    );
    expect(found.map(({ id }) => id)).toEqual(["long"]);
  });

  it("is refused past its limit, and after the function has ended", async () => {
    const { api: world } = await openWorld();
    const greedy = world.commit((changes) => times(4097, (n) => changes.entity(`e${n}`)));
    expect(await codeOf(greedy)).toBe("too-large");
    const changes = await world.commit((each) => each);
    expect(() => changes.entity("late")).toThrow(/is over/);
  });
});

describe("a commit with an id", () => {
  const pay = (changes) => (changes.updatePlayer("ada", (gold) => gold + 1), "paid");

  it("is applied once, and its function does not run again", async () => {
    const worlds = await openWorlds(2);
    const answers = await times(6, (n) => worlds[n % 2].commit(pay, { id: "order-1" }));
    const again = vi.fn(pay);
    expect(await worlds[0].commit(again, { id: "order-1" })).toBeUndefined();
    expect([answers.filter(Boolean), await worlds[0].playerData("ada"), again.mock.calls]).toEqual([
      ["paid"],
      1,
      [],
    ]);
  });

  it("is not refused for what its twin has just spent", async () => {
    const { api: world } = await openWorld({}, { data: 1 });
    const spend = (changes) =>
      changes.updatePlayer("ada", (gold) => {
        if (gold === 0) throw veto("No gold.");
        return 0;
      });
    expect(await times(2, () => codeOf(world.commit(spend, { id: "buy" })))).toEqual(["ok", "ok"]);
  });

  it("can be tried again after a veto, and does not collide with the server's own", async () => {
    const { api: world, committer } = await openWorld();
    await committer.commit(pay, { id: "undo:1" });
    expect(await codeOf(world.commit(() => Promise.reject(veto("No.")), { id: "undo:1" }))).toBe("vetoed");
    expect(await world.commit(pay, { id: "undo:1" })).toBe("paid");
    expect(await codeOf(world.commit(pay, { id: "" }))).toBe("invalid");
  });
});

describe("a commit's edits", () => {
  const raise = (amount, at = spot()) => ({ kind: "raise", at, radius: 30, amount });

  it("are made in their order, up to 256, each seeing the last", async () => {
    const { api: world } = await openWorld();
    const before = await world.heightAt(spot());
    const build = (count) => (changes) => {
      for (let n = 1; n < count; n++) changes.edit(raise(0.02));
      changes.edit({ kind: "flatten", at: spot(), radius: 30 });
    };
    expect(await codeOf(world.commit(build(257)))).toBe("too-large");
    await world.commit(build(256));
    expect((await world.heightAt(spot())) - before).toBeCloseTo(5.1, 0);
  });

  it.each(["before", "after"])("are under an entity that is put on the ground %s them", async (when) => {
    const { api: world } = await openWorld();
    const before = await world.heightAt(spot());
    await world.commit(async (changes) => {
      if (when === "after") changes.edit(raise(8));
      changes.createEntity({ id: "flag", type: "thing", at: spot() });
      await changes.entity("flag");
      if (when === "before") changes.edit(raise(8));
    });
    const { altitude } = await world.entity("flag");
    expect(altitude).toBeCloseTo(await world.heightAt(spot()), 2);
    expect(altitude - before).toBeGreaterThan(7.5);
  });

  it("take along the entities that follow the ground, and no others, whoever edits at the same time", async () => {
    const worlds = await openWorlds(3, { entities: { crop: { followsGround: true } } });
    await put(worlds[0], { id: "post", at: spot(2) });
    const { altitude } = await worlds[0].entity("post");
    await times(18, (n) =>
      n % 2
        ? put(worlds[n % 3], { type: "crop", at: spot(n) })
        : worlds[n % 3].commit((changes) => changes.edit(raise(1, spot(n, 0)))),
    );
    const crops = await all(worlds[0].entities({ type: "crop" }));
    expect(crops).toHaveLength(9);
    for (const crop of crops) expect(crop.altitude).toBeCloseTo(await worlds[0].heightAt(crop), 2);
    expect((await worlds[0].entity("post")).altitude).toBe(altitude);
  });

  it("bring back a tree once, however many ask, and it can be felled again", async () => {
    const { api: world, store } = await openWorld();
    const fell = () => world.commit((changes) => changes.edit({ kind: "remove", scatterId: "oak" }));
    const restore = (id = "oak") => codeOf(world.commit((changes) => changes.restoreScatter(id)));
    await fell();
    expect(await times(3, () => restore())).toEqual(["ok", "ok", "ok"]);
    expect(await store.removalOf("gaia", "oak")).toBeUndefined();
    await fell();
    expect(await store.removalOf("gaia", "oak")).toMatchObject({ seq: 3 });
    expect(await restore("elm")).toBe("not-found");
    const both = (changes) => (
      changes.restoreScatter("oak"),
      changes.edit({ kind: "remove", scatterId: "oak" })
    );
    expect(await codeOf(world.commit(both))).toBe("invalid");
  });
});
