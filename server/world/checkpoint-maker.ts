import { bySeq, editAt, isBrush, isMark, swayOf } from "../../shared/edits/bucket.ts";
import { bucketChain, reachTest } from "../../shared/edits/buckets.ts";
import type { BakeJob, BrushEdit, Layers } from "../../shared/edits/checkpoint.ts";
import type { BucketId, Edit, Undo } from "../../shared/edits/edit.ts";
import type { Scale } from "../../shared/sphere/scale.ts";
import { NO_CHECKPOINT, type CheckpointRecord } from "./checkpoint-record.ts";

/** Fewer brushes than this are smaller as they are than as layers, and quick to replay. */
export const MIN_BAKED_BRUSHES = 32;
/** A worker takes up to about 50 ms over this many, and makes chunks between two such jobs. */
const MAX_JOB_BRUSHES = 1000;

export interface MakerSources {
  /** A bucket's edits after one `seq` and up to another, in order. */
  edits(bucket: BucketId, afterSeq: number, untilSeq: number): Promise<readonly Edit[]>;
  edit(bucket: BucketId, seq: number): Promise<Edit | undefined>;
  bake(job: BakeJob): Promise<Layers>;
}

/** Some edits of one bucket. */
interface Run {
  readonly bucket: BucketId;
  readonly edits: readonly Edit[];
}

const isUndo = (edit: Edit): edit is Extract<Edit, Undo> => edit.kind === "undo";

/** Whether a parent still lists all the brushes that a checkpoint lacks, so that no past need be read for those. */
export function canInherit(from: CheckpointRecord, parent: CheckpointRecord): boolean {
  return parent.bakedSeq <= from.seq && (parent.brushUndoSeq <= from.seq || from.seq === 0);
}

/** Works out a bucket's later checkpoint from an earlier one, and from the edits between. */
export class CheckpointMaker {
  readonly #scale: Scale;
  readonly #sources: MakerSources;

  constructor(scale: Scale, sources: MakerSources) {
    this.#scale = scale;
    this.#sources = sources;
  }

  /** `parent` is the checkpoint of the bucket above, and is no later than `seq`. */
  async advance(
    bucket: BucketId,
    from: CheckpointRecord,
    parent: CheckpointRecord,
    seq: number,
  ): Promise<CheckpointRecord> {
    const inherits = canInherit(from, parent);
    const aboveSeq = inherits ? Math.max(parent.seq, from.seq) : from.seq;
    const reaches = this.#reachOf(bucket);
    const runs: Run[] = await Promise.all(
      bucketChain(this.#scale, bucket).map(async (each) => {
        const edits = await this.#sources.edits(each, each === bucket ? from.seq : aboveSeq, seq);
        return { bucket: each, edits: each === bucket ? edits : edits.filter(reaches) };
      }),
    );
    const earlier = [...from.brushes, ...parent.brushes.filter((brush) => inherits && brush.seq > from.seq)];
    const brushUndoSeq = await this.#lastBrushUndo(runs, from, earlier);
    // A brush cannot be taken out of layers, so they are baked again from the start.
    if (brushUndoSeq === "baked") return this.advance(bucket, NO_CHECKPOINT, parent, seq);

    const edits = runs.flatMap((run) => run.edits);
    const undone = new Set(edits.filter(isUndo).map(({ target }) => target));
    const brushes = [...earlier, ...edits.filter(isBrush)].filter(
      (each) => !undone.has(each.seq) && reaches(each),
    );
    return {
      ...from,
      ...ownPart(from, runs.at(-1)!.edits, undone),
      ...(await this.#bakeIfMany(bucket, from, brushes.sort(bySeq))),
      seq,
      brushUndoSeq: Math.max(from.brushUndoSeq, brushUndoSeq, from.seq === 0 ? parent.brushUndoSeq : 0),
    };
  }

  /** The `seq` of the last undoing of a brush, or "baked" if any such brush may be in the layers. */
  async #lastBrushUndo(
    runs: readonly Run[],
    from: CheckpointRecord,
    earlier: readonly BrushEdit[],
  ): Promise<number | "baked"> {
    let lastSeq = 0;
    for (const { bucket, edits } of runs) {
      for (const { seq, target } of edits.filter(isUndo)) {
        const undone =
          editAt(edits, target) ??
          editAt(earlier, target) ??
          editAt(from.marks, target) ??
          (await this.#sources.edit(bucket, target));
        if (!undone || !isBrush(undone)) continue;
        if (target <= from.bakedSeq) return "baked";
        lastSeq = Math.max(lastSeq, seq);
      }
    }
    return lastSeq;
  }

  async #bakeIfMany(
    bucket: BucketId,
    { layers, bakedSeq }: CheckpointRecord,
    brushes: readonly BrushEdit[],
  ): Promise<Pick<CheckpointRecord, "layers" | "brushes" | "bakedSeq">> {
    if (brushes.length < MIN_BAKED_BRUSHES) return { layers, brushes, bakedSeq };
    for (let at = 0; at < brushes.length; at += MAX_JOB_BRUSHES)
      layers = await this.#sources.bake({ bucket, layers, brushes: brushes.slice(at, at + MAX_JOB_BRUSHES) });
    return { layers, brushes: [], bakedSeq: brushes.at(-1)!.seq };
  }

  #reachOf(bucket: BucketId): (edit: Edit) => boolean {
    const reaches = reachTest(bucket);
    const { radius: planetRadius } = this.#scale;
    return ({ at, radius }) => reaches(at[0], at[1], at[2], radius / planetRadius);
  }
}

/** What a checkpoint keeps of its bucket's own edits. */
function ownPart(
  from: CheckpointRecord,
  edits: readonly Edit[],
  undone: ReadonlySet<number>,
): Partial<CheckpointRecord> {
  if (edits.length === 0) return {};
  const marks = [...from.marks, ...edits.filter(isMark)];
  const markSeqs = new Set(marks.map(({ seq }) => seq));
  const [brushes, undos] = [edits.filter(isBrush), edits.filter(isUndo)];
  const stands = ({ seq }: Edit) => !undone.has(seq);
  return {
    marks: marks.filter(stands),
    brushCount: from.brushCount + brushes.length - undos.filter(({ target }) => !markSeqs.has(target)).length,
    swayM: brushes.filter(stands).reduce((sumM, brush) => sumM + swayOf(brush), from.swayM),
    markUndoSeq: undos.findLast(({ target }) => markSeqs.has(target))?.seq ?? from.markUndoSeq,
    foldedSeq: edits.findLast((edit) => !isMark(edit))?.seq ?? from.foldedSeq,
  };
}
