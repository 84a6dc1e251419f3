import { bucketsOf, bucketsOfChunk } from "../../shared/edits/buckets.ts";
import type { BucketId, Edit } from "../../shared/edits/edit.ts";
import { EditIndex } from "../../shared/edits/edit-index.ts";
import { checkpointFromWire } from "../../shared/protocol/checkpoint-wire.ts";
import { MAX_WATCHED_BUCKETS } from "../../shared/protocol/limits.ts";
import type { EditPage, Watch } from "../../shared/protocol/messages.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { Scale } from "../../shared/sphere/scale.ts";
import type { TerrainLink } from "./link.ts";
import { sharedEdit } from "./shared-values.ts";

/** Buckets that are out of view keep their edits, so that coming back costs only what is new. */
const MAX_IDLE_BUCKETS = 256;
/** In one message, which keeps it within a frame. */
const MAX_BUCKETS_AT_ONCE = 128;

interface Entry {
  holders: number;
  /** Every edit of the bucket up to here is held, or is in its checkpoint. */
  seq: number;
  /** 0 without one. */
  checkpointSeq: number;
}

/** The edits of the buckets that a client can see, kept up to date by the server. */
export class EditFeed {
  readonly index: EditIndex;
  /** The highest `seq` that it has held. */
  lastSeq = 0;
  readonly #scale: Scale;
  readonly #link: TerrainLink;
  readonly #onChange: (bucket: BucketId, added: readonly Edit[]) => void;
  readonly #entries = new Map<BucketId, Entry>();
  readonly #watched = new Set<BucketId>();
  /** Held, and not yet known to be complete. */
  readonly #loading = new Set<BucketId>();
  /** Their last page said that more follow. */
  readonly #arriving = new Set<BucketId>();
  readonly #idle = new Set<BucketId>();
  #changed = false;

  constructor(scale: Scale, link: TerrainLink, onChange: (bucket: BucketId, added: readonly Edit[]) => void) {
    this.index = new EditIndex(scale);
    this.#scale = scale;
    this.#link = link;
    this.#onChange = onChange;
  }

  get complete(): boolean {
    return [...this.#loading].every(
      (bucket) => this.#watched.size === MAX_WATCHED_BUCKETS && !this.#watched.has(bucket),
    );
  }

  hold(bucket: BucketId): void {
    const entry = this.#entries.get(bucket) ?? { holders: 0, seq: 0, checkpointSeq: 0 };
    this.#entries.set(bucket, entry);
    if (entry.holders++ > 0) return;
    this.#idle.delete(bucket);
    if (!this.#watched.has(bucket)) this.#loading.add(bucket);
    this.#changed = true;
  }

  release(bucket: BucketId): void {
    if (--this.#entries.get(bucket)!.holders > 0) return;
    this.#idle.add(bucket);
    this.#changed = true;
  }

  /** Tells the server what has been held and released since the last call. */
  flush(): void {
    if (!this.#changed) return;
    this.#changed = false;
    const drop = [...this.#idle].filter((bucket) => this.#watched.delete(bucket));
    this.#sweep();
    const add: Watch[] = [];
    for (const bucket of this.#loading) {
      // Past the limit, a bucket waits for another to be dropped.
      if (this.#watched.has(bucket) || this.#watched.size === MAX_WATCHED_BUCKETS) continue;
      this.#watched.add(bucket);
      const { seq, checkpointSeq } = this.#entries.get(bucket)!;
      // A server of the first release has no checkpoints, and takes no third field.
      add.push(checkpointSeq > 0 ? [bucket, seq, checkpointSeq] : [bucket, seq]);
    }
    while (drop.length > MAX_BUCKETS_AT_ONCE)
      this.#link.watchBuckets([], drop.splice(0, MAX_BUCKETS_AT_ONCE));
    while (add.length + drop.length > 0)
      this.#link.watchBuckets(add.splice(0, MAX_BUCKETS_AT_ONCE), drop.splice(0));
  }

  receive(pages: readonly EditPage[]): void {
    for (const [bucket, wire, complete, afterSeq, wireCheckpoint] of pages) {
      const entry = this.#entries.get(bucket);
      // A page of an earlier watch of the bucket may start beyond what is held now.
      if (!entry || afterSeq > entry.seq) continue;
      const edits = wire.map(sharedEdit);
      const checkpoint = wireCheckpoint && checkpointFromWire(wireCheckpoint, sharedEdit);
      if (checkpoint) {
        entry.seq = afterSeq;
        entry.checkpointSeq = checkpoint.seq;
        this.lastSeq = Math.max(this.lastSeq, checkpoint.seq);
        this.index.restore(bucket, checkpoint.seq > 0 ? checkpoint : undefined, afterSeq);
      }
      entry.seq = Math.max(entry.seq, edits.at(-1)?.seq ?? 0, complete ? entry.checkpointSeq : 0);
      if (complete && this.#watched.has(bucket)) this.#loading.delete(bucket);
      const ended = complete && this.#arriving.delete(bucket);
      if (!complete && this.#watched.has(bucket)) this.#arriving.add(bucket);
      const added = this.#add(bucket, edits);
      if (checkpoint) this.#onChange(bucket, [...checkpoint.brushes, ...added]);
      else if (ended || added.length > 0) this.#onChange(bucket, added);
    }
  }

  /** Whether more of a chunk's past is on the way, so that working out its heights now would be wasted. */
  isAwaited(id: ChunkId): boolean {
    if (!this.index.isExact(id)) return true;
    return (
      this.#arriving.size > 0 && bucketsOfChunk(this.#scale, id).some((each) => this.#arriving.has(each))
    );
  }

  /** Takes in the client's own edit from its acknowledgement, ahead of the buckets' pages. */
  apply(edit: Edit): void {
    for (const { bucket } of bucketsOf(this.#scale, edit))
      if (this.#entries.has(bucket) && this.#add(bucket, [edit]).length > 0) this.#onChange(bucket, [edit]);
  }

  /** For a new connection, which watches nothing yet. */
  resync(): void {
    this.#watched.clear();
    for (const [bucket, { holders }] of this.#entries) if (holders > 0) this.#loading.add(bucket);
    this.#changed = true;
  }

  /** Drops every edit, for a world whose history is no longer the one that they came from. */
  forget(): void {
    this.lastSeq = 0;
    for (const [bucket, entry] of this.#entries) {
      entry.seq = entry.checkpointSeq = 0;
      if (!this.index.has(bucket)) continue;
      this.index.drop(bucket);
      this.#onChange(bucket, []);
    }
  }

  #add(bucket: BucketId, edits: readonly Edit[]): Edit[] {
    const added = this.index.add(bucket, edits);
    this.lastSeq = Math.max(this.lastSeq, added.at(-1)?.seq ?? 0);
    return added;
  }

  #sweep(): void {
    for (const bucket of this.#idle) {
      this.#loading.delete(bucket);
      this.#arriving.delete(bucket);
      if (this.index.has(bucket) && this.#idle.size <= MAX_IDLE_BUCKETS) continue;
      this.#idle.delete(bucket);
      this.#entries.delete(bucket);
      this.index.drop(bucket);
    }
  }
}
