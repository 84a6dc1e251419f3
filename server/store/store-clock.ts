import type { Clock } from "../../shared/clock.ts";
import type { Backend } from "./backend.ts";

export const BEAT_MS = 1000;
/** A longer time between two beats that were stored means that leases may not have been renewed either. */
const OUTAGE_MS = 2500;
/** After an outage, the owners of leases get this long to notice its end and renew them. */
const RECOVERY_MS = 5000;
/** A lead over the database's wall clock that is smaller than this is drift, and not a step of that clock. */
const DRIFT_MS = 1000;

/**
 * The store's time in this process. It runs on the monotonic clock, and each beat sets it by the database's.
 * When that is set back, this one runs on ahead of it, and the beats pass the lead on to other processes.
 */
export class StoreClock {
  readonly #clock: Clock;
  readonly #backend: Backend;
  #offsetMs: number | undefined;
  #lastMs = 0;
  /** The last beat that was stored. Without beats, no outage is noticed. */
  #beatMs = Infinity;
  #outage = { fromMs: 0, untilMs: 0 };

  constructor(clock: Clock, backend: Backend, startMs?: number) {
    this.#clock = clock;
    this.#backend = backend;
    backend.onDisconnect?.(() => this.noteFailure());
    if (startMs !== undefined) this.#offsetMs = startMs - clock.nowMs();
  }

  nowMs(): number {
    const nowMs = (this.#offsetMs ?? this.#clock.wallMs() - this.#clock.nowMs()) + this.#clock.nowMs();
    // A guess from before the first beat must not hold the clock ahead.
    if (this.#offsetMs === undefined) return Math.floor(nowMs);
    return (this.#lastMs = Math.max(this.#lastMs, Math.floor(nowMs)));
  }

  /** Leases that expire after this time still count. */
  liveAfterMs(): number {
    const nowMs = this.nowMs();
    if (nowMs - this.#beatMs > OUTAGE_MS) this.#noteOutage(this.#beatMs);
    return nowMs < this.#outage.untilMs ? this.#outage.fromMs : nowMs;
  }

  /** A write has failed, and so may those of the owners of leases. */
  noteFailure(): void {
    this.#noteOutage(Math.min(this.#beatMs, this.nowMs()));
  }

  async beat(): Promise<void> {
    const known = this.#offsetMs !== undefined;
    const { wallMs, latestMs } = await this.#backend.beat(known ? this.nowMs() : 0);
    const bestMs = Math.max(latestMs, known ? this.nowMs() : 0);
    this.#offsetMs = (bestMs - wallMs < DRIFT_MS ? wallMs : bestMs) - this.#clock.nowMs();
    const nowMs = this.nowMs();
    if (nowMs - this.#beatMs > OUTAGE_MS) this.#noteOutage(this.#beatMs);
    this.#beatMs = nowMs;
  }

  /** An outage that begins while the last one is being recovered from carries it on. */
  #noteOutage(fromMs: number): void {
    const carriesOn = fromMs < this.#outage.untilMs;
    this.#outage = { fromMs: carriesOn ? this.#outage.fromMs : fromMs, untilMs: this.nowMs() + RECOVERY_MS };
  }
}
