import { quote, TerrellaError } from "../errors.ts";
import { twoTo } from "../math/exact.ts";
import type { ReadonlyVec3 } from "../math/vector.ts";
import { directionOf, type LatLon } from "./coordinates.ts";
import { FACES, locate } from "./icosahedron.ts";
import { triangleAt, type Triangle } from "./triangle.ts";

/**
 * A node of the index tree. Face f is 32 + f, and the children of n are 4n to 4n + 3: in binary, a
 * leading one, five bits of face and two bits for each depth. Ids pass 32 bits, so use arithmetic on
 * them, not shifts.
 */
export type ChunkId = number;

/** The deepest ids that are still safe integers. */
export const MAX_DEPTH = 23;

const FIRST_ROOT = 32;
export const ROOT_IDS: readonly ChunkId[] = FACES.map((_, face) => FIRST_ROOT + face);

export function depthOf(id: ChunkId): number {
  const high = Math.floor(id / 4294967296);
  const bits = high > 0 ? 64 - Math.clz32(high) : 32 - Math.clz32(id);
  return (bits - 6) >> 1;
}

export function childOf(id: ChunkId, child: number): ChunkId {
  return 4 * id + child;
}

export function parentOf(id: ChunkId): ChunkId {
  return Math.floor(id / 4);
}

/** The chunk of a depth, no deeper than its own, that holds this one. */
export function ancestorOf(id: ChunkId, depth: number): ChunkId {
  return Math.floor(id * twoTo(2 * (depth - depthOf(id))));
}

export function isChunkId(id: unknown, maxDepth = MAX_DEPTH): id is ChunkId {
  if (typeof id !== "number" || !Number.isSafeInteger(id) || id < FIRST_ROOT) return false;
  return depthOf(id) <= maxDepth && ancestorOf(id, 0) < FIRST_ROOT + FACES.length;
}

export function checkChunkId(id: unknown, maxDepth = MAX_DEPTH): ChunkId {
  if (isChunkId(id, maxDepth)) return id;
  throw new TerrellaError(
    "invalid",
    `${quote(id)} is not a chunk id of depth 0 to ${maxDepth}; get one from chunkAt.`,
  );
}

export function triangleOf(id: ChunkId): Triangle {
  const level = depthOf(id);
  let node = ancestorOf(id, 0);
  const triangle: Triangle = { face: (node - FIRST_ROOT) | 0, level, u: 0, v: 0, sign: 1 };
  for (let below = level - 1; below >= 0; below--) {
    const next = Math.floor(id * twoTo(-2 * below));
    const child = next - 4 * node;
    triangle.u = 2 * triangle.u + (child & 1) * triangle.sign;
    triangle.v = 2 * triangle.v + (child >> 1) * triangle.sign;
    if (child === 3) triangle.sign = -triangle.sign as 1 | -1;
    node = next;
  }
  return triangle;
}

export function idOf({ face, level, u, v, sign }: Readonly<Triangle>): ChunkId {
  // From the leaf up. A corner A at odd steps is a midpoint of the parent, which tells the child apart.
  let path = 0;
  for (let up = 0; up < level; up++) {
    const child = (u & 1) + 2 * (v & 1);
    if (child === 3) sign = -sign as 1 | -1;
    u = (u - (child & 1) * sign) >> 1;
    v = (v - (child >> 1) * sign) >> 1;
    path += child * twoTo(2 * up);
  }
  return (FIRST_ROOT + face) * twoTo(2 * level) + path;
}

/** The chunk of a depth under a point, which need not be a unit vector. */
export function chunkUnder(point: ReadonlyVec3, depth: number): ChunkId {
  return idOf(triangleAt(locate(point), depth));
}

/** The chunk of a depth that holds a place. */
export function chunkAt(place: LatLon, depth: number): ChunkId {
  if (!Number.isInteger(depth) || depth < 0 || depth > MAX_DEPTH) {
    throw new TerrellaError(
      "invalid",
      `The depth ${quote(depth)} is not a whole number from 0 to ${MAX_DEPTH}.`,
    );
  }
  return chunkUnder(directionOf(place), depth);
}
