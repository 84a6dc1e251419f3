// Brendel's table 4.1 on our tree: half of the sphere subdivided to a level, then rebuilt, cleaned up and updated.
// His times are from another machine and language, so they are shown and are no target. The ratios are to a plain
// mesh made from nothing in the same run, which no change to the tree can move.
import { IndexTree } from "#dist/shared/lod/index-tree.js";
import { Refiner } from "#dist/shared/lod/refiner.js";
import { distance, dot } from "#dist/shared/math/vector.js";
import { directionOf } from "#dist/shared/sphere/coordinates.js";
import { CORNERS, FACES } from "#dist/shared/sphere/icosahedron.js";
import { triangleCircle } from "#dist/shared/sphere/triangle.js";

/** By level: his rebuild, clean-up and quickest update, in milliseconds. */
const BRENDEL_MS = {
  4: [10, 5, 1],
  5: [38, 20, 4],
  6: [105, 84, 16],
  7: [616, 345, 77],
  8: [2453, 1624, 336],
};
const UPDATES = 10;
/** The paper does not say how far the view moves between updates. On Earth this is 111 km. */
const STEP_DEGREES = 1;

function cpuMs(work) {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

/** In place of a Lookout: it wants all that is within a quarter turn, down to a level. */
function hemisphere(level, lon) {
  const direction = directionOf({ lat: 20, lon });
  return {
    direction,
    // A new detail has the refiner look at every node again.
    detail: level,
    marginM: ({ centre, reach }, depth) =>
      depth < level ? Math.SQRT2 + reach - distance(direction, centre) : -Infinity,
    distanceM: (other) => distance(direction, other.direction),
  };
}

/** The usual icosphere, with a map from edges to midpoints, over the half of the faces that is nearest to the view. */
function plainMesh(level) {
  const points = CORNERS.flat();
  const view = directionOf({ lat: 20, lon: 0 });
  const nearness = (face) => face.reduce((sum, corner) => sum + dot(CORNERS[corner], view), 0);
  let indices = FACES.filter((face) => nearness(face) > 0).flat();
  for (let halvings = 0; halvings < level; halvings++) {
    const [midpoints, count, finer] = [new Map(), points.length / 3, []];
    const midpoint = (a, b) => {
      const edge = Math.min(a, b) * count + Math.max(a, b);
      if (midpoints.has(edge)) return midpoints.get(edge);
      const x = points[3 * a] + points[3 * b];
      const y = points[3 * a + 1] + points[3 * b + 1];
      const z = points[3 * a + 2] + points[3 * b + 2];
      const size = Math.sqrt(x * x + y * y + z * z);
      midpoints.set(edge, points.length / 3);
      return points.push(x / size, y / size, z / size) / 3 - 1;
    };
    for (let at = 0; at < indices.length; at += 3) {
      const [a, b, c] = [indices[at], indices[at + 1], indices[at + 2]];
      const [ab, bc, ca] = [midpoint(a, b), midpoint(b, c), midpoint(c, a)];
      finer.push(a, ab, ca, ab, b, bc, ca, bc, c, ab, bc, ca);
    }
    indices = finer;
  }
  return { points: new Float32Array(points), indices: new Uint32Array(indices) };
}

function timesOf(level) {
  globalThis.gc?.();
  const plain = cpuMs(() => plainMesh(level));
  const refiner = new Refiner({
    create: (node) => ({ ...triangleCircle(node.triangle), steadyUntilM: -Infinity }),
  });
  const { tree } = refiner;
  globalThis.gc?.();
  const rebuild = cpuMs(() => {
    refiner.update(hemisphere(level, 0));
    tree.vertexBuffer();
    tree.indexBuffer();
  });
  const { faceCount } = tree;
  let [update, indices] = [0, 0];
  for (let step = 1; step <= UPDATES; step++) {
    update += cpuMs(() => refiner.update(hemisphere(level, step * STEP_DEGREES))) / UPDATES;
    indices += cpuMs(() => tree.indexBuffer()) / UPDATES;
  }
  // Updates leave nothing to clean up, so this is the most that freeing can cost: all of it at once.
  const cleanUp = cpuMs(() => refiner.update(hemisphere(0, 0)));
  if (tree.vertexCount !== 12) throw new Error(`${tree.vertexCount} vertices are left of level ${level}.`);
  return { plain, rebuild, cleanUp, update, indices, faceCount };
}

function rowsOf(level) {
  const rounds = Array.from({ length: level < 7 ? 5 : 2 }, () => timesOf(level));
  const best = (name) => Math.min(...rounds.map((round) => round[name]));
  const ms = (name) => `${Number(best(name).toPrecision(2))} ms`;
  const share = (valueMs) => `${(valueMs / best("plain")).toFixed(1)}×`;
  const [rebuild, cleanUp, update] = BRENDEL_MS[level];
  return {
    work: `Index tree, half the sphere at level ${level} (${best("faceCount").toLocaleString("en")} faces)`,
    measured:
      `rebuild ${ms("rebuild")} (${share(best("rebuild"))}), freeing all ${ms("cleanUp")}, update ${ms("update")} ` +
      `+ ${ms("indices")} for indices (${share(best("update") + best("indices"))})`,
    baseline: `a plain mesh: ${ms("plain")}. Brendel: rebuild ${rebuild} ms, clean-up ${cleanUp} ms, update ${update} ms`,
  };
}

function wholeSphere() {
  const tree = new IndexTree({ create: () => null });
  const dig = (node) => node.depth < 8 && tree.subdivide(node).forEach(dig);
  tree.roots.forEach(dig);
  return {
    work: "Index tree, the whole sphere at level 8",
    measured: `${tree.vertexCount.toLocaleString("en")} vertices, ${tree.faceCount.toLocaleString("en")} faces`,
    target: "Brendel's table 2.3: 655,362 and 1,310,720",
    met: tree.vertexCount === 655_362 && tree.faceCount === 1_310_720,
  };
}

export default async function indexTree() {
  // The first run compiles the code.
  timesOf(6);
  return [...[4, 5, 6, 7, 8].map(rowsOf), wholeSphere()];
}
