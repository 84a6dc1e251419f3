import type { Clock } from "../../shared/clock.ts";
import { add, length, subtract, times, type ReadonlyVec3, type Vec3 } from "../../shared/math/vector.ts";
import {
  Button,
  copyBody,
  createBody,
  HEADING_STEPS,
  Mode,
  sameBody,
  TICK_MS,
  type Body,
  type Input,
} from "../../shared/movement/body.ts";
import { step, type MovementRules } from "../../shared/movement/step.ts";
import type { GroundReader } from "../../shared/planet/ground.ts";
import { encodeInputs } from "../../shared/protocol/inputs.ts";
import { MAX_UNACKED_INPUTS } from "../../shared/protocol/limits.ts";
import type { Welcome } from "../../shared/protocol/messages.ts";
import { checkControls, inputOf, type Controls } from "../../shared/movement/controls.ts";
import type { Motion, MotionSource } from "./player.ts";
import type { RoomSocket } from "./room-socket.ts";

/** After a stall, no more than this many ticks are made up for. */
const MAX_CATCH_UP_TICKS = 20;
/** The time in which a correction that is being smoothed over shrinks to a third. */
const SMOOTHING_MS = 100;
/** A correction longer than this, and than half a second's travel, is a teleport, and is shown at once. */
const SNAP_M = 8;
const UNSEEN_M = 0.001;

interface Pending {
  readonly seq: number;
  readonly input: Input;
  readonly madeAtMs: number;
  /** Where it was predicted to lead. */
  after: Body | undefined;
}

export interface OwnPlayerOptions {
  readonly clock: Clock;
  readonly radius: number;
  readonly inputsPerFrame: number;
  /** Undefined turns prediction off. */
  readonly ground: GroundReader | undefined;
  hasGroundAt(point: ReadonlyVec3): boolean;
  readonly stats: { inputLatencyMs: number; corrections: number };
}

/**
 * One's own player. It makes an input every 50 ms and steps at once, as the server will.
 * When the server's state differs from what was predicted for it, the later inputs are played again on top.
 */
export class OwnPlayer implements MotionSource {
  readonly radius: number;
  readonly #options: OwnPlayerOptions;
  #rules!: MovementRules;
  #socket: RoomSocket | undefined;
  #controls: Controls = {};
  /** A jump that began and ended between two ticks still counts. */
  #jumped = false;
  #heading: number;
  #lastInput: Input | undefined;
  #seq = 0;
  #sentSeq = 0;
  readonly #pending: Pending[] = [];
  /** The state after the last acknowledged input, and after all of them. */
  readonly #confirmed: Body;
  readonly #body: Body;
  /** What is shown runs from here to the body during a tick, plus what is left of corrections. */
  #from: Vec3;
  #offset: Vec3 = [0, 0, 0];
  #offsetAtMs = 0;
  #tickAtMs: number;
  #motion: Motion | undefined;

  constructor(welcome: Welcome, options: OwnPlayerOptions) {
    this.radius = options.radius;
    this.#options = options;
    this.#tickAtMs = options.clock.nowMs();
    this.#confirmed = createBody(welcome.position, welcome.mode);
    this.#body = createBody(welcome.position, welcome.mode);
    this.#from = [...welcome.position];
    this.#heading = (360 * welcome.heading) / HEADING_STEPS;
    // A player who left in flight hovers until told otherwise.
    this.#controls = { fly: welcome.mode === Mode.fly };
  }

  /** Where the last input leads. */
  get position(): ReadonlyVec3 {
    return this.#body.position;
  }

