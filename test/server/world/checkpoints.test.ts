import { describe, expect, it, vi } from "vitest";
import { homeOf } from "#dist/server/world/spawn.js";
import { bucketsAt, bucketsOf } from "#dist/shared/edits/buckets.js";
import { createPlanet } from "#dist/shared/index.js";
import { times } from "#dist/shared/math/vector.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { CORNERS } from "#dist/shared/sphere/icosahedron.js";
import { anyOf, away } from "../../support/places.ts";
import { HOME, PLANET } from "./rig.ts";
import { town, visitor } from "./town.ts";

const PEBBLE = createPlanet({ seed: "gaia", generator: "midpoint", radius: 1000, resolution: 1 });
const MODES = ["local", "hybrid", "stream"];

const checkpointsIn = (pages) => pages.flatMap(([, , , , checkpoint]) => (checkpoint ? [checkpoint] : []));
const layersIn = (pages) => checkpointsIn(pages).flatMap(([, , layers]) => layers);
const editsIn = (pages) => [
  ...pages.flatMap(([, edits]) => edits),
  ...checkpointsIn(pages).flatMap(([, , , brushes]) => brushes),
];
const seen = (room, ...visitors) => room.until(() => visitors.forEach((each) => each.expectReplayed()));

describe("baked ground", () => {
  it.each([
    ["inside a face", PLANET, HOME, 50, "local"],
    ["where five faces meet", PLANET, CORNERS[3], 50, "stream"],
    ["on a tiny planet, with the widest brushes", PEBBLE, [0, 1, 0], 256, "hybrid"],
  ])("is replayed ground to the bit %s, whatever happens", async (seed, planet, centre, widestM, mode) => {
    const place = await town(planet, centre, { seed, widestM });
    const { random } = place;
    await place.build(150);
    const rooms = [await place.open(), await place.open()];
    const visitors = [visitor(rooms[0], mode), visitor(rooms[1], "local", { protocol: 1 })];
    const run = (ticks) => Promise.all(rooms.map((room) => room.run(ticks)));
    const any = (count) =>
      new Set(Array.from({ length: count }, () => anyOf(random, [...place.standing.values()]).edit));
    const steps = [
      () => place.build(3),
      () => place.build(60, anyOf(random, ["ada", "bo"])),
      () => place.undo([...any(2)]),
      () => place.undo([...place.standing.values()].slice(-1).map(({ edit }) => edit)),
      () => place.undo([...any(40)].filter(({ kind }) => kind === "remove")),
      () => place.undoAuthor("bo"),
      () => anyOf(random, rooms).expectReplayed(),
      () => anyOf(random, visitors).enter(anyOf(random, rooms)),
      () => anyOf(random, visitors).moveTo(place.somewhere(400)),
      async () => {
        const { connection } = visitors[0];
        connection.stalled = true;
        await place.build(100);
        await run(70);
        connection.resume();
      },
      async () => {
        const [old, fresh] = [rooms.shift(), await place.open()];
        rooms.push(fresh);
        for (const each of old.clients) each.enter(fresh);
        old.close();
      },
    ];
    for (let round = 0; round < 4; round++) {
      for (let step = 0; step < 6; step++) {
        await anyOf(random, steps)();
        await run(anyOf(random, [0, 1, 5, 45]));
      }
      await rooms[0].until(async () => {
        await rooms[1].run(20);
        for (const each of visitors) each.expectReplayed();
      });
      for (const room of rooms) await room.expectReplayed();
    }
    expect(layersIn(visitors[0].pages).length).toBeGreaterThan(0);
    expect(visitors[1].pages.every((page) => page.length === 4)).toBe(true);
  });

  it("bakes levelling with the other brushes, keeps tunnels and paint as they are, and shows protocol 1 none of them", async () => {
    const place = await town(PLANET, HOME, { spreadM: 20 });
    const point = (at) => times(at, PLANET.radius + 300);
    for (let round = 0; round < 20; round++) {
      const at = place.somewhere();
      await place.build(5);
      await place.commit([
        { kind: "level", at, radius: 9, amount: 100, height: 400 + round / 7, rim: 3 },
        { kind: "paint", at, radius: 5, material: "road" },
        { kind: "tunnel", at, radius: 6, from: point(at), to: point(at), bore: 2 },
      ]);
    }
    await (await place.open()).expectReplayed();
    const room = await place.open();
    const [current, released] = [visitor(room, "local"), visitor(room, "local", { protocol: 1 })];
    await seen(room, current);
    await room.expectReplayed();
    expect(layersIn(current.pages).length).toBeGreaterThan(0);
    expect(editsIn(released.pages).filter(([, kind]) => kind > 5)).toEqual([]);
  });

  it("is baked once: after a restart, a join reads and is sent next to no brush", async () => {
    const place = await town(PLANET, HOME);
    await place.build(1500);
    const first = await place.open();
    await seen(first, visitor(first, "local"));
    await first.run(60);
    expect(first.read).toBeGreaterThanOrEqual(1500);
    const second = await place.open();
    const visitors = MODES.map((mode) => visitor(second, mode));
    await seen(second, ...visitors);
    expect(second.baked).toBe(0);
    expect(second.read).toBeLessThan(150);
    expect(editsIn(visitors[0].pages).filter(([, kind]) => kind < 4).length).toBeLessThan(150);
  });

  it("is baked on as edits come, without being sent again to those who keep up", async () => {
    const place = await town(PLANET, HOME, { spreadM: 20, widestM: 20 });
    const room = await place.open();
    const resident = visitor(room, "local");
    await seen(room, resident);
    for (let round = 0; round < 10; round++) {
      await place.build(40);
      await room.run(25);
    }
    await room.run(100);
    await seen(room, resident);
    expect(layersIn(resident.pages)).toEqual([]);
    const finest = bucketsAt(PLANET, HOME).at(-1);
    expect(room.world.edits.index.strokesOver(finest).length).toBeLessThan(32);
    const newcomer = visitor(room, "local");
    await seen(room, newcomer);
    expect(layersIn(newcomer.pages).length).toBeGreaterThan(0);
  });

  it("is not sent again after a crossing", async () => {
    const place = await town(PLANET, HOME);
    await place.build(400);
    const west = await place.open();
    const traveller = visitor(west, "local");
    await seen(west, traveller);
    const east = await place.open();
    traveller.pages.length = 0;
    traveller.enter(east);
    await seen(east, traveller);
    expect(layersIn(traveller.pages)).toEqual([]);
  });

  it("leaves newcomers nothing of an author who has been undone", async () => {
    const place = await town(PLANET, HOME);
    await place.build(700, "vandal");
    const room = await place.open();
    const witness = visitor(room, "local");
    await seen(room, witness);
    witness.pages.length = 0;
    expect(await Promise.all([1, 2].map(() => place.undoAuthor("vandal"))).then(([a, b]) => a + b)).toBe(700);
    await room.expectReplayed();
    await seen(room, witness);
    expect(editsIn(witness.pages).length).toBeLessThan(150);
    for (const each of [room, await place.open()]) {
      const newcomers = [visitor(each, "local"), visitor(each, "local", { protocol: 1 })];
      await seen(each, ...newcomers);
      for (const { pages } of newcomers) expect([editsIn(pages), layersIn(pages)]).toEqual([[], []]);
    }
  });

  it("is not baked again when a tree is brought back", async () => {
    const place = await town(PLANET, HOME);
    await place.build(400);
    const room = await place.open();
    await seen(room, visitor(room, "local"));
    await room.run(60);
    const { baked } = room;
    await place.undo(
      [...place.standing.values()].map(({ edit }) => edit).filter(({ kind }) => kind === "remove"),
    );
    await room.run(60);
    const later = await place.open();
    await seen(later, visitor(later, "local"));
    expect([room.baked, later.baked]).toEqual([baked, 0]);
  });

  it("is baked again if what is stored is damaged or of other terrain, and works while it cannot be stored", async () => {
    const place = await town(PLANET, HOME, { spreadM: 10, widestM: 10 });
    await place.build(200);
    await (await place.open()).expectReplayed();
    const other = await place.open({ fingerprint: "b" });
    await other.expectReplayed();
    expect(other.baked).toBeGreaterThan(0);

    vi.spyOn(place.store, "groundCheckpoint").mockResolvedValue({ seq: 1, bytes: new Uint8Array(9) });
    vi.spyOn(place.store, "saveGroundCheckpoint").mockRejectedValue(new Error("The disk is full."));
    const room = await place.open();
    await seen(room, visitor(room, "local"));
    expect(room.faults.map(({ message }) => message)).toContain("The disk is full.");
  });

  it("shows roughly in a place whose own checkpoint the client does not hold", async () => {
    const place = await town(PLANET, HOME);
    const far = away(PLANET, HOME, 90, 900);
    await place.commit(
      Array.from({ length: 40 }, () => ({ kind: "raise", at: far, radius: 250, amount: 1 })),
    );
    const room = await place.open();
    const watcher = visitor(room, "local");
    await seen(room, watcher);
    const at = away(PLANET, far, 30, 120);
    const [truth, base] = [place.replayed().over(PLANET.relief), PLANET.relief].map(
      (source) => new Ground(PLANET, source).sample(at).heightM,
    );
    expect(truth - base).toBeGreaterThan(30);
    expect(Math.abs(watcher.loader.newGround().sample(at).heightM - truth)).toBeLessThan(0.5);
  });

  it("holds the same water for the server and for clients in every mode", async () => {
    const planet = createPlanet({ seed: "gaia", generator: "watershed", radius: 50_000 });
    const home = homeOf(planet);
    const base = new Ground(planet, planet.relief);
    const at = [90, 270, 0, 180]
      .map((bearing) => away(planet, home, bearing, 14))
      .find((each) => base.sample(each).waterM === 0);
    const place = await town(planet, at);
    await place.commit(Array.from({ length: 40 }, () => ({ kind: "lower", at, radius: 5, amount: 0.3 })));
    const truth = { ...new Ground(planet, place.replayed().over(planet.relief)).sample(at) };
    expect(truth.waterM).toBeGreaterThan(truth.heightM);
    const room = await place.open();
    const visitors = ["local", "stream"].map((mode) => visitor(room, mode));
    await seen(room, ...visitors);
    expect(await room.world.edits.withGroundAt(at, (ground) => ({ ...ground.sample(at) }))).toEqual(truth);
    for (const { loader, pages } of visitors) {
      expect(layersIn(pages).length).toBeGreaterThan(0);
      expect(loader.newGround().sample(at)).toEqual(truth);
    }
  });
});

describe("a spot", () => {
  it("takes no more marks from an author who has their share, but does from others, and again after an undoing", async () => {
    const place = await town(PLANET, HOME);
    const removal = (n) => ({ kind: "remove", at: HOME, radius: 4, scatterId: `tree-${n}` });
    await place.commit(
      Array.from({ length: 10_000 }, (_, n) => removal(n)),
      "vandal",
    );
    const room = await place.open();
    await room.world.edits.heightAt(HOME);
    const tried = (author, shape) =>
      room.world.edits.quota.check({ shape, author, buckets: bucketsOf(PLANET, shape) }).then(
        () => "ok",
        ({ code }) => code,
      );
    const brush = { kind: "raise", at: HOME, radius: 4, amount: 1 };
    expect(await tried("vandal", removal("a"))).toBe("full");
    expect([await tried("ada", removal("a")), await tried("vandal", brush)]).toEqual(["ok", "ok"]);
    await place.commit([removal("b"), removal("c")], "ada");
    await place.undo([place.standing.get(1).edit]);
    await room.run(1);
    expect(await tried("vandal", removal("a"))).toBe("ok");
  });
});
