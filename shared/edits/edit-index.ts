import { twoTo } from "../math/exact.ts";
import type { Vec3 } from "../math/vector.ts";
import type { Chunk, Vertex, VertexSource } from "../sphere/chunk.ts";
import { ancestorOf, depthOf, idOf, parentOf, type ChunkId } from "../sphere/chunk-id.ts";
import { spherePoint, type FacePoint } from "../sphere/icosahedron.ts";
import { SEGMENTS, vertexIndex } from "../sphere/lattice.ts";
import { groundLevel, type Scale } from "../sphere/scale.ts";
import { triangleAt, type Triangle } from "../sphere/triangle.ts";
import { Bucket, indexAfter, type Marks } from "./bucket.ts";
import { bucketChain, bucketDepthOver } from "./buckets.ts";
import { lifted, replay, strokesNear, type Checkpoint } from "./checkpoint.ts";
import type { BucketId, Edit } from "./edit.ts";
import { EditedSource, type Overlay } from "./edited-source.ts";
import { Stack } from "./stack.ts";
import type { Stroke } from "./stroke.ts";

/** Past any of these limits, what was worked out is forgotten and worked out again; `overflows` counts it. */
const MAX_STACKS = 8192;
const MAX_VERTEX_MEMOS = 262_144;
/** Of 2.2 kB each. */
const MAX_LIFTS = 16_384;
/** Under this many strokes, applying them is as quick as remembering the result. */
const MIN_STROKES_TO_MEMOISE = 48;

interface ChunkMemo {
  readonly strokes: readonly Stroke[];
  readonly applied: number;
  readonly edited: Chunk;
}

const NO_MARKS: Marks = { edits: [], revision: 0 };

const sizeOf = ({ edits, checkpoint }: Bucket) => edits.length + Number(checkpoint !== undefined);

