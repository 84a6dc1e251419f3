import { describe, expect, it } from "vitest";
import { Random } from "#dist/shared/math/seed.js";
import { distance } from "#dist/shared/math/vector.js";
import { Site, SITES, wander } from "./site.js";

const highest = (states) => Math.max(...states.map(({ z }) => z));
const grade = (degrees) => Math.tan((degrees * Math.PI) / 180);

/** As a brush raises it: 100 m high and 10 m in radius. */
function spike(x, y) {
  const out = Math.min((x * x + y * y) / 100, 1);
  return 100 * (1 - out * out * (3 - 2 * out));
}

describe.each(Object.entries(SITES))("on %s, a player", (name, where) => {
  it.each([false, true])("gets up a spike no faster by jumping than on foot (running: %s)", (run) => {
    const site = new Site(where, spike);
    for (const y of [-10.1, -11, -12.5, -14]) {
      const [walked, jumped] = [false, true].map((jump) => site.walker([0, y]).after({ run, jump }, 4).z);
      expect(walked).toBeGreaterThan(10);
      expect(jumped).toBeLessThan(walked + 1.4);
    }
  });

  it("does not get up it at all with maxSlope, by jumping, zigzagging or speed", () => {
    const site = new Site(where, spike);
    expect(highest(site.walker([0, -12], { maxSlope: 50 }).hold({ run: true }, 5))).toBeLessThan(0.6);
    for (const runSpeed of [10, 400]) {
      const { hold, after } = site.walker([0, -12], { maxSlope: 50, runSpeed });
      for (const [{ jump, bearing }] of wander(new Random(name, "spike"), 60)) {
        const { x, y } = after({ forward: 0 }, 0.05);
        const inward = (Math.atan2(-x, -y) * 180) / Math.PI;
        const states = hold({ run: true, jump, bearing: inward + bearing / 2.2 - 82 }, 0.3);
        expect(highest(states)).toBeLessThan(2.5);
      }
    }
  });

  it("climbs a slope up to maxSlope, and slides off a steeper one", () => {
    const site = new Site(where, (_x, y) => Math.max(y, 0) * grade(40));
    expect(site.walker([0, -1], { maxSlope: 41 }).after({}, 3).z).toBeGreaterThan(7);
    expect(site.walker([0, -1], { maxSlope: 39 }).after({}, 3).z).toBeLessThan(0.5);
    const slid = site.walker([0, 10], { maxSlope: 39 }).after({ forward: 0 }, 5);
    expect(slid).toMatchObject({ z: expect.closeTo(0, 0), speed: 0, mode: "walk" });
  });

  it("follows the foot of a cliff, and rests against it", () => {
    const site = new Site(where, (_x, y) => Math.max(y, 0) * grade(80));
    const { after, hold } = site.walker([0, -2], { maxSlope: 50 });
    expect(after({ bearing: 45 }, 4)).toMatchObject({
      x: expect.closeTo(13.7, -0.3),
      z: expect.closeTo(0, 0),
    });
    after({}, 2);
    const states = hold({}, 1);
    expect(distance(states[0].position, states.at(-1).position)).toBeLessThan(0.01);
  });

  it("rests at the bottom of a steep pit, and can jump there", () => {
    const site = new Site(where, (x, y) => 3 * Math.hypot(x, y));
    const { after, hold } = site.walker([2, 1], { maxSlope: 45 });
    expect(after({ forward: 0 }, 6)).toMatchObject({ speed: 0, mode: "walk" });
    expect(hold({ forward: 0, jump: true }, 0.05)[0].mode).toBe("air");
  });
});
