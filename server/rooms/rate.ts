/** A token bucket: it allows a steady rate, and a burst after a quiet time. */
export class Rate {
  readonly #perMs: number;
  readonly #burst: number;
  #tokens: number;
  #filledAtMs = performance.now();

  constructor(perSecond: number, burst: number) {
    this.#perMs = perSecond / 1000;
    this.#tokens = this.#burst = Math.max(burst, 1);
  }

  /** Whether there was room for this much more. */
  take(amount = 1, nowMs = performance.now()): boolean {
    this.#tokens = Math.min(this.#tokens + (nowMs - this.#filledAtMs) * this.#perMs, this.#burst);
    this.#filledAtMs = nowMs;
    if (this.#tokens < amount) return false;
    this.#tokens -= amount;
    return true;
  }
}
