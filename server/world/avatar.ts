import type { Json } from "../../shared/generators/generator.ts";
import type { Vec3 } from "../../shared/math/vector.ts";
import { createInput, Mode, TICK_HZ, type Body } from "../../shared/movement/body.ts";
import { tickOfStamp } from "../../shared/movement/stamp.ts";
import type { Ground } from "../../shared/planet/ground.ts";
import type { Actor } from "./actor.ts";
import { InputQueue } from "./input-queue.ts";
import type { Mover } from "./movers.ts";
import type { Walker } from "./walker.ts";

/** After this long without inputs, or this far behind in a fall, the server moves a player itself. */
const STARVED_TICKS = TICK_HZ;
const MAX_OWED_STEPS_PER_TICK = 4;
/** It stops doing so in a fall once an input has come on this many ticks in a row. */
const TRUSTED_AFTER_TICKS = 10;

/** What is stored of a player, beside the game's data. Stored worlds depend on these fields. */
export type AvatarState = {
  readonly name: string;
  readonly position: Vec3;
  readonly velocity: Vec3;
  readonly mode: Mode;
  readonly heading: number;
  readonly ack: number;
  readonly credit: number;
  /** The region whose room has the player, or is about to. */
  readonly region: number;
  /** Milliseconds since 1970. */
  readonly savedAt: number;
};

const input = createInput();

/** A player in a world, whether connected at this moment or not. */
export class Avatar {
  readonly id: string;
  readonly mover: Mover;
  readonly body: Body;
  readonly inputs = new InputQueue();
  readonly walker: Walker;
  /** The actor that they drive. */
  vehicle: Actor | undefined;
  /** The game's own data, as last committed. */
  data: Json;
  /** The game's data for this player in all worlds, as last heard of. */
  account: Json = null;
  /** When the last state was made for the store, or the one that it started from. */
  savedAt: number;
  #starvedTicks = 0;
  /** The ticks in the air that no step has matched. */
  #owedTicks = 0;
  /** While above 0, the server keeps a fall on time. Each tick with an input lowers it. */
  #overdueTicks = 0;
  /** The stamp of their latest input, and the tick on which that came. */
  #stamp: number | undefined;
  #stampedAtTick = 0;

  constructor(walker: Walker, state: AvatarState, data: Json) {
    this.id = walker.mover.id;
    this.mover = walker.mover;
    this.body = walker.body;
    this.walker = walker;
    this.data = data;
    this.savedAt = state.savedAt;
    this.inputs.restart(state.ack);
    this.inputs.credit = state.credit;
  }

  get ground(): Ground {
    return this.walker.ground;
  }

  /** The body that their inputs move. A passenger has none. */
  get steered(): Walker | undefined {
    return this.mover.traits.mount ? this.vehicle?.walker : this.walker;
  }

  move(tick: number, elapsedMs: number): void {
    const { inputs, steered } = this;
    this.walker.prepare(tick);
    inputs.earn(elapsedMs);
    const due = inputs.due();
    for (let taken = 0; taken < due; taken++) {
      inputs.take(input);
      steered?.step(input);
    }
    if (due > 0) this.mover.heading = input.heading;
    this.#starvedTicks = due > 0 ? 0 : this.#starvedTicks + 1;
    if (steered && !this.vehicle?.leaving) this.#makeUp(steered, due);
  }

  /** Takes in the stamp of an input. */
  saw(stamp: number, tick: number): void {
    // Signed, it names the same moment and is stored without allocating.
    this.#stamp = stamp | 0;
    this.#stampedAtTick = tick;
  }

  /** What their screen showed with their latest input. At rest they send none, so it then moves on with the ticks. */
  seenTick(tick: number): number | undefined {
    if (this.#stamp === undefined) return undefined;
    return tickOfStamp(this.#stamp, this.#stampedAtTick) + Math.max(tick - this.#stampedAtTick - 1, 0);
  }

  place(body: Body): void {
    this.walker.place(body);
    this.#owedTicks = 0;
  }

  /** Steps for a client that does not, so that nobody hangs in the air, and few inputs do not make a fall slow. */
  #makeUp(walker: Walker, taken: number): void {
    const { body } = walker;
    if (body.mode !== Mode.air) {
      this.#owedTicks = this.#overdueTicks = 0;
      if (this.#starvedTicks > STARVED_TICKS) walker.drift();
      return;
    }
    this.#owedTicks = Math.max(this.#owedTicks + 1 - taken, 0);
    const starved = this.#starvedTicks > STARVED_TICKS;
    if (starved || this.#owedTicks > STARVED_TICKS || (this.#overdueTicks > 0 && taken === 0))
      this.#overdueTicks = TRUSTED_AFTER_TICKS;
    if (this.#overdueTicks === 0) return;
    for (let steps = 0; steps < MAX_OWED_STEPS_PER_TICK && this.#owedTicks > 0; steps++, this.#owedTicks--)
      walker.drift();
    if (taken > 0) this.#overdueTicks--;
  }

  save(region: number, wallMs: number): AvatarState {
    const { position, velocity, mode } = this.body;
    const { name, heading } = this.mover;
    const { ack, credit } = this.inputs;
    this.savedAt = Math.max(wallMs, this.savedAt + 1);
    return {
      name,
      position: [...position],
      velocity: [...velocity],
      mode,
      heading,
      ack,
      credit,
      region,
      savedAt: this.savedAt,
    };
  }
}
