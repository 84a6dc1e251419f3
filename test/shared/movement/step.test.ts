import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { inputOf } from "#dist/shared/movement/controls.js";
import { createPlanet } from "#dist/shared/index.js";
import { distance, length, normalise } from "#dist/shared/math/vector.js";
import { DEFAULT_MOVEMENT, MODE_NAMES, TICK_HZ } from "#dist/shared/movement/body.js";
import { bodyAt } from "#dist/shared/movement/place.js";
import { ceilingM, step, SWIM_DEPTH_M } from "#dist/shared/movement/step.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { directionOf, latLonOf } from "#dist/shared/sphere/coordinates.js";

const RADIUS = 6_371_000;

/** Ground whose height depends on the metres north of the equator, beside a sea at 0. */
const land = (heightAt) => ({
  sample: (point) => ({ heightM: heightAt((RADIUS * point[1]) / length(point)), waterM: 0 }),
});
const PLAIN = land(() => 100);
const SEA = land(() => -50);

function player(ground, options = {}) {
  const { lat = 0, altitude, ...settings } = options;
  const rules = { ...DEFAULT_MOVEMENT, radius: RADIUS, ...settings };
  const body = bodyAt(directionOf({ lat, lon: 0 }), ground, RADIUS, altitude);
  const state = () => ({
    ...latLonOf(body.position),
    altitude: length(body.position) - RADIUS,
    speed: length(body.velocity),
    mode: MODE_NAMES[body.mode],
  });
  /** Holds some controls, and returns the state after each tick. */
  const hold = (controls, seconds) =>
    Array.from({ length: Math.round(seconds * TICK_HZ) }, () => {
      step(body, inputOf(controls, controls.heading ?? 0, body.position), ground, rules);
      return state();
    });
  return { body, rules, hold, after: (controls, seconds) => hold(controls, seconds).at(-1) };
}

describe("a player on land", () => {
  it.each([
    [{ forward: 1 }, 5],
    [{ forward: 1, run: true }, 10],
    [{ forward: 1, right: 1 }, 5],
    [{ forward: 0.5 }, 2.5],
  ])("holding %j goes at %d m/s, and then comes to rest", (controls, speed) => {
    const { body, after } = player(PLAIN);
    after(controls, 1);
    const from = [...body.position];
    expect(after(controls, 2)).toMatchObject({ mode: "walk", altitude: expect.closeTo(100, 6) });
    expect(distance(from, body.position)).toBeCloseTo(2 * speed, 2);
    expect(after({}, 1).speed).toBe(0);
  });

  it("keeps every bit of a place at rest, on land and afloat", () => {
    const planet = createPlanet({ seed: "gaia", generator: "midpoint" });
    fc.assert(
      fc.property(fc.integer({ min: -9000, max: 9000 }), (hundredths) => {
        const { body, after } = player(new Ground(planet, planet.relief), { lat: hundredths / 100 });
        const from = [...body.position];
        after({}, 0.5);
        expect(body.position).toEqual(from);
      }),
    );
  });

  it.each([9.81, 1.62, 0.1])("jumps as high and as long as a gravity of %d m/s² allows", (gravity) => {
    const { hold } = player(PLAIN, { gravity });
    const seconds = (2 * DEFAULT_MOVEMENT.jumpSpeed) / gravity;
    const flight = [...hold({ jump: true }, 0.05), ...hold({}, seconds + 0.2)];
    const topM = Math.max(...flight.map(({ altitude }) => altitude)) - 100;
    expect(Math.abs(topM - DEFAULT_MOVEMENT.jumpSpeed ** 2 / (2 * gravity))).toBeLessThan(0.15);
    expect(flight.findIndex(({ mode }) => mode === "walk") / TICK_HZ).toBeCloseTo(seconds, 0);
  });

  it("falls ever faster, even in the weakest gravity", () => {
    expect(player(PLAIN, { gravity: 0.1, altitude: 1000 }).after({}, 10).speed).toBeCloseTo(1, 2);
  });

  it("keeps to a slope going down, spends its speed along one going up, and falls off a cliff", () => {
    const slope = land((northM) => 100 + northM);
    const down = player(slope).hold({ forward: -1, run: true }, 2);
    expect(new Set(down.map(({ mode }) => mode))).toEqual(new Set(["walk"]));
    const up = player(slope).hold({ forward: 1 }, 2);
    expect(up[39].altitude - up[19].altitude).toBeCloseTo(5 / Math.SQRT2, 2);
    const cliff = player(land((northM) => (northM < 2 ? 120 : 100))).hold({ forward: 1 }, 3);
    expect(cliff.filter(({ mode }) => mode === "air").length / TICK_HZ).toBeCloseTo(2, 0);
    expect(cliff.at(-1).mode).toBe("walk");
  });

  it.each([90, -90])("walks straight over the pole at latitude %d", (lat) => {
    const { body, rules } = player(PLAIN, { lat: lat * (1 - 1e-6) });
    const input = inputOf({ forward: Math.sign(lat) }, 0, body.position);
    const from = [...body.position];
    for (let tick = 0; tick < 4 * TICK_HZ; tick++) step(body, input, PLAIN, rules);
    expect(distance(from, body.position)).toBeCloseTo(19.75, 1);
    expect(Math.abs(latLonOf(body.position).lon)).toBeCloseTo(180, 1);
    expect(player(PLAIN, { lat }).after({ right: 1 }, 0.05).speed).toBeCloseTo(2.5, 3);
  });
});

