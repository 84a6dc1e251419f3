import { z } from "zod";
import { add, length, times, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";
import { between } from "../schemas.ts";
import { compassAt } from "../sphere/coordinates.ts";
import { Mode, type Body } from "./body.ts";
import { MAX_SPEED_M_PER_S } from "./settings.ts";

/** Metres a second, by the compass of a place. What is left out is 0. */
export interface Velocity {
  readonly east?: number | undefined;
  readonly north?: number | undefined;
  readonly up?: number | undefined;
}

const part = between(-MAX_SPEED_M_PER_S, MAX_SPEED_M_PER_S, "metres a second").optional();

export const velocitySchema = z.strictObject({ east: part, north: part, up: part });

/** A velocity along the planet's own axes. */
export function vectorOf(position: ReadonlyVec3, { east = 0, north = 0, up = 0 }: Velocity): Vec3 {
  const compass = compassAt(position);
  return add(add(times(compass.east, east), times(compass.north, north)), times(compass.up, up));
}

/** Adds to a body's velocity. An upward push takes a walker or a swimmer off their feet. */
export function push(body: Body, by: Velocity): void {
  const velocity = add(body.velocity, vectorOf(body.position, by));
  const share = Math.min(MAX_SPEED_M_PER_S / length(velocity), 1);
  for (let axis = 0; axis < 3; axis++) body.velocity[axis] = Math.fround(velocity[axis]! * share) + 0;
  if ((by.up ?? 0) > 0 && body.mode !== Mode.fly) body.mode = Mode.air;
}
