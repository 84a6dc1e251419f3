import { PLAYER_SIZE } from "../collision/obstacles.ts";
import { length, times, type ReadonlyVec3 } from "../math/vector.ts";
import type { GroundReader, GroundSample } from "../planet/ground.ts";
import { createBody, Mode, type Body } from "./body.ts";
import { ceilingM, SWIM_DEPTH_M } from "./step.ts";
import { Storey } from "./storey.ts";

/** A place this near to a hollow's wall or roof counts as in it, as one that a ray has found must. */
const ON_WALL_M = 0.01;
/** A place this far under a hollow's floor is put on that floor. */
const UNDER_FLOOR_M = 1;
const KNEE_M = 0.3;

const storey = new Storey();

/** A body at rest in a unit direction: at an altitude, or else standing or floating there. Never in the rock. */
export function bodyAt(
  direction: ReadonlyVec3,
  ground: GroundReader,
  radius: number,
  altitudeM?: number,
): Body {
  const { heightM, waterM } = floorAt(direction, ground, radius, altitudeM);
  const surfaceM = Math.max(heightM, waterM - SWIM_DEPTH_M);
  const atM = Math.min(Math.max(altitudeM ?? surfaceM, heightM), ceilingM(radius));
  const mode = atM > surfaceM ? Mode.air : surfaceM > heightM ? Mode.swim : Mode.walk;
  return createBody(times(direction, radius + atM), mode);
}

/** Whether someone whose feet are at a point is buried to the knees, and not in a hollow. */
export function isInRock(feet: ReadonlyVec3, ground: GroundReader, radius: number): boolean {
  const kneeM = length(feet) + KNEE_M;
  if (kneeM >= radius + ground.sample(feet).heightM) return false;
  return !ground.hollows || ground.hollows.depthAt(times(feet, kneeM / length(feet))) <= 0;
}

/** The floor of the hollow that a place is in, and otherwise the one that is open to the sky. */
export function floorAt(
  direction: ReadonlyVec3,
  ground: GroundReader,
  radius: number,
  altitudeM = Infinity,
): GroundSample {
  const { hollows } = ground;
  if (!hollows) return ground.sample(direction);
  storey.begin(ground, hollows, radius, PLAYER_SIZE);
  if (altitudeM < ground.sample(direction).heightM && altitudeM > -radius) {
    const found = storey.sampleAt(direction, altitudeM - ON_WALL_M);
    if (found.heightM <= altitudeM + UNDER_FLOOR_M) return found;
    const onWall = hollows.depthAt(times(direction, radius + altitudeM)) > -ON_WALL_M;
    if (onWall) return { heightM: altitudeM, waterM: -Infinity };
  }
  return storey.sampleAt(direction, Infinity);
}