/** The edits of some buckets, laid over one planet's terrain. Its owner decides which buckets it holds. */
export class EditIndex {
  /** How many edits and checkpoints it holds, counted once for each bucket. */
  size = 0;
  overflows = 0;
  /** Rises with any change to any bucket's marks. */
  marksRevision = 0;
  readonly #scale: Scale;
  readonly #buckets = new Map<BucketId, Bucket>();
  readonly #stacks = new Map<BucketId, Stack>();
  readonly #chunkMemos = new WeakMap<Chunk, ChunkMemo>();
  /** For each chunk, the sum of the sway of the buckets below it. */
  readonly #swaysBelowM = new Map<ChunkId, number>();
  #vertexMemos = 0;
  #lifts = 0;
  #revision = 0;
  #removed: Set<string> | undefined;
  readonly #point: FacePoint = { face: 0, u: 0, v: 0 };
  readonly #triangle: Triangle = { face: 0, level: 0, u: 0, v: 0, sign: 1 };
  readonly #direction: Vec3 = [0, 0, 0];
  readonly #overlay: Overlay = {
    revision: () => this.#revision,
    versionOf: (stack) => stack.refresh(this.#buckets, this.#revision).version,
    edit: (face, u, v, out) => (this.size === 0 ? undefined : this.#editVertex(face, u, v, out)),
  };

  constructor({ radius, maxDepth }: Scale) {
    this.#scale = { radius, maxDepth };
  }

  /** Files edits in a bucket, in any order and any number of times. Returns those that are new to it. */
  add(id: BucketId, edits: readonly Edit[]): Edit[] {
    return edits.length === 0 ? [] : this.#change(id, (bucket) => bucket.add(edits));
  }

  /**
   * Puts a checkpoint in the place of a bucket's brushes up to it, and keeps its marks up to `marksSeq`. The buckets
   * below it then need checkpoints that are at least as late: until they have them, their ground is only roughly known.
   */
  restore(id: BucketId, checkpoint: Checkpoint | undefined, marksSeq = Infinity): void {
    this.#change(id, (bucket) => bucket.restore(checkpoint, marksSeq));
    this.#revision++;
  }

  drop(id: BucketId): void {
    const bucket = this.#buckets.get(id);
    if (!bucket) return;
    this.#buckets.delete(id);
    this.#revision++;
    this.size -= sizeOf(bucket);
    this.#addSway(id, -bucket.swayM);
    if (bucket.marks.revision > 0) {
      this.#removed = undefined;
      this.marksRevision++;
    }
    this.#forget(id);
  }

  /** Whether it holds anything of a bucket. */
  has(id: BucketId): boolean {
    return this.#buckets.has(id);
  }

  /** How many of a bucket's own brushes stand after its checkpoint. */
  brushCount(id: BucketId): number {
    return this.#buckets.get(id)?.strokes.length ?? 0;
  }

  /** The strokes that must be replayed on a bucket's chunks, in order. */
  strokesOver(id: BucketId): readonly Stroke[] {
    return this.#stack(id).strokes;
  }

  /** False while the checkpoint that a chunk needs is missing. */
  isExact(id: ChunkId): boolean {
    return this.size === 0 || this.#stackOf(id).exact;
  }

  holdsMark(id: BucketId, seq: number): boolean {
    return this.#buckets.get(id)?.holdsMark(seq) ?? false;
  }

  /** A bucket's standing edits that change no height. */
  marks(id: BucketId): Marks {
    return this.#buckets.get(id)?.marks ?? NO_MARKS;
  }

  /** A page of a bucket's edits, in order. Up to its checkpoint, it has only marks. */
  edits(id: BucketId, afterSeq = 0, limit = Infinity): Edit[] {
    const edits = this.#buckets.get(id)?.edits ?? [];
    const from = indexAfter(edits, afterSeq);
    return edits.slice(from, from + limit);
  }

  /** A bound on how far its edits move the ground anywhere in a chunk. */
  swayM(id: ChunkId): number {
    let swayM = this.#swaysBelowM.get(id) ?? 0;
    for (let at = id; depthOf(at) >= 0; at = parentOf(at)) swayM += this.#buckets.get(at)?.swayM ?? 0;
    return swayM;
  }

  isRemoved(scatterId: string): boolean {
    this.#removed ??= new Set(
      [...this.#buckets.values()].flatMap(({ marks }) =>
        marks.edits.flatMap((mark) => (mark.kind === "remove" ? mark.scatterId : [])),
      ),
    );
    return this.#removed.has(scatterId);
  }

