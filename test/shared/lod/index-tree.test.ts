import { describe, expect, it } from "vitest";
import { IndexTree } from "#dist/shared/lod/index-tree.js";
import { Random } from "#dist/shared/math/seed.js";
import { cross, dot, subtract } from "#dist/shared/math/vector.js";
import { ancestorOf, chunkUnder, triangleOf } from "#dist/shared/sphere/chunk-id.js";
import { CORNERS } from "#dist/shared/sphere/icosahedron.js";
import { neighbourOf } from "#dist/shared/sphere/neighbours.js";
import { triangleCorners } from "#dist/shared/sphere/triangle.js";
import { anyDirection, anyOf } from "../../support/places.ts";
import { faultsOf, leavesOf } from "./invariants.ts";

/** Brendel's table 2.3, by level. Level 8 takes seconds, so the benchmark checks it. */
const VERTICES = [12, 42, 162, 642, 2562, 10242, 40962, 163842];
const FACES = [20, 80, 320, 1280, 5120, 20480, 81920, 327680];

function plant() {
  const nodes = new Map();
  const tree = new IndexTree({
    create: (node) => nodes.set(node.id, node),
    free: ({ id }) => nodes.delete(id),
  });
  const dig = (direction, depth) => {
    const target = chunkUnder(direction, depth);
    for (let at = 0; at < depth; at++) tree.subdivide(nodes.get(ancestorOf(target, at)));
  };
  const reduceAll = () =>
    [...nodes.values()].sort((a, b) => b.depth - a.depth).forEach((n) => tree.reduce(n));
  return { tree, nodes, dig, reduceAll };
}

describe("an index tree", () => {
  it("has Brendel's counts of vertices and faces at each level", () => {
    const tree = new IndexTree({ create: () => null });
    const counts = VERTICES.map((_, level) => {
      if (level > 0) for (const leaf of leavesOf(tree)) tree.subdivide(leaf);
      return [tree.vertexCount, tree.faceCount];
    });
    expect(counts).toEqual(VERTICES.map((vertices, level) => [vertices, FACES[level]]));
    expect(tree.indexBuffer().length).toBe(3 * FACES.at(-1));
    expect(tree.vertexBuffer().length).toBe(3 * VERTICES.at(-1));
  });

  it.each(["a", "b", "c"])("stays whole and balanced through random changes, from seed %s", (seed) => {
    const random = new Random(seed, "tree");
    const { tree, nodes, reduceAll } = plant();
    let reduced = 0;
    for (let change = 1; change <= 400; change++) {
      const node = anyOf(random, [...nodes.values()].slice(-200));
      if (random.unit() < 0.3) tree.subdivide(node);
      else if (node.parent && tree.reduce(node.parent)) reduced++;
      if (change % 50 === 0) expect(faultsOf(tree)).toEqual([]);
    }
    expect(reduced).toBeGreaterThan(20);
    reduceAll();
    expect([nodes.size, tree.vertexCount, tree.faceCount]).toEqual([20, 12, 20]);
  });

  it("indexes each leaf's own corners, anticlockwise, and knows its neighbours across faces", () => {
    const { tree, nodes, dig, reduceAll } = plant();
    dig([0, 0, 1], 12);
    reduceAll();
    for (const corner of CORNERS) dig(corner, 4);
    dig(CORNERS[0], 23);
    expect(faultsOf(tree)).toEqual([]);
    const [indices, vertices] = [tree.indexBuffer(), tree.vertexBuffer()];
    const vertexAt = (at) => [...vertices.subarray(3 * indices[at], 3 * indices[at] + 3)];
    leavesOf(tree).forEach((leaf, at) => {
      const [a, b, c] = [0, 1, 2].map((corner) => vertexAt(3 * at + corner));
      expect([a, b, c].join()).toBe(triangleCorners(triangleOf(leaf.id)).join());
      expect(dot(cross(subtract(b, a), subtract(c, a)), a)).toBeGreaterThan(0);
      for (const side of [0, 1, 2]) expect(leaf.neighbour(side)).toBe(nodes.get(neighbourOf(leaf.id, side)));
    });
  });

  it("will not reduce a node that holds up a finer neighbour", () => {
    const { tree, dig } = plant();
    dig(CORNERS[0], 2);
    const props = tree.roots.filter(({ children }) => children?.every((child) => !child.children));
    expect(props.length).toBeGreaterThanOrEqual(4);
    expect(props.map((root) => tree.reduce(root))).not.toContain(true);
  });

  it("uses freed vertices again", () => {
    const random = new Random("vertices", "tree");
    const { tree, dig, reduceAll } = plant();
    let most = 0;
    for (let round = 0; round < 50; round++) {
      dig(anyDirection(random), 18);
      most = Math.max(most, tree.vertexCount);
      reduceAll();
    }
    expect(tree.vertexBuffer().length).toBe(3 * most);
  });
});
