import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import { chunkUnder } from "../../shared/sphere/chunk-id.ts";
import { deepestWithSide } from "../../shared/sphere/scale.ts";

/** On a small planet the depth is lowered until regions have sides this long. */
const MIN_REGION_SIDE_M = 256;
export const WHOLE_PLANET = 0;
/** A player is handed over once this far outside, so that walking along a border does not flap. */
export const CROSSING_MARGIN_M = 16;

/** The region under a point, when the server has regions of a depth. */
export function regionAt(point: ReadonlyVec3, radius: number, regionDepth: number | undefined): number {
  if (regionDepth === undefined) return WHOLE_PLANET;
  return chunkUnder(point, Math.min(regionDepth, deepestWithSide(radius, MIN_REGION_SIDE_M)));
}
