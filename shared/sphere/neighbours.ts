import { add, addTimes, dot, length, subtract, times, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";
import {
  checkChunkId,
  childOf,
  chunkUnder,
  depthOf,
  ROOT_IDS,
  triangleOf,
  type ChunkId,
} from "./chunk-id.ts";
import { childTriangle, triangleCorners, trianglePoint, type Triangle } from "./triangle.ts";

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
const corners = [0, 1, 2].map((): Vec3 => [0.5, 0.5, 0.5]);
const offset: Vec3 = [0.5, 0.5, 0.5];
const outward: Vec3 = [0.5, 0.5, 0.5];

/**
 * How far a unit direction lies outside a triangle's farthest side, on the unit sphere; negative inside.
 * It is never more than the true distance, and beyond a corner it is as little as half of it.
 */
export function distanceOutside(triangle: Readonly<Triangle>, direction: ReadonlyVec3): number {
  for (let corner = 0; corner < 3; corner++)
    trianglePoint(triangle, corner & 1, corner >> 1, corners[corner]);
  let farthest = -Infinity;
  for (let side = 0; side < 3; side++) {
    const from = corners[side]!;
    addTimes(corners[(side + 1) % 3]!, from, -1, offset);
    outward[0] = offset[1] * from[2] - offset[2] * from[1];
    outward[1] = offset[2] * from[0] - offset[0] * from[2];
    outward[2] = offset[0] * from[1] - offset[1] * from[0];
    farthest = Math.max(farthest, dot(addTimes(direction, from, -1, offset), outward) / length(outward));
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
