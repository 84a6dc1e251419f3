import { indexAfter } from "../../shared/edits/bucket.ts";
import type { BucketId, Edit } from "../../shared/edits/edit.ts";
import { SerialQueue } from "../util/serial-queue.ts";
import type { WorldSource } from "./source.ts";

const PAGE_EDITS = 1000;
/** What has been read is kept until nobody has asked for it in this many sweeps. */
const KEPT_SWEEPS = 20;

/** All of a bucket's edits after one `seq`, at least up to another. */
interface Stretch {
  afterSeq: number;
  untilSeq: number;
  edits: Edit[];
  idleSweeps: number;
  readonly reads: SerialQueue;
}

/**
 * The past of buckets, from the store: for making checkpoints, and for clients that cannot read those. The buckets
 * below a wide one all need the same stretch of it, so that is kept for a while.
 */
export class EditHistory {
  readonly #source: WorldSource;
  readonly #stretches = new Map<BucketId, Stretch>();

  constructor(source: WorldSource) {
    this.#source = source;
  }

  /** A bucket's edits after one `seq` and up to another, in order. */
  read(bucket: BucketId, afterSeq: number, untilSeq = Infinity): Promise<Edit[]> {
    const stretch = this.#stretches.get(bucket) ?? {
      afterSeq,
      untilSeq: afterSeq,
      edits: [],
      idleSweeps: 0,
      reads: new SerialQueue(),
    };
    this.#stretches.set(bucket, stretch);
    stretch.idleSweeps = 0;
    return stretch.reads.run(async () => {
      if (afterSeq < stretch.afterSeq) {
        stretch.edits = (await this.#fetch(bucket, afterSeq, stretch.afterSeq)).concat(stretch.edits);
        stretch.afterSeq = afterSeq;
      }
      if (untilSeq > stretch.untilSeq) {
        const { seq } = this.#source.feed;
        stretch.edits = stretch.edits.concat(await this.#fetch(bucket, stretch.untilSeq, Infinity));
        stretch.untilSeq = Math.max(stretch.untilSeq, seq, stretch.edits.at(-1)?.seq ?? 0);
      }
      const { edits } = stretch;
      return edits.slice(indexAfter(edits, afterSeq), indexAfter(edits, untilSeq));
    });
  }

  /** One edit of a bucket. */
  async edit(bucket: BucketId, seq: number): Promise<Edit | undefined> {
    const { store, name } = this.#source;
    return (await store.edits(name, bucket, seq - 1, 1)).find((edit) => edit.seq === seq);
  }

  sweep(): void {
    for (const [bucket, stretch] of this.#stretches)
      if (stretch.reads.size === 0 && ++stretch.idleSweeps > KEPT_SWEEPS) this.#stretches.delete(bucket);
  }

  async #fetch(bucket: BucketId, afterSeq: number, untilSeq: number): Promise<Edit[]> {
    const { store, name } = this.#source;
    const edits: Edit[] = [];
    for (let more = true; more;) {
      const page = await store.edits(name, bucket, edits.at(-1)?.seq ?? afterSeq, PAGE_EDITS);
      edits.push(...page.filter(({ seq }) => seq <= untilSeq));
      more = page.length === PAGE_EDITS && page.at(-1)!.seq < untilSeq;
    }
    return edits;
  }
}
