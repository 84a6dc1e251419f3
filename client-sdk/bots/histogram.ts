/** Each bucket is this much wider than the last, so a percentile is within 1% of the truth. */
const GROWTH = 1.02;
const SMALLEST_MS = 0.1;
/** Enough to pass an hour. */
const BUCKETS = 900;

export interface Percentiles {
  readonly p50: number;
  readonly p99: number;
}

/** Times in milliseconds, in constant memory however long the run. */
export class Histogram {
  readonly #counts = new Float64Array(BUCKETS);
  #total = 0;

  add(ms: number): void {
    const bucket = ms > SMALLEST_MS ? Math.round(Math.log(ms / SMALLEST_MS) / Math.log(GROWTH)) : 0;
    this.#counts[Math.min(bucket, BUCKETS - 1)]!++;
    this.#total++;
  }

  /** Zeros when nothing was added. */
  get percentiles(): Percentiles {
    return { p50: this.#at(0.5), p99: this.#at(0.99) };
  }

  #at(share: number): number {
    if (this.#total === 0) return 0;
    let left = share * this.#total;
    const bucket = this.#counts.findIndex((count) => (left -= count) <= 0);
    return Math.round(SMALLEST_MS * GROWTH ** bucket * 10) / 10;
  }
}
