import {
  cross,
  normalise,
  subtract,
  add,
  times,
  distance,
  type ReadonlyVec3,
  type Vec3,
} from "../../math/vector.ts";

// A feature is a reach of a river, an arm of a lake or a field of dunes. Each lies along a chord between two
// places, and has a frame of its own in metres: x along the chord from its start, and y to the left of it.
// All are rows of one table.

export const Kind = { reach: 0, lake: 1, dunes: 2 } as const;

/** A reach's course and level are given at the ends of this many equal spans. */
export const SPANS = 8;

// The columns. Each axis is a unit vector times the planet's radius.
export const AXIS_X = 0;
export const AXIS_Y = 3;
export const LENGTH = 6;
/** The feature changes nothing beyond these: past either end of the chord, and from one y to another. */
export const OVERHANG = 7;
export const LEAST_Y = 8;
export const GREATEST_Y = 9;
export const KIND = 10;
export const SEED = 11;
/** Half the width at the start, and then at the end. */
export const HALF_WIDTHS = 12;
/** How far the land is shaped beyond a lake's shore or a river's belt: at the start, and then at the end. */
export const VALLEYS = 14;
/** How many octaves of bends a reach has, the swing of the last, its meanders, and half the width of their belt. */
export const OCTAVES = 16;
export const MEANDER = 17;
export const BELT = 18;
/** The y of the course at each span's end, with one more before and after. */
export const OFFSETS = 19;
/** The water's level at each span's end. A lake has only the first. */
export const LEVELS = OFFSETS + SPANS + 3;
export const FEATURE = LEVELS + SPANS + 1;

/** Starts the row at `at`, along the chord between two unit directions. */
export function setFrame(
  features: Float64Array,
  at: number,
  from: ReadonlyVec3,
  to: ReadonlyVec3,
  radius: number,
) {
  const forward = normalise(subtract(to, from));
  const left = cross(normalise(add(from, to)), forward);
  for (let axis = 0; axis < 3; axis++) {
    features[at + AXIS_X + axis] = radius * forward[axis]!;
    features[at + AXIS_Y + axis] = radius * left[axis]!;
  }
  features[at + LENGTH] = radius * distance(from, to);
}

export function axisOf(features: Float64Array, at: number): Vec3 {
  return [features[at]!, features[at + 1]!, features[at + 2]!];
}

/** The unit direction over the middle of a feature's chord. */
export function middleOf(features: Float64Array, at: number, radius: number): Vec3 {
  return times(cross(axisOf(features, at + AXIS_X), axisOf(features, at + AXIS_Y)), 1 / (radius * radius));
}

/** How far a feature's bounds reach from its middle, as a chord of the unit sphere. */
export function extentOf(features: Float64Array, at: number, radius: number): number {
  const x = (0.5 * features[at + LENGTH]! + features[at + OVERHANG]!) / radius;
  const y = Math.max(-features[at + LEAST_Y]!, features[at + GREATEST_Y]!) / radius;
  return Math.sqrt(2 - 2 * Math.sqrt(Math.max(1 - x * x - y * y, 0)));
}

/** The unit direction of a point of a feature's frame. */
export function directionIn(
  features: Float64Array,
  at: number,
  radius: number,
  xM: number,
  yM: number,
  out: Vec3 = [0, 0, 0],
): Vec3 {
  const x = (xM - 0.5 * features[at + LENGTH]!) / radius;
  const y = yM / radius;
  const z = Math.sqrt(1 - x * x - y * y) / radius;
  for (let axis = 0; axis < 3; axis++) {
    const next = at + ((axis + 1) % 3);
    const last = at + ((axis + 2) % 3);
    const up =
      features[next + AXIS_X]! * features[last + AXIS_Y]! -
      features[last + AXIS_X]! * features[next + AXIS_Y]!;
    out[axis] = (x * features[at + AXIS_X + axis]! + y * features[at + AXIS_Y + axis]! + z * up) / radius;
  }
  return out;
}

/** How far a unit direction lies from the middle of a chord, along the axis that starts at column `at`. */
export function along(features: Float64Array, at: number, point: ReadonlyVec3): number {
  return point[0] * features[at]! + point[1] * features[at + 1]! + point[2] * features[at + 2]!;
}

/** Whether a feature may change anything within `reachM` of a unit direction on its own side of the planet. */
export function mayTouch(features: Float64Array, at: number, point: ReadonlyVec3, reachM: number): boolean {
  const y = along(features, at + AXIS_Y, point);
  if (y < features[at + LEAST_Y]! - reachM || y > features[at + GREATEST_Y]! + reachM) return false;
  return (
    Math.abs(along(features, at + AXIS_X, point)) <=
    0.5 * features[at + LENGTH]! + features[at + OVERHANG]! + reachM
  );
}

/** A bit for each side of a feature's bounds that the direction at `from` in a table lies more than `reachM` beyond. */
export function sidesBeyond(
  features: Float64Array,
  at: number,
  directions: Float64Array,
  from: number,
  reachM: number,
): number {
  const x = directions[from]!;
  const y = directions[from + 1]!;
  const z = directions[from + 2]!;
  const xM = x * features[at + AXIS_X]! + y * features[at + AXIS_X + 1]! + z * features[at + AXIS_X + 2]!;
  const yM = x * features[at + AXIS_Y]! + y * features[at + AXIS_Y + 1]! + z * features[at + AXIS_Y + 2]!;
  const endM = 0.5 * features[at + LENGTH]! + features[at + OVERHANG]! + reachM;
  const sideways =
    +(yM < features[at + LEAST_Y]! - reachM) | (+(yM > features[at + GREATEST_Y]! + reachM) << 1);
  return sideways | (+(xM < -endM) << 2) | (+(xM > endM) << 3);
}
