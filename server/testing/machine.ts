import type { Cancel, Clock } from "../../shared/clock.ts";
import type { SimulatedClock } from "./clock.ts";

/** One process, and its `Clock`. Its timers and all that arrives for it go through `run`, so it can freeze and crash. */
export class Machine implements Clock {
  crashed = false;
  /** How far its wall clock is off. */
  wallSkewMs = 0;
  readonly #clock: SimulatedClock;
  readonly #startMs: number;
  #frozenUntilMs = 0;
  readonly #waiting: (() => void)[] = [];

  constructor(clock: SimulatedClock) {
    this.#clock = clock;
    this.#startMs = clock.nowMs();
  }

  nowMs(): number {
    return this.#clock.nowMs() - this.#startMs;
  }

  wallMs(): number {
    return this.#clock.wallMs() + this.wallSkewMs;
  }

  /** As in Node, no timer is shorter than a millisecond. */
  after(delayMs: number, run: () => void): Cancel {
    let cancelled = false;
    const cancel = this.#clock.after(Math.max(delayMs, 1), () => this.run(() => cancelled || run()));
    return () => {
      cancelled = true;
      cancel();
    };
  }

  run(event: () => void): void {
    if (this.crashed) return;
    if (this.#waiting.length === 0 && this.#clock.nowMs() >= this.#frozenUntilMs) event();
    else if (this.#waiting.push(event) === 1) this.#runWaitingLater();
  }

  freeze(forMs: number): void {
    this.#frozenUntilMs = Math.max(this.#frozenUntilMs, this.#clock.nowMs() + forMs);
  }

  #runWaitingLater(): void {
    this.#clock.at(this.#frozenUntilMs, () => {
      if (this.crashed) return;
      const event = this.#clock.nowMs() >= this.#frozenUntilMs ? this.#waiting.shift() : undefined;
      if (this.#waiting.length > 0) this.#runWaitingLater();
      event?.();
    });
  }
}
