import { isMark } from "../../shared/edits/bucket.ts";
import { protocolOf, type BucketId, type Edit } from "../../shared/edits/edit.ts";
import { TerrellaError } from "../../shared/errors.ts";
import { checkpointToWire } from "../../shared/protocol/checkpoint-wire.ts";
import { editToWire } from "../../shared/protocol/edit-wire.ts";
import { MAX_WATCHED_BUCKETS } from "../../shared/protocol/limits.ts";
import { ToClient, type EditPage, type Watch } from "../../shared/protocol/messages.ts";
import { childOf } from "../../shared/sphere/chunk-id.ts";
import type { CheckpointRecord } from "../world/checkpoint-record.ts";
import type { EditLog } from "../world/edit-log.ts";
import type { Outbox } from "./outbox.ts";
import { Lane } from "./send-window.ts";

/** An item is an edit, a bucket, or as many bytes of a checkpoint. A message of this many fits a frame. */
const MAX_MESSAGE_ITEMS = 480;
const MAX_ITEM_BYTES = 125;
const MIN_MESSAGE_ITEMS = 4;
/** A layer's id, step and length. */
const LAYER_HEAD_BYTES = 20;
const MAX_MESSAGES_PER_TICK = 3;
/** The buckets that one client can have loading, which paces its reads of the store. */
const MAX_LOADING_BUCKETS = 256;
/** After this many brushes of one bucket, a client gets a later checkpoint, so that it need not keep replaying them. */
const MAX_REPLAYED_EDITS = 1024;

/** How far a client has got in one bucket. */
interface Progress {
  /** The `afterSeq` of its next page. */
  sentSeq: number;
  /** That of the checkpoint that it holds or, in protocol 1, up to which it has been given the past. */
  checkpointSeq: number;
  /** Whether it must hold the very checkpoint that the room has. */
  mustMatch: boolean;
  /** The edits that it has had since its checkpoint, without marks. */
  replayed: number;
  /** In protocol 1, edits from before the checkpoint that are still to be sent, last first. */
  past: Edit[] | "reading";
}

function itemsOf({ layers, brushes }: CheckpointRecord): number {
  let bytes = 0;
  for (const [, bits] of layers.values()) bytes += LAYER_HEAD_BYTES + bits.length;
  return brushes.length + Math.ceil(bytes / MAX_ITEM_BYTES);
}

/** The buckets that one client follows, and how far it has got in each. */
export class EditView {
  readonly #log: EditLog;
  readonly #outbox: Outbox;
  readonly #readsCheckpoints: boolean;
  /** The client holds no edit that was undone by this `seq`, unless a page has brought it. */
  readonly #newSinceSeq: number;
  readonly #progress = new Map<BucketId, Progress>();
  /** A bucket waits, then loads, and from then on is due whenever it has something to say. */
  readonly #waiting = new Set<BucketId>();
  readonly #loading = new Set<BucketId>();
  readonly #due = new Set<BucketId>();
  readonly #onNews = (bucket: BucketId): void => void this.#due.add(bucket);

  constructor(log: EditLog, outbox: Outbox, resumed: boolean) {
    this.#log = log;
    this.#outbox = outbox;
    this.#readsCheckpoints = outbox.codec.version >= 2;
    this.#newSinceSeq = resumed ? 0 : log.seq;
  }

  change(add: readonly Watch[], drop: readonly BucketId[]): void {
    for (const bucket of drop) this.#drop(bucket);
    for (const [bucket, sentSeq, held] of add) {
      this.#drop(bucket);
      if (this.#progress.size === MAX_WATCHED_BUCKETS) {
        throw new TerrellaError(
          "too-large",
          `A client can watch ${MAX_WATCHED_BUCKETS} buckets at once; drop some first.`,
        );
      }
      const checkpointSeq = typeof held === "number" ? held : 0;
      this.#progress.set(bucket, { sentSeq, checkpointSeq, mustMatch: true, replayed: 0, past: [] });
      this.#waiting.add(bucket);
    }
    this.#startLoads();
  }

