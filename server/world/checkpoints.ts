import { isMark } from "../../shared/edits/bucket.ts";
import { bucketChain, bucketDepthOver, reachTest, type ReachTest } from "../../shared/edits/buckets.ts";
import { bake } from "../../shared/edits/checkpoint.ts";
import type { BucketId, Edit } from "../../shared/edits/edit.ts";
import type { EditIndex } from "../../shared/edits/edit-index.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { childOf, depthOf, parentOf } from "../../shared/sphere/chunk-id.ts";
import { SerialQueue } from "../util/serial-queue.ts";
import { canInherit, CheckpointMaker, MIN_BAKED_BRUSHES } from "./checkpoint-maker.ts";
import { decodeRecord, encodeRecord, NO_CHECKPOINT, type CheckpointRecord } from "./checkpoint-record.ts";
import type { EditHistory } from "./edit-history.ts";
import type { WorldSource } from "./source.ts";

/** A checkpoint is made, and stored, at the latest after this many edits, even if they leave nothing to bake. */
const MAX_UNFOLDED_EDITS = 256;
const MAX_TOLD_UNDOS = 8;
const CHILDREN = [0, 1, 2, 3];

/** The state of one bucket that is in memory. */
interface Entry {
  /** Undefined while the bucket loads. */
  checkpoint: CheckpointRecord | undefined;
  /** That of the checkpoint in the store. */
  storedSeq: number;
  /** The last edit that reached the bucket and was no mark, and the last of those that undid a brush. */
  reachedSeq: number;
  brushUndoSeq: number;
  /** How many of its own edits of those two sorts have come since the checkpoint was made. */
  unfolded: number;
  brushUndos: number;
  reaches?: ReachTest;
}

export interface CheckpointParts {
  readonly planet: Planet;
  readonly source: WorldSource;
  readonly index: EditIndex;
  readonly history: EditHistory;
  /** False if the bucket is known to have no edit of its own. */
  readonly isUsed: (bucket: BucketId) => boolean;
  /** The bucket has a new checkpoint, which leaves out a brush that was undone. */
  readonly onUndone: (bucket: BucketId) => void;
}

/**
 * Fills an index with buckets that start from a checkpoint, and moves those checkpoints on as edits come. A bucket's
 * checkpoint is never earlier than its parent's, so the index always has the brushes that it lacks.
 */
export class Checkpoints {
  readonly #parts: CheckpointParts;
  readonly #maker: CheckpointMaker;
  readonly #entries = new Map<BucketId, Entry>();
  /** The buckets that may need a new checkpoint. */
  readonly #reached = new Set<BucketId>();
  /** Checkpoints that go through a long past are made one at a time, so that ticks and quick ones get in between. */
  readonly #reading = new SerialQueue();
  readonly #baking = new SerialQueue();
  /** A reader who waits for a few buckets does not wait for a sweep that renews a whole town. */
  readonly #hurrying = new SerialQueue();
  #sweeping = false;
  #sweptSeq = 0;

