import { LRUCache } from "lru-cache";
import type { PoolCounters } from "./counters.ts";

/** What an entry costs beyond its bytes: its key, its array's objects and its place in the cache. */
const ENTRY_OVERHEAD_BYTES = 320;

/** Encoded terrain of all planets within one byte limit. What was used longest ago leaves first. */
export class ByteCache {
  readonly #entries: LRUCache<string, Uint8Array>;
  readonly #counters: PoolCounters;

  constructor(maxBytes: number, counters: PoolCounters) {
    this.#counters = counters;
    this.#entries = new LRUCache({
      maxSize: Math.max(maxBytes, 1),
      sizeCalculation: (bytes) => bytes.length + ENTRY_OVERHEAD_BYTES,
      dispose: (_bytes, _key, reason) => {
        if (reason === "evict") counters.cacheEvictions++;
      },
    });
  }

  get bytes(): number {
    return this.#entries.calculatedSize;
  }

  /** Reads an entry for a new request, and counts the hit or miss. */
  lookUp(key: string): Uint8Array | undefined {
    const bytes = this.get(key);
    if (bytes) this.#counters.cacheHits++;
    else this.#counters.cacheMisses++;
    return bytes;
  }

  get(key: string): Uint8Array | undefined {
    return this.#entries.get(key);
  }

  set(key: string, bytes: Uint8Array): void {
    this.#entries.set(key, bytes);
  }
}
