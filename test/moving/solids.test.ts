import { describe, expect, it } from "vitest";
import { createServer } from "#dist/server/index.js";
import { chunkAt, latLonOf } from "#dist/shared/index.js";
import { ahead, aloft, apartM, BORDER, HOME, OUTWARD, PLANET, play } from "./stage.js";

const YARD = aloft(HOME);

/** A house 40 m long, on a heading: a doorway, a step, a ramp to an upper floor, a pillar, and a thin back wall. */
function house(middle, heading) {
  const piece = (along, up, solid, across = 0) => ({
    type: "house",
    at: ahead({ ...middle, altitude: middle.altitude + up }, heading, along, across),
    heading: PLANET.bearing(ahead(middle, heading, along, across), ahead(middle, heading, along + 1, across)),
    solid,
  });
  const jamb = (across) => ({ offset: [across, 0, 0], box: [2, 3, 0.2] });
  return [
    piece(-15, 0, { parts: [jamb(-2), jamb(2), { offset: [0, 2.2, 0], box: [2, 0.8, 0.2] }] }),
    piece(-8, 0, { box: [6, 0.3, 8] }),
    piece(-9, 0.3, { cylinder: [0.3, 3] }, 0.45),
    piece(0, 0.3, { ramp: [6, 2.7, 8] }),
    piece(8, 2.8, { box: [6, 0.2, 8] }),
    piece(18.5, 2.8, { box: [6, 0.2, 13] }),
    piece(25, 3, { box: [6, 3, 0.05] }),
  ];
}

describe("a walk through a house, with 160 ms of round trip", () => {
  it.each([
    ["at home", YARD, 30, false],
    ["on the north pole", aloft({ lat: 90, lon: 0 }), 180, false],
    ["across a border between two processes", aloft(BORDER), OUTWARD, true],
  ])("has no correction %s", (_, middle, heading, regions) =>
    play({ regions }, async ({ joinOnFloor, build, done, pass, playerOf }) => {
      const start = ahead(middle, heading, -20);
      const session = await joinOnFloor(start);
      await build(session, ...house(middle, heading));
      await pass(1);
      const [{ corrections }, { region }] = [session.stats, session];
      session.input({ forward: 1, straight: true, heading: PLANET.bearing(start, middle) });
      await pass(13);
      session.input({});
      await pass(1);
      expect(session.stats.corrections).toBe(corrections);
      expect(session.region !== region).toBe(regions);
      expect(session.me.altitude - middle.altitude).toBeCloseTo(3, 1);
      expect(PLANET.distance(session.me, middle)).toBeCloseTo(24.6, 0);
      expect(apartM(session.me, playerOf(session))).toBeLessThan(1e-6);

      // Whoever comes back finds the floor under them.
      await done(session.reconnect());
      await pass(2);
      expect(session.me.altitude - middle.altitude).toBeCloseTo(3, 1);
    }),
  );
});

describe("a solid", () => {
  const wall = { type: "wall", at: ahead(YARD, 90, 5), heading: 90, solid: { box: [20, 3, 0.05] } };

  it("is told with its heading, and lets a player through once it is no longer solid", () =>
    play({}, async ({ joinOnFloor, build, done, pass, worldOf }) => {
      const session = await joinOnFloor(YARD);
      const [door] = await build(session, wall);
      session.input({ forward: 1, run: true, heading: 90 });
      await pass(2);
      expect(session.entities.get(door)).toMatchObject({ heading: 90, solid: wall.solid, owner: null });
      expect(PLANET.distance(session.me, YARD)).toBeCloseTo(4.62, 1);
      await done(worldOf(session).commit((changes) => changes.updateEntity(door, () => ({ solid: null }))));
      await pass(1);
      expect(session.entities.get(door).solid).toBeNull();
      expect(PLANET.distance(session.me, YARD)).toBeGreaterThan(10);
    }));

  it("corrects a client of protocol 1, which is told of nothing new", () =>
    play(
      { game: { actors: { wolf: {} } } },
      async ({ joinOnFloor, build, done, pass, worldOf, playerOf }) => {
        const session = await joinOnFloor(YARD, { link: { protocols: [1] } });
        const [id] = await build(session, wall);
        await done(worldOf(session).spawn({ type: "wolf", at: YARD }));
        playerOf(session).show({ hp: 1 });
        session.input({ forward: 1, heading: 90 });
        await pass(3);
        expect(PLANET.distance(playerOf(session), YARD)).toBeCloseTo(4.62, 1);
        expect(apartM(session.me, playerOf(session))).toBeLessThan(2);
        expect([session.entities.get(id).solid, session.actors.size, session.me.shown]).toEqual([
          null,
          0,
          {},
        ]);
      },
    ));

  it("that appears round a player at rest puts them beside it", () =>
    play({}, async ({ joinOnFloor, build, pass }) => {
      const session = await joinOnFloor(YARD);
      await build(session, { type: "tower", at: YARD, solid: { cylinder: [2, 10] } });
      await pass(2);
      expect(PLANET.distance(session.me, YARD)).toBeCloseTo(2.35, 1);
    }));

  it("holds a player who logs in on it, in a room that has just opened", () =>
    play({}, async ({ joinOnFloor, join, done, pass, worlds, watch, playerOf }) => {
      const first = await joinOnFloor(YARD);
      await done(first.leave());
      await pass(10);
      expect(worlds.size).toBe(0);
      const again = await join({ token: first.token });
      const altitudes = await watch(2, () => playerOf(again).altitude);
      expect(Math.min(...altitudes)).toBeCloseTo(YARD.altitude, 1);
    }));
});

