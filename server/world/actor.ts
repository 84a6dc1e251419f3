import { addTimes, dot, length, subtract, times, type Vec3 } from "../../shared/math/vector.ts";
import {
  Button,
  copyBody,
  createBody,
  createInput,
  FULL_WISH,
  wrapHeading,
} from "../../shared/movement/body.ts";
import { headingDegrees, headingSteps, Mode, type Body, type Input } from "../../shared/movement/body.ts";
import type { MovementSettings } from "../../shared/movement/body.ts";
import { carryHeading, inputOf, type Controls } from "../../shared/movement/controls.ts";
import { headingOf } from "../../shared/movement/turn.ts";
import type { ActorType } from "./actor-type.ts";
import { Flight } from "./flight.ts";
import type { Landscape } from "./landscape.ts";
import type { Mover } from "./movers.ts";
import { Walker, type Control, type WalkerState } from "./walker.ts";

/** One that is this near its goal has arrived. It begins to slow down at the distance of this many seconds. */
const ARRIVED_M = 0.1;
const BRAKING_S = 0.25;
/** One at rest is stepped only this often, to notice that the ground or a solid has changed. */
const TICKS_BETWEEN_RESTING_STEPS = 10;

/** What an actor does until it is told otherwise. `toward` is a unit direction from the planet's centre. */
export type Goal = { readonly controls: Controls } | { readonly toward: Vec3; readonly run: boolean };

/** What a game does to an actor, in whichever room. It travels as JSON. */
export type ActorOrder = Control | { readonly goal: Goal } | { readonly remove: true };

/** The player or actor that a projectile comes from. */
export interface Shooter {
  readonly kind: "player" | "actor";
  readonly id: string;
}

/** A whole actor, as it is spawned and as it crosses a border. */
export interface ActorState {
  readonly id: string;
  readonly type: string;
  readonly body: Body;
  /** Degrees. */
  readonly heading: number;
  readonly walker: WalkerState;
  readonly data: unknown;
  readonly goal: Goal;
  /** The last tick on which it moved, and the one on which it was spawned. */
  readonly tick: number;
  readonly spawnTick: number;
  readonly by: Shooter | undefined;
  readonly flownM: number;
}

const STILL: Goal = { controls: {} };
const wish: Vec3 = [0, 0, 0];

/** One of a room's own actors. */
export class Actor {
  readonly id: string;
  readonly type: ActorType;
  readonly mover: Mover;
  readonly walker: Walker;
  /** Only a projectile has one. */
  readonly flight: Flight | undefined;
  readonly spawnTick: number;
  readonly by: Shooter | undefined;
  /** The game's own. */
  data: unknown;
  /** The last tick on which it moved. */
  tick: number;
  /** Until its first tick in this room. */
  arriving = true;
  /** While a player is in seat 0, their inputs move it in place of its goal. */
  driven = false;
  /** The last tick on which it carried anyone. */
  riddenTick = -Infinity;
  /** Set while it is being handed to another room, and so must not change. */
  leaving: Promise<unknown> | undefined;
  #goal: Goal;
  /** Where it wants to face, in degrees. */
  #heading: number;
  readonly #input: Input = createInput();

  constructor(mover: Mover, state: ActorState, landscape: Landscape, movement: MovementSettings) {
    copyBody(state.body, mover.body);
    mover.heading = headingSteps(state.heading);
    this.id = mover.id;
    this.type = mover.type!;
    this.mover = mover;
    this.walker = new Walker(mover, landscape, movement, state.walker);
    this.flight = this.type.flight && new Flight(landscape, this.walker, state.flownM);
    this.spawnTick = state.spawnTick;
    this.by = state.by;
    this.data = state.data;
    this.tick = state.tick;
    this.#goal = state.goal;
    this.#heading = state.heading;
  }

  set goal(goal: Goal) {
    this.#goal = goal;
    const heading = "controls" in goal ? goal.controls.heading : undefined;
    if (heading !== undefined) this.#heading = wrapHeading(heading);
  }

  /** Its driver has got off, and it stops where it faces. */
  park(): void {
    this.driven = false;
    this.#goal = STILL;
    this.#heading = headingDegrees(this.mover.heading);
  }

  /** One step toward its goal. */
  walk(tick: number): void {
    const { walker, mover } = this;
    const { position } = walker.body;
    const goal = this.#goal;
    const input = "toward" in goal ? this.#inputToward(goal.toward, goal.run) : this.#inputOf(goal.controls);
    const still = input.x === 0 && input.y === 0 && input.z === 0 && (input.buttons & ~Button.run) === 0;
    const resting =
      still && walker.atRest && walker.body.mode !== Mode.fly && input.heading === mover.heading;
    if (resting && (tick + mover.slot) % TICKS_BETWEEN_RESTING_STEPS !== 0) return;
    const from: Vec3 | undefined = "controls" in goal && goal.controls.straight ? [...position] : undefined;
    walker.step(input);
    if (from) this.#heading = carryHeading(this.#heading, from, position);
  }

  /** It shares nothing with the actor. */
  save(): ActorState {
    return {
      id: this.id,
      type: this.type.name,
      body: copyBody(this.mover.body, createBody()),
      heading: this.driven || this.flight ? headingDegrees(this.mover.heading) : this.#heading,
      walker: this.walker.save(),
      data: JSON.parse(JSON.stringify(this.data ?? null)),
      goal: this.#goal,
      tick: this.tick,
      spawnTick: this.spawnTick,
      by: this.by,
      flownM: this.flight?.flownM ?? 0,
    };
  }

  release(): void {
    this.walker.release();
    this.flight?.release();
  }

  #inputOf(controls: Controls): Input {
    const { forward, right, up, jump, fly } = controls;
    if (forward || right || up || jump || fly)
      return inputOf(controls, this.#heading, this.mover.body.position, this.#input);
    return this.#wishing(0, false);
  }

  #inputToward(goal: Vec3, run: boolean): Input {
    const { body, rules } = this.walker;
    const { position } = body;
    const distance = length(position);
    const gap = subtract(times(goal, distance), position);
    addTimes(gap, position, -dot(gap, position) / (distance * distance), wish);
    const awayM = length(gap);
    if (awayM < ARRIVED_M || length(wish) === 0) return this.#wishing(0, false);
    this.#heading = headingOf(position, wish);
    const speed = run ? rules.runSpeed : rules.walkSpeed;
    const brakingShare = Math.sqrt((rules.acceleration ?? Infinity) * awayM) / speed;
    return this.#wishing(Math.min(awayM / (speed * BRAKING_S), brakingShare, 1) / length(wish), run);
  }

  /** The input of a share of `wish`. */
  #wishing(share: number, run: boolean): Input {
    const input = this.#input;
    input.x = Math.round(wish[0] * share * FULL_WISH) | 0;
    input.y = Math.round(wish[1] * share * FULL_WISH) | 0;
    input.z = Math.round(wish[2] * share * FULL_WISH) | 0;
    input.heading = headingSteps(this.#heading);
    input.buttons = run ? Button.run : 0;
    return input;
  }
}
