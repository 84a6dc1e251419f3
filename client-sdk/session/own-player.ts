import type { Clock } from "../../shared/clock.ts";
import { add, length, subtract, times, type ReadonlyVec3, type Vec3 } from "../../shared/math/vector.ts";
import {
  Button,
  createBody,
  headingDegrees,
  headingSteps,
  Mode,
  TICK_MS,
  wrapHeading,
} from "../../shared/movement/body.ts";
import type { Body, Input } from "../../shared/movement/body.ts";
import { carryHeading, checkControls, inputOf, type Controls } from "../../shared/movement/controls.ts";
import type { MovementRules } from "../../shared/movement/step.ts";
import { NO_TRAITS, type Traits } from "../../shared/movement/traits.ts";
import { headingOf } from "../../shared/movement/turn.ts";
import { encodeInputs } from "../../shared/protocol/inputs.ts";
import { MAX_UNACKED_INPUTS } from "../../shared/protocol/limits.ts";
import type { OwnNews, Welcome } from "../../shared/protocol/messages.ts";
import { seated, type Motion, type MotionSource } from "./player.ts";
import { Prediction, type PredictionOptions } from "./prediction.ts";
import type { RoomSocket } from "./room-socket.ts";

/** After a stall, no more than this many ticks are made up for. */
const MAX_CATCH_UP_TICKS = 20;
/** The time in which a correction that is being smoothed over shrinks to a third. */
const SMOOTHING_MS = 100;
/** A correction longer than this, and than half a second's travel, is a teleport, and is shown at once. */
const SNAP_M = 8;
const UNSEEN_M = 0.001;

export interface OwnPlayerOptions extends PredictionOptions {
  readonly clock: Clock;
  readonly radius: number;
  readonly inputsPerFrame: number;
  readonly stats: { inputLatencyMs: number; corrections: number };
  /** Which moment the screen shows, if the room takes stamps. */
  stamp?(): number | undefined;
  /** How an actor is shown now, if it is in sight. */
  mountMotion?(id: string): Motion | undefined;
}

/**
 * One's own player. It makes an input every 50 ms, and shows the predicted body smoothly between them and across
 * corrections. While the player drives a mount, that body is the mount's.
 */
export class OwnPlayer implements MotionSource {
  readonly radius: number;
  readonly #options: OwnPlayerOptions;
  readonly #prediction: Prediction;
  readonly #body: Body;
  #traits: Traits = NO_TRAITS;
  /** The facing that the server last told, and whether its next state is another body's than the last. */
  #actualFacing: Vec3 | undefined;
  #changedBody = false;
  #socket: RoomSocket | undefined;
  #controls: Controls = {};
  /** A jump that began and ended between two ticks still counts. */
  #jumped = false;
  /** With `straight`, the heading is that at a place, and is carried from there. */
  #heading: number;
  #headingAt: ReadonlyVec3;
  #lastInput: Input | undefined;
  #seq = 0;
  #sentSeq = 0;
  /** What is shown runs from here to the body during a tick, plus what is left of corrections. */
  #from: Vec3;
  #fromFacing: Vec3 | undefined;
  #offset: Vec3 = [0, 0, 0];
  #offsetAtMs = 0;
  #tickAtMs: number;
  #motion: Motion | undefined;

  constructor(welcome: Welcome, options: OwnPlayerOptions) {
    this.radius = options.radius;
    this.#options = options;
    this.#tickAtMs = options.clock.nowMs();
    this.#prediction = new Prediction(createBody(welcome.position, welcome.mode), options);
    this.#prediction.rules = { ...welcome.movement, radius: this.radius };
    this.#body = this.#prediction.state.body;
    this.#headingAt = this.#from = [...welcome.position];
    this.#heading = headingDegrees(welcome.heading);
    // A player who left in flight hovers until told otherwise.
    this.#controls = { fly: welcome.mode === Mode.fly };
  }

