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
  readonly #bySlot: { readonly mover: Mover; readonly samples: Float64Array }[] = [];
  #latest = 0;

  constructor(movers: Movers) {
    this.#movers = movers;
  }

  /** Call it at the end of each tick. One who is new has always been there, as a client shows them. */
  record(tick: number): void {
    this.#latest = (this.#latest + 1) % SAMPLES;
    this.#ticks[this.#latest] = tick;
    for (const mover of this.#movers.all()) {
      const known = this.#bySlot[mover.slot];
      if (known?.mover === mover) write(mover, known.samples, this.#latest);
      else {
        const samples = known?.samples ?? new Float64Array(SAMPLES * SAMPLE_SIZE);
        for (let sample = 0; sample < SAMPLES; sample++) write(mover, samples, sample);
        this.#bySlot[mover.slot] = { mover, samples };
      }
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
    const known = this.#bySlot[mover.slot];
    if (known?.mover !== mover) return false;
    const { samples } = known;
    const [a, b] = [from * SAMPLE_SIZE, to * SAMPLE_SIZE];
    const way = samples[a + 3] === samples[b + 3] ? share : 1;
    for (let axis = 0; axis < 3; axis++)
      out[axis] = samples[a + axis]! + (samples[b + axis]! - samples[a + axis]!) * way;
    return true;
  }
}

function write({ body: { position }, jumps }: Mover, samples: Float64Array, sample: number): void {
  const at = sample * SAMPLE_SIZE;
  samples[at] = position[0];
  samples[at + 1] = position[1];
  samples[at + 2] = position[2];
  samples[at + 3] = jumps;
}
