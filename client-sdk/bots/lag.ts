export const BEAT_MS = 25;
/** Handling one tick's frames at once is normal. Only lateness beyond a whole tick is lag. */
const GRACE_MS = 50;
/** One hold-up this long spoils a run. */
const STALL_MS = 500;
/** So does lag for this share of the time. */
const MAX_LAG_SHARE = 0.05;
/** After a stall, the frames that piled up and the timers that fell due are not the server's doing. */
const RECOVERY_MS = 1000;

export interface Lag {
  /** The longest that the bots' own timer was late. */
  readonly maxMs: number;
  /** The share of the time by which it was more than a tick late. */
  readonly share: number;
}

export function spoils({ maxMs, share }: Lag): boolean {
  return maxMs >= STALL_MS || share > MAX_LAG_SHARE;
}

/** Tells from the lateness of a steady timer whether this process kept up. Times are in milliseconds. */
export class LagWatch {
  #lastBeat: number;
  #stallEnd = -Infinity;
  #since: number;
  #max = 0;
  #lost = 0;

  constructor(now: number) {
    this.#lastBeat = this.#since = now;
  }

  beat(now: number): void {
    const late = now - this.#lastBeat - BEAT_MS;
    this.#lastBeat = now;
    this.#max = Math.max(this.#max, late);
    this.#lost += Math.max(late - GRACE_MS, 0);
    if (late >= STALL_MS) this.#stallEnd = now;
  }

  /** Whether the process is coming out of a stall, even if the timer has yet to notice. */
  stalled(now: number): boolean {
    return now - this.#lastBeat >= STALL_MS + BEAT_MS || now - this.#stallEnd < RECOVERY_MS;
  }

  read(): Lag {
    const share = this.#lost / Math.max(this.#lastBeat - this.#since, 1);
    return { maxMs: Math.round(this.#max), share: Math.round(share * 1000) / 1000 };
  }

  /** Starts a new period, and returns the lag of the last. */
  restart(now: number): Lag {
    this.beat(now);
    const lag = this.read();
    this.#since = now;
    this.#max = this.#lost = 0;
    return lag;
  }
}
