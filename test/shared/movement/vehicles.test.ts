import { describe, expect, it } from "vitest";
import { length } from "#dist/shared/math/vector.js";
import { DEFAULT_MOVEMENT } from "#dist/shared/movement/body.js";
import { push } from "#dist/shared/movement/push.js";
import { step } from "#dist/shared/movement/step.js";
import { facingOf, headingOf, turn } from "#dist/shared/movement/turn.js";
import { Site, SITES } from "./site.js";

const site = new Site(SITES["the Earth"]);

describe("a body with acceleration and turnRate", () => {
  const rules = { ...DEFAULT_MOVEMENT, radius: site.radius, runSpeed: 25, acceleration: 6 };

  it("gains and loses speed at its rate", () => {
    const { after } = site.walker([0, 0], rules);
    expect(after({ run: true }, 2).speed).toBeCloseTo(12, 3);
    expect(after({ run: true }, 4).speed).toBeCloseTo(25, 3);
    expect(after({ forward: 0 }, 2).speed).toBeCloseTo(13, 3);
    expect(after({ forward: 0 }, 4).speed).toBe(0);
  });

  it("turns the short way at its rate, and goes where it faces", () => {
    const { body, after } = site.walker([0, 0], rules);
    after({ run: true }, 6);
    const facing = facingOf(body.position, 0);
    const west = { ...site.input({ bearing: 270, run: true }), heading: 192 };
    for (let tick = 1; tick <= 30; tick++) {
      step(body, turn(body, facing, west, 90), site.ground, rules);
      const heading = Math.max(360 - 4.5 * tick, 270);
      expect(headingOf(body.position, facing)).toBeCloseTo(heading, 1);
      expect(headingOf(body.position, body.velocity)).toBeCloseTo(heading, 1);
      expect(length(body.velocity)).toBeCloseTo(25, 2);
    }
  });
});

describe("a push", () => {
  it("throws a walker, who lands and stops", () => {
    const { body, hold } = site.walker([0, 0]);
    push(body, { north: 8, up: 4 });
    const states = hold({ forward: 0 }, 2);
    expect(Math.max(...states.map(({ z }) => z))).toBeCloseTo(0.72, 1);
    expect(states.at(-1)).toMatchObject({ x: expect.closeTo(0, 3), y: expect.closeTo(4, 0), speed: 0 });
  });

  it("sends nobody through a wall, or faster than the limit", () => {
    const walled = new Site(SITES["a 1 km planet"]);
    walled.pen(5);
    const { body, after } = walled.walker([0, 0]);
    for (let times = 0; times < 3; times++) push(body, { east: 100_000, up: 1 });
    expect(length(body.velocity)).toBeCloseTo(100_000, 0);
    expect(after({ forward: 0 }, 1).x).toBeCloseTo(4.6, 0);
  });
});