describe("a tree or a rock", () => {
  const items = PLANET.scatter(chunkAt(HOME, PLANET.scatterDepth));
  const item = items.find(({ size }) => size > 1);
  const place = latLonOf(item.position);

  /** The nearest that a run straight at it comes. */
  async function runAtIt({ join, watch, pass }, before = async (_session) => {}) {
    const session = await join({ spawn: ahead(place, 0, 8) });
    await before(session);
    await pass(1);
    const { corrections } = session.stats;
    session.input({ forward: 1, heading: 180 });
    const nearestM = Math.min(...(await watch(3, () => PLANET.distance(session.me, place))));
    expect(session.stats.corrections).toBe(corrections);
    return nearestM;
  }

  it("is walked through unless the game asks", () =>
    play({}, async (stage) => expect(await runAtIt(stage)).toBeLessThan(0.1)));

  it("stops a player, as predicted, in a world that asks", () =>
    play({ worlds: { gaia: { movement: { solidScatter: true } } } }, async (stage) =>
      expect(await runAtIt(stage)).toBeGreaterThan(0.55),
    ));

  it("stops nobody once it is removed", () =>
    play({ game: { movement: { solidScatter: true } } }, async (stage) => {
      const remove = (session) => stage.done(session.edit({ kind: "remove", scatterId: item.id }));
      expect(await runAtIt(stage, remove)).toBeLessThan(0.1);
    }));

  it("rises with the ground", () =>
    play({ game: { movement: { solidScatter: true } } }, async (stage) => {
      const raise = (session) =>
        stage.done(session.edit({ kind: "raise", at: place, radius: 60, amount: 20 }));
      expect(await runAtIt(stage, raise)).toBeGreaterThan(0.55);
    }));

  it("is met by a ray", () =>
    play({}, async ({ join, done, worldOf }) => {
      const world = worldOf(await join());
      const origin = item.position.map((metres) => metres * (1 + 30 / PLANET.radius));
      const hit = await done(
        world.raycast(
          origin,
          origin.map((metres) => -metres),
          100,
        ),
      );
      expect(hit).toMatchObject({ kind: "scatter", id: item.id });
    }));
});

