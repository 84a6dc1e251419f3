import { PLAYER_SIZE, type Obstacles } from "../collision/obstacles.ts";
import { addTimes, dot, length, setTimes, type Vec3 } from "../math/vector.ts";
import type { GroundReader } from "../planet/ground.ts";
import { Button, DEFAULT_STEP_HEIGHT_M, FULL_WISH, Mode, TICK_HZ, type Body, type Input } from "./body.ts";
import { isInside, wayOut } from "./escape.ts";
import { gradeOf, tooSteep } from "./slope.ts";
import { HOLLOW_GRADE, Storey } from "./storey.ts";
import { STEP_DOWN_M, SWIM_DEPTH_M, Travel, type MovementRules } from "./travel.ts";

export { ceilingM, SWIM_DEPTH_M, type MovementRules } from "./travel.ts";

const STEP_S = 1 / TICK_HZ;
/** The share of the gap to the wished velocity that one step closes, by mode. */
const GRIP = [0.5, 0.06, 0.25, 0.25];
const FLY_RUN_FACTOR = 3;
const BUOYANCY_M_PER_S = 1;
const MAX_FALL_M_PER_S = 90;
/** The level speed at which a body slides off ground that is too steep. */
const SLIDE_M_PER_S = 4;
/** One who is held to less than this by a solid stays put, and does not creep along it for ever. */
const LEAST_SLIDE_M_PER_S = 0.2;
const ON_GROUND_M = 1e-4;
/** Slower than this is at rest, so that a standing player stops changing. */
const REST_M_PER_S = 0.01;
/** Among obstacles or under a slope limit, a fast move is made in legs that follow the ground. */
const LEG_M = 1;
/** Near hollows they are shorter than a player is wide, so that no wall is too thin. */
const HOLLOW_LEG_M = 0.6;
const MAX_LEGS = 1024;

// Scratch space: a step runs for every player on every tick, so it allocates nothing.
const travel = new Travel();
const storey = new Storey();
const wish: Vec3 = [0, 0, 0];
const change: Vec3 = [0, 0, 0];
const downhill: Vec3 = [0, 0, 0];
const start: Vec3 = [0, 0, 0];

/**
 * Advances a player's or an actor's body by one tick. Server and client both call this, and get the same bits if
 * they hold the same ground and the same obstacles within `stepReachM`.
 */
export function step(
  body: Body,
  input: Readonly<Input>,
  outer: GroundReader,
  rules: MovementRules,
  obstacles?: Obstacles,
): void {
  const { position, velocity } = body;
  const { level, up } = travel;
  if (rules.canFly && input.buttons & Button.fly) body.mode = Mode.fly;
  else if (body.mode === Mode.fly) body.mode = Mode.air;
  const grade = body.mode === Mode.fly ? Infinity : gradeOf(rules.maxSlope);
  const dug = storeyOf(body, outer, rules);
  const ground = dug ?? outer;
  const under = dug ? dug.enter(position) : outer.sample(position);
  const footing = body.mode === Mode.walk && dug?.steep ? Math.min(grade, HOLLOW_GRADE) : grade;
  let { heightM } = under;
  const { waterM } = under;
  const onGround =
    footing < Infinity && body.mode === Mode.walk && length(position) < rules.radius + heightM + ON_GROUND_M;
  const slipping = onGround && tooSteep(position, ground, footing, downhill);
  steer(body, input, heightM, waterM, slipping, rules);

  const moveM = (length(level) + Math.abs(travel.climb)) * STEP_S;
  const near = obstacles?.near(position, stepReachM(moveM, rules)) ? obstacles : undefined;
  if (near) heightM = getClear(body, heightM, ground, rules, near);
  const legM = dug ? HOLLOW_LEG_M : near || grade < Infinity ? LEG_M : Infinity;
  const legs = Math.min(Math.ceil(moveM / legM), MAX_LEGS) || 1;
  if (slipping) setTimes(position, 1, start);
  travel.begin(body, ground, rules, grade, dug);
  for (let leg = 0; leg < legs; leg++) {
    if (leg > 0) addTimes(level, up, -dot(level, up), level);
    if (dug && (leg > 0 || near)) ({ heightM } = dug.enter(position));
    heightM = travel.advance(STEP_S / legs, heightM, near);
  }
  if (slipping && body.mode === Mode.walk && length(level) < LEAST_SLIDE_M_PER_S) {
    setTimes(start, 1, position);
    setTimes(level, 0, level);
  }

  // Nothing rests in the air: one tick of a weak gravity adds less than the speed of rest.
  const climb = body.mode !== Mode.air && Math.abs(travel.climb) < REST_M_PER_S ? 0 : travel.climb;
  const keep = length(level) < REST_M_PER_S ? 0 : 1;
  const tilt = dot(level, up);
  for (let axis = 0; axis < 3; axis++) {
    velocity[axis] = Math.fround((level[axis]! - up[axis]! * tilt) * keep + up[axis]! * climb) + 0;
  }
}

