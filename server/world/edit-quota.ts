import { LRUCache } from "lru-cache";
import { isBrush } from "../../shared/edits/bucket.ts";
import { bucketDepthOf, reachTest } from "../../shared/edits/buckets.ts";
import type { BucketId } from "../../shared/edits/edit.ts";
import type { EditIndex } from "../../shared/edits/edit-index.ts";
import { TerrellaError } from "../../shared/errors.ts";
import { depthOf } from "../../shared/sphere/chunk-id.ts";
import type { Scale } from "../../shared/sphere/scale.ts";
import type { EditWrite } from "../store/store.ts";
import type { Checkpoints } from "./checkpoints.ts";
import type { WorldSource } from "./source.ts";

/** How many may stand in one bucket. Brushes are baked, and cost only when one is undone; marks are sent as they are. */
export const MAX_BUCKET_EDITS = { brushes: 250_000, marks: 50_000 };
/** One player may have this share of either. */
const AUTHOR_SHARE = 0.2;
const MAX_TALLIES = 4096;
const PAGE_EDITS = 1000;

type Sort = keyof typeof MAX_BUCKET_EDITS;

/** How many edits of one sort an author has round one bucket. */
interface Tally {
  readonly count: number;
  readonly afterSeq: number;
  /** The bucket's last undoing when the count began. */
  readonly undoSeq: number;
}

/**
 * Refuses an edit where too many stand already, or too many of one author's. Authors are counted only in a bucket that
 * has more than one of them may have, which few ever do.
 */
export class EditQuota {
  readonly #scale: Scale;
  readonly #source: WorldSource;
  readonly #index: EditIndex;
  readonly #checkpoints: Checkpoints;
  readonly #tallies = new LRUCache<string, Tally>({ max: MAX_TALLIES });

  constructor(scale: Scale, source: WorldSource, index: EditIndex, checkpoints: Checkpoints) {
    this.#scale = scale;
    this.#source = source;
    this.#index = index;
    this.#checkpoints = checkpoints;
  }

  async check({ shape, author, buckets }: EditWrite): Promise<void> {
    if (shape.kind === "undo") return;
    const sort = isBrush({ ...shape, seq: 0 }) ? "brushes" : "marks";
    const most = MAX_BUCKET_EDITS[sort];
    const share = most * AUTHOR_SHARE;
    for (const { bucket } of buckets) {
      const standing =
        sort === "marks"
          ? this.#index.marks(bucket).edits.length
          : this.#checkpoints.of(bucket).brushCount + this.#index.brushCount(bucket);
      if (standing >= most)
        throw new TerrellaError("full", `This spot has ${most} edits, which is the limit.`);
      if (author !== null && standing >= share && (await this.#count(author, bucket, sort)) >= share)
        throw new TerrellaError(
          "full",
          `You have ${share} edits at this spot, which is the limit for one player.`,
        );
    }
  }

  async #count(author: string, bucket: BucketId, sort: Sort): Promise<number> {
    const { store, name } = this.#source;
    const scale = this.#scale;
    const key = JSON.stringify([author, bucket, sort]);
    const undoSeq = this.#lastUndo(bucket, sort);
    const known = this.#tallies.get(key);
    // After an undoing, a count that is too high only matters once it would refuse.
    const good = known && (known.undoSeq === undoSeq || known.count < MAX_BUCKET_EDITS[sort] * AUTHOR_SHARE);
    let tally = good ? known : { count: 0, afterSeq: 0, undoSeq };
    const reaches = reachTest(bucket);
    for (let more = true; more;) {
      const page = await store.editsBy(name, author, tally.afterSeq, PAGE_EDITS);
      const here = page.filter(
        (edit) =>
          isBrush(edit) === (sort === "brushes") &&
          reaches(...edit.at, edit.radius / scale.radius) &&
          bucketDepthOf(scale, edit.radius) === depthOf(bucket),
      );
      tally = { ...tally, count: tally.count + here.length, afterSeq: page.at(-1)?.seq ?? tally.afterSeq };
      more = page.length === PAGE_EDITS;
    }
    this.#tallies.set(key, tally);
    return tally.count;
  }

  #lastUndo(bucket: BucketId, sort: Sort): number {
    const { seq, brushUndoSeq, markUndoSeq } = this.#checkpoints.of(bucket);
    const recent = this.#index.edits(bucket, seq).findLast(({ kind }) => kind === "undo");
    return recent?.seq ?? (sort === "marks" ? markUndoSeq : brushUndoSeq);
  }
}
