/** Terrain for all clients together: about 2 MB a tick, which takes a few milliseconds to write. */
const MAX_BYTES_PER_MS = 40_000;
const MAX_BURST_BYTES = 2_000_000;
/** What each client may still be sent in a tick once the budget is spent, so that the nearest ground arrives. */
const MIN_FLUSH_BYTES = 4096;

/** Keeps a crowd that joins at once, and finds its chunks cached, from filling a tick with sends. */
export class SendBudget {
  #bytes = MAX_BURST_BYTES;
  #atMs = performance.now();

  allowanceBytes(): number {
    const nowMs = performance.now();
    this.#bytes = Math.min(this.#bytes + (nowMs - this.#atMs) * MAX_BYTES_PER_MS, MAX_BURST_BYTES);
    this.#atMs = nowMs;
    return Math.max(this.#bytes, MIN_FLUSH_BYTES);
  }

  spend(bytes: number): void {
    this.#bytes = Math.max(this.#bytes - bytes, 0);
  }
}