/** Undefined unless a hollow is near enough to matter to a body's next step. */
function storeyOf(
  { position, velocity }: Body,
  ground: GroundReader,
  rules: MovementRules,
): Storey | undefined {
  const { hollows } = ground;
  if (!hollows) return undefined;
  const { radius, size = PLAYER_SIZE } = rules;
  const reachM = size.height + HOLLOW_LEG_M + 2 * length(velocity) * STEP_S;
  return hollows.near(position, reachM) ? storey.begin(ground, hollows, radius, size) : undefined;
}

/** How far from a body's feet an obstacle can matter to a step that moves it by some metres. */
function stepReachM(moveM: number, rules: MovementRules): number {
  const { size = PLAYER_SIZE, stepHeight = DEFAULT_STEP_HEIGHT_M } = rules;
  return 3 * moveM + size.radius + size.height + stepHeight + STEP_DOWN_M;
}

/** Gives `travel` the velocity that the input leads to. One who is `slipping` is drawn `downhill`. */
function steer(
  body: Body,
  input: Readonly<Input>,
  heightM: number,
  waterM: number,
  slipping: boolean,
  rules: MovementRules,
): void {
  const { position, velocity, mode } = body;
  const { level, up } = travel;
  const distance = length(position);
  const altitudeM = distance - rules.radius;

  // Split the wish and the velocity into their vertical and level parts.
  const wishSize = Math.max(Math.sqrt(input.x * input.x + input.y * input.y + input.z * input.z), FULL_WISH);
  wish[0] = input.x / wishSize;
  wish[1] = input.y / wishSize;
  wish[2] = input.z / wishSize;
  for (let axis = 0; axis < 3; axis++) up[axis] = position[axis]! / distance;
  const wishedClimb = dot(wish, up);
  let climb = dot(velocity, up);
  const speed = topSpeed(mode, input, altitudeM - Math.max(heightM, waterM), rules);
  setTimes(addTimes(wish, up, -wishedClimb, wish), speed, wish);
  addTimes(velocity, up, -climb, level);

  if (slipping) addTimes(wish, downhill, Math.max(SLIDE_M_PER_S - dot(wish, downhill), 0), wish);

  const grip = GRIP[mode]!;
  addTimes(wish, level, -1, change);
  const acceleration = slipping ? undefined : rules.acceleration;
  const share = acceleration === undefined ? grip : Math.min(grip, (acceleration * STEP_S) / length(change));
  addTimes(level, change, share, level);

  const afloat = mode === Mode.swim && altitudeM > waterM - SWIM_DEPTH_M - STEP_DOWN_M;
  if (input.buttons & Button.jump && ((mode === Mode.walk && !slipping) || afloat)) {
    body.mode = Mode.air;
    climb = rules.jumpSpeed;
  } else if (mode === Mode.air) climb = Math.max(climb - rules.gravity * STEP_S, -MAX_FALL_M_PER_S);
  else if (mode === Mode.swim) climb += (wishedClimb * speed + BUOYANCY_M_PER_S - climb) * grip;
  else if (mode === Mode.fly) climb += (wishedClimb * speed - climb) * grip;
  else climb = 0;
  travel.climb = climb;
}

function topSpeed(mode: Mode, input: Readonly<Input>, clearanceM: number, rules: MovementRules): number {
  const running = (input.buttons & Button.run) !== 0;
  if (mode === Mode.swim) return rules.swimSpeed;
  if (mode !== Mode.fly) return running ? rules.runSpeed : rules.walkSpeed;
  return (rules.flySpeed + rules.flyGain * Math.max(clearanceM, 0)) * (running ? FLY_RUN_FACTOR : 1);
}

/** Puts a body on ground that has risen round it, and out of a solid that has appeared. Returns the ground's height. */
function getClear(
  { position }: Body,
  heightM: number,
  ground: GroundReader,
  { radius, size = PLAYER_SIZE }: MovementRules,
  obstacles: Obstacles,
): number {
  const distance = length(position);
  if (distance < radius + heightM - ON_GROUND_M) setTimes(position, (radius + heightM) / distance, position);
  if (!isInside(position, obstacles, size)) return heightM;
  setTimes(wayOut(position, ground, radius, obstacles, size), 1, position);
  return ground.sample(position).heightM;
}