  constructor(parts: CheckpointParts) {
    const { planet, source, history } = parts;
    this.#parts = parts;
    this.#maker = new CheckpointMaker(planet, {
      edits: (bucket, afterSeq, untilSeq) => this.#edits(bucket, afterSeq, untilSeq),
      edit: (bucket, seq) => history.edit(bucket, seq),
      bake: (job) => this.#baking.run(() => source.baking?.bake(job) ?? bake(planet, job)),
    });
  }

  of(bucket: BucketId): CheckpointRecord {
    return this.#entries.get(bucket)?.checkpoint ?? NO_CHECKPOINT;
  }

  /** From now on, `note` counts for the bucket. */
  open(bucket: BucketId): void {
    this.#entries.set(bucket, {
      checkpoint: undefined,
      storedSeq: 0,
      reachedSeq: 0,
      brushUndoSeq: 0,
      unfolded: 0,
      brushUndos: 0,
    });
  }

  drop(bucket: BucketId): void {
    this.#entries.delete(bucket);
    this.#reached.delete(bucket);
  }

  /** Puts an open bucket's past in the index. Its parent must be loaded, and stay so. */
  async load(bucket: BucketId): Promise<void> {
    const { planet, source, index, history, isUsed } = this.#parts;
    const entry = this.#entries.get(bucket)!;
    let checkpoint = this.#isStored(bucket) ? await this.#read(bucket) : NO_CHECKPOINT;
    entry.storedSeq = checkpoint.seq;
    const own = isUsed(bucket) ? await history.read(bucket, checkpoint.seq) : [];
    const undoes = (edits: readonly Edit[]) => edits.some(({ kind }) => kind === "undo");
    const overdue =
      own.filter((edit) => !isMark(edit)).length >= MIN_BAKED_BRUSHES ||
      undoes(own) ||
      (index.size > 0 &&
        bucketChain(planet, bucket).some((each) => undoes(index.edits(each, checkpoint.seq))));
    const parentSeq = () => this.of(parentOf(bucket)).seq;
    for (let seq = overdue ? source.feed.seq : parentSeq(); checkpoint.seq < seq; seq = parentSeq())
      checkpoint = await this.#advance(bucket, entry, checkpoint, seq, overdue);

    entry.checkpoint = checkpoint;
    if (checkpoint.seq > 0) index.restore(bucket, checkpoint, 0);
    index.add(bucket, [...checkpoint.marks, ...own.filter(({ seq }) => seq > checkpoint.seq)]);
    if (index.size === 0) return;
    entry.reachedSeq = source.feed.seq;
    this.#reached.add(bucket);
  }

  /** Takes note of an edit that the index has just been given. */
  note(bucket: BucketId, edit: Edit): void {
    if (isMark(edit)) return;
    const { planet, index } = this.#parts;
    const undoesBrush = edit.kind === "undo" && !index.holdsMark(bucket, edit.target);
    const [x, y, z] = edit.at;
    const visit = (each: BucketId): void => {
      const entry = this.#entries.get(each);
      if (!entry) return;
      if (each === bucket) {
        entry.unfolded++;
        entry.brushUndos += Number(undoesBrush);
      } else if (!(entry.reaches ??= reachTest(each))(x, y, z, edit.radius / planet.radius)) return;
      entry.reachedSeq = edit.seq;
      if (undoesBrush) entry.brushUndoSeq = edit.seq;
      this.#reached.add(each);
      for (const child of CHILDREN) visit(childOf(each, child));
    };
    visit(bucket);
  }

  /** Whether a brush has been undone since the bucket's checkpoint. `onUndone` is called when that is over. */
  awaitsUndo(bucket: BucketId): boolean {
    return (this.#entries.get(bucket)?.brushUndoSeq ?? 0) > this.of(bucket).seq;
  }

  /** Whether so many of its own have been undone that the next checkpoint will say it more briefly. */
  awaitsManyUndos(bucket: BucketId): boolean {
    return this.awaitsUndo(bucket) && this.#entries.get(bucket)!.brushUndos > MAX_TOLD_UNDOS;
  }

  /** Resolves once the finest ground of some loaded buckets shows no undone brush. Undefined if that is so already. */
  withoutUndone(buckets: readonly BucketId[]): Promise<void> | undefined {
    const { planet, source } = this.#parts;
    const isStale = (bucket: BucketId) =>
      depthOf(bucket) === bucketDepthOver(planet.maxDepth) &&
      this.of(bucket).bakedSeq > 0 &&
      this.awaitsUndo(bucket);
    if (!buckets.some(isStale)) return undefined;
    return this.#hurrying.run(async () => {
      for (const bucket of buckets) if (isStale(bucket)) await this.#renew(bucket, source.feed.seq);
    });
  }

  /** Call it once a second. Checkpoints lag by one sweep, so that clients who keep up have had the edits in them. */
  sweep(): void {
    const { feed, baking } = this.#parts.source;
    const seq = this.#sweptSeq;
    this.#sweptSeq = feed.seq;
    if (this.#reached.size === 0 || this.#sweeping) return;
    this.#sweeping = true;
    void this.#renewDue(seq)
      .catch((error: unknown) => baking?.onFault(error))
      .finally(() => (this.#sweeping = false));
  }

  async #renewDue(seq: number): Promise<void> {
    for (const bucket of [...this.#reached].sort((a, b) => a - b)) {
      const entry = this.#entries.get(bucket);
      if (!entry?.checkpoint) continue;
      if (this.#isDue(bucket, entry, seq)) await this.#renew(bucket, seq);
      if (entry.reachedSeq <= seq && this.#entries.get(bucket) === entry) this.#reached.delete(bucket);
    }
  }

  #isDue(bucket: BucketId, { brushUndoSeq, unfolded }: Entry, seq: number): boolean {
    // While a long run of undoing goes on, baking again would be wasted.
    if (this.awaitsUndo(bucket)) return brushUndoSeq <= seq;
    const lastNeeded = this.#parts.index.strokesOver(bucket)[MIN_BAKED_BRUSHES - 1];
    return unfolded >= MAX_UNFOLDED_EDITS || (lastNeeded !== undefined && lastNeeded.seq <= seq);
  }

  /** Moves a bucket's checkpoint on to a `seq`, and before it, those of the loaded buckets below it. */
  async #renew(bucket: BucketId, seq: number): Promise<void> {
    const { index, onUndone } = this.#parts;
    const entry = this.#entries.get(bucket);
    const before = entry?.checkpoint;
    if (!before || before.seq >= seq) return;
    const children = CHILDREN.map((child) => childOf(bucket, child));
    const nextBehind = () =>
      children.find((child) => (this.#entries.get(child)?.checkpoint?.seq ?? seq) < seq);
    const checkpoint = await this.#advance(bucket, entry, before, seq, this.awaitsUndo(bucket));
    for (let child = nextBehind(); child !== undefined; child = nextBehind()) await this.#renew(child, seq);
    if (this.#entries.get(bucket) !== entry || this.of(bucket).seq >= seq) return;
    entry.checkpoint = checkpoint;
    entry.unfolded = 0;
    if (!this.awaitsUndo(bucket)) entry.brushUndos = 0;
    index.restore(bucket, checkpoint);
    if (Math.max(checkpoint.brushUndoSeq, entry.brushUndoSeq) > before.seq) onUndone(bucket);
  }

  /** One that is `overdue` may have a long way to go, or be baked again. */
  #advance(
    bucket: BucketId,
    entry: Entry,
    from: CheckpointRecord,
    seq: number,
    overdue: boolean,
  ): Promise<CheckpointRecord> {
    const parent = this.of(parentOf(bucket));
    const make = async () => {
      const checkpoint = await this.#maker.advance(bucket, from, parent, seq);
      const changed = checkpoint.layers !== from.layers || checkpoint.brushUndoSeq > from.brushUndoSeq;
      const worthStoring = changed || seq - entry.storedSeq >= MAX_UNFOLDED_EDITS;
      if (worthStoring && (checkpoint.bakedSeq > 0 || this.#isStored(bucket)))
        await this.#write(bucket, entry, checkpoint);
      return checkpoint;
    };
    return overdue || !canInherit(from, parent) ? this.#reading.run(make) : make();
  }

  /** Any other bucket's checkpoint follows from its parent's. */
  #isStored(bucket: BucketId): boolean {
    return this.#parts.isUsed(bucket) || this.of(parentOf(bucket)).bakedSeq > 0;
  }

  async #edits(bucket: BucketId, afterSeq: number, untilSeq: number): Promise<readonly Edit[]> {
    const { index, history, isUsed } = this.#parts;
    if (afterSeq >= untilSeq || !isUsed(bucket)) return [];
    const held = this.#entries.get(bucket)?.checkpoint;
    if (!held || held.seq > afterSeq) return history.read(bucket, afterSeq, untilSeq);
    return index.edits(bucket, afterSeq).filter(({ seq }) => seq <= untilSeq);
  }

  async #read(bucket: BucketId): Promise<CheckpointRecord> {
    const { store, name, feed, baking } = this.#parts.source;
    const stored = baking && (await store.groundCheckpoint(name, bucket));
    // One that another process has made of edits that this one has yet to hear of is of no use here.
    if (!stored || stored.seq > feed.seq) return NO_CHECKPOINT;
    try {
      return decodeRecord(stored.bytes, baking.fingerprint) ?? NO_CHECKPOINT;
    } catch (error) {
      baking.onFault(error);
      return NO_CHECKPOINT;
    }
  }

  async #write(bucket: BucketId, entry: Entry, checkpoint: CheckpointRecord): Promise<void> {
    const { store, name: world, baking } = this.#parts.source;
    if (!baking) return;
    const { seq } = checkpoint;
    const bytes = encodeRecord(checkpoint, baking.fingerprint);
    await store.saveGroundCheckpoint({ world, epoch: baking.epoch }, bucket, { seq, bytes }).then(
      () => (entry.storedSeq = seq),
      (error: unknown) => baking.onFault(error),
    );
  }
}
