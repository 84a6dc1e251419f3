import {
  add,
  addTimes,
  cross,
  dot,
  length,
  subtract,
  times,
  type ReadonlyVec3,
  type Vec3,
} from "../math/vector.ts";
import {
  checkChunkId,
  childOf,
  chunkUnder,
  depthOf,
  ROOT_IDS,
  triangleOf,
  type ChunkId,
} from "./chunk-id.ts";
import { childTriangle, triangleCorners, type Corners, type Triangle } from "./triangle.ts";

/** Side 0 runs from A to B, side 1 from B to C, and side 2 from C to A. A neighbour runs it the other way. */
export type Side = 0 | 1 | 2;

/** The chunk of the same depth across a side, on this face or the next. */
export function neighbourOf(id: ChunkId, side: Side): ChunkId {
  const own = triangleCorners(triangleOf(id));
  const middle = times(add(own[side], own[(side + 1) % 3]!), 0.5);
  const across = subtract(middle, own[(side + 2) % 3]!);
  return chunkUnder(add(middle, times(across, 0.25)), depthOf(id));
}

export function neighboursOf(id: ChunkId): [ChunkId, ChunkId, ChunkId] {
  checkChunkId(id);
  return [neighbourOf(id, 0), neighbourOf(id, 1), neighbourOf(id, 2)];
}

// Scratch space: a search asks about a hundred triangles.
const corners = [0, 1, 2].map((): Vec3 => [0.5, 0.5, 0.5]) as Corners;
const offset: Vec3 = [0.5, 0.5, 0.5];
const outward: Vec3 = [0.5, 0.5, 0.5];

/** The normal of the plane through a side and the planet's centre. It leads out of the triangle, and is no unit vector. */
export function outwardOf(ends: Readonly<Corners>, side: number, out?: Vec3): Vec3 {
  const from = ends[side]!;
  return cross(addTimes(ends[(side + 1) % 3]!, from, -1, offset), from, out);
}

/**
 * How far a unit direction lies outside a triangle's farthest side, on the unit sphere; negative inside.
 * It is never more than the true distance, and beyond a corner it is as little as half of it.
 */
export function distanceOutside(triangle: Readonly<Triangle>, direction: ReadonlyVec3): number {
  triangleCorners(triangle, corners);
  let farthest = -Infinity;
  for (let side = 0; side < 3; side++) {
    outwardOf(corners, side, outward);
    addTimes(direction, corners[side]!, -1, offset);
    farthest = Math.max(farthest, dot(offset, outward) / length(outward));
  }
  return farthest;
}

/** Every chunk of a depth within `reach` of a unit direction, on the unit sphere, and perhaps a few beyond. */
export function chunksNear(direction: ReadonlyVec3, reach: number, depth: number): ChunkId[] {
  const found: ChunkId[] = [];
  const visit = (id: ChunkId, triangle: Triangle): void => {
    if (distanceOutside(triangle, direction) > reach + 1e-14) return;
    if (triangle.level === depth) found.push(id);
    else for (let child = 0; child < 4; child++) visit(childOf(id, child), childTriangle(triangle, child));
  };
  for (const root of ROOT_IDS) visit(root, triangleOf(root));
  return found;
}
