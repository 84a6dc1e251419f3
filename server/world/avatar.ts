import type { Json } from "../../shared/generators/generator.ts";
import type { Vec3 } from "../../shared/math/vector.ts";
import { copyBody, createInput, Button, Mode, TICK_HZ, type Body } from "../../shared/movement/body.ts";
import { step, type MovementRules } from "../../shared/movement/step.ts";
import type { Ground } from "../../shared/planet/ground.ts";
import type { EditLog, Watchers } from "./edit-log.ts";
import { InputQueue } from "./input-queue.ts";
import type { Mover } from "./movers.ts";
import type { Surroundings } from "./surroundings.ts";

/** After this long without inputs the server moves a player itself, so that nobody hangs in the air. */
const STARVED_TICKS = TICK_HZ;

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
const idle = createInput();

/** A player in a world, whether connected at this moment or not. */
export class Avatar {
  readonly id: string;
  readonly mover: Mover;
  readonly body: Body;
  readonly inputs = new InputQueue();
  readonly ground: Ground;
  readonly edits: Surroundings<Watchers>;
  /** The game's own data, as last committed. */
  data: Json;
  /** When the last state was made for the store, or the one that it started from. */
  savedAt: number;
  #starvedTicks = 0;

  constructor(mover: Mover, state: AvatarState, data: Json, log: EditLog) {
    this.id = mover.id;
    this.mover = mover;
    this.body = copyBody(state, mover.body);
    this.data = data;
    this.savedAt = state.savedAt;
    this.ground = log.newGround();
    this.edits = log.surroundings();
    this.edits.follow(this.body.position);
    mover.heading = state.heading;
    this.inputs.restart(state.ack);
    this.inputs.credit = state.credit;
  }

  move(rules: MovementRules, elapsedMs: number): void {
    const { body, inputs, ground } = this;
    inputs.earn(elapsedMs);
    const due = inputs.due();
    for (let taken = 0; taken < due; taken++) {
      inputs.take(input);
      step(body, input, ground, rules);
    }
    if (due > 0) {
      this.mover.heading = input.heading;
      this.#starvedTicks = 0;
    } else if (++this.#starvedTicks > STARVED_TICKS) {
      idle.buttons = body.mode === Mode.fly ? Button.fly : 0;
      step(body, idle, ground, rules);
    }
  }

  place(body: Body): void {
    copyBody(body, this.body);
    this.edits.follow(body.position);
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
