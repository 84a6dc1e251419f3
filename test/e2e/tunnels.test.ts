import { describe, expect, it, onTestFinished } from "vitest";
import { defineGame, handle, z } from "#dist/server/index.js";
import { compassAt, directionOf, latLonOf } from "#dist/shared/index.js";
import { testGame } from "terrella/testing";
import { bearing, BORDER, INLAND, REGION_DEPTH } from "../support/cluster.ts";
import { metresApart, offset, PLANET } from "../support/server.ts";

const OUTWARD = bearing(INLAND, BORDER);
const RADIANS = (OUTWARD * Math.PI) / 180;
const run = (work) => handle(z.any(), work);

const game = defineGame({
  edits: ["tunnel", "fill", "raise", "lower", "paint"],
  onTeleport: () => true,
  entities: { lamp: { followsGround: true } },
  actors: {
    mole: {},
    cart: { radius: 1.5, height: 1, seats: [[0, 0.5, 0]] },
    dart: { flies: { gravity: 0, forMs: 5000 }, onHit: (world, _, hit) => world.broadcast("hit", hit) },
  },
  messages: {
    cast: run((world, _, [origin, direction]) => world.raycast(origin, direction, 200)),
    place: run((world, _, at) => world.commit((changes) => changes.createEntity({ type: "lamp", at }))),
    release: run(async (world, _, { heading, ...actor }) => {
      const spawned = await world.spawn(actor);
      if (heading !== undefined) spawned.steer({ forward: 1, heading });
      return spawned.id;
    }),
    ride: run(async (world, player, at) => player.mount(await world.spawn({ type: "cart", at }))),
    alight: run((_, player) => player.dismount()),
  },
});

/** A hill on a plain, with a region's border under its top and a tunnel through it. */
async function hill() {
  const test = await testGame(game, {
    planet: { ...PLANET, params: { oceanShare: 0 } },
    seeds: ["gaia"],
    regionDepth: REGION_DEPTH,
  });
  onTestFinished(() => test.close());
  const world = await test.server.world("gaia");
  const plainM = Math.round(await world.heightAt(BORDER));

  const at = (alongM, upM = 0) => ({
    ...offset(BORDER, alongM * Math.cos(RADIANS), alongM * Math.sin(RADIANS)),
    altitude: plainM + upM,
  });
  await world.commit((changes) => {
    changes.edit({ kind: "level", at: BORDER, radius: 60, height: plainM });
    changes.edit({ kind: "raise", at: BORDER, radius: 25, amount: 15 });
    changes.edit({ kind: "tunnel", at: at(-26, 2.4), to: at(0, -2), radius: 2.5 });
    changes.edit({ kind: "tunnel", at: at(0, -2), to: at(26, 2.4), radius: 2.5 });
  });
  return { test, world, at, plainM };
}

