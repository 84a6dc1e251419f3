import { MAX_SCATTER_CHUNKS } from "../../shared/protocol/limits.ts";
import { decodePatch } from "../../shared/protocol/patch.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { TerrainLink } from "./link.ts";
import type { Maker } from "./maker.ts";

/** Gets the groundwater of the chunks that edits have dug, a batch at a time: made here, or else from the server. */
export class Groundwater {
  readonly #link: TerrainLink;
  readonly #maker: Maker | undefined;
  readonly #onBatch: () => void;
  /** At most one for each chunk that has been in view since the last batch. */
  readonly #waiting = new Map<ChunkId, (levelsMm: Int32Array) => void>();
  #working = false;
  /** Until the planet is found to have none. */
  #exists = true;

  constructor(link: TerrainLink, maker: Maker | undefined, onBatch: () => void) {
    this.#link = link;
    this.#maker = maker;
    this.#onBatch = onBatch;
  }

  get complete(): boolean {
    return !this.#working;
  }

  /** `take` is called later, and only if the planet has groundwater. */
  ask(id: ChunkId, take: (levelsMm: Int32Array) => void): void {
    if (!this.#exists) return;
    this.#waiting.set(id, take);
    if (!this.#working) void this.#work();
  }

  async #work(): Promise<void> {
    this.#working = true;
    while (this.#exists && this.#waiting.size > 0) {
      const batch = [...this.#waiting].slice(0, MAX_SCATTER_CHUNKS);
      const ids = batch.map(([id]) => id);
      for (const id of ids) this.#waiting.delete(id);
      // If it fails, as it does once the session has ended, those chunks keep the water that they had.
      const found = await this.#fetch(ids).catch(() => []);
      found.forEach((levelsMm, at) => (levelsMm ? batch[at]![1](levelsMm) : (this.#exists = false)));
    }
    this.#waiting.clear();
    this.#working = false;
    this.#onBatch();
  }

  async #fetch(ids: readonly ChunkId[]): Promise<(Int32Array | null)[]> {
    if (this.#maker) return this.#maker.make("groundwater", ids);
    return (await this.#link.fetchGroundwater(ids)).map((patch) => patch && decodePatch(patch).heights);
  }
}