describe("a player in water", () => {
  it("floats, swims, dives to the bed and rises again", () => {
    const { after } = player(SEA);
    const afloat = { mode: "swim", altitude: expect.closeTo(-SWIM_DEPTH_M, 6) };
    expect(after({ forward: 1, run: true }, 3)).toMatchObject({ ...afloat, speed: expect.closeTo(3, 2) });
    expect(after({ up: -1 }, 30).altitude).toBeCloseTo(-50, 6);
    expect(after({ jump: true }, 1).mode).toBe("swim");
    expect(after({}, 60)).toMatchObject({ ...afloat, speed: 0 });
    expect(after({ jump: true }, 0.1).mode).toBe("air");
  });

  it("wades in and out at a beach, without a moment in the air", () => {
    const { hold } = player(land((northM) => 1 - northM / 4));
    const modes = [...hold({ forward: 1 }, 4), ...hold({ forward: -1 }, 5)].map(({ mode }) => mode);
    expect(modes.filter((mode, at) => mode !== modes[at - 1])).toEqual(["walk", "swim", "walk"]);
  });
});

describe("a player in flight", () => {
  it.each([0, 1000, 100_000])("goes faster at %d m over the ground, and stays at that height", (overM) => {
    const { after } = player(PLAIN, { altitude: 100 + overM });
    const { speed, altitude } = after({ fly: true, forward: 1 }, 3);
    expect(speed / (20 + overM / 2)).toBeCloseTo(1, 3);
    expect(Math.abs(altitude - 100 - overM)).toBeLessThan(0.01 + overM * 1e-4);
    expect(after({ fly: true, forward: 1, run: true }, 3).speed / speed).toBeCloseTo(3, 2);
  });

  it("reaches the ceiling and comes down to the ground, each within half a minute", () => {
    const { after } = player(PLAIN);
    expect(after({ fly: true, up: 1, run: true }, 30).altitude).toBeCloseTo(ceilingM(RADIUS), 3);
    expect(after({ fly: true, up: -1, run: true }, 30).altitude).toBeCloseTo(100, 3);
  });

  it("hovers, falls once the button is let go, and cannot take off where the rules forbid it", () => {
    const { after } = player(PLAIN, { altitude: 150 });
    expect(after({ fly: true }, 2)).toMatchObject({
      mode: "fly",
      altitude: expect.closeTo(150, 6),
      speed: 0,
    });
    expect(after({}, 4)).toMatchObject({ mode: "walk", altitude: expect.closeTo(100, 6) });
    expect(player(PLAIN, { canFly: false }).after({ fly: true, up: 1 }, 1).mode).toBe("walk");
  });
});

describe("any bytes as input", () => {
  const wish = fc.oneof(fc.constantFrom(0, -32768, 32767), fc.integer({ min: -32768, max: 32767 }));
  const input = fc.record({ x: wish, y: wish, z: wish, heading: fc.nat(255), buttons: fc.nat(255) });
  const place = fc.record({
    lat: fc.oneof(fc.constantFrom(90, -90), fc.integer({ min: -90, max: 90 })),
    lon: fc.integer({ min: -180, max: 180 }),
  });
  const altitude = fc.constantFrom(undefined, -1e9, 10, 1e4, 1e12);
  const script = fc.array(fc.tuple(input, fc.integer({ min: 1, max: 30 })), { maxLength: 8, size: "max" });

  it.each([1000, RADIUS])(
    "never lead underground, past the ceiling or to NaN, at a radius of %d m",
    (radius) => {
      const planet = createPlanet({ seed: "gaia", generator: "midpoint", radius });
      const [ground, judge] = [0, 1].map(() => new Ground(planet, planet.relief));
      const sound = ({ position, velocity }) =>
        velocity.every((part) => Number.isFinite(part) && Math.fround(part) === part) &&
        length(position) - radius >= judge.sample(normalise(position)).heightM - 1e-6 &&
        length(position) - radius <= ceilingM(radius) + 1e-6;
      const property = fc.property(place, altitude, script, (start, altitudeM, held) => {
        const body = bodyAt(directionOf(start), ground, radius, altitudeM);
        for (const [each, ticks] of held) {
          for (let tick = 0; tick < ticks; tick++) {
            step(body, each, ground, { ...DEFAULT_MOVEMENT, radius });
            if (!sound(body)) return false;
          }
        }
        return sound(body);
      });
      fc.assert(property, { numRuns: 150 });
    },
  );
});
