import { ancestorOf, depthOf, type ChunkId } from "../sphere/chunk-id.ts";
import type { Layer } from "../sphere/layer.ts";
import { bySeq, type Bucket } from "./bucket.ts";
import { BUCKET_RISE, reachTest, type ReachTest } from "./buckets.ts";
import { liftBelow, liftOf, type Checkpoint } from "./checkpoint.ts";
import type { BucketId } from "./edit.ts";
import type { Stroke } from "./stroke.ts";

/** A height, and how many of a stack's strokes it includes. */
export interface VertexMemo {
  heightMm: number;
  applied: number;
}

/** The ground of one bucket's chunks: a checkpoint, and then the strokes of that bucket and of those above it. */
export class Stack {
  /** In order. It only grows at its end, so that work done on it stays good; any other change puts a new array here. */
  strokes: Stroke[] = [];
  checkpoint: Checkpoint | undefined;
  /** False while a bucket above has a later checkpoint than this one, whose chunks are then only roughly known. */
  exact = true;
  /** Rises whenever the ground changes. */
  version = 0;
  /** Edited vertices of the ground, by their place on the face. */
  readonly memos = new Map<number, VertexMemo>();
  /** The checkpoint's layers, unpacked. */
  readonly lifts = new Map<ChunkId, Int32Array>();
  readonly #chain: readonly BucketId[];
  /** For each bucket of the chain, the array that was read, and how far. */
  readonly #read: (readonly Stroke[] | undefined)[] = [];
  readonly #counts: number[];
  /** The depth of the chunks of `checkpoint`, if it is that of a bucket above. */
  #borrowedDepth: number | undefined;
  #reaches: ReachTest | undefined;
  #revision = -1;

  constructor(chain: readonly BucketId[]) {
    this.#chain = chain;
    this.#counts = chain.map(() => 0);
  }

  /** Catches up with the buckets, which are at `revision`. */
  refresh(buckets: ReadonlyMap<BucketId, Bucket>, revision: number): this {
    if (revision === this.#revision) return this;
    this.#revision = revision;
    const chain = this.#chain;
    let baseLink = -1;
    let base: Bucket | undefined;
    for (let link = 0; link < chain.length; link++) {
      const bucket = buckets.get(chain[link]!);
      if (!bucket?.checkpoint || bucket.checkpoint.seq < (base?.checkpoint!.seq ?? 0)) continue;
      base = bucket;
      baseLink = link;
    }
    this.exact = !base || baseLink === chain.length - 1;
    // Its own next checkpoint is on the way, and until then the last one is better than a borrowed one.
    if (!this.exact && this.checkpoint && this.checkpoint === buckets.get(chain.at(-1)!)?.checkpoint)
      return this;
    this.#borrowedDepth = this.exact ? undefined : depthOf(chain[baseLink]!) + BUCKET_RISE;

    let fresh: Stroke[] | undefined;
    let rewritten = base?.checkpoint !== this.checkpoint;
    for (let link = 0; link < chain.length; link++) {
      const strokes = buckets.get(chain[link]!)?.strokes;
      const count = this.#counts[link]!;
      if (strokes !== this.#read[link] && (count > 0 || base)) rewritten = true;
      else if (strokes && strokes.length > count) fresh = strokes.slice(count).concat(fresh ?? []);
      this.#read[link] = strokes;
      this.#counts[link] = strokes?.length ?? 0;
    }
    if (rewritten || (fresh && !this.#append(this.#showing(fresh, this.checkpoint))))
      this.#rebuild(buckets, base);
    return this;
  }

  /** The millimetres that the checkpoint adds to one of the bucket's chunks, if any. */
  liftOf(id: ChunkId): Int32Array | undefined {
    const known = this.lifts.get(id);
    if (known || !this.checkpoint?.layers.size) return known;
    const depth = this.#borrowedDepth;
    const layer: Layer | undefined = this.checkpoint.layers.get(
      depth === undefined ? id : ancestorOf(id, depth),
    );
    if (!layer) return undefined;
    const liftMm = depth === undefined ? liftOf(layer) : liftBelow(depth, liftOf(layer), id);
    this.lifts.set(id, liftMm);
    return liftMm;
  }

  /** Those that come after a checkpoint and may reach the bucket, in order. */
  #showing(strokes: readonly Stroke[], checkpoint: Checkpoint | undefined): Stroke[] {
    const afterSeq = checkpoint?.seq ?? 0;
    const reaches = (this.#reaches ??= reachTest(this.#chain.at(-1)!));
    return strokes.filter(({ seq, x, y, z, reach }) => seq > afterSeq && reaches(x, y, z, reach)).sort(bySeq);
  }

  /** Returns false if they do not belong at the end. */
  #append(strokes: readonly Stroke[]): boolean {
    if (strokes.length === 0) return true;
    if (strokes[0]!.seq <= (this.strokes.at(-1)?.seq ?? 0)) return false;
    for (const stroke of strokes) this.strokes.push(stroke);
    this.version++;
    return true;
  }

  #rebuild(buckets: ReadonlyMap<BucketId, Bucket>, base: Bucket | undefined): void {
    const checkpoint = base?.checkpoint;
    const stands = ({ seq }: Stroke) => !this.#chain.some((id) => buckets.get(id)?.undoes(seq));
    const later = this.#read.flatMap((strokes) => strokes ?? []);
    const strokes = (base?.unbaked.filter(stands) ?? []).concat(this.#showing(later, checkpoint));
    const sameLayers = checkpoint?.layers === this.checkpoint?.layers;
    this.checkpoint = checkpoint;
    if (sameLayers && this.strokes.every(({ seq }, at) => seq === strokes[at]?.seq))
      return void this.#append(strokes.slice(this.strokes.length));
    this.strokes = strokes;
    this.version++;
    this.memos.clear();
    if (!sameLayers) this.lifts.clear();
  }
}
