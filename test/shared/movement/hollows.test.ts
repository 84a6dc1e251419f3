import { describe, expect, it } from "vitest";
import { Capsule } from "#dist/shared/hollows/capsule.js";
import { Hollows } from "#dist/shared/hollows/hollows.js";
import { Spans } from "#dist/shared/hollows/spans.js";
import { Random } from "#dist/shared/math/seed.js";
import { add, distance, dot, length, normalise, subtract, times } from "#dist/shared/math/vector.js";
import { anyDirection } from "../../support/places.ts";
import { Site, SITES, wander } from "./site.js";

/** The rule itself, written apart from the code under test: the last capsule that holds a point decides. */
function isHollow({ dug }, point) {
  const last = dug.findLast(({ from, to, bore }) => {
    const axis = subtract(to, from);
    const share = Math.min(Math.max(dot(subtract(point, from), axis) / dot(axis, axis) || 0, 0), 1);
    return distance(point, add(from, times(axis, share))) < bore;
  });
  return last?.kind === "tunnel";
}

/** A ridge that runs east, 15 m high and 60 m wide. */
const ridge = (_x, y) => Math.max(15 - Math.abs(y) / 2, 0);
const high = () => 50;

it("a line's hollow stretches are those of the rule", () => {
  const random = new Random("spans");
  const site = new Site(SITES["the Earth"]);
  site.mine(random, [0, 0, 0], 40, 8);
  site.dig([0, 0, -5], [0, 0, 5], 1);
  const capsules = site.dug.map((edit) => new Capsule(edit));
  let crossed = 0;
  for (let line = 0; line < 300; line++) {
    const origin =
      line === 0 ? site.point(0, 0, 0) : site.point(random.between(-9, 9), random.between(-9, 9), 0);
    const direction = line % 3 === 0 ? normalise(origin) : anyDirection(random);
    const { crossings, count } = new Spans().trace(capsules, origin, direction);
    const at = crossings.slice(0, count).map(({ atM }) => atM);
    const probes = [...at.flatMap((atM) => [atM - 1e-4, atM + 1e-4]), -9, -3, 0, 2, 7];
    expect(probes.map((atM) => at.filter((each) => each < atM).length % 2 === 1)).toEqual(
      probes.map((atM) => isHollow(site, add(origin, times(direction, atM)))),
    );
    crossed += count;
  }
  expect(crossed).toBeGreaterThan(500);
});

describe.each(Object.entries(SITES))("on %s, a walker", (_, place) => {
  it("goes into a hill, under its roof and out of the other side, or over its top", () => {
    const site = new Site(place, ridge);
    site.dig([0, -30, 2.4], [0, 0, -3], 2.5);
    site.dig([0, 0, -3], [0, 30, 2.4], 2.5);
    const way = site.walker([0, -36]).hold({}, 16);
    expect(way.find(({ y }) => y > 0).z).toBeCloseTo(-5.5, 0);
    expect(way.at(-1).y).toBeGreaterThan(36);
    expect(way.at(-1).z).toBeCloseTo(0, 5);
    expect(way.every(({ mode }) => mode === "walk")).toBe(true);
    expect(way.slice(8).every(({ speed }) => speed > 4.9)).toBe(true);
    const over = site.walker([-8, 0]).hold({ bearing: 90 }, 3);
    expect(Math.min(...over.map(({ z }) => z))).toBeGreaterThan(14.9);
  });

  it("is stopped by walls over 60°, runs along them, and comes to rest against them", () => {
    const site = new Site(place, high);
    site.dig([0, -40, 0], [0, 40, 0], 5);
    const { hold, after } = site.walker([0, -38, -5]);
    const [before, last] = hold({ bearing: 90, run: true }, 3).slice(-2);
    expect(last.x).toBeCloseTo(before.x, 2);
    expect(last.x).toBeGreaterThan(3.9);
    expect(last.x).toBeLessThan(5 * Math.sin(Math.PI / 3) + 0.01);
    expect(Math.max(...hold({ bearing: 90, jump: true }, 6).map(({ z }) => z))).toBeLessThan(-0.5);
    expect(after({ bearing: 30 }, 8).y).toBeGreaterThan(-38 + 8 * 3.5);
  });

  it("hits the roof, and does not fit a crawlway or pass a thin wall at any speed", () => {
    const site = new Site(place, high);
    site.dig([0, -20, 0], [0, 0, 0], 1.2);
    site.dig([0, 0, -0.5], [0, 9, -0.5], 0.7);
    site.dig([0, -22.45, 0], [0, -40, 0], 1.2);
    const { hold, after } = site.walker([0, -10, -1], { runSpeed: 300 });
    const topM = Math.max(...hold({ forward: 0, jump: true }, 2).map(({ z }) => z));
    expect(topM + 1.8).toBeCloseTo(1.2, 0.5);
    expect(after({ run: true }, 2).y).toBeLessThan(0.9);
    expect(after({ bearing: 180, run: true }, 2).y).toBeGreaterThan(-21);
    expect(after({ bearing: 180, run: true, fly: true, up: 0.3 }, 2).y).toBeGreaterThan(-21);
  });
});

