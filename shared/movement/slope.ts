import { cosDegrees, sinDegrees } from "../math/exact.ts";
import { addTimes, cross, length, setTimes, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";
import type { GroundReader } from "../planet/ground.ts";

/** The slope is measured between points this far apart. */
const PROBE_M = 0.02;
/** Steep ground still gives a footing this near to its foot, so that a body can rest in a gully or a pit. */
const FOOTHOLD_M = 0.35;
/** A slope of exactly the limit is allowed, whatever the rounding. */
const TOLERANCE = 1.0001;

const first: Vec3 = [0, 0, 0];
const second: Vec3 = [0, 0, 0];
const probe: Vec3 = [0, 0, 0];

/** The greatest rise for each metre that a `maxSlope` allows. */
export function gradeOf(maxSlope = 90): number {
  return maxSlope >= 90 ? Infinity : (TOLERANCE * sinDegrees(maxSlope)) / cosDegrees(maxSlope) + 1e-6;
}

/**
 * Whether the ground under a point is too steep to stand on. The level unit vector that leads down it is written
 * to `downhill`; on flat ground that is zero.
 */
export function tooSteep(point: ReadonlyVec3, ground: GroundReader, grade: number, downhill: Vec3): boolean {
  // Any two level axes will do. These are made from whichever of the planet's is further from the vertical.
  const distance = length(point);
  const polar = Math.abs(point[1]) > 0.7 * distance;
  first[0] = polar ? 0 : point[2];
  first[1] = polar ? -point[2] : 0;
  first[2] = polar ? point[1] : -point[0];
  setTimes(first, 1 / length(first), first);
  cross(point, first, second);
  for (let axis = 0; axis < 3; axis++) second[axis]! /= distance;

  const { heightM } = ground.sample(point);
  const firstDropM = heightM - ground.sample(addTimes(point, first, PROBE_M, probe)).heightM;
  const secondDropM = heightM - ground.sample(addTimes(point, second, PROBE_M, probe)).heightM;
  addTimes(setTimes(first, firstDropM, downhill), second, secondDropM, downhill);
  const dropM = length(downhill);
  if (dropM > 0) setTimes(downhill, 1 / dropM, downhill);
  if (dropM <= grade * PROBE_M) return false;
  return heightM - ground.sample(addTimes(point, downhill, FOOTHOLD_M, probe)).heightM > grade * FOOTHOLD_M;
}
