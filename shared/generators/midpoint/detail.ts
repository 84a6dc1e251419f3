import { clamp, lerp, log2, pow, smoothstep } from "../../math/exact.ts";
import { chunkSideM, groundLevel, spacingM, type Scale } from "../../sphere/scale.ts";
import type { Detail } from "./field.ts";

const FULL_RELIEF_RADIUS_M = 6_371_000;

/** What heights are multiplied by: 1 from Earth's size up, and about 1/340 at a radius of 1 km. */
export function reliefScale(radius: number): number {
  return radius < FULL_RELIEF_RADIUS_M ? pow(radius / FULL_RELIEF_RADIUS_M, 2 / 3) : 1;
}

/** Reads a list that has a value for edges of 1 m, 4 m, 16 m and so on, up to 1,000 km. */
export function byEdge(values: readonly number[], edgeM: number): number {
  const at = clamp(log2(edgeM) / 2, 0, values.length - 1);
  const below = Math.min(Math.floor(at), values.length - 2);
  return lerp(values[below]!, values[below + 1]!, at - below);
}

// Edges of:     1 m   4 m   16 m  64 m  256 m 1 km  4 km  16 km  66 km  262 km  1,000 km
const NUDGE = [0.02, 0.025, 0.03, 0.035, 0.035, 0.025, 0.012, 0.005, 0.002, 0.0007, 0.0002];
const ROUGH_NUDGE = [0.08, 0.12, 0.16, 0.22, 0.3, 0.42, 0.45, 0.16, 0.035, 0.006, 0.001];
const SWIRL = [0.05, 0.1, 0.2, 0.35, 0.5, 0.6, 0.6, 0.5, 0.4, 0.2, 0];
const WEATHERING = [0.3, 0.4, 0.5, 0.5, 0.5, 0.6, 0.7, 0.7, 0.6, 0.3, 0];

/** Land as on Earth: steepest over a few kilometres, and smooth enough underfoot to walk on. */
export function naturalDetail(radius: number): Detail {
  const relief = reliefScale(radius);
  return (edgeM) => {
    // A small planet's land is a scale model, but those who walk on it are not.
    const calm = lerp(0.25, 1, Math.max(relief, smoothstep(0, 24, edgeM)));
    const modelM = edgeM / relief;
    return {
      nudge: calm * byEdge(NUDGE, modelM),
      roughNudge: calm * byEdge(ROUGH_NUDGE, modelM),
      swirl: calm * byEdge(SWIRL, modelM),
      weathering: byEdge(WEATHERING, modelM),
    };
  };
}

/**
 * For each depth, how far the ground may stray from a chunk's lattice. `spanM` is the height from the
 * lowest ground to the highest, and `steepest` the coarse terrain's steepest slope.
 */
export function deviationsM(
  scale: Scale,
  detail: Detail,
  coarseLevel: number,
  spanM: number,
  steepest: number,
): number[] {
  const { radius, maxDepth } = scale;
  const finest = groundLevel(scale);
  // What each level adds is in proportion to its nudges, and its swirl to the slope gathered so far.
  const addedM: number[] = [];
  for (let level = 0, slope = steepest; level < finest; level++) {
    const edgeM = chunkSideM(radius, level);
    const { nudge, roughNudge, swirl } = detail(edgeM);
    const change = level < coarseLevel ? steepest : nudge + roughNudge + swirl * slope;
    if (level >= coarseLevel) slope = Math.sqrt(slope * slope + 0.5 * change * change);
    addedM.push(0.6 * change * edgeM);
  }
  return Array.from({ length: maxDepth + 1 }, (_, depth) => {
    const belowM = addedM.slice(finest - maxDepth + depth).reduce((sum, each) => sum + each, 0);
    return depth === maxDepth ? 0 : Math.min(belowM + spacingM(radius, depth) / 256, spanM);
  });
}
