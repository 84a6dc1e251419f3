import { NO_TRAITS, type Traits } from "../../shared/movement/traits.ts";
import { ActorEncoder, type ActorOutline } from "../../shared/protocol/actor-frame.ts";
import type { Codec, Message } from "../../shared/protocol/codec.ts";
import { PoseEncoder } from "../../shared/protocol/frame.ts";
import { ToClient, type TraitNews } from "../../shared/protocol/messages.ts";
import type { Mover, Movers } from "../world/movers.ts";

/** A mover as of the last tick. Each change to it is encoded once, and copied to everyone who sees it. */
export class MoverPose<Encoder extends PoseEncoder> {
  readonly mover: Mover;
  readonly encoder: Encoder;
  jumps: number;
  /** The `ticksRun` at which its traits last changed; 0 if it has never had any. */
  traitsChangedAt = 0;
  #traits: Traits = NO_TRAITS;
  #traitMessages: Message[] = [];

  constructor(mover: Mover, encoder: Encoder) {
    this.mover = mover;
    this.encoder = encoder;
    this.jumps = mover.jumps;
  }

  update(ticksRun: number): void {
    const { body, heading, jumps, traits } = this.mover;
    this.encoder.update(body.position, heading, body.mode, jumps !== this.jumps);
    this.jumps = jumps;
    if (traits === this.#traits) return;
    this.#traits = traits;
    this.#traitMessages = [];
    this.traitsChangedAt = ticksRun;
  }

  traitMessage(codec: Codec): Message {
    const { id, type } = this.mover;
    const news: TraitNews = [type ? "actor" : "player", id, this.#traits];
    return (this.#traitMessages[codec.version] ??= codec.encode(ToClient.traits, news));
  }
}

/** The poses of all the players, or of all the actors. */
export class Poses<Encoder extends PoseEncoder> {
  readonly movers: Movers;
  /** Those who were not here at the `update` before last. */
  readonly arrivals: Mover[] = [];
  /** The `ticksRun` at which one last came, went or changed its traits. On most ticks they only move. */
  changedAt = 0;
  #removals = 0;
  readonly #bySlot: MoverPose<Encoder>[] = [];
  readonly #encoderOf: (mover: Mover) => Encoder;

  constructor(movers: Movers, encoderOf: (mover: Mover) => Encoder) {
    this.movers = movers;
    this.#encoderOf = encoderOf;
  }

  /** As of the last `update`. */
  of(mover: Mover): MoverPose<Encoder> {
    return this.#bySlot[mover.slot]!;
  }

  /** Call it once on each tick. */
  update(ticksRun: number): void {
    this.arrivals.length = 0;
    for (const mover of this.movers.all()) {
      if (this.#bySlot[mover.slot]?.mover !== mover) {
        this.#bySlot[mover.slot] = new MoverPose(mover, this.#encoderOf(mover));
        this.arrivals.push(mover);
      }
      const pose = this.of(mover);
      pose.update(ticksRun);
      if (pose.traitsChangedAt === ticksRun) this.changedAt = ticksRun;
    }
    if (this.arrivals.length > 0 || this.#removals !== this.movers.removals) this.changedAt = ticksRun;
    this.#removals = this.movers.removals;
  }
}

export function playerEncoder({ id, name }: Mover): PoseEncoder {
  return new PoseEncoder(id, name);
}

export function actorEncoder({ id, name, size, type }: Mover): ActorEncoder {
  const outline: ActorOutline = { ...size, seats: type!.seats.length, flies: type!.flight !== undefined };
  return new ActorEncoder(id, name, outline);
}
