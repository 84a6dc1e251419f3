import { bucketChain, bucketDepthOf } from "../../shared/edits/buckets.ts";
import { REMOVAL_RADIUS_M, type BucketId } from "../../shared/edits/edit.ts";
import { distance, length, normalise, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { GroundReader } from "../../shared/planet/ground.ts";
import { scatterDepthOf, standingItems, type ScatterItem } from "../../shared/planet/scatter.ts";
import { MAX_SCATTER_CHUNKS } from "../../shared/protocol/limits.ts";
import { decodeScatter } from "../../shared/protocol/scenery.ts";
import { ancestorOf, depthOf, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { chunksNear } from "../../shared/sphere/neighbours.ts";
import type { Scale } from "../../shared/sphere/scale.ts";
import type { EditFeed } from "./edit-feed.ts";
import type { Loader } from "./loader.ts";

/** Plots are chosen again after a move of this much. */
const SLACK_M = 40;
/** After a failure, such as a lost connection, a plot is asked for again this much later. */
const RETRY_MS = 1000;

/** A plot that is added again replaces the one before. */
export interface ScatterChange {
  readonly added: readonly { readonly id: ChunkId; readonly items: readonly ScatterItem[] }[];
  readonly removed: readonly ChunkId[];
}

export interface SceneryParts {
  readonly scale: Scale;
  readonly edits: EditFeed;
  readonly ground: GroundReader;
  /** The unedited items of up to `MAX_SCATTER_CHUNKS` plots. */
  fetch(ids: readonly ChunkId[]): Promise<ScatterItem[][]>;
}

export function sceneryPartsOf(loader: Loader, ground: GroundReader): SceneryParts {
  const { scale, edits, options } = loader;
  const streamed = async (ids: readonly ChunkId[]) =>
    (await options.link.fetchScatter(ids)).map((bytes) => decodeScatter(bytes, scale.radius).items);
  const fetch = (ids: readonly ChunkId[]) => options.local?.maker.make("scatter", ids) ?? streamed(ids);
  return { scale, edits, ground, fetch };
}

export function plotsNear(scale: Scale, point: ReadonlyVec3, rangeM: number): ChunkId[] {
  return chunksNear(normalise(point), rangeM / scale.radius, scatterDepthOf(scale));
}

/** A plot's items as edits have left them: without those that were removed, and on the ground as it is now. */
export function standing(
  { scale, edits, ground }: SceneryParts,
  id: ChunkId,
  items: readonly ScatterItem[],
): ScatterItem[] {
  return standingItems({ id, items }, edits.index, ground, scale.radius);
}

/** The trees and rocks round a moving eye, for one listener. */
export class Scenery {
  readonly #parts: SceneryParts;
  readonly #rangeM: number;
  readonly #listener: (change: ScatterChange) => void;
  /** Undefined for a plot that has not come. */
  readonly #plots = new Map<ChunkId, ScatterItem[] | undefined>();
  readonly #outdated = new Set<ChunkId>();
  #chosenFrom: ReadonlyVec3 | undefined;
  #fetching = false;

  constructor(parts: SceneryParts, rangeM: number, listener: (change: ScatterChange) => void) {
    this.#parts = parts;
    this.#rangeM = rangeM;
    this.#listener = listener;
  }

  get complete(): boolean {
    return this.#outdated.size === 0 && ![...this.#plots.values()].includes(undefined);
  }

  update(eye: ReadonlyVec3): void {
    const { scale, ground } = this.#parts;
    const clearanceM = length(eye) - scale.radius - ground.sample(eye).heightM;
    const inRange = clearanceM < this.#rangeM;
    let removed: ChunkId[] = [];
    if (!inRange) removed = this.#choose([]);
    else if (!this.#chosenFrom || distance(eye, this.#chosenFrom) > SLACK_M) {
      removed = this.#choose(plotsNear(scale, eye, this.#rangeM + SLACK_M));
      this.#chosenFrom = [...eye];
    }
    const added = [...this.#outdated].map((id) => ({
      id,
      items: standing(this.#parts, id, this.#plots.get(id)!),
    }));
    this.#outdated.clear();
    if (added.length + removed.length > 0) this.#listener({ added, removed });
    if (!this.#fetching) void this.#fetch();
  }

  /** Says that a bucket's edits have changed. */
  replant(bucket: BucketId): void {
    for (const [id, items] of this.#plots) {
      const depth = Math.min(depthOf(id), depthOf(bucket));
      if (items && ancestorOf(id, depth) === ancestorOf(bucket, depth)) this.#outdated.add(id);
    }
  }

  close(): void {
    this.#choose([]);
  }

  /** Returns the plots that are given up. */
  #choose(ids: readonly ChunkId[]): ChunkId[] {
    const { edits } = this.#parts;
    const removed = [...this.#plots.keys()].filter((id) => !ids.includes(id));
    for (const id of ids) {
      if (this.#plots.has(id)) continue;
      this.#plots.set(id, undefined);
      for (const bucket of this.#bucketsOf(id)) edits.hold(bucket);
    }
    for (const id of removed) {
      this.#plots.delete(id);
      this.#outdated.delete(id);
      for (const bucket of this.#bucketsOf(id)) edits.release(bucket);
    }
    this.#chosenFrom = undefined;
    return removed;
  }

  /** Trees are seen from further than the ground that shows their removal, so these are held for their sake. */
  #bucketsOf(id: ChunkId): BucketId[] {
    const { scale } = this.#parts;
    return bucketChain(scale, ancestorOf(id, Math.min(bucketDepthOf(scale, REMOVAL_RADIUS_M), depthOf(id))));
  }

  async #fetch(): Promise<void> {
    this.#fetching = true;
    for (;;) {
      const missing = [...this.#plots.keys()]
        .filter((id) => !this.#plots.get(id))
        .slice(0, MAX_SCATTER_CHUNKS);
      const plots = missing.length > 0 && (await this.#parts.fetch(missing).catch(() => undefined));
      if (plots === undefined) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      if (!plots) break;
      missing.forEach((id, at) => {
        if (!this.#plots.has(id)) return;
        this.#plots.set(id, plots[at]);
        this.#outdated.add(id);
      });
    }
    this.#fetching = false;
  }
}
