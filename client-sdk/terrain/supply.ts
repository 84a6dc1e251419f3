import { MAX_WANTED_CHUNKS } from "../../shared/protocol/limits.ts";
import type { Chunk } from "../../shared/sphere/chunk.ts";
import { depthOf, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { TerrainLink } from "./link.ts";
import type { Maker } from "./maker.ts";

const BATCH_CHUNKS = 48;
/** In one message, which keeps it within a frame. */
const MAX_IDS_AT_ONCE = 200;
/** Withdrawals older than this many are taken to have reached the server. */
const MAX_RECALLED_CHUNKS = 4 * MAX_WANTED_CHUNKS;

export type ChunkSource = "streamed" | "generated";

export interface SupplyOptions {
  readonly link: TerrainLink;
  readonly maker: Maker | undefined;
  /** Chunks of this depth and deeper come from the server. */
  readonly streamedFromDepth: number;
  /** Lower goes first. */
  priorityOf(id: ChunkId): number;
  onMade(chunks: readonly Chunk[]): void;
  onError(error: unknown): void;
}

/** Gets the chunks that a view lacks, from the server or from local generation, most urgent first. */
export class Supply {
  readonly #options: SupplyOptions;
  readonly #waiting = { streamed: new Set<ChunkId>(), generated: new Set<ChunkId>() };
  /** Asked of the server, and of the maker. */
  readonly #asked = new Set<ChunkId>();
  readonly #making = new Set<ChunkId>();
  /** Asked of the server and no longer wanted. */
  readonly #withdrawn = new Set<ChunkId>();
  /** Withdrawn lately, perhaps too late to stop their patches. */
  readonly #recalled = new Set<ChunkId>();
  /** Asked for again, and answered by the patch of the earlier request: the server may have the later open. */
  readonly #surplus: ChunkId[] = [];
  #batches = 0;

  constructor(options: SupplyOptions) {
    this.#options = options;
  }

  get missing(): number {
    return this.#waiting.streamed.size + this.#waiting.generated.size + this.#asked.size + this.#making.size;
  }

  want(id: ChunkId): void {
    if (this.#withdrawn.delete(id)) this.#asked.add(id);
    else if (!this.#making.has(id)) this.#waitingOf(id).add(id);
  }

  drop(id: ChunkId): void {
    if (this.#asked.delete(id)) this.#withdrawn.add(id);
    else this.#waitingOf(id).delete(id);
  }

  /** Says that a patch has come. */
  received(id: ChunkId): void {
    const open = this.#asked.delete(id) || this.#withdrawn.delete(id);
    if (this.#recalled.delete(id) && open) this.#surplus.push(id);
  }

  /** For a new connection, which has been asked for nothing yet. */
  resync(): void {
    for (const id of this.#asked) this.#waiting.streamed.add(id);
    this.#asked.clear();
    this.#withdrawn.clear();
    this.#recalled.clear();
    this.#surplus.length = 0;
  }

  flush(): void {
    const { link, maker } = this.#options;
    const drop = [...this.#withdrawn, ...this.#surplus.splice(0)];
    this.#recall(drop);
    const add = this.#take(this.#waiting.streamed, MAX_WANTED_CHUNKS - this.#asked.size, this.#asked);
    this.#withdrawn.clear();
    while (drop.length > MAX_IDS_AT_ONCE) link.wantChunks([], drop.splice(0, MAX_IDS_AT_ONCE));
    while (add.length + drop.length > 0) link.wantChunks(add.splice(0, MAX_IDS_AT_ONCE), drop.splice(0));

    if (!maker) return;
    const ids = this.#take(
      this.#waiting.generated,
      (maker.batches - this.#batches) * BATCH_CHUNKS,
      this.#making,
    );
    while (ids.length > 0) void this.#make(maker, ids.splice(0, BATCH_CHUNKS));
  }

  #recall(ids: readonly ChunkId[]): void {
    for (const id of ids) {
      this.#recalled.delete(id);
      this.#recalled.add(id);
    }
    for (const id of this.#recalled) {
      if (this.#recalled.size <= MAX_RECALLED_CHUNKS) return;
      this.#recalled.delete(id);
    }
  }

  #waitingOf(id: ChunkId): Set<ChunkId> {
    return this.#waiting[depthOf(id) >= this.#options.streamedFromDepth ? "streamed" : "generated"];
  }

  #take(from: Set<ChunkId>, count: number, to: Set<ChunkId>): ChunkId[] {
    if (count <= 0 || from.size === 0) return [];
    const ranked = Array.from(from, (id) => ({ id, priority: this.#options.priorityOf(id) }));
    const ids = ranked
      .sort((a, b) => a.priority - b.priority)
      .slice(0, count)
      .map(({ id }) => id);
    for (const id of ids) {
      from.delete(id);
      to.add(id);
    }
    return ids;
  }

  async #make(maker: Maker, ids: readonly ChunkId[]): Promise<void> {
    this.#batches++;
    try {
      const chunks = await maker.make("chunks", ids).finally(() => {
        this.#batches--;
        for (const id of ids) this.#making.delete(id);
      });
      this.#options.onMade(chunks);
    } catch (error) {
      this.#options.onError(error);
    }
  }
}
