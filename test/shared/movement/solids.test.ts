import { describe, expect, it } from "vitest";
import { PLAYER_SIZE } from "#dist/shared/collision/obstacles.js";
import { SolidIndex } from "#dist/shared/collision/solid-index.js";
import { Random } from "#dist/shared/math/seed.js";
import { distance } from "#dist/shared/math/vector.js";
import { isInside } from "#dist/shared/movement/escape.js";
import { shuffled } from "../../support/places.ts";
import { Site, SITES, wander } from "./site.js";

const STILL = { forward: 0 };
const near = (value, digits = 1) => expect.closeTo(value, digits);
const modesOf = (states) => [...new Set(states.map(({ mode }) => mode))];
const strides = (states) =>
  states.slice(1).map(({ position }, at) => distance(position, states[at].position));
const highest = (states) => Math.max(...states.map(({ z }) => z));

describe.each(Object.entries(SITES))("among solids on %s, a player", (name, where) => {
  it("stops at a wall, and slides along it at the speed that is left", () => {
    const site = new Site(where);
    for (let x = -4; x <= 20; x += 4) site.build({ box: [4, 3, 0.2] }, [x, 3]);
    const { hold, after } = site.walker([0, 0]);
    expect(after({}, 2)).toMatchObject({ x: near(0, 2), y: near(2.55, 2), speed: 0, mode: "walk" });
    const slide = hold({ bearing: 45 }, 4).slice(15);
    for (const strideM of strides(slide)) expect(strideM).toBeCloseTo(0.25 * Math.SQRT1_2, 2);
  });

  it.each([20, 60, 90, 135])("rests in a corner of %d°, and walks out again", (angle) => {
    const site = new Site(where);
    for (const side of [-1, 1]) site.build({ box: [0.05, 3, 30] }, [0, 6], (side * angle) / 2);
    const { hold, after } = site.walker([0.1, 0]);
    after({ bearing: 3, run: true }, 4);
    expect(Math.max(...strides(hold({ bearing: 3, run: true }, 1)))).toBe(0);
    expect(after({ bearing: 180 }, 2).y).toBeLessThan(-3);
  });

  it.each([10, 300, 100_000])("never leaves a pen of 5 cm walls on hills, at %d m/s", (speed) => {
    const site = new Site(where, (x, y) => 3 * Math.sin(x / 4) + 2 * Math.cos(y / 3));
    site.pen(9);
    const { hold } = site.walker([0, 0], {
      walkSpeed: speed,
      runSpeed: speed,
      flySpeed: speed / 3,
      flyGain: 0,
    });
    for (const [controls, seconds] of wander(new Random(name, "pen"), speed > 1000 ? 6 : 30)) {
      const states = hold({ ...controls, up: -0.1 }, seconds / 2);
      expect(Math.max(...states.flatMap(({ x, y }) => [Math.abs(x), Math.abs(y)]))).toBeLessThan(9);
    }
  });

  it("lands on a floor of 5 cm from a great fall, and rests there to the bit", () => {
    const site = new Site(where);
    site.build({ box: [4, 0.05, 4] }, [0, 0, 10]);
    const { hold, after } = site.walker([1, 1, 600]);
    expect(after(STILL, 15)).toMatchObject({ z: near(10.05, 2), mode: "walk", speed: 0 });
    expect(Math.max(...strides(hold(STILL, 1)))).toBe(0);
  });

  it.each([0.5, 0])("crosses the seams of a floor at an even pace, with a stepHeight of %d", (stepHeight) => {
    const site = new Site(where);
    for (let x = -2; x < 20; x += 2)
      for (let y = -2; y < 20; y += 2) site.build({ box: [2, 0.2, 2] }, [x, y, 5]);
    for (const bearing of [0, 1, 30, 45]) {
      const { hold, after } = site.walker([1, 0, 5.3], { stepHeight });
      after(STILL, 0.5);
      const states = hold({ bearing }, 3.5).slice(15);
      expect(modesOf(states)).toEqual(["walk"]);
      for (const { z } of states) expect(z).toBeCloseTo(5.2, 2);
      for (const strideM of strides(states)) expect(strideM).toBeCloseTo(0.25, 2);
    }
  });

  it.each([0.1, 1, 2])("climbs stairs and comes down them on foot, at %d of a walk", (pace) => {
    const site = new Site(where);
    const parts = Array.from({ length: 10 }, (_, at) => ({
      offset: [0, 0, 0.3 * at],
      box: [2, 0.25 * (at + 1), 0.3],
    }));
    site.build({ parts: [...parts, { offset: [0, 0, 7.85], box: [2, 2.5, 10] }] }, [0, 2]);
    const { hold } = site.walker([0, 0], { walkSpeed: 5 * pace });
    const up = hold({}, 1.6 / pace);
    expect(up.at(-1)).toMatchObject({ y: near(8 - pace / 4), z: near(2.5) });
    const down = hold({ bearing: 180 }, 2 / pace);
    expect(down.at(-1).z).toBeCloseTo(0, 3);
    expect(modesOf([...up, ...down])).toEqual(["walk"]);
  });

  it("steps onto an edge of stepHeight, jumps onto a higher one, and cannot climb a wall of low blocks", () => {
    const reached = (heights, controls = {}) => {
      const site = new Site(where);
      heights.forEach((heightM, at) => site.build({ box: [4, heightM, 4] }, [0, 4, at * heightM]));
      return site.walker([0, 0]).after(controls, 1.1);
    };
    expect(reached([0.49]).z).toBeCloseTo(0.49, 2);
    expect(reached([0.2, 0.2]).z).toBeCloseTo(0.4, 2);
    expect(reached([0.52])).toMatchObject({ y: near(1.65), z: near(0, 5) });
    expect(reached(Array(8).fill(0.3))).toMatchObject({ y: near(1.65), z: near(0, 5) });
    expect(reached([1], { jump: true }).y).toBeGreaterThan(2);
    expect(reached([1.5], { jump: true }).y).toBeCloseTo(1.65, 1);
  });

  it("steps over a sill under a lintel, and is stopped by a beam or a gap that is too small", () => {
    const passes = (parts, size?) => {
      const site = new Site(where);
      site.build({ parts }, [0, 3]);
      return site.walker([0, 0], { size }).after({}, 2).y > 5;
    };
    const beam = (upM) => ({ offset: [0, upM, 0], box: [4, 1, 0.2] });
    const gap = (widthM) =>
      [-1, 1].map((side) => ({ offset: [side * (2 + widthM / 2), 0, 0], box: [4, 3, 1] }));
    expect(passes([{ box: [4, 0.15, 0.2] }, beam(2)])).toBe(true);
    expect(passes([{ box: [4, 0.25, 0.2] }, beam(2)])).toBe(false);
    expect([1.75, 1.85].map((upM) => passes([beam(upM)]))).toEqual([false, true]);
    expect([0.68, 0.72].map((widthM) => passes(gap(widthM)))).toEqual([false, true]);
    expect(passes([beam(1.1)], { radius: 0.4, height: 1 })).toBe(true);
    expect(passes(gap(2), { radius: 1.2, height: 1.5 })).toBe(false);
  });

  it("hits a ceiling, in a jump and in flight", () => {
    const site = new Site(where);
    site.build({ box: [6, 0.05, 6] }, [0, 0, 2.3]);
    const { hold } = site.walker([0, 0]);
    const jump = [...hold({ ...STILL, jump: true }, 0.05), ...hold(STILL, 0.6)];
    expect(highest(jump)).toBeCloseTo(0.5, 2);
    expect(jump.at(-1).mode).toBe("walk");
    expect(highest(hold({ ...STILL, fly: true, up: 1, run: true }, 2))).toBeCloseTo(0.5, 2);
  });

  it("walks straight up a ramp onto a platform and down again, unless it is steeper than maxSlope", () => {
    const site = new Site(where);
    site.build({ ramp: [20, 4, 4] }, [0, 4]);
    site.build({ box: [20, 4, 20] }, [0, 16]);
    const { hold, after } = site.walker([0, 0], { maxSlope: 46 });
    const up = hold({ bearing: 20 }, 2.5);
    expect(up.at(-1)).toMatchObject({ z: near(4), x: near(up.at(-1).y * Math.tan(Math.PI / 9)) });
    expect(Math.max(...strides(up))).toBeLessThan(0.26);
    const down = hold({ bearing: 200 }, 1.4);
    expect(modesOf([...up, ...down])).toEqual(["walk"]);
    after(STILL, 1);
    expect(after(STILL, 1)).toMatchObject({ z: near(2, -0.5), speed: 0 });

    const limited = site.walker([0, 0], { maxSlope: 40 });
    expect(highest(limited.hold({}, 2))).toBeLessThan(0.01);
    expect(highest(limited.hold({ jump: true }, 6))).toBeLessThan(1.4 + 0.3); // one jump, from at most a tick above the ground;
    expect(site.walker([0, 5, 6], { maxSlope: 40 }).after(STILL, 4)).toMatchObject({
      z: near(0),
      mode: "walk",
    });
  });

  it("rests between two ramps that are too steep, and can jump there", () => {
    const site = new Site(where);
    site.build({ ramp: [6, 6, 2] }, [0, 1, 1]);
    site.build({ ramp: [6, 6, 2] }, [0, -1, 1], 180);
    const { hold, after } = site.walker([0, 1, 8], { maxSlope: 45 });
    const rest = after(STILL, 4);
    expect(rest).toMatchObject({ y: near(0), mode: "walk", speed: 0 });
    expect(highest(hold({ ...STILL, jump: true }, 0.6)) - rest.z).toBeGreaterThan(1);
  });

  it("goes round a cylinder, and stands on one", () => {
    const site = new Site(where);
    site.build({ cylinder: [1, 2] }, [0, 3]);
    const states = site.walker([0.2, 0]).hold({}, 3);
    expect(Math.min(...states.map(({ x, y }) => Math.hypot(x, y - 3)))).toBeCloseTo(1.35, 2);
    expect(states.at(-1).y).toBeGreaterThan(8);
    expect(site.walker([0.5, 3, 4]).after(STILL, 2)).toMatchObject({ z: near(2, 2), mode: "walk" });
  });

  it("swims under a pier, and wades up a slipway", () => {
    const site = new Site(where, () => -5, 0);
    site.build({ box: [4, 0.2, 4] }, [0, 3, 1]);
    site.build({ ramp: [4, 4, 8] }, [0, 10, -3]);
    const states = site.walker([0, 0]).hold({}, 4);
    expect(states.map(({ mode }) => mode).filter((mode, at, all) => mode !== all[at - 1])).toEqual([
      "swim",
      "walk",
    ]);
    expect(states.at(-1).z).toBeGreaterThan(0);
  });

  it("is put beside or on a solid that appears, never through a wall, and falls when a floor goes", () => {
    const after = (...solids) => {
      const site = new Site(where);
      for (const [shape, at] of solids) site.build(shape, at);
      return site.walker([0, 0]).after(STILL, 0.05);
    };
    expect(after([{ box: [9, 3, 0.2] }, [0, 0.1]])).toMatchObject({ y: near(-0.35, 2), z: near(0, 2) });
    expect(after([{ box: [9, 1, 9] }, [0, 0]])).toMatchObject({ y: near(0, 2), z: near(1, 2), mode: "walk" });
    expect(after([{ box: [256, 256, 256] }, [0, 10, -20]]).y).toBeCloseTo(-118, -1);
    const crate = [{ box: [9, 9, 2] }, [0, 0.8]];
    expect(after(crate, [{ box: [20, 20, 0.05] }, [0, -0.4]])).toMatchObject({ y: near(2.15, 2) });

    const site = new Site(where);
    site.pen(1, 33);
    site.build({ box: [4, 0.2, 4] }, [0, 0, 3]);
    const { id } = site.build({ box: [2, 3, 2] }, [0, 0]);
    const walker = site.walker([0, 0]);
    expect(walker.after(STILL, 1)).toMatchObject({ z: near(3.2, 2), mode: "walk" });
    site.solids.delete(id);
    site.solids.delete(site.built[4].id);
    expect(walker.after(STILL, 2).z).toBeCloseTo(0, 5);
  });

  it("moves as on bare land, to the bit, while touching nothing", () => {
    const site = new Site(where, (x, y) => 0.3 * Math.sin(x) + 0.2 * Math.cos(y));
    site.build({ box: [200, 1, 200] }, [0, 0, 30]);
    const course = wander(new Random(name, "bare"), 12);
    const [roofed, bare] = [site.solids, new SolidIndex()].map((solids) => {
      const { hold } = site.walker([0, 0], { canFly: false }, solids);
      return course.flatMap(([controls, seconds]) => hold(controls, seconds));
    });
    expect(roofed).toEqual(bare);
  });

  const TOWNS = Number(process.env.TERRELLA_TOWNS ?? 6);
  it.each(Array.from({ length: TOWNS }, (_, town) => town))("keeps every rule in random town %d", (town) => {
    const random = new Random(`${name} ${town} ${process.env.TERRELLA_TEST_SEED}`, "town");
    const hilliness = [0, 1, 4][town % 3];
    const site = new Site(
      where,
      (x, y) => hilliness * Math.sin(x / 3) * Math.cos(y / 4),
      town % 4 ? -99 : -0.5,
    );
    site.pen(14);
    site.town(random, 70, 14);
    const reordered = new SolidIndex();
    for (const solid of shuffled(random, site.built)) reordered.set(solid);
    const settings = { maxSlope: town % 2 ? 45 : undefined, runSpeed: town % 5 ? 10 : 60, flySpeed: 5 };
    const [walker, twin] = [site.solids, reordered].map((solids) => site.walker([0, 0], settings, solids));
    for (const each of [walker, twin]) each.hold(STILL, 0.05);

    for (const [controls, seconds] of wander(random, 40)) {
      const states = walker.hold(controls, seconds);
      twin.hold(controls, seconds);
      expect(twin.body).toEqual(walker.body);
      const faults = states.filter(
        ({ position, x, y, z }) =>
          isInside(position, walker.nearby, PLAYER_SIZE) ||
          !(z > site.ground.sample(position).heightM - 1e-4) ||
          Math.max(Math.abs(x), Math.abs(y)) > 14,
      );
      expect(faults).toEqual([]);
      if (random.unit() < 0.8) continue;
      for (const each of [walker, twin]) each.hold(STILL, 8);
      expect(walker.after(STILL, 0.05).speed).toBe(0);
      expect(walker.body).toEqual(twin.body);
    }
  });
});
