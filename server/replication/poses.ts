import { NO_TRAITS, type Traits } from "../../shared/movement/traits.ts";
import type { Codec, Message } from "../../shared/protocol/codec.ts";
import { encodeLabel, type SentPoses } from "../../shared/protocol/list-writer.ts";
import { ToClient, type ActorOutline, type TraitNews } from "../../shared/protocol/messages.ts";
import { ROW, withRows } from "../../shared/protocol/pose.ts";
import { updatePose } from "../../shared/protocol/v2/list.ts";
import type { Mover, Movers } from "../world/movers.ts";

/** What clients are told of a mover beside its pose, as of the last tick. Each part is encoded once, for all who see it. */
export class SeenMover {
  readonly mover: Mover;
  readonly label: Uint8Array;
  jumps = -1;
  /** The `ticksRun` at which its traits last changed; 0 if it has never had any. */
  traitsChangedAt = 0;
  #traits: Traits = NO_TRAITS;
  #traitMessages: Message[] = [];

  constructor(mover: Mover) {
    const { id, name, size, type } = mover;
    const outline: ActorOutline | undefined = type && {
      ...size,
      seats: type.seats.length,
      flies: type.flight !== undefined,
    };
    this.mover = mover;
    this.label = outline ? encodeLabel(id, name, outline) : encodeLabel(id, name);
  }

  /** Returns whether they have changed. */
  updateTraits(ticksRun: number): boolean {
    const { traits } = this.mover;
    if (traits === this.#traits) return false;
    this.#traits = traits;
    this.#traitMessages = [];
    this.traitsChangedAt = ticksRun;
    return true;
  }

  traitMessage(codec: Codec): Message {
    const { id, type } = this.mover;
    const news: TraitNews = [type ? "actor" : "player", id, this.#traits];
    return (this.#traitMessages[codec.version] ??= codec.encode(ToClient.traits, news));
  }
}

/** All the players, or all the actors, as of the last tick. */
export class Poses implements SentPoses {
  readonly movers: Movers;
  table: Float64Array = new Float64Array();
  briefs = new Int32Array();
  /** By slot, the `ticksRun` at which its mover last came, went or changed its traits. On most ticks they only move. */
  readonly changedAt: number[] = [];
  /** Those who were not here at the `update` before last. */
  readonly arrivals: Mover[] = [];
  readonly #bySlot: (SeenMover | undefined)[] = [];

  constructor(movers: Movers) {
    this.movers = movers;
  }

  of(mover: Mover): SeenMover {
    return this.#bySlot[mover.slot]!;
  }

  /** Call it once on each tick. */
  update(ticksRun: number): void {
    const { bySlot } = this.movers;
    this.arrivals.length = 0;
    this.table = withRows(this.table, bySlot.length);
    if (this.briefs.length < bySlot.length) this.briefs = new Int32Array(this.table.length / ROW);
    for (let slot = 0; slot < bySlot.length; slot++) {
      const mover = bySlot[slot];
      let seen = this.#bySlot[slot];
      if (seen?.mover !== mover) {
        seen = this.#bySlot[slot] = mover && new SeenMover(mover);
        this.changedAt[slot] = ticksRun;
        if (mover) this.arrivals.push(mover);
      }
      if (!seen) continue;
      const { body, heading, jumps } = seen.mover;
      updatePose(this, slot, body.position, heading, body.mode, jumps !== seen.jumps);
      seen.jumps = jumps;
      if (seen.updateTraits(ticksRun)) this.changedAt[slot] = ticksRun;
    }
  }
}
