import { ON_BORDER } from "../sphere/lattice.ts";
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

const INTERIOR = Uint16Array.from(ON_BORDER.keys()).filter((vertex) => ON_BORDER[vertex] === 0);

/** Makes every quotient positive, so that cutting off its fraction, which is quicker, rounds down. An odd step leaves no ties. */
const BIAS = 1 << 30;

export function roundInterior(heights: Int32Array, stepMm: number): void {
  if (stepMm <= 1) return;
  const perStep = 1 / stepMm;
  for (let i = 0; i < INTERIOR.length; i++) {
    const vertex = INTERIOR[i]!;
    heights[vertex] = Math.imul((((heights[vertex]! * perStep + (BIAS + 0.5)) | 0) - BIAS) | 0, stepMm);
  }
}
