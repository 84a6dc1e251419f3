import { dot, length, type Vec3 } from "../math/vector.ts";
import type { GroundReader, GroundSample } from "../planet/ground.ts";
import { Button, FULL_WISH, Mode, TICK_HZ, type Body, type Input, type MovementSettings } from "./body.ts";

export interface MovementRules extends MovementSettings {
  /** The planet's radius. */
  readonly radius: number;
}

const STEP_S = 1 / TICK_HZ;
/** The share of the gap to the wished velocity that one step closes, by mode. */
const GRIP = [0.5, 0.06, 0.25, 0.25];
const FLY_RUN_FACTOR = 3;
/** How far below the water's surface a floating swimmer's feet are. */
export const SWIM_DEPTH_M = 1.2;
const BUOYANCY_M_PER_S = 1;
const MAX_FALL_M_PER_S = 90;
/** A walker stays on ground that drops by no more than this and twice their stride. */
const STEP_DOWN_M = 0.2;
/** Slower than this is at rest, so that a standing player stops changing. */
const REST_M_PER_S = 0.01;
/** A smaller change of altitude is only rounding, and does not move the last bits of a player at rest. */
const ROUNDING_M = 1e-6;

/** How high anyone can fly, in metres above sea level. */
export function ceilingM(radius: number): number {
  return 4 * radius;
}

// Scratch space: a step runs for every player on every tick, so it allocates nothing.
const up: Vec3 = [0, 0, 0];
const wish: Vec3 = [0, 0, 0];
const level: Vec3 = [0, 0, 0];

/** Advances a body by one tick. Server and client both call this, and get the same bits. */
export function step(body: Body, input: Readonly<Input>, ground: GroundReader, rules: MovementRules): void {
  const { position, velocity } = body;
  const distance = length(position);
  const altitudeM = distance - rules.radius;
  const { heightM, waterM } = ground.sample(position);
  if (rules.canFly && input.buttons & Button.fly) body.mode = Mode.fly;
  else if (body.mode === Mode.fly) body.mode = Mode.air;

  // Split the wish and the velocity into their vertical and level parts.
  const wishSize = Math.max(Math.sqrt(input.x * input.x + input.y * input.y + input.z * input.z), FULL_WISH);
  wish[0] = input.x / wishSize;
  wish[1] = input.y / wishSize;
  wish[2] = input.z / wishSize;
  for (let axis = 0; axis < 3; axis++) up[axis] = position[axis]! / distance;
  const wishedClimb = dot(wish, up);
  let climb = dot(velocity, up);

  // Steer.
  const speed = topSpeed(body.mode, input, altitudeM - Math.max(heightM, waterM), rules);
  const grip = GRIP[body.mode]!;
  for (let axis = 0; axis < 3; axis++) {
    const now = velocity[axis]! - up[axis]! * climb;
    level[axis] = now + ((wish[axis]! - up[axis]! * wishedClimb) * speed - now) * grip;
  }
  const afloat = body.mode === Mode.swim && altitudeM > waterM - SWIM_DEPTH_M - STEP_DOWN_M;
  if (input.buttons & Button.jump && (body.mode === Mode.walk || afloat)) {
    body.mode = Mode.air;
    climb = rules.jumpSpeed;
  } else if (body.mode === Mode.air) climb = Math.max(climb - rules.gravity * STEP_S, -MAX_FALL_M_PER_S);
  else if (body.mode === Mode.swim) climb += (wishedClimb * speed + BUOYANCY_M_PER_S - climb) * grip;
  else if (body.mode === Mode.fly) climb += (wishedClimb * speed - climb) * grip;
  else climb = 0;

  // Move round the planet. Uphill, a walker's speed is spent along the slope.
  let strideM = length(level) * STEP_S;
  let there = ground.sample(aim(position, STEP_S));
  const riseM = there.heightM - heightM;
  if (body.mode === Mode.walk && riseM > strideM / 2) {
    const share = strideM / Math.sqrt(strideM * strideM + riseM * riseM);
    strideM *= share;
    there = ground.sample(aim(position, STEP_S * share));
  }

  // Settle on whatever is there.
  const freeM = altitudeM + climb * STEP_S;
  const settledM = Math.min(settle(body, freeM, climb, strideM, there), ceilingM(rules.radius));
  // Nothing rests in the air: one tick of a weak gravity adds less than the speed of rest.
  if (settledM !== freeM || (body.mode !== Mode.air && Math.abs(climb) < REST_M_PER_S)) climb = 0;
  const keep = length(level) < REST_M_PER_S ? 0 : 1;
  const moved = strideM > 0 || Math.abs(settledM - altitudeM) > ROUNDING_M;
  const tilt = dot(level, up);
  for (let axis = 0; axis < 3; axis++) {
    if (moved) position[axis] = up[axis]! * (rules.radius + settledM);
    velocity[axis] = Math.fround((level[axis]! - up[axis]! * tilt) * keep + up[axis]! * climb) + 0;
  }
}

function topSpeed(mode: Mode, input: Readonly<Input>, clearanceM: number, rules: MovementRules): number {
  const running = (input.buttons & Button.run) !== 0;
  if (mode === Mode.swim) return rules.swimSpeed;
  if (mode !== Mode.fly) return running ? rules.runSpeed : rules.walkSpeed;
  return (rules.flySpeed + rules.flyGain * Math.max(clearanceM, 0)) * (running ? FLY_RUN_FACTOR : 1);
}

/** Turns `up` to where the level velocity leads in a time. */
function aim(position: Readonly<Vec3>, seconds: number): Vec3 {
  for (let axis = 0; axis < 3; axis++) up[axis] = position[axis]! + level[axis]! * seconds;
  const size = length(up);
  for (let axis = 0; axis < 3; axis++) up[axis]! /= size;
  return up;
}

/** Chooses the body's next mode, and returns its altitude once ground and water have had their say. */
function settle(
  body: Body,
  altitudeM: number,
  climb: number,
  strideM: number,
  there: Readonly<GroundSample>,
): number {
  const { heightM } = there;
  if (body.mode === Mode.fly) return Math.max(altitudeM, heightM);
  const floatM = there.waterM - SWIM_DEPTH_M;
  const supported = body.mode !== Mode.air;
  const reachM = supported ? STEP_DOWN_M + 2 * strideM : 0;
  if (floatM > heightM && altitudeM <= floatM + reachM && (supported || climb <= 0)) {
    body.mode = Mode.swim;
    return Math.max(Math.min(altitudeM, floatM), heightM);
  }
  if (altitudeM <= heightM + reachM && (supported || climb <= 0)) {
    body.mode = Mode.walk;
    return heightM;
  }
  body.mode = Mode.air;
  return Math.max(altitudeM, heightM);
}
