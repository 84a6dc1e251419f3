import { twoTo } from "../math/exact.ts";
import { MAX_DEPTH } from "./chunk-id.ts";
import { EDGE_LENGTH } from "./icosahedron.ts";
import { LATTICE_LEVELS } from "./lattice.ts";

/** The size of a planet and of its index tree: all that is known of it without a generator. */
export interface Scale {
  /** Metres from the centre to sea level. */
  readonly radius: number;
  /** The depth of the finest chunks. */
  readonly maxDepth: number;
}

/** The nominal length of a chunk's side. Real sides are from 0.8 to 1.26 times this. */
export function chunkSideM(radius: number, depth: number): number {
  return radius * EDGE_LENGTH * twoTo(-depth);
}

/** The greatest depth whose chunks have sides at least this long, or else 0. */
export function deepestWithSide(radius: number, sideM: number): number {
  let depth = 0;
  while (chunkSideM(radius, depth + 1) >= sideM) depth++;
  return depth;
}

/** The nominal distance between the vertices of a chunk. */
export function spacingM(radius: number, depth: number): number {
  return chunkSideM(radius, depth + LATTICE_LEVELS);
}

/** The scale whose finest spacing is nearest to `resolution`, as a ratio. */
export function scaleOf({
  radius,
  resolution,
}: {
  readonly radius: number;
  readonly resolution: number;
}): Scale {
  let maxDepth = 0;
  while (maxDepth < MAX_DEPTH && spacingM(radius, maxDepth) > resolution * Math.SQRT2) maxDepth++;
  return { radius, maxDepth };
}

/** How many times a face is halved to make the ground's triangles. */
export function groundLevel(scale: Scale): number {
  return scale.maxDepth + LATTICE_LEVELS;
}
