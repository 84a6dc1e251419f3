import { LRUCache } from "lru-cache";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { PoolCounters } from "./counters.ts";

/** What a page costs beyond its bytes: its objects and its place in the cache; and each patch's id and place in the index. */
const PAGE_OVERHEAD_BYTES = 400;
const PATCH_OVERHEAD_BYTES = 80;

/** The patches of one batch, end to end. */
interface Page {
  readonly planetKey: string;
  readonly ids: readonly ChunkId[];
  /** Where each patch starts, and then where the last ends. */
  readonly starts: readonly number[];
  readonly bytes: Uint8Array;
}

/**
 * The patches of all planets within one byte limit. Those that were made together stay and leave together, as a
 * page, since an array and an entry for each would cost the main thread more than all the rest of its work on a
 * chunk. The page that was used longest ago leaves first.
 */
export class PatchCache {
  readonly #pages: LRUCache<Page, Page>;
  /** By the planet's key, and then the chunk. */
  readonly #index = new Map<string, Map<ChunkId, Page>>();
  readonly #counters: PoolCounters;

  constructor(maxBytes: number, counters: PoolCounters) {
    this.#counters = counters;
    this.#pages = new LRUCache({
      maxSize: Math.max(maxBytes, 1),
      sizeCalculation: ({ ids, bytes }) =>
        bytes.length + PAGE_OVERHEAD_BYTES + PATCH_OVERHEAD_BYTES * ids.length,
      dispose: (page) => this.#forget(page),
    });
  }

  get bytes(): number {
    return this.#pages.calculatedSize;
  }

  /** Reads a patch for a new request, and counts the hit or miss. */
  lookUp(planetKey: string, id: ChunkId): Uint8Array | undefined {
    const patch = this.get(planetKey, id);
    if (patch) this.#counters.cacheHits++;
    else this.#counters.cacheMisses++;
    return patch;
  }

  /** The patch is a view, which keeps its whole page alive: copy it to keep it for long. */
  get(planetKey: string, id: ChunkId): Uint8Array | undefined {
    const page = this.#index.get(planetKey)?.get(id);
    if (!page) return undefined;
    const { ids, starts, bytes } = this.#pages.get(page)!;
    const at = ids.indexOf(id);
    return bytes.subarray(starts[at], starts[at + 1]);
  }

  /** Copies in a patch for each id. None may be here already. */
  add(planetKey: string, ids: readonly ChunkId[], patches: readonly Uint8Array[]): void {
    const starts = [0];
    for (const patch of patches) starts.push(starts.at(-1)! + patch.length);
    const page = { planetKey, ids, starts, bytes: new Uint8Array(starts.at(-1)!) };
    if (ids.length === 0 || !this.#pages.set(page, page).has(page)) return;
    patches.forEach((patch, at) => page.bytes.set(patch, starts[at]));
    const index = this.#index.get(planetKey) ?? new Map<ChunkId, Page>();
    this.#index.set(planetKey, index);
    for (const id of ids) index.set(id, page);
  }

  #forget({ planetKey, ids }: Page): void {
    const index = this.#index.get(planetKey)!;
    for (const id of ids) index.delete(id);
    if (index.size === 0) this.#index.delete(planetKey);
    this.#counters.cacheEvictions += ids.length;
  }
}