  write(): void {
    const outbox = this.#outbox;
    for (let sent = 0; sent < MAX_MESSAGES_PER_TICK && this.#due.size > 0; sent++) {
      const fitting = Math.ceil(outbox.roomBytes(Lane.bulk) / MAX_ITEM_BYTES);
      if (fitting <= 0) break;
      const pages = this.#takePages(Math.min(Math.max(fitting, MIN_MESSAGE_ITEMS), MAX_MESSAGE_ITEMS));
      if (pages.length > 0) outbox.add(Lane.bulk, outbox.codec.encode(ToClient.edits, pages));
    }
    if (this.#waiting.size > 0) this.#startLoads();
  }

  close(): void {
    for (const bucket of this.#progress.keys()) this.#drop(bucket);
  }

  #startLoads(): void {
    for (const bucket of this.#waiting) {
      if (this.#loading.size >= MAX_LOADING_BUCKETS) return;
      this.#waiting.delete(bucket);
      const { value: watchers, loaded } = this.#log.buckets.retain(bucket);
      watchers.add(this.#onNews);
      (loaded ? this.#due : this.#loading).add(bucket);
    }
  }

  #takePages(room: number): EditPage[] {
    const { buckets, checkpoints } = this.#log;
    const pages: EditPage[] = [];
    // Wide buckets go first, since a later checkpoint of theirs would outdate all that had been sent below them.
    for (const bucket of this.#readsCheckpoints ? [...this.#due].sort((a, b) => a - b) : this.#due) {
      const progress = this.#progress.get(bucket)!;
      const checkpoint = checkpoints.of(bucket);
      // A newcomer waits for the result of any undoing, and everyone for that of a long one.
      const waits = progress.mustMatch ? checkpoints.awaitsUndo(bucket) : checkpoints.awaitsManyUndos(bucket);
      const ready = buckets.get(bucket)!.loaded && !waits;
      const renews = ready && this.#readsCheckpoints && needsCheckpoint(progress, checkpoint);
      room -= 1 + (renews ? itemsOf(checkpoint) : 0);
      if (room <= 0 && pages.length > 0) break;
      this.#due.delete(bucket);
      if (!ready) continue;
      this.#loading.delete(bucket);
      progress.mustMatch = false;
      if (renews) this.#restart(bucket, progress, checkpoint);
      const page = this.#readsCheckpoints
        ? this.#page(bucket, progress, Math.max(room, 1))
        : this.#pageWithPast(bucket, progress, checkpoint, Math.max(room, 1));
      if (!page) continue;
      const [, edits, complete, afterSeq] = page;
      if (!complete) this.#due.add(bucket);
      pages.push(renews ? [bucket, edits, complete, afterSeq, checkpointToWire(checkpoint)] : page);
      room -= edits.length;
    }
    return pages;
  }

  /** Goes on from a checkpoint. The client keeps the marks that it has, unless it has missed the undoing of one. */
  #restart(bucket: BucketId, progress: Progress, { seq, markUndoSeq }: CheckpointRecord): void {
    progress.sentSeq = progress.sentSeq < markUndoSeq ? 0 : Math.min(progress.sentSeq, seq);
    progress.checkpointSeq = seq;
    progress.replayed = 0;
    for (let child = 0; child < 4; child++) {
      const id = childOf(bucket, child);
      const below = this.#progress.get(id);
      if (!below || below.mustMatch || below.checkpointSeq >= seq) continue;
      below.mustMatch = true;
      this.#due.add(id);
    }
  }

  #page(bucket: BucketId, progress: Progress, room: number): EditPage {
    const edits = this.#log.index.edits(bucket, progress.sentSeq, room);
    const page = pageOf(bucket, progress, edits, edits.length < room);
    if (edits.length < room) progress.sentSeq = Math.max(progress.sentSeq, progress.checkpointSeq);
    for (const edit of edits) if (!isMark(edit)) progress.replayed++;
    return page;
  }

  /** For protocol 1, which gets the edits that a checkpoint stands for. Undefined while those are being read. */
  #pageWithPast(
    bucket: BucketId,
    progress: Progress,
    { seq, foldedSeq }: CheckpointRecord,
    room: number,
  ): EditPage | undefined {
    const { index, history } = this.#log;
    const { past } = progress;
    const afterSeq = Math.max(progress.sentSeq, progress.checkpointSeq);
    if (past === "reading") return undefined;
    if (past.length > 0 || afterSeq >= foldedSeq) {
      const inPast = past.length > 0;
      const edits = inPast ? past.splice(-room).reverse() : index.edits(bucket, afterSeq, room);
      // The client is about to be closed for such an edit, which the store can show before the feed does.
      if (edits.some(({ kind }) => protocolOf(kind) > 1)) return undefined;
      return pageOf(bucket, progress, edits, !inPast && edits.length < room);
    }
    progress.past = "reading";
    void history
      .read(bucket, afterSeq, seq)
      .then(
        (edits) =>
          Object.assign(progress, { past: this.#needed(edits, afterSeq).reverse(), checkpointSeq: seq }),
        // It is read again on the next tick.
        () => (progress.past = []),
      )
      .then(() => this.#progress.get(bucket) === progress && this.#due.add(bucket));
    return undefined;
  }

  /** Leaves out what has been undone, and the undoing too, unless the client may have had its own edit in a reply. */
  #needed(edits: readonly Edit[], afterSeq: number): Edit[] {
    const undone = new Set(edits.map((edit) => edit.kind === "undo" && edit.target));
    return edits.filter((edit) =>
      edit.kind === "undo" ? edit.target <= afterSeq || edit.seq > this.#newSinceSeq : !undone.has(edit.seq),
    );
  }

  #drop(bucket: BucketId): void {
    if (!this.#progress.delete(bucket) || this.#waiting.delete(bucket)) return;
    this.#loading.delete(bucket);
    this.#due.delete(bucket);
    this.#log.buckets.get(bucket)!.value.delete(this.#onNews);
    this.#log.buckets.release(bucket);
  }
}

function needsCheckpoint(progress: Progress, { seq, foldedSeq, brushUndoSeq }: CheckpointRecord): boolean {
  const { sentSeq, checkpointSeq, mustMatch, replayed } = progress;
  if (checkpointSeq === seq) return false;
  const missedEdits = Math.max(sentSeq, checkpointSeq) < foldedSeq;
  return mustMatch || missedEdits || checkpointSeq < brushUndoSeq || replayed > MAX_REPLAYED_EDITS;
}

function pageOf(bucket: BucketId, progress: Progress, edits: readonly Edit[], complete: boolean): EditPage {
  const afterSeq = progress.sentSeq;
  progress.sentSeq = edits.at(-1)?.seq ?? afterSeq;
  return [bucket, edits.map(editToWire), complete, afterSeq];
}
