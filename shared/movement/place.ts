import { times, type ReadonlyVec3 } from "../math/vector.ts";
import type { GroundReader } from "../planet/ground.ts";
import { createBody, Mode, type Body } from "./body.ts";
import { ceilingM, SWIM_DEPTH_M } from "./step.ts";

/** A body at rest in a unit direction: at an altitude, or else standing or floating there. Never underground. */
export function bodyAt(
  direction: ReadonlyVec3,
  ground: GroundReader,
  radius: number,
  altitudeM?: number,
): Body {
  const { heightM, waterM } = ground.sample(direction);
  const surfaceM = Math.max(heightM, waterM - SWIM_DEPTH_M);
  const atM = Math.min(Math.max(altitudeM ?? surfaceM, heightM), ceilingM(radius));
  const mode = atM > surfaceM ? Mode.air : surfaceM > heightM ? Mode.swim : Mode.walk;
  return createBody(times(direction, radius + atM), mode);
}
