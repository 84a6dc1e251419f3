import { describe, expect, it } from "vitest";
import { TickClock } from "#dist/client-sdk/session/tick-clock.js";
import { directionOf } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { distance, dot, length, subtract, times } from "#dist/shared/math/vector.js";
import { anyDirection } from "../support/places.ts";
import { ahead, aloft, BORDER, HOME, OUTWARD, PLANET, play } from "./stage.js";

const YARD = aloft(HOME);
const pointOf = (place, upM = 0) => times(directionOf(place), PLANET.radius + place.altitude + upM);

/** Each shot is cast twice: as its shooter saw things, and as they are. */
const game = {
  actors: { hare: { movement: { runSpeed: 10 } }, arrow: { flies: { gravity: 0 } } },
  messages: {
    async shoot(world, player, [origin, direction]) {
      const hits = [
        world.raycast(origin, direction, 60, { seenBy: player }),
        world.raycast(origin, direction, 60),
      ];
      return (await Promise.all(hits)).map((hit) => hit?.id ?? null);
    },
  },
};

function shotAt({ me }, target) {
  const origin = pointOf(me, 1.6);
  return [origin, subtract(pointOf(target, 1), origin)];
}

/** The shares of shots, true on the screen, that hit with `seenBy` and without. The target runs to and fro across the view. */
async function hitShares({ done, pass }, shooter, id, steer, across) {
  const hits = [0, 0];
  for (let shot = 0; shot < 20; shot++) {
    steer({ forward: 1, run: true, heading: across + 180 * (Math.floor(shot / 2) % 2) });
    await pass(0.37);
    const target = shooter.players.get(id) ?? shooter.actors.get(id);
    (await done(shooter.request("shoot", shotAt(shooter, target)))).forEach(
      (hit, way) => (hits[way] += hit === id),
    );
  }
  return hits.map((count) => count / 20);
}

describe("a ray", () => {
  it("meets the ground where the planet's own does, and then as it is edited", () =>
    play({}, async ({ join, worldOf, done }) => {
      const session = await join();
      const world = worldOf(session);
      const random = new Random("rays", "ground");
      let met = 0;
      for (let ray = 0; ray < 40; ray++) {
        const origin = pointOf({ ...HOME, altitude: PLANET.heightAt(HOME) }, random.between(1, 30));
        const direction = anyDirection(random);
        const [hit, exact] = [
          await done(world.raycast(origin, direction, 300, { seenBy: session.me.id })),
          PLANET.raycast(origin, direction, 300),
        ];
        if (hit?.kind === "scatter") continue;
        expect(hit?.distance ?? -1).toBeCloseTo(exact?.distance ?? -1, 2);
        if (hit && met++) expect(dot(hit.normal, exact.normal)).toBeCloseTo(1, 3);
      }
      expect(met).toBeGreaterThan(10);
      const far = aloft(ahead(HOME, 0, 5000));
      await done(world.commit((changes) => changes.edit({ kind: "raise", at: far, radius: 30, amount: 20 })));
      const hit = await done(world.raycast(pointOf(far), times(directionOf(far), -1), 500));
      expect(length(hit.position) - PLANET.radius).toBeCloseTo(await done(world.heightAt(far)), 2);
      expect(hit).toMatchObject({ kind: "ground", id: null });
    }));

  it("meets the nearest of a solid, a player and an actor, from the feet too, and passes projectiles", () =>
    play({ game }, async ({ joinOnFloor, join, build, worldOf, done }) => {
      const ada = await joinOnFloor(YARD);
      const world = worldOf(ada);
      const bo = await join({ spawn: { ...ahead(YARD, 0, 20), altitude: YARD.altitude + 0.01 } });
      const [wall] = await build(ada, { type: "wall", at: ahead(YARD, 0, 3000), solid: { box: [9, 9, 1] } });
      const hare = await done(world.spawn({ type: "hare", at: ahead(YARD, 0, 10) }));
      await done(
        world.spawn({ type: "arrow", at: { ...ahead(YARD, 0, 5), altitude: YARD.altitude + 0.45 } }),
      );
      const direction = subtract(pointOf(ahead(YARD, 0, 3000), 1), pointOf(YARD, 0.5));
      const cast = (maxM = 5000) => done(world.raycast(pointOf(YARD, 0.5), direction, maxM));
      expect(await cast(9)).toBeNull();
      expect(await cast()).toMatchObject({ kind: "actor", id: hare.id, distance: expect.closeTo(9.65, 2) });
      expect(
        (await done(world.raycast(ada.me.position, subtract(pointOf(hare, 1), ada.me.position), 50))).id,
      ).toBe(hare.id);
      hare.remove();
      expect(await cast()).toMatchObject({ kind: "player", id: bo.me.id });
      await done(bo.leave());
      const hit = await cast();
      expect(hit).toMatchObject({ kind: "entity", id: wall });
      expect(distance(hit.position, pointOf(YARD, 0.5))).toBeCloseTo(hit.distance, 3);
    }));

  it("is refused if it is bad or too long", () =>
    play({}, async ({ join, worldOf }) => {
      const world = worldOf(await join());
      await expect(world.raycast(pointOf(YARD), [0, 0, 0], 5)).rejects.toThrow("other than zero");
      await expect(world.raycast(YARD, [0, 1, 0], 5)).rejects.toThrow("is not [x, y, z]");
      await expect(world.raycast(pointOf(YARD), [0, 1, 0], Infinity)).rejects.toThrow(
        "from 0 to 10000 metres",
      );
    }));
});