describe("a walker", () => {
  const EARTH = SITES["the Earth"];

  it("falls down a shaft, flies out again, and stays dry under a lake", () => {
    const site = new Site(EARTH, (x) => (x > 20 ? -4 : 2), 0);
    site.dig([0, 0, 3], [0, 0, -20], 2);
    site.dig([0, 0, -20], [60, 0, -20], 2);
    const { after } = site.walker([0, -4]);
    after({}, 0.8);
    expect(after({ forward: 0 }, 4)).toMatchObject({ mode: "walk", speed: 0 });
    const underLake = after({ bearing: 90 }, 8);
    expect([underLake.mode, underLake.x > 30, underLake.z < -20]).toEqual(["walk", true, true]);
    after({ bearing: 270 }, 10);
    expect(after({ forward: 0, up: 1, fly: true }, 2).z).toBeGreaterThan(5);
  });

  it("is stopped by a fill, lifted by one underfoot, and put on top by one that buries them", () => {
    const site = new Site(EARTH, high);
    site.dig([0, -20, 0], [0, 20, 0], 2.5);
    site.dig([0, 0, 0], [0, 0, 0], 3, "fill");
    const { after } = site.walker([0, -15, -2.5]);
    expect(after({}, 5).y).toBeCloseTo(-3.2, 0);
    site.dig([0, -9, 0], [0, 9, 0], 2.5);
    const { y } = after({}, 2);
    expect(y).toBeGreaterThan(5);
    const rest = after({ forward: 0 }, 1);
    site.dig([0, rest.y, -6], [0, rest.y, -6], 4, "fill");
    expect(after({ forward: 0 }, 0.5).z).toBeCloseTo(-2, 2);
    site.dig([0, -20, 0], [0, 20, 0], 2.6, "fill");
    expect(after({ forward: 0 }, 0.1).z).toBeCloseTo(50, 5);
  });

  it("keeps to a tunnel when the ground rises over it, and finds the sky when that is lowered", () => {
    let groundM = 10;
    const site = new Site(EARTH, () => groundM);
    site.dig([0, -20, 0], [0, 20, 0], 2.5);
    const { after } = site.walker([0, 0, -1]);
    groundM = 40;
    expect(after({ forward: 0, up: 1, fly: true }, 1).z).toBeCloseTo(0.7, 3);
    groundM = 0;
    expect(after({ forward: 0 }, 2).z).toBeCloseTo(-2.5, 3);
    expect(after({ forward: 0, up: 1, fly: true }, 1).z).toBeGreaterThan(9);
  });

  it("meets solids in a tunnel, and climbs none into the roof", () => {
    const site = new Site(EARTH, high);
    site.dig([0, -20, 0], [0, 20, 0], 2);
    site.build({ ramp: [5, 4, 10] }, [0, 8, -2]);
    site.build({ box: [5, 5, 0.1] }, [0, -8, -2]);
    const { hold, after } = site.walker([0, 0, -2]);
    const topM = Math.max(...hold({}, 4).map(({ z }) => z));
    expect(topM).toBeGreaterThan(-0.1);
    expect(topM).toBeLessThan(0.21);
    expect(after({ bearing: 180 }, 6).y).toBeCloseTo(-7.6, 1);
  });

  it.each(Array.from({ length: Number(process.env.TERRELLA_FUZZ_RUNS ?? 6) }, (_, n) => n))(
    "never leaves a closed mine or enters its rock, whatever the reader remembers (%i)",
    (seed) => {
      const random = new Random(String(seed), "mine");
      const site = new Site(Object.values(SITES)[seed % 5], () => 100);
      site.mine(random, [0, 0, 0], 60, 12);
      site.dig([0, 0, 0], [0, 0, 0], 3);
      if (seed % 2) {
        for (let n = 0; n < 20; n++) {
          const shape = n % 2 ? { box: [1, 2, 2] } : { ramp: [2, 2, 4] };
          site.build(shape, [random.between(4, 12), random.between(-12, 12), random.between(-4, 0)], 40 * n);
        }
      }
      const settings = seed % 3 === 2 ? { maxSlope: 45 } : {};
      const course = wander(random, 80);
      const { hold } = site.walker([0, 0, -2], settings);
      const way = course.flatMap(([controls, seconds]) => hold(controls, seconds));
      const inRock = way.filter(({ position }) =>
        [0.01, 0.9, 1.79].some((upM) => !isHollow(site, times(position, 1 + upM / length(position)))),
      );
      expect(inRock.slice(0, 1)).toEqual([]);

      const { sample } = site.ground;
      site.ground = {
        sample,
        get hollows() {
          return new Hollows(site.scale, site.edits);
        },
      };
      const again = site.walker([0, 0, -2], settings);
      expect(course.flatMap(([controls, seconds]) => again.hold(controls, seconds))).toEqual(way);
    },
  );
});
