import { describe, expect, it } from "vitest";
import { Lookout, splitDistanceM } from "#dist/shared/lod/lookout.js";
import { Refiner } from "#dist/shared/lod/refiner.js";
import { Random } from "#dist/shared/math/seed.js";
import { add, dot, length, subtract, times } from "#dist/shared/math/vector.js";
import { chunkUnder, triangleOf } from "#dist/shared/sphere/chunk-id.js";
import { directionOf } from "#dist/shared/sphere/coordinates.js";
import { scaleOf } from "#dist/shared/sphere/scale.js";
import { triangleCircle } from "#dist/shared/sphere/triangle.js";
import { anyDirection, anyOf, atAltitude, away } from "../../support/places.ts";
import { faultsOf } from "./invariants.ts";

const smooth = (radius) => ({ ...scaleOf({ radius, resolution: 1 }), deviationM: Array(24).fill(0) });
const EARTH = smooth(6_371_000);
const HOME = directionOf({ lat: 48.1, lon: 11.6 });

/** A refiner over a smooth planet, with a count of what it makes and frees. */
function rig(scale = EARTH) {
  const nodes = new Map();
  const state = { nodes, changes: 0, lookout: undefined };
  const refiner = new Refiner({
    create(node) {
      state.changes++;
      nodes.set(node.id, node);
      return { ...triangleCircle(node.triangle), lowM: 0, highM: 0, steadyUntilM: -Infinity };
    },
    free(node) {
      state.changes++;
      nodes.delete(node.id);
    },
  });
  const lookFrom = (position, detail = 1) => {
    const before = { visits: refiner.visits, changes: state.changes };
    refiner.update((state.lookout = new Lookout(scale, position, detail, state.lookout)));
    return { visits: refiner.visits - before.visits, changes: state.changes - before.changes };
  };
  const look = (direction, altitudeM, detail = 1) =>
    lookFrom(atAltitude(scale, direction, altitudeM), detail);
  return Object.assign(state, { refiner, tree: refiner.tree, look, lookFrom });
}

/** The nodes that asking the lookout about every one would have subdivided or reduced. */
function misfitsOf({ nodes, lookout, tree }) {
  const misfit = (node) =>
    node.children
      ? lookout.marginM(node.data, node.depth, true) <= 0 && tree.canReduce(node)
      : lookout.marginM(node.data, node.depth, false) > 0;
  return [...nodes.values()].filter(misfit).map(({ id }) => id);
}

describe("a refiner", () => {
  it.each([6_371_000, 1000])("fits its tree to any move, on a planet of radius %d m", (radius) => {
    const scale = smooth(radius);
    const random = new Random("moves", "refiner");
    const view = rig(scale);
    let direction = HOME;
    let [altitudeM, detail] = [2, 0.5];
    for (let move = 1; move <= 120; move++) {
      direction = away(scale, direction, random.between(0, 360), anyOf(random, [1, 5, 20, 100, 3000, 1e6]));
      if (move % 6 === 0) altitudeM = anyOf(random, [-30, 0, 2, 50, 3000, 3 * radius]);
      if (move % 25 === 0) detail = anyOf(random, [0.25, 0.5, 1]);
      view.look(direction, altitudeM, detail);
      expect(misfitsOf(view)).toEqual([]);
      if (move % 30 === 0) expect(faultsOf(view.tree)).toEqual([]);
    }
  });

  it("looks at nothing for an eye at rest, and at little more than what changes for a walker", () => {
    const view = rig();
    view.look(HOME, 2);
    expect(view.nodes.has(chunkUnder(HOME, EARTH.maxDepth))).toBe(true);
    expect(view.look(HOME, 2)).toEqual({ visits: 0, changes: 0 });
    const steps = Array.from({ length: 400 }, (_, step) => view.look(away(EARTH, HOME, 70, step / 4), 2));
    const mean = (field) => steps.reduce((sum, step) => sum + step[field], 0) / steps.length;
    expect(mean("changes")).toBeGreaterThan(0);
    expect(mean("visits")).toBeLessThan(view.nodes.size / 40);
  });

  it.each([3, 10, 17])(
    "does not flicker for an eye that hovers at the split distance of depth %d",
    (depth) => {
      const view = rig();
      const splitM = splitDistanceM(EARTH.radius, depth, 1);
      const hover = (share) => view.look(HOME, share * splitM).changes;
      hover(1.02);
      expect(hover(0.98)).toBeGreaterThan(0);
      expect([1.02, 0.98, 1.05, 0.99, 1.02].map(hover)).toEqual([0, 0, 0, 0, 0]);
      hover(1.2);
      expect(view.nodes.has(chunkUnder(HOME, depth + 1))).toBe(false);
    },
  );

  it("holds about the same all the way round both poles, and no more on a second lap", () => {
    const view = rig();
    const lap = () =>
      Array.from({ length: 25 }, (_, leg) => {
        view.look(away(EARTH, HOME, 0, (leg / 12) * Math.PI * EARTH.radius), 2000);
        return view.tree.vertexCount;
      });
    const counts = lap();
    const allotted = view.tree.vertexBuffer().length / 3;
    expect(Math.max(...counts)).toBeLessThan(1.5 * counts[0]);
    // In one update the new view may be made before the old is freed.
    expect(allotted).toBeLessThan(2 * Math.max(...counts));
    lap();
    expect(view.tree.vertexBuffer().length / 3).toBe(allotted);
  });

  it("is none the worse for an eye at the planet's centre, where a new camera starts", () => {
    const view = rig();
    view.lookFrom([0, 0, 0]);
    view.look(HOME, 2);
    expect(misfitsOf(view)).toEqual([]);
    expect(view.look(HOME, 2).visits).toBe(0);
  });
});

describe("a lookout", () => {
  /** Whether the straight line between two points stays above the sea. */
  function inSight({ radius }, eye, point) {
    const line = subtract(point, eye);
    const nearest = Math.min(Math.max(-dot(eye, line) / dot(line, line), 0), 1);
    return length(add(eye, times(line, nearest))) >= radius;
  }

  it.each([6_371_000, 1000])("culls only what the horizon hides, on a planet of radius %d m", (radius) => {
    const scale = smooth(radius);
    // Ground that may rise this far over any chunk is never below the horizon.
    const unculled = { ...scale, deviationM: scale.deviationM.map(() => 1e12) };
    const random = new Random("horizon", "lookout");
    const seen = { inSight: 0, culled: 0, both: 0 };
    let lookout;
    for (let trial = 0; trial < 20_000; trial++) {
      const eye = atAltitude(scale, anyDirection(random), radius * 10 ** random.between(-7, 0));
      lookout = new Lookout(scale, eye, 2, lookout);
      const depth = Math.floor(random.between(0, Math.min(scale.maxDepth, 12)));
      const place = away(
        scale,
        eye,
        random.between(0, 360),
        random.unit() * splitDistanceM(radius, depth, 2),
      );
      const highM = radius * 10 ** random.between(-7, -2);
      const extent = { ...triangleCircle(triangleOf(chunkUnder(place, depth))), lowM: 0, highM };
      if (new Lookout(unculled, eye, 2).marginM(extent, depth, false) <= 0) continue;
      const visible = inSight(scale, eye, atAltitude(scale, place, highM));
      const culled = lookout.marginM(extent, depth, false) <= 0;
      seen.inSight += +visible;
      seen.culled += +culled;
      seen.both += +(visible && culled);
    }
    expect(seen.both).toBe(0);
    expect(Math.min(seen.inSight, seen.culled)).toBeGreaterThan(1000);
  });
});