  /**
   * An unedited chunk with the edits that it shows. Given the same object again, it applies only what is
   * new, and returns the same result as long as no height differs: at first, the chunk itself.
   */
  apply(chunk: Chunk): Chunk {
    if (this.size === 0) return chunk;
    const { id } = chunk;
    const stack = this.#stackOf(id);
    const { strokes, checkpoint } = stack;
    if (strokes.length === 0 && !checkpoint?.layers.size) return chunk;
    const memo = this.#chunkMemos.get(chunk);
    const before = memo?.edited ?? chunk;
    const heights =
      memo?.strokes === strokes
        ? replay(id, before.heights, strokesNear(id, strokes.slice(memo.applied)))
        : replay(id, lifted(chunk.heights, this.#liftOf(stack, id)), strokesNear(id, strokes));
    const same =
      heights === before.heights || heights.every((heightMm, at) => heightMm === before.heights[at]);
    const edited = same ? before : { ...chunk, heights };
    this.#chunkMemos.set(chunk, { strokes, applied: strokes.length, edited });
    return edited;
  }

  /**
   * The planet's finest mesh with the edits, equal to edited finest chunks. Its revision moves only for
   * edits near what it last read, so give each moving thing one of its own.
   */
  over(source: VertexSource): VertexSource {
    return new EditedSource(source, this.#overlay);
  }

  #change<Result>(id: BucketId, work: (bucket: Bucket) => Result): Result {
    let bucket = this.#buckets.get(id);
    if (!bucket) this.#buckets.set(id, (bucket = new Bucket(this.#scale)));
    const { swayM, marks } = bucket;
    const [size, marksBefore, markCount] = [sizeOf(bucket), marks.edits, marks.edits.length];
    const result = work(bucket);
    this.#addSway(id, bucket.swayM - swayM);
    if (sizeOf(bucket) !== size) this.#revision++;
    this.size += sizeOf(bucket) - size;
    if (marks.edits !== marksBefore) this.#removed = undefined;
    else if (marksBefore.length === markCount) return result;
    marks.revision = ++this.marksRevision;
    for (const mark of marksBefore.slice(markCount))
      if (mark.kind === "remove") this.#removed?.add(mark.scatterId);
    return result;
  }

  #addSway(bucket: BucketId, changeM: number): void {
    for (let at = parentOf(bucket); changeM !== 0 && depthOf(at) >= 0; at = parentOf(at)) {
      const swayM = (this.#swaysBelowM.get(at) ?? 0) + changeM;
      if (swayM === 0) this.#swaysBelowM.delete(at);
      else this.#swaysBelowM.set(at, swayM);
    }
  }

  #editVertex(face: number, u: number, v: number, out: Vertex): Stack {
    const point = this.#point;
    const step = twoTo(-groundLevel(this.#scale));
    point.face = face;
    point.u = u * step;
    point.v = v * step;
    // An edit that reaches a vertex is filed in every bucket that touches it, so any of them will do.
    const chunk = triangleAt(point, this.#scale.maxDepth, this.#triangle);
    const id = idOf(chunk);
    const stack = this.#stackOf(id);
    const { strokes, memos } = stack;
    const liftMm = this.#liftOf(stack, id);
    if (liftMm) {
      const at = vertexIndex((v - SEGMENTS * chunk.v) * chunk.sign, (u - SEGMENTS * chunk.u) * chunk.sign);
      out.heightMm = (out.heightMm + liftMm[at]!) | 0;
    }
    if (strokes.length === 0) return stack;
    // A bucket is at most 128 steps wide, so the low bits tell its vertices apart.
    const key = ((u & 255) << 8) | (v & 255);
    const memo = memos.get(key) ?? { heightMm: out.heightMm, applied: 0 };
    if (memo.applied === 0 && strokes.length >= MIN_STROKES_TO_MEMOISE) {
      if (++this.#vertexMemos > MAX_VERTEX_MEMOS) this.#overflow();
      memos.set(key, memo);
    }
    const [x, y, z] = spherePoint(face, point.u, point.v, this.#direction);
    let heightMm = memo.heightMm;
    for (let at = memo.applied; at < strokes.length; at++) heightMm = strokes[at]!.apply(heightMm, x, y, z);
    memo.applied = strokes.length;
    out.heightMm = memo.heightMm = heightMm | 0;
    return stack;
  }

  #liftOf(stack: Stack, id: ChunkId): Int32Array | undefined {
    const known = stack.lifts.size;
    const liftMm = stack.liftOf(id);
    if (stack.lifts.size > known && ++this.#lifts > MAX_LIFTS) this.#overflow();
    return liftMm;
  }

  #stackOf(id: ChunkId): Stack {
    return this.#stack(ancestorOf(id, bucketDepthOver(depthOf(id))));
  }

  #stack(deepest: BucketId): Stack {
    let stack = this.#stacks.get(deepest);
    if (!stack) {
      if (this.#stacks.size === MAX_STACKS) this.#overflow();
      this.#stacks.set(deepest, (stack = new Stack(bucketChain(this.#scale, deepest))));
    }
    return stack.refresh(this.#buckets, this.#revision);
  }

  /** Lets go of the stacks that would keep a dropped bucket's strokes or checkpoint alive. */
  #forget(bucket: BucketId): void {
    const depth = depthOf(bucket);
    for (const [id, { strokes, checkpoint }] of this.#stacks) {
      if ((strokes.length > 0 || checkpoint) && depthOf(id) >= depth && ancestorOf(id, depth) === bucket) {
        this.#stacks.delete(id);
      }
    }
  }

  #overflow(): void {
    for (const stack of this.#stacks.values()) {
      stack.memos.clear();
      stack.lifts.clear();
    }
    this.#stacks.clear();
    this.#vertexMemos = this.#lifts = 0;
    this.overflows++;
  }
}
