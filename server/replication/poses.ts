import { PoseEncoder } from "../../shared/protocol/frame.ts";
import type { Mover, Movers } from "../world/movers.ts";

/** A mover with the record of its latest change, which is encoded once and copied to everyone who sees it. */
export class MoverPose extends PoseEncoder {
  readonly mover: Mover;

  constructor(mover: Mover) {
    super(mover.id, mover.name);
    this.mover = mover;
  }
}

export class Poses {
  readonly #bySlot: MoverPose[] = [];

  /** As of the last `update`. */
  of(mover: Mover): MoverPose {
    return this.#bySlot[mover.slot]!;
  }

  /** Call it once on each tick. */
  update(movers: Movers): void {
    for (const mover of movers.all()) {
      if (this.#bySlot[mover.slot]?.mover !== mover) this.#bySlot[mover.slot] = new MoverPose(mover);
      this.of(mover).update(mover.body.position, mover.heading, mover.body.mode);
    }
  }
}
