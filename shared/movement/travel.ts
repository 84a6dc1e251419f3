import { PLAYER_SIZE, SKIN_M, type BodySize, type Obstacles } from "../collision/obstacles.ts";
import { addTimes, distance, dot, length, setTimes, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";
import type { GroundReader } from "../planet/ground.ts";
import { DEFAULT_STEP_HEIGHT_M, Mode, type Body, type MovementSettings } from "./body.ts";
import { Slider } from "./slider.ts";
import { tooSteep } from "./slope.ts";
import { HOLLOW_GRADE, type Storey } from "./storey.ts";

export interface MovementRules extends MovementSettings {
  /** The planet's radius. */
  readonly radius: number;
  /** The body's own size. Left out, it is a player's. */
  readonly size?: BodySize | undefined;
  /** Degrees a second. With it, `turn` comes before each step. */
  readonly turnRate?: number | undefined;
}

/** How far below the water's surface a floating swimmer's feet are. */
export const SWIM_DEPTH_M = 1.2;
/** A walker stays on ground that drops by no more than this and twice their stride. */
export const STEP_DOWN_M = 0.2;
/** A smaller change of place is only rounding, and does not move the last bits of a player at rest. */
const ROUNDING_M = 1e-6;
/** A body is turned from a cliff by these shares of its speed in turn, so that it follows one that bends. */
const CLIFF_MARGINS = [0, 0.1, 0.3];

/** How high anyone can fly, in metres above sea level. */
export function ceilingM(radius: number): number {
  return 4 * radius;
}

const slider = new Slider();
const stride: Vec3 = [0, 0, 0];
const downhill: Vec3 = [0, 0, 0];
const saved: Vec3 = [0, 0, 0];

/**
 * The second half of a step: it carries a body at its velocity over the ground and among obstacles, and takes from
 * the velocity what they stop. One serves every body in turn, and allocates nothing.
 *
 * A move is planned over the height field alone, and then swept. If the sweep meets nothing, the plan stands to the
 * bit, which is how a client that knows no solids still predicts between them.
 */
export class Travel {
  /** The velocity's level part, and its vertical part in metres a second. */
  readonly level: Vec3 = [0, 0, 0];
  climb = 0;
  /** The vertical where the move leads. */
  readonly up: Vec3 = [0, 0, 0];
  #body!: Body;
  #ground!: GroundReader;
  /** The same as `#ground`, near hollows. */
  #storey: Storey | undefined;
  #rules!: MovementRules;
  /** The steepest rise that can be climbed, in metres a metre. */
  #grade = Infinity;
  // The move being made: the altitude that it starts from, its level length, the altitude that it would reach
  // in empty space, and what lies under its end.
  #fromM = 0;
  #strideM = 0;
  #freeM = 0;
  #floorM = 0;
  #waterM = 0;
  /** Whether the wall or the roof of a hollow is in its way, and otherwise the highest that the roof lets it go. */
  #walled = false;
  #highestM = Infinity;

  begin(body: Body, ground: GroundReader, rules: MovementRules, grade: number, storey?: Storey): void {
    this.#storey = storey;
    this.#walled = false;
    this.#highestM = Infinity;
    this.#body = body;
    this.#ground = ground;
    this.#rules = rules;
    this.#grade = grade;
  }

  /** Moves the body for a time, from over ground of a height. Returns the height of the ground that it is then over. */
  advance(seconds: number, heightM: number, obstacles: Obstacles | undefined): number {
    const { position } = this.#body;
    const { radius } = this.#rules;
    this.#fromM = length(position) - radius;
    this.#freeM = this.#fromM + this.climb * seconds;
    const onSolid = obstacles !== undefined && this.#fromM > heightM + SKIN_M;
    this.#storey?.keepOffWalls(position, this.level, seconds);
    this.#plan(seconds, heightM, onSolid);
    if (this.#grade < Infinity || this.#walled) this.#avoidCliffs(seconds, heightM, onSolid);
    if (this.#freeM > this.#highestM) {
      this.#freeM = this.#highestM;
      this.climb = Math.min(this.climb, 0);
    }
    if (obstacles) return this.#sweep(obstacles, onSolid);
    this.#arrive(this.#settle(this.#reachM(false)));
    return this.#floorM;
  }

  /** Aims over the ground. Uphill, a walker spends speed along the slope, and so does one who jumps at it. */
  #plan(seconds: number, heightM: number, onSolid: boolean): void {
    const { mode } = this.#body;
    this.#strideM = length(this.level) * seconds;
    this.#aim(seconds);
    const strideM = this.#strideM;
    const riseM = this.#floorM - heightM;
    const meetsGround = (mode === Mode.walk && !onSolid) || (mode === Mode.air && this.#floorM > this.#fromM);
    if (this.#walled || !meetsGround || !(riseM > strideM / 2)) return;
    const share = strideM / Math.sqrt(strideM * strideM + riseM * riseM);
    this.#strideM *= share;
    this.#aim(seconds * share);
  }

  /** Turns `up` to where the level velocity leads in a time, and looks at the ground there. */
  #aim(seconds: number): void {
    const { up } = this;
    const size = length(addTimes(this.#body.position, this.level, seconds, up));
    for (let axis = 0; axis < 3; axis++) up[axis]! /= size;
    this.#look(up);
  }

  #look(point: ReadonlyVec3): void {
    const { heightM, waterM } = this.#ground.sample(point);
    this.#floorM = heightM;
    this.#waterM = waterM;
    if (!this.#storey) return;
    this.#walled = this.#meetsWall(this.#storey);
    this.#highestM = this.#storey.highestM;
  }

  /** Whether the body cannot go where the storey last looked. If so, `downhill` leads away from there. */
  #meetsWall(storey: Storey): boolean {
    const leewayM = Math.max(this.#rules.stepHeight ?? DEFAULT_STEP_HEIGHT_M, HOLLOW_GRADE * this.#strideM);
    const fromM = this.#fromM;
    return storey.blocks(Math.min(fromM, this.#freeM), Math.max(fromM, this.#freeM), leewayM, downhill);
  }

  /** Turns the velocity along ground that is too steep to climb, or else stops it. */
  #avoidCliffs(seconds: number, heightM: number, onSolid: boolean): void {
    const { level } = this;
    for (let turns = 0; this.#strideM > 0 && this.#climbsCliff(heightM); turns++) {
      const margin = CLIFF_MARGINS[turns];
      const intoCliff = -dot(level, downhill);
      if (margin === undefined || intoCliff < 0) setTimes(level, 0, level);
      else {
        addTimes(level, downhill, intoCliff, level);
        addTimes(level, downhill, margin * length(level), level);
      }
      this.#plan(seconds, heightM, onSolid);
    }
  }

  /** Whether the move ends on ground that lifts the body too steeply. If so, `downhill` leads away from it. */
  #climbsCliff(heightM: number): boolean {
    if (this.#walled || this.#grade === Infinity) return this.#walled;
    const riseM = this.#floorM - Math.max(this.#fromM, this.#freeM, heightM);
    if (riseM <= ROUNDING_M) return false;
    const end = setTimes(this.up, this.#rules.radius + this.#floorM, stride);
    return tooSteep(end, this.#ground, this.#grade, downhill) || riseM > this.#grade * this.#strideM;
  }

  /** Makes the planned move in three legs: up, across and down. */
  #sweep(obstacles: Obstacles, onSolid: boolean): number {
    const { level, up } = this;
    const { position, mode } = this.#body;
    const { radius, size = PLAYER_SIZE, stepHeight = DEFAULT_STEP_HEIGHT_M } = this.#rules;
    const { at } = slider;
    slider.begin(position, obstacles, size, this.#grade);

    const riseM = Math.max(this.#freeM, this.#floorM) - this.#fromM;
    if (riseM > ROUNDING_M && !slider.rise(riseM)) {
      this.#freeM = Math.min(this.#freeM, length(at) - radius);
      this.climb = Math.min(this.climb, 0);
    }

    const beforeM = length(at) - radius;
    addTimes(setTimes(up, radius + beforeM, stride), at, -1, stride);
    const wantedM = length(stride);
    const canStep = mode === Mode.walk || mode === Mode.swim;
    if (this.#strideM > 0 && slider.across(stride, canStep ? stepHeight - (beforeM - this.#fromM) : 0)) {
      setTimes(stride, length(level) / wantedM, level);
    }
    if (slider.touched) {
      this.#freeM += length(at) - radius - beforeM;
      if (!this.#keepAboveGround()) {
        setTimes(position, 1, at);
        setTimes(level, 0, level);
        this.#look(at);
        this.#freeM = Math.min(this.#freeM, this.#fromM);
      }
    }

    // A floor within reach stands in for the ground.
    const groundM = this.#floorM;
    const reachM = this.#reachM(onSolid || slider.touched);
    const { touched } = slider;
    setTimes(at, 1, saved);
    const stands = this.#dropTo(Math.max(this.#freeM - reachM, groundM));
    if (stands) this.#floorM = length(at) - radius;
    const settledM = this.#settle(reachM);
    if (!stands || settledM > this.#floorM) {
      setTimes(saved, 1, at);
      slider.touched = touched;
      this.#dropTo(settledM);
    }
    if (!slider.touched) this.#arrive(settledM);
    else {
      // A solid may have left no room under a hollow's roof.
      if (length(at) - radius > this.#highestM + SKIN_M) setTimes(level, 0, level);
      else if (distance(at, position) > ROUNDING_M) setTimes(at, 1, position);
      setTimes(position, 1 / length(position), up);
    }
    return groundM;
  }

  /** After a turn from the plan: climbs the ground that the slider is now over, if its slope and the room allow. */
  #keepAboveGround(): boolean {
    const { at } = slider;
    setTimes(at, 1 / length(at), this.up);
    this.#look(at);
    if (this.#climbsCliff(-Infinity)) return false;
    const buriedM = this.#rules.radius + this.#floorM - length(at);
    return buriedM <= ROUNDING_M || slider.rise(buriedM);
  }

  /** Lowers the slider, and returns whether it stands on something. It stays where a slope would lead underground. */
  #dropTo(altitudeM: number): boolean {
    const { at } = slider;
    const { radius } = this.#rules;
    const dropM = length(at) - radius - altitudeM;
    if (dropM <= ROUNDING_M) return false;
    const stands = slider.drop(dropM);
    if (!slider.touched) return false;
    const buriedM = radius + this.#ground.sample(at).heightM - length(at);
    const storey = this.#storey;
    const walled = storey && (this.#meetsWall(storey) || length(at) - radius > storey.highestM + SKIN_M);
    if (buriedM <= ROUNDING_M && !walled) return stands;
    if (walled || !slider.rise(buriedM)) setTimes(saved, 1, at);
    return true;
  }

  /** How far below it a body finds its footing again. */
  #reachM(onSolid: boolean): number {
    const { mode } = this.#body;
    if (mode === Mode.air || mode === Mode.fly) return 0;
    const stepM = onSolid ? (this.#rules.stepHeight ?? DEFAULT_STEP_HEIGHT_M) + 4 * SKIN_M : 0;
    return Math.max(STEP_DOWN_M + 2 * this.#strideM, stepM);
  }

  /** Chooses the body's next mode, and returns its altitude once floor and water have had their say. */
  #settle(reachM: number): number {
    const body = this.#body;
    const freeM = this.#freeM;
    const floorM = this.#floorM;
    const floatM = this.#waterM - SWIM_DEPTH_M;
    const mayLand = body.mode === Mode.air ? this.climb <= 0 : body.mode !== Mode.fly;
    let altitudeM = Math.max(freeM, floorM);
    if (mayLand && floatM > floorM && freeM <= floatM + reachM) {
      body.mode = Mode.swim;
      altitudeM = Math.max(Math.min(freeM, floatM), floorM);
    } else if (mayLand && freeM <= floorM + reachM) {
      body.mode = Mode.walk;
      altitudeM = floorM;
    } else if (body.mode !== Mode.fly) body.mode = Mode.air;
    altitudeM = Math.min(altitudeM, ceilingM(this.#rules.radius));
    if (altitudeM !== freeM) this.climb = 0;
    return altitudeM;
  }

  #arrive(altitudeM: number): void {
    if (this.#strideM === 0 && Math.abs(altitudeM - this.#fromM) <= ROUNDING_M) return;
    setTimes(this.up, this.#rules.radius + altitudeM, this.#body.position);
  }
}