  /** Where the last input leads. */
  get position(): ReadonlyVec3 {
    return this.#body.position;
  }

  get rules(): MovementRules {
    return this.#prediction.rules;
  }

  get traits(): Traits {
    return this.#traits;
  }

  /** Set them just before the `reconcile` of their frame. */
  set traits(traits: Traits) {
    const [before, { mount }] = [this.#traits.mount, traits];
    this.#changedBody ||= before?.id !== mount?.id || before?.seat !== mount?.seat;
    this.#prediction.steering = !mount?.seat;
    this.#traits = traits;
  }

  steer(controls: Controls): void {
    const checked = checkControls(controls);
    this.advance(this.#options.clock.nowMs());
    if (checked.straight || this.#controls.straight) {
      const { position, heading } = this.#steered();
      [this.#headingAt, this.#heading] = [position, heading];
    }
    this.#controls = checked;
    this.#jumped ||= checked.jump === true;
    if (checked.heading !== undefined) this.#heading = wrapHeading(checked.heading);
    this.#motion = undefined;
  }

  /** A room has the player, and has applied the inputs up to `ack`. From protocol 2 on, it tells the rules later. */
  enter({ ack, movement }: Welcome, protocol = 1): void {
    if (protocol < 2) {
      this.learn({ rules: { ...movement, radius: this.radius } });
      this.traits = NO_TRAITS;
    }
    this.#seq = Math.max(this.#seq, ack);
    this.#prediction.acknowledge(ack);
  }

  /** Call it just before the `reconcile` of the frame that the news belongs to. */
  learn({ rules, facing }: OwnNews): void {
    if (rules) this.#prediction.rules = rules;
    this.#actualFacing = facing && [...facing];
  }

  /** Sends on a socket from now on, starting with all that is not acknowledged; with none, holds inputs back. */
  use(socket: RoomSocket | undefined): void {
    this.#socket = socket;
    this.#sentSeq = this.#seq - this.#prediction.pending.length;
    this.#send(1);
  }

  /** Makes the inputs of the ticks that have passed. */
  advance(nowMs: number): void {
    if (nowMs - this.#tickAtMs < TICK_MS) return;
    this.#tickAtMs = Math.max(this.#tickAtMs, nowMs - MAX_CATCH_UP_TICKS * TICK_MS);
    for (; nowMs - this.#tickAtMs >= TICK_MS; this.#tickAtMs += TICK_MS) this.#tick(nowMs);
    this.#send(this.#options.inputsPerFrame);
  }

  /** Takes in the server's state after the input numbered `ack`. */
  reconcile(ack: number, actual: Body, nowMs: number): void {
    const { stats } = this.#options;
    const prediction = this.#prediction;
    const madeAtMs = prediction.acknowledge(ack);
    if (madeAtMs !== undefined) stats.inputLatencyMs = nowMs - madeAtMs;
    this.#motion = undefined;
    const before: Vec3 = [...this.#body.position];
    const changedBody = this.#changedBody;
    this.#changedBody = false;
    if (!prediction.reconcile({ body: actual, facing: this.#actualFacing })) return;

    const jump = subtract(this.#body.position, before);
    const snap = changedBody || length(jump) > Math.max(SNAP_M, length(actual.velocity) / 2);
    if (snap) this.#headingAt = [...this.#body.position];
    if (!prediction.active) return;
    this.#offset = snap ? [0, 0, 0] : subtract(this.#offsetAt(nowMs), jump);
    this.#offsetAtMs = nowMs;
    this.#from = snap ? [...this.#body.position] : add(this.#from, jump);
    if (snap) this.#fromFacing = undefined;
    if (length(jump) > UNSEEN_M && !changedBody) stats.corrections++;
  }

  now(): Motion {
    const traits = this.#traits;
    const steered = this.#steered();
    if (!traits.mount) return steered;
    const { id } = traits.mount;
    return seated(steered, traits, this.drivenMotion(id) ?? this.#options.mountMotion?.(id));
  }

  /** How an actor is shown, if it is the one that the player drives. */
  drivenMotion(id: string): Motion | undefined {
    const { mount } = this.#traits;
    if (mount?.id !== id || mount.seat !== 0) return undefined;
    const motion = this.#steered();
    const { facing } = this.#prediction.state;
    if (!facing) return motion;
    const from = (this.#prediction.active && this.#fromFacing) || facing;
    const turning = times(subtract(facing, from), (motion.atMs - this.#tickAtMs) / TICK_MS);
    return { ...motion, heading: headingOf(motion.position, add(from, turning)) };
  }

  /** Where the predicted body is shown, with the player's own heading. */
  #steered(): Motion {
    const atMs = this.#options.clock.nowMs();
    if (this.#motion && atMs - this.#motion.atMs < 1) return this.#motion;
    const { position, velocity } = this.#body;
    let shown: Vec3 = [...position];
    if (this.#prediction.active) {
      this.advance(atMs);
      const stride = times(subtract(position, this.#from), (atMs - this.#tickAtMs) / TICK_MS);
      shown = add(add(this.#from, stride), this.#offsetAt(atMs));
    }
    const heading = this.#controls.straight
      ? carryHeading(this.#heading, this.#headingAt, shown)
      : this.#heading;
    return (this.#motion = {
      position: shown,
      heading,
      speed: length(velocity),
      mode: this.#body.mode,
      atMs,
    });
  }

  #offsetAt(nowMs: number): Vec3 {
    const offset = times(this.#offset, Math.exp((this.#offsetAtMs - nowMs) / SMOOTHING_MS));
    return length(offset) < UNSEEN_M / 10 ? [0, 0, 0] : offset;
  }

  #tick(nowMs: number): void {
    const { position } = this.#body;
    const { facing } = this.#prediction.state;
    this.#from = [...position];
    this.#fromFacing = facing && [...facing];
    if (this.#controls.straight) this.#heading = carryHeading(this.#heading, this.#headingAt, position);
    this.#headingAt = this.#from;
    if (this.#prediction.pending.length >= MAX_UNACKED_INPUTS) return;
    const controls = this.#jumped ? { ...this.#controls, jump: true } : this.#controls;
    const input = inputOf(controls, this.#heading, position);
    this.#jumped = false;
    if (!controls.jump && this.#changesNothing(input)) return this.#send(1);
    this.#lastInput = input;
    this.#prediction.add({ seq: ++this.#seq, input, madeAtMs: nowMs, after: undefined });
  }

  /** A player at rest sends nothing, and nor does a passenger who keeps their heading. */
  #changesNothing({ x, y, z, heading, buttons }: Input): boolean {
    const last = this.#lastInput;
    const { steering, rules, state } = this.#prediction;
    if (heading !== last?.heading) return false;
    if (!steering) return true;
    if (x !== 0 || y !== 0 || z !== 0 || buttons !== last.buttons) return false;
    const { position, mode, velocity } = this.#body;
    if (state.facing && rules.turnRate && headingSteps(headingOf(position, state.facing)) !== heading)
      return false;
    // A teleport sets the mode, whatever buttons are held.
    const flying = rules.canFly && (buttons & Button.fly) !== 0;
    return flying === (mode === Mode.fly) && mode !== Mode.air && length(velocity) === 0;
  }

  #send(atLeast: number): void {
    const { pending } = this.#prediction;
    const unsent = Math.min(this.#seq - this.#sentSeq, pending.length);
    if (!this.#socket || unsent < atLeast) return;
    const inputs = pending.slice(-unsent).map(({ input }) => input);
    this.#socket.sendFrame(encodeInputs(this.#seq - unsent + 1, inputs, this.#options.stamp?.()));
    this.#sentSeq = this.#seq;
  }
}
