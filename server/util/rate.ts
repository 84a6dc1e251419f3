import { systemClock, type Clock } from "../../shared/clock.ts";

/** A token bucket: it allows a steady rate, and a burst after a quiet time. */
export class Rate {
  readonly perSecond: number;
  readonly #clock: Clock;
  readonly #burst: number;
  #tokens: number;
  #filledAtMs: number;

  constructor(perSecond: number, burst: number, clock: Clock = systemClock) {
    this.perSecond = perSecond;
    this.#clock = clock;
    this.#tokens = this.#burst = Math.max(burst, 1);
    this.#filledAtMs = clock.nowMs();
  }

  /** Whether there was room for this much more. */
  take(amount = 1): boolean {
    const nowMs = this.#clock.nowMs();
    this.#tokens = Math.min(this.#tokens + (nowMs - this.#filledAtMs) * (this.perSecond / 1000), this.#burst);
    this.#filledAtMs = nowMs;
    if (this.#tokens < amount) return false;
    this.#tokens -= amount;
    return true;
  }
}
