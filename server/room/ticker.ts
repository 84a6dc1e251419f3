import type { Cancel, Clock } from "../../shared/clock.ts";
import { TICK_MS } from "../../shared/movement/body.ts";

/** A room this many ticks behind skips them. One less late runs them back to back. */
const MAX_LATE_TICKS = 5;
/** A room that is ahead of its timeline waits no longer than this between ticks, until that has caught up. */
const LONGEST_TICK_MS = 1.1 * TICK_MS;

export interface TickListener {
  onTick(tick: number, elapsedMs: number): void;
  onSkip(ticks: number): void;
}

/** Runs a room's ticks on its world's timeline. Their numbers only rise, and they never stop, whatever the timeline does. */
export class Ticker {
  readonly #clock: Clock;
  readonly #listener: TickListener;
  /** When tick 0 was, on this process's clock. */
  #originMs = 0;
  #tick: number;
  #tickedAtMs: number;
  #cancel: Cancel;

  /** `ageMs` is the time since tick 0. */
  constructor(clock: Clock, ageMs: number, listener: TickListener) {
    this.#clock = clock;
    this.#listener = listener;
    this.#tick = Math.floor(ageMs / TICK_MS);
    this.#tickedAtMs = clock.nowMs();
    this.align(ageMs);
    this.#cancel = this.#schedule();
  }

  get tick(): number {
    return this.#tick;
  }

  /** Says what time it is on the timeline, since the clocks of two machines drift apart. */
  align(ageMs: number): void {
    this.#originMs = this.#clock.nowMs() - ageMs;
  }

  stop(): void {
    this.#cancel();
  }

  #schedule(): Cancel {
    const dueMs = Math.min(this.#originMs + (this.#tick + 1) * TICK_MS, this.#tickedAtMs + LONGEST_TICK_MS);
    return this.#clock.after(dueMs - this.#clock.nowMs(), () => this.#run());
  }

  #run(): void {
    const nowMs = this.#clock.nowMs();
    const elapsedMs = nowMs - this.#tickedAtMs;
    const late = Math.floor((nowMs - this.#originMs) / TICK_MS) - ++this.#tick;
    if (late >= MAX_LATE_TICKS) {
      this.#tick += late;
      this.#listener.onSkip(late);
    }
    this.#tickedAtMs = nowMs;
    this.#cancel = this.#schedule();
    this.#listener.onTick(this.#tick, elapsedMs);
  }
}