describe("shots that were true on the shooter's screen, with 160 ms of round trip", () => {
  it.each([
    ["player", YARD, 0, false],
    ["actor", YARD, 0, false],
    ["player", aloft(BORDER), OUTWARD, true],
    ["actor", aloft(BORDER), OUTWARD, true],
  ])("hit a running %s with seenBy, and mostly miss without (%#)", (kind, middle, heading, regions) =>
    play({ game, regions }, async (stage) => {
      const shooter = await stage.joinOnFloor(ahead(middle, heading, -20));
      const at = { ...ahead(middle, heading, 20), altitude: middle.altitude + 0.1 };
      const runner = await stage.join({ spawn: kind === "player" ? at : ahead(at, heading, 30) });
      const hare = kind === "actor" && (await stage.done(stage.worldOf(runner).spawn({ type: "hare", at })));
      await stage.pass(1.5);
      expect(runner.region !== shooter.region).toBe(regions);
      const steer = (controls) => (hare ? hare.steer(controls) : runner.input(controls));
      const [seen, unseen] = await hitShares(
        stage,
        shooter,
        hare ? hare.id : runner.me.id,
        steer,
        heading + 90,
      );
      expect(seen).toBe(1);
      expect(unseen).toBeLessThan(0.4);
    }),
  );
});

describe("a view", () => {
  /** How many milliseconds ago a runner was where a ray that is `seenBy` the shooter finds them. */
  async function lagOf(world, hare, seenBy) {
    const origin = pointOf(ahead(YARD, 0, -100), 1);
    const nowM = distance(pointOf(hare, 1), origin) - 0.35;
    const hit = await world.raycast(origin, subtract(pointOf(hare, 1), origin), 300, { seenBy });
    return Math.round(100 * (nowM - hit.distance));
  }
  const probing = {
    ...game,
    messages: { lag: (world, player) => lagOf(world, [...world.actors.values()][0], player) },
  };

  async function runner({ joinOnFloor, worldOf, done, pass }, link) {
    const session = await joinOnFloor(YARD, { link });
    const hare = await done(worldOf(session).spawn({ type: "hare", at: ahead(YARD, 0, 5) }));
    hare.steer({ forward: 1, run: true, heading: 0 });
    await pass(1);
    return { session, hare };
  }

  it("is that of the latest input outside a handler, and moves on while the player rests", () =>
    play({ game: probing }, async (stage) => {
      const { session, hare } = await runner(stage);
      const inHandler = await stage.done(session.request("lag"));
      expect(inHandler).toBeCloseTo(260, -2.2);
      session.input({ heading: 10 });
      await stage.pass(3);
      expect(await stage.done(lagOf(stage.worldOf(session), hare, session.me.id))).toBeCloseTo(
        inHandler,
        -2.3,
      );
    }));

  it.each([
    ["older than the limit", -100, 500],
    ["from the future", 100, 0],
  ])("that a client claims to be %s is taken at the limit", (_, ticks, lagMs) =>
    play({ game: probing }, async (stage) => {
      const { session } = await runner(stage);
      const { toRoom } = Object.getOwnPropertyDescriptors(TickClock.prototype);
      TickClock.prototype.toRoom = function (tick) {
        return toRoom.value.call(this, tick) + ticks;
      };
      const asking = session.request("lag");
      TickClock.prototype.toRoom = toRoom.value;
      expect(await stage.done(asking)).toBeCloseTo(lagMs, -1);
    }),
  );

  it("of a client of protocol 1 is the present", () =>
    play({ game: probing }, async (stage) => {
      const { session } = await runner(stage, { protocols: [1] });
      expect(Math.abs(await stage.done(session.request("lag")))).toBeLessThan(5);
    }));
});