describe("a tunnel through a hill and over a border", () => {
  it.each(["stream", "hybrid", "local"])("is walked with no correction in %s mode", async (terrain) => {
    const { test, at, plainM } = await hill();
    const ada = await test.join({ terrain, detail: 0.5, spawn: at(-32) });
    await test.until(ada.terrain.ready());
    await test.advance(1000);
    const [region, corrections, altitudes] = [ada.region, ada.stats.corrections, []];
    ada.input({ forward: 1, heading: OUTWARD, run: true });
    for (let tenth = 0; tenth < 70; tenth++) {
      await test.advance(100);
      altitudes.push(ada.me.altitude - plainM);
    }
    expect(Math.min(...altitudes)).toBeCloseTo(-4.5, 0);
    expect(Math.max(...altitudes)).toBeLessThan(0.1);
    expect(altitudes.at(-1)).toBeCloseTo(0, 3);
    expect(ada.region).not.toBe(region);
    expect(ada.stats.corrections).toBe(corrections);
  });

  it("keeps a player, an entity and its rays through a restart, and under ground that moves", async () => {
    const { test, world, at, plainM } = await hill();
    const ada = await test.join({ spawn: at(-30) });
    await ada.teleport(at(-1, -3));
    const lamp = await ada.request("place", at(-2, -1));
    await test.advance(1500);
    const before = { position: [...ada.me.position] };
    await ada.edit({ kind: "raise", at: BORDER, radius: 20, amount: 5 });
    await test.restart();
    await test.advance(3000);
    expect(metresApart(before, ada.me)).toBeLessThan(0.01);
    expect(ada.me.altitude - plainM).toBeCloseTo(-4.4, 0);
    expect(ada.entities.get(lamp).altitude - plainM).toBeCloseTo(-4.2, 1);
    expect(ada.heightAt(BORDER) - plainM).toBeCloseTo(20, 1);

    const radius = ada.spec.radius + plainM;
    const origin = directionOf(BORDER).map((part) => part * (radius - 2));
    const { east, north, up } = compassAt(origin);
    const aside = east.map((part, axis) => part * Math.cos(RADIANS) - north[axis] * Math.sin(RADIANS));
    for (const direction of [up, up.map((part) => -part), aside]) {
      const [theirs, ours] = [
        await ada.request("cast", [origin, direction]),
        ada.terrain.raycast(origin, direction),
      ];
      expect([theirs.position, theirs.normal]).toEqual([ours.position, ours.normal]);
      expect(ours.distance).toBeCloseTo(2.5, 1);
    }
    await ada.edit({ kind: "lower", at: BORDER, radius: 20, amount: 21 });
    expect([await ada.request("cast", [origin, up]), ada.terrain.raycast(origin, up)]).toEqual([null, null]);
    await ada.edit({ kind: "paint", at: at(-30), radius: 2, material: "road" });
    const paintAt = async (place) => (await test.server.world(world.name)).paintAt(place);
    expect([await paintAt(at(-29)), await paintAt(at(-27))]).toEqual(["road", null]);
  });

  it("takes actors, projectiles and riders", async () => {
    const { test, at, plainM } = await hill();
    const [ada] = [await test.join({ spawn: at(-10, -2) }), await test.join({ spawn: at(50) })];
    const id = await ada.request("release", { type: "mole", at: at(-8, -2), heading: OUTWARD });
    const altitudes = [];
    for (let half = 0; half < 18; half++) {
      await test.advance(500);
      altitudes.push(ada.actors.get(id).altitude - plainM);
    }
    expect(Math.max(...altitudes)).toBeLessThan(0.1);
    expect(altitudes.at(-1)).toBeCloseTo(0, 1);

    const hits = [];
    ada.on("message", (_, hit) => hits.push(hit));
    await ada.request("release", { type: "dart", at: at(-5, -2), velocity: { east: 0, north: 0, up: 20 } });
    await test.until(() => hits.length > 0);
    expect(hits[0]).toMatchObject({ kind: "ground", distance: expect.closeTo(3.4, 1) });

    await ada.request("ride", at(-12, -1));
    await test.advance(1000);
    await ada.request("alight");
    await test.advance(1000);
    expect(ada.me.altitude - plainM).toBeLessThan(-1);
  });
});

it("a mouth takes the tree or rock that stood there, and a fill gives it back", async () => {
  const test = await testGame(game, { planet: PLANET });
  onTestFinished(() => test.close());
  const ada = await test.join();
  const idsNear = async () => (await test.until(ada.terrain.scatterNear(ada.me, 45))).map(({ id }) => id);
  const [first] = await test.until(ada.terrain.scatterNear(ada.me, 45));
  const before = await idsNear();
  const at = { ...latLonOf(first.position), altitude: Math.hypot(...first.position) - ada.spec.radius - 5 };
  await ada.edit({ kind: "tunnel", at, radius: 2 });
  expect(await idsNear()).toEqual(before);
  await ada.edit({ kind: "tunnel", at, to: { ...at, altitude: at.altitude + 5 }, radius: 1 });
  expect(await idsNear()).toEqual(before.slice(1));
  await ada.edit({ kind: "fill", at, to: { ...at, altitude: at.altitude + 5 }, radius: 1 });
  expect(await idsNear()).toEqual(before);
});
