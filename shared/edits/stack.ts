import { bySeq, type Bucket } from "./bucket.ts";
import type { BucketId } from "./edit.ts";
import type { Stroke } from "./stroke.ts";

/** A height, and how many of a stack's strokes it includes. */
export interface VertexMemo {
  heightMm: number;
  applied: number;
}

/** The strokes over one place: those of a bucket and of the buckets above it, in the world's order. */
export class Stack {
  /** It only grows at its end, so that work done on it stays good; any other change puts a new array here. */
  strokes: Stroke[] = [];
  /** Rises whenever `strokes` changes. */
  version = 0;
  /** Edited vertices of the ground, by their place on the face. */
  readonly memos = new Map<number, VertexMemo>();
  readonly #chain: readonly BucketId[];
  /** For each bucket of the chain, the array that was read, and how far. */
  readonly #read: (readonly Stroke[] | undefined)[] = [];
  readonly #counts: number[];
  #revision = -1;

  constructor(chain: readonly BucketId[]) {
    this.#chain = chain;
    this.#counts = chain.map(() => 0);
  }

  /** Catches up with the buckets, which are at `revision`. */
  refresh(buckets: ReadonlyMap<BucketId, Bucket>, revision: number): this {
    if (revision === this.#revision) return this;
    this.#revision = revision;
    let fresh: Stroke[] | undefined;
    let rewritten = false;
    for (let link = 0; link < this.#chain.length; link++) {
      const strokes = buckets.get(this.#chain[link]!)?.strokes;
      const count = this.#counts[link]!;
      if (count > 0 && strokes !== this.#read[link]) rewritten = true;
      else if (strokes && strokes.length > count) fresh = strokes.slice(count).concat(fresh ?? []);
      this.#read[link] = strokes;
      this.#counts[link] = strokes?.length ?? 0;
    }
    if (!fresh && !rewritten) return this;
    this.version++;
    if (fresh && !rewritten && fresh.sort(bySeq)[0]!.seq > (this.strokes.at(-1)?.seq ?? 0)) {
      for (const stroke of fresh) this.strokes.push(stroke);
    } else {
      this.strokes = this.#read.flatMap((strokes) => strokes ?? []).sort(bySeq);
      this.memos.clear();
    }
    return this;
  }
}