  steer(controls: Controls): void {
    const checked = checkControls(controls);
    this.advance(this.#options.clock.nowMs());
    this.#controls = checked;
    this.#jumped ||= checked.jump === true;
    if (checked.heading !== undefined) this.#heading = ((checked.heading % 360) + 360) % 360;
    this.#motion = undefined;
  }

  /** A room has the player, and has applied the inputs up to `ack`. */
  enter({ ack, movement }: Welcome): void {
    this.#rules = { ...movement, radius: this.radius };
    this.#seq = Math.max(this.#seq, ack);
    this.#acknowledge(ack);
  }

  /** Sends on a socket from now on, starting with all that is not acknowledged; with none, holds inputs back. */
  use(socket: RoomSocket | undefined): void {
    this.#socket = socket;
    this.#sentSeq = this.#seq - this.#pending.length;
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
    const { ground, stats } = this.#options;
    const madeAtMs = this.#acknowledge(ack);
    if (madeAtMs !== undefined) stats.inputLatencyMs = nowMs - madeAtMs;
    this.#motion = undefined;
    if (!ground) return void copyBody(actual, this.#body);
    if (sameBody(this.#confirmed, actual)) return;

    const before: Vec3 = [...this.#body.position];
    copyBody(copyBody(actual, this.#confirmed), this.#body);
    for (const pending of this.#pending) this.#predict(pending);
    const jump = subtract(this.#body.position, before);
    const snap = length(jump) > Math.max(SNAP_M, length(actual.velocity) / 2);
    this.#offset = snap ? [0, 0, 0] : subtract(this.#offsetAt(nowMs), jump);
    this.#offsetAtMs = nowMs;
    this.#from = snap ? [...this.#body.position] : add(this.#from, jump);
    if (length(jump) > UNSEEN_M) stats.corrections++;
  }

  now(): Motion {
    const atMs = this.#options.clock.nowMs();
    if (this.#motion && atMs - this.#motion.atMs < 1) return this.#motion;
    const { position, velocity } = this.#body;
    let shown: Vec3 = [...position];
    if (this.#options.ground) {
      this.advance(atMs);
      const stride = times(subtract(position, this.#from), (atMs - this.#tickAtMs) / TICK_MS);
      shown = add(add(this.#from, stride), this.#offsetAt(atMs));
    }
    return (this.#motion = {
      position: shown,
      heading: this.#heading,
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
    this.#from = [...position];
    if (this.#pending.length >= MAX_UNACKED_INPUTS) return;
    const controls = this.#jumped ? { ...this.#controls, jump: true } : this.#controls;
    const input = inputOf(controls, this.#heading, position);
    this.#jumped = false;
    if (!controls.jump && this.#changesNothing(input)) return this.#send(1);
    const pending: Pending = { seq: ++this.#seq, input, madeAtMs: nowMs, after: undefined };
    this.#lastInput = input;
    this.#pending.push(pending);
    this.#predict(pending);
  }

  /** A player at rest sends nothing. */
  #changesNothing({ x, y, z, heading, buttons }: Input): boolean {
    const last = this.#lastInput;
    if (x !== 0 || y !== 0 || z !== 0 || heading !== last?.heading || buttons !== last.buttons) return false;
    const { mode, velocity } = this.#body;
    // A teleport sets the mode, whatever buttons are held.
    const flying = this.#rules.canFly && (buttons & Button.fly) !== 0;
    return flying === (mode === Mode.fly) && mode !== Mode.air && length(velocity) === 0;
  }

  #predict(pending: Pending): void {
    const options = this.#options;
    pending.after = undefined;
    if (!options.ground || !options.hasGroundAt(this.#body.position)) return;
    step(this.#body, pending.input, options.ground, this.#rules);
    pending.after = copyBody(this.#body, createBody());
  }

  /** Returns when the last of the acknowledged inputs was made, if there are any. */
  #acknowledge(ack: number): number | undefined {
    let last: Pending | undefined;
    while (this.#pending.length > 0 && this.#pending[0]!.seq <= ack) last = this.#pending.shift();
    if (last?.after) copyBody(last.after, this.#confirmed);
    return last?.madeAtMs;
  }

  #send(atLeast: number): void {
    const unsent = Math.min(this.#seq - this.#sentSeq, this.#pending.length);
    if (!this.#socket || unsent < atLeast) return;
    this.#socket.sendFrame(
      encodeInputs(
        this.#seq - unsent + 1,
        this.#pending.slice(-unsent).map(({ input }) => input),
      ),
    );
    this.#sentSeq = this.#seq;
  }
}
