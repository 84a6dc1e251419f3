import type { BucketId } from "../../shared/edits/edit.ts";
import { TerrellaError } from "../../shared/errors.ts";
import { editToWire } from "../../shared/protocol/edit-wire.ts";
import { MAX_WATCHED_BUCKETS } from "../../shared/protocol/limits.ts";
import { ToClient, type EditPage } from "../../shared/protocol/messages.ts";
import type { EditLog } from "../world/edit-log.ts";
import type { Outbox } from "./outbox.ts";
import { Lane } from "./send-window.ts";

/** Edits and buckets in one message, which then fits a frame. */
const MAX_MESSAGE_ITEMS = 512;
const MAX_ITEM_BYTES = 110;
const MIN_MESSAGE_ITEMS = 4;
const MAX_MESSAGES_PER_TICK = 3;
/** The buckets that one client can have loading, which paces its reads of the store. */
const MAX_LOADING_BUCKETS = 256;

/** The buckets that one client follows, and how far it has got in each. */
export class EditView {
  readonly #log: EditLog;
  readonly #sentSeqs = new Map<BucketId, number>();
  /** A bucket waits, then loads, and from then on is due whenever it has something to say. */
  readonly #waiting = new Set<BucketId>();
  readonly #loading = new Set<BucketId>();
  readonly #due = new Set<BucketId>();
  readonly #onNews = (bucket: BucketId): void => void this.#due.add(bucket);

  constructor(log: EditLog) {
    this.#log = log;
  }

  change(add: readonly (readonly [BucketId, afterSeq: number])[], drop: readonly BucketId[]): void {
    for (const bucket of drop) this.#drop(bucket);
    for (const [bucket, afterSeq] of add) {
      this.#drop(bucket);
      if (this.#sentSeqs.size === MAX_WATCHED_BUCKETS) {
        throw new TerrellaError(
          "too-large",
          `A client can watch ${MAX_WATCHED_BUCKETS} buckets at once; drop some first.`,
        );
      }
      this.#sentSeqs.set(bucket, afterSeq);
      this.#waiting.add(bucket);
    }
    this.#startLoads();
  }

  write(outbox: Outbox): void {
    for (let sent = 0; sent < MAX_MESSAGES_PER_TICK && this.#due.size > 0; sent++) {
      const fitting = Math.ceil(outbox.roomBytes(Lane.bulk) / MAX_ITEM_BYTES);
      if (fitting <= 0) break;
      const pages = this.#takePages(Math.min(Math.max(fitting, MIN_MESSAGE_ITEMS), MAX_MESSAGE_ITEMS));
      if (pages.length > 0) outbox.add(Lane.bulk, outbox.codec.encode(ToClient.edits, pages));
    }
    if (this.#waiting.size > 0) this.#startLoads();
  }

  close(): void {
    for (const bucket of this.#sentSeqs.keys()) this.#drop(bucket);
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
    const { index, buckets } = this.#log;
    const pages: EditPage[] = [];
    for (const bucket of this.#due) {
      if (--room <= 0) break;
      this.#due.delete(bucket);
      if (!buckets.get(bucket)!.loaded) continue;
      this.#loading.delete(bucket);
      const afterSeq = this.#sentSeqs.get(bucket)!;
      const edits = index.edits(bucket, afterSeq, room);
      const complete = edits.length < room;
      if (edits.length > 0) this.#sentSeqs.set(bucket, edits.at(-1)!.seq);
      if (!complete) this.#due.add(bucket);
      pages.push([bucket, edits.map(editToWire), complete, afterSeq]);
      room -= edits.length;
    }
    return pages;
  }

  #drop(bucket: BucketId): void {
    if (!this.#sentSeqs.delete(bucket) || this.#waiting.delete(bucket)) return;
    this.#loading.delete(bucket);
    this.#due.delete(bucket);
    this.#log.buckets.get(bucket)!.value.delete(this.#onNews);
    this.#log.buckets.release(bucket);
  }
}
