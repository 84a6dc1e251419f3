import { describe, expect, it } from "vitest";
import { Random } from "#dist/shared/math/seed.js";
import { TICK_HZ } from "#dist/shared/movement/body.js";
import { UNITS_PER_METRE } from "#dist/shared/protocol/pose.js";
import { MAX_ID_BYTES, MAX_SERVER_FRAME_BYTES } from "#dist/shared/protocol/limits.js";
import { anyOf } from "../../support/places.ts";
import { rig, standing } from "../world/rig.ts";

const LONG_TYPE = "t".repeat(MAX_ID_BYTES);
const wild = (limits = {}) =>
  rig(limits, undefined, undefined, { actorTypes: { wolf: {}, [LONG_TYPE]: {} } });

function expectExact(world, client) {
  const told = client.actors.map(({ id, units, heading, mode }) => [id, ...units, heading, mode].join());
  const actual = [...world.actors.own.values()].map(({ id, mover: { body, heading } }) =>
    [id, ...body.position.map((metres) => Math.round(metres * UNITS_PER_METRE)), heading, body.mode].join(),
  );
  expect(told.sort()).toEqual(actual.sort());
}

describe("the actors that a client hears of", () => {
  it("are where the room has them, through runs, jumps, rests, leaps, removals and stalls", () => {
    const random = new Random("herd", "actors");
    const { world, add, spawn, connect, tick, dropped } = wild({ maxVisibleActors: 400 });
    const [slow, quick] = [connect(add("slow")), connect(add("quick"))];
    let made = 0;
    const arrive = () => spawn(`a${made++}`, standing(random.between(0, 50), random.between(0, 360)));
    for (let at = 0; at < 300; at++) arrive();
    const deeds = [
      (actor) => (actor.goal = { controls: { forward: 1, run: true, heading: random.between(0, 360) } }),
      (actor) => (actor.goal = { controls: { right: random.unit(), jump: true } }),
      (actor) => (actor.goal = { controls: {} }),
      (actor) => actor.walker.place(standing(random.between(0, 800))),
      (actor) => actor.walker.control({ push: { east: 300, up: 3 } }),
      (actor) => (world.actors.remove(actor), arrive()),
    ];
    for (let turn = 0; turn < 240; turn++) {
      if (turn % 120 === 20) slow.stalled = true;
      if (turn % 120 === 110) slow.resume();
      if (turn > 10) anyOf(random, deeds)(anyOf(random, [...world.actors.own.values()]));
      tick();
      if (turn % 5 === 4) expectExact(world, quick);
      if (turn % 120 === 115) expectExact(world, slow);
      if (turn === 10) for (const actor of [...world.actors.own.values()].slice(-40)) deeds[0](actor);
    }
    expect(dropped.frame).toBeGreaterThan(0);
  });

  it("cost nothing at rest, and under three bytes a tick at a run", () => {
    const { add, spawn, connect, tick } = wild();
    const client = connect(add("ada"));
    const herd = Array.from({ length: 50 }, (_, at) => spawn(`a${at}`, standing(at)));
    const bytesIn = (ticks) => {
      const before = client.actorBytes;
      tick(ticks);
      return client.actorBytes - before;
    };
    tick(3);
    expect(bytesIn(TICK_HZ)).toBe(0);
    herd.forEach((actor, at) => (actor.goal = { controls: { forward: 1, run: true, heading: 37 * at } }));
    tick(TICK_HZ);
    expect(bytesIn(TICK_HZ) / TICK_HZ / herd.length).toBeLessThan(2.7);
    for (const actor of herd) actor.goal = { controls: {} };
    tick(2 * TICK_HZ);
    expect(bytesIn(TICK_HZ)).toBe(0);
  });

  it("are the nearest up to the cap, and a newcomer is seen at once in a crowded room", () => {
    const { add, spawn, connect, tick } = wild({ maxVisibleActors: 3, maxVisible: 1 });
    const clients = Array.from({ length: 64 }, (_, at) => connect(add(`p${at}`)));
    const seen = () =>
      new Set(
        clients.map(({ actors }) =>
          actors
            .map(({ id }) => id)
            .sort((a, b) => a - b)
            .join(),
        ),
      );
    tick();
    for (const [metres, wanted] of [
      [40, "40"],
      [2000, "40"],
      [30, "30,40"],
      [50, "30,40,50"],
      [20, "20,30,40"],
    ]) {
      spawn(`${metres}`, standing(metres));
      tick();
      expect(seen()).toEqual(new Set([wanted]));
    }
  });

  it("fit their messages at the highest cap, with the longest names, when all leap at once", () => {
    const { world, add, spawn, connect, tick } = wild({ maxVisibleActors: 1024 });
    const client = connect(add("ada"));
    const spots = [standing(1), standing(2)];
    for (let at = 0; at < 1024; at++) spawn(`a${at}`, spots[0], LONG_TYPE);
    tick(12, (at) => world.actors.own.forEach(({ walker }) => walker.place(spots[at % 2])));
    expectExact(world, client);
    expect(client.largestBytes).toBeLessThanOrEqual(MAX_SERVER_FRAME_BYTES);
  });
});
