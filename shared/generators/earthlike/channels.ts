import { distance, type ReadonlyVec3, type Vec3 } from "../../math/vector.ts";
import { Course, levelAt } from "./course.ts";
import { directionIn, FEATURE, HALF_WIDTHS, LENGTH, middleOf, SPANS } from "./features.ts";
import type { FeatureTables } from "./plan.ts";
import type { Sizes } from "./sizes.ts";

/** A stroke's length as a share of its distance from the eye: a few pixels. */
const STROKE_ANGLE = 0.005;
/** A river is left out beyond this many of its half-widths. */
const SEEN_HALF_WIDTHS = 80_000;
/** No river lies higher than this, on a planet of Earth's size. */
const HIGHEST_M = 5000;

/** `Relief.channels` */
export function channelsOf(
  { features, reachSpans }: FeatureTables,
  { radius, relief }: Sizes,
  below: ReadonlyVec3,
  clearanceM: number,
): Float64Array {
  const course = new Course(features);
  const point: Vec3 = [0.5, 0.5, 0.5];
  const strokes: number[] = [];
  const tangentM = (heightM: number) => Math.sqrt(heightM * (2 * radius + heightM));
  const horizonM = Math.min(tangentM(clearanceM) + 2 * tangentM(relief * HIGHEST_M), Math.SQRT2 * radius);

  const trace = (at: number, end: number): void => {
    const lengthM = features[at + LENGTH]!;
    const [firstM, lastM] = [features[at + HALF_WIDTHS]!, features[at + HALF_WIDTHS + 1]!];
    for (let along = 0; ;) {
      directionIn(features, at, radius, along * lengthM, course.offsetAt(at, along), point);
      const fromCentreM = radius + levelAt(features, at, along);
      const [x, y, z] = [fromCentreM * point[0], fromCentreM * point[1], fromCentreM * point[2]];
      const halfWidthM = firstM + along * (lastM - firstM);
      if (along > 0) strokes.push(x, y, z, halfWidthM);
      if (along === end) return;
      strokes.push(x, y, z, halfWidthM);
      const stepM = STROKE_ANGLE * (clearanceM + radius * distance(point, below));
      along = Math.min(along + Math.max(stepM, halfWidthM) / lengthM, end);
    }
  };
  reachSpans.forEach((spans, reach) => {
    const at = FEATURE * reach;
    const awayM = radius * distance(middleOf(features, at, radius), below) - features[at + LENGTH]!;
    const seenM = SEEN_HALF_WIDTHS * features[at + HALF_WIDTHS + 1]!;
    if (awayM < horizonM && Math.max(awayM, clearanceM) < seenM) trace(at, spans / SPANS);
  });
  return Float64Array.from(strokes);
}
