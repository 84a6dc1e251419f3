import type { Vec3 } from "../../shared/math/vector.ts";
import { TICK_HZ } from "../../shared/movement/body.ts";
import type { Mover, Movers } from "./movers.ts";

/** How far back a player's view may lie: 500 ms. */
export const MAX_REWIND_TICKS = TICK_HZ / 2;
const SAMPLES = MAX_REWIND_TICKS + 2;
/** The numbers in a sample: three of position, and the mover's `jumps`. */
const SAMPLE_SIZE = 4;

/** A moment between two of a history's samples. */
export interface Moment {
  readonly from: number;
  readonly to: number;
  readonly share: number;
}

/** Where some movers were on the last ticks, as clients were told, so that a shot meets what its shooter saw. */
export class LagCompensationHistory {
  readonly #movers: Movers;
  readonly #ticks = new Float64Array(SAMPLES).fill(-Infinity);
  readonly #bySlot: Mover[] = [];
  /** For each tick, the movers' samples by slot. */
  readonly #samples = Array.from({ length: SAMPLES }, (): number[] => []);
  #latest = 0;

  constructor(movers: Movers) {
    this.#movers = movers;
  }

  /** Call it at the end of each tick. One who is new has always been there, as a client shows them. */
  record(tick: number): void {
    this.#latest = (this.#latest + 1) % SAMPLES;
    this.#ticks[this.#latest] = tick;
    for (const mover of this.#movers.bySlot) {
      if (!mover) continue;
      if (this.#bySlot[mover.slot] === mover) write(mover, this.#samples[this.#latest]!);
      else for (const samples of this.#samples) write(mover, samples);
      this.#bySlot[mover.slot] = mover;
    }
  }

  /** A tick may have a fraction. One outside the history is taken as its nearest end. */
  momentAt(tick: number): Moment {
    let to = this.#latest;
    for (let back = 1; back < SAMPLES; back++) {
      const from = (to + SAMPLES - 1) % SAMPLES;
      const [fromTick, toTick] = [this.#ticks[from]!, this.#ticks[to]!];
      if (tick >= toTick || fromTick === -Infinity) break;
      if (tick > fromTick) return { from, to, share: (tick - fromTick) / (toTick - fromTick) };
      to = from;
    }
    return { from: to, to, share: 0 };
  }

  /** False if no client can have seen the mover yet. */
  positionAt(mover: Mover, { from, to, share }: Moment, out: Vec3): boolean {
    if (this.#bySlot[mover.slot] !== mover) return false;
    const [a, b] = [this.#samples[from]!, this.#samples[to]!];
    const at = mover.slot * SAMPLE_SIZE;
    const way = a[at + 3] === b[at + 3] ? share : 1;
    for (let axis = 0; axis < 3; axis++) out[axis] = a[at + axis]! + (b[at + axis]! - a[at + axis]!) * way;
    return true;
  }
}

function write({ body: { position }, jumps, slot }: Mover, samples: number[]): void {
  const at = slot * SAMPLE_SIZE;
  samples[at] = position[0];
  samples[at + 1] = position[1];
  samples[at + 2] = position[2];
  samples[at + 3] = jumps;
}
