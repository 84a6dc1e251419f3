import { atan2Degrees, clamp, cosDegrees, sinDegrees } from "../math/exact.ts";
import { add, cross, dot, length, normalise, times, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";
import { compassAt, toward } from "../sphere/coordinates.ts";
import { headingDegrees, Mode, TICK_HZ, type Body, type Input } from "./body.ts";

// A facing is a level unit vector of float32s, so that frames carry it exactly. Unlike a heading, it keeps its
// meaning as a body passes a pole.

export function facingOf(position: ReadonlyVec3, heading: number): Vec3 {
  return rounded(toward(compassAt(position), heading));
}

/** The heading of a direction at a position, in degrees from 0 up to 360. */
export function headingOf(position: ReadonlyVec3, direction: ReadonlyVec3): number {
  const { east, north } = compassAt(position);
  return (atan2Degrees(dot(direction, east), dot(direction, north)) + 360) % 360;
}

/**
 * For a body with a `turnRate`, in degrees a second, call this before each step, and step with the input that it
 * returns. It turns `facing` toward the input's heading, and with it the velocity of a body that is not falling. The
 * wish is turned to match, so that forward is where the body faces, not where its driver looks.
 */
export function turn(body: Body, facing: Vec3, input: Readonly<Input>, turnRate: number): Input {
  const up = normalise(body.position);
  const wanted = facingOf(body.position, headingDegrees(input.heading));
  const level = add(facing, times(up, -dot(facing, up)));
  const now = length(level) > 0.1 ? normalise(level) : wanted;
  const gap = atan2Degrees(dot(cross(wanted, now), up), dot(wanted, now));
  const turned = clamp(gap, -turnRate / TICK_HZ, turnRate / TICK_HZ);
  Object.assign(facing, rounded(clockwise(now, up, turned)));
  if (body.mode !== Mode.air) Object.assign(body.velocity, rounded(clockwise(body.velocity, up, turned)));
  const [x, y, z] = clockwise([input.x, input.y, input.z], up, turned - gap);
  return { ...input, x: Math.round(x), y: Math.round(y), z: Math.round(z) };
}

/** Turns a vector about the vertical, clockwise as seen from above. */
function clockwise(vector: ReadonlyVec3, up: ReadonlyVec3, degrees: number): Vec3 {
  const cosine = cosDegrees(degrees);
  const level = add(times(vector, cosine), times(cross(vector, up), sinDegrees(degrees)));
  return add(level, times(up, dot(vector, up) * (1 - cosine)));
}

function rounded([x, y, z]: ReadonlyVec3): Vec3 {
  return [Math.fround(x) + 0, Math.fround(y) + 0, Math.fround(z) + 0];
}
