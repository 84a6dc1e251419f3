import { SEGMENTS } from "../sphere/lattice.ts";
import { spacingM, type Scale } from "../sphere/scale.ts";

const MAX_ERROR_MM = 2000;
/** The allowed error is 1/256 of the real spacing, which is at least this share of the nominal one. */
const SHORTEST_SPACING = 0.79;

/** The multiple to which the interior heights of a chunk are rounded, so that its patch is small. */
export function roundingStepMm(scale: Scale, depth: number): number {
  if (depth === scale.maxDepth) return 1;
  const errorMm = Math.min((1000 * SHORTEST_SPACING * spacingM(scale.radius, depth)) / 256, MAX_ERROR_MM);
  return 2 * Math.floor(errorMm - 0.5) + 1;
}

/** Makes every quotient positive, so that cutting off its fraction, which is quicker, rounds down. An odd step leaves no ties. */
const BIAS = 1 << 30;

export function roundInterior(heights: Int32Array, stepMm: number): void {
  if (stepMm <= 1) return;
  const perStep = 1 / stepMm;
  // Row by row, without the first and last vertex of each: stores to places from a list would be slower.
  for (let start = SEGMENTS + 1, count = SEGMENTS; count > 2; start += count--) {
    for (let vertex = start + 1, last = start + count - 1; vertex < last; vertex++)
      heights[vertex] = Math.imul((((heights[vertex]! * perStep + (BIAS + 0.5)) | 0) - BIAS) | 0, stepMm);
  }
}