describe("a game's hold on a player", () => {
  const speedOf = async ({ pass, playerOf }, session) => {
    await pass(1);
    const { east, north } = playerOf(session).velocity;
    return Math.round(10 * Math.hypot(east, north)) / 10;
  };

  it("lays a world's movement over the game's, and a player's over both, for good or for a time", () =>
    play(
      { game: { movement: { walkSpeed: 2, runSpeed: 4 } }, worlds: { gaia: { movement: { runSpeed: 6 } } } },
      async (stage) => {
        const session = await stage.joinOnFloor(YARD);
        const player = stage.playerOf(session);
        session.input({ forward: 1 });
        expect(await speedOf(stage, session)).toBe(2);
        session.input({ forward: 1, run: true });
        expect(await speedOf(stage, session)).toBe(6);
        player.setMovement({ runSpeed: 8 });
        player.setMovement({ walkSpeed: 0, runSpeed: 0 }, { forMs: 2000 });
        expect([await speedOf(stage, session), await speedOf(stage, session)]).toEqual([0, 0]);
        expect(await speedOf(stage, session)).toBe(8);
        const { corrections } = session.stats;
        await stage.pass(2);
        expect(session.stats.corrections).toBe(corrections);
        player.setMovement(null);
        expect(await speedOf(stage, session)).toBe(6);
      },
    ));

  it("pushes one who is at rest, or walking", () =>
    play({}, async ({ joinOnFloor, pass, playerOf, watch }) => {
      const session = await joinOnFloor(YARD);
      for (const forward of [0, 1]) {
        session.input({ forward, heading: 90 });
        await pass(0.5);
        const from = { ...session.me };
        playerOf(session).push({ north: 8, up: 4 });
        expect(Math.max(...(await watch(2, () => session.me.altitude))) - YARD.altitude).toBeGreaterThan(0.3);
        expect(PLANET.distance(from, { lat: session.me.lat, lon: from.lon })).toBeGreaterThan(3);
      }
    }));

  it("shows merged fields to the player, to others and to latecomers, and takes all of it over a border", () =>
    play({ regions: true }, async (stage) => {
      const { joinOnFloor, join, pass, until, playerOf, worldOf } = stage;
      const start = ahead(aloft(BORDER), OUTWARD, -10);
      const ada = await joinOnFloor(start);
      playerOf(ada).show({ hp: 80, team: "red", mood: "calm" });
      playerOf(ada).show({ hp: 70, mood: undefined });
      playerOf(ada).setMovement({ walkSpeed: 7 });
      const bo = await join({ spawn: start });
      const shown = () => [ada.me.shown, bo.players.get(ada.me.id).shown];
      expect(shown()).toEqual(Array(2).fill({ hp: 70, team: "red" }));

      ada.input({ forward: 1, heading: OUTWARD });
      await until(() => ada.region !== bo.region);
      expect(await speedOf(stage, ada)).toBe(7);
      const across = worldOf(bo).playersNear(ada.me, 5)[0];
      across.show({ hp: 60 });
      across.setMovement({ walkSpeed: 1 });
      await pass(0.5);
      expect(await speedOf(stage, ada)).toBe(1);
      expect([...shown(), across.shown]).toEqual(Array(3).fill({ hp: 60, team: "red" }));
    }));

  it("refuses bad speeds and too much shown, and changes nothing", () =>
    play({}, async ({ join, playerOf }) => {
      const player = playerOf(await join());
      player.show({ story: "s".repeat(900) });
      expect(() => player.show({ more: "m".repeat(200) })).toThrow("over the limit of 1024");
      expect(() => player.show([1])).toThrow("must be an object");
      expect(() => player.show({ hp: NaN })).toThrow("holds NaN");
      expect(() => player.push({ up: Infinity })).toThrow("push.up: give metres a second");
      expect(() => player.push({ x: 1 })).toThrow('"x"');
      expect(() => player.setMovement({ walkSpeed: -1 })).toThrow(
        "movement.walkSpeed: give metres a second, from 0",
      );
      expect(() => player.setMovement({}, { forMs: -1 })).toThrow("options.forMs: give milliseconds");
      expect(Object.keys(player.shown)).toEqual(["story"]);
    }));

  it("refuses a world's bad movement at the start", () =>
    expect(
      createServer({ port: 0, data: null, workers: 1, worlds: { moon: { movement: { gravity: "low" } } } }),
    ).rejects.toThrow("options.worlds.moon.movement.gravity"));
});

describe("a player", () => {
  it.each([false, true])(
    "who teleports 300 m appears there, and is never seen on the way (regions: %s)",
    (regions) =>
      play({ regions }, async ({ join, watch }) => {
        const start = ahead(BORDER, OUTWARD, -30);
        const [ada, bo] = [await join({ spawn: start }), await join({ spawn: start })];
        void ada.teleport(ahead(start, OUTWARD, 300));
        const seen = await watch(3, () => Math.round(PLANET.distance(bo.players.get(ada.me.id), start)));
        expect(new Set(seen)).toEqual(new Set([0, 300]));
      }),
  );

  it("who keeps straight passes a pole, where one heading would hold them", () =>
    play({}, async ({ joinOnFloor, pass }) => {
      const pole = aloft({ lat: 90, lon: 0 });
      const session = await joinOnFloor(ahead(pole, 180, 20));
      const from = { ...session.me };
      session.input({ forward: 1, run: true, heading: 10, straight: true });
      await pass(6);
      expect(apartM(session.me, from)).toBeCloseTo(59, -0.5);
      expect(session.me.heading).toBeCloseTo(PLANET.bearing(session.me, from) - 180, 0);
    }));
});
