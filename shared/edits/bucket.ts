import type { Scale } from "../sphere/scale.ts";
import type { BrushEdit, Checkpoint } from "./checkpoint.ts";
import type { Brush, Edit, Undo } from "./edit.ts";
import { Stroke } from "./stroke.ts";

/** An edit that changes no height, and cancels none. */
export type Mark = Exclude<Edit, Brush | Undo>;

/** The marks that stand in one bucket. */
export interface Marks {
  /** In rising `seq`. It only grows at its end; any other change puts a new array here. */
  readonly edits: readonly Mark[];
  /** Differs after each change. It is 0 until there has been one. */
  readonly revision: number;
}

export function isBrush(edit: Edit): edit is BrushEdit {
  return "amount" in edit;
}

export function isMark(edit: Edit): edit is Mark {
  return edit.kind !== "undo" && !isBrush(edit);
}

/** The most that a brush moves the ground, in whole metres. */
export function swayOf({ amount }: Brush): number {
  return Math.ceil(Math.abs(amount));
}

/** The edits held of one bucket, and what is left of them once undone ones are taken out. */
export class Bucket {
  /** In rising `seq`. Up to its checkpoint, it has only marks. */
  edits: Edit[] = [];
  checkpoint: Checkpoint | undefined;
  /** The checkpoint's brushes. */
  unbaked: readonly Stroke[] = [];
  /** In rising `seq`. It only grows at its end; any other change puts a new array here. */
  strokes: Stroke[] = [];
  readonly marks: { edits: Mark[]; revision: number } = { edits: [], revision: 0 };
  /** The sum of its brushes' sway. */
  swayM = 0;
  readonly #undone = new Set<number>();
  readonly #scale: Scale;

  constructor(scale: Scale) {
    this.#scale = scale;
  }

  /** Returns the edits that it did not hold yet. */
  add(edits: readonly Edit[]): Edit[] {
    const { marks } = this;
    const foldedSeq = this.checkpoint?.seq ?? 0;
    const added: Edit[] = [];
    let [strokesInOrder, marksInOrder] = [true, true];
    for (const edit of edits) {
      const at = indexAfter(this.edits, edit.seq);
      if (this.edits[at - 1]?.seq === edit.seq || (edit.seq <= foldedSeq && !isMark(edit))) continue;
      this.edits.splice(at, 0, edit);
      added.push(edit);
      if (edit.kind === "undo") {
        this.#undone.add(edit.target);
        if (this.holdsMark(edit.target)) marksInOrder = false;
        else strokesInOrder = false;
      } else if (this.#undone.has(edit.seq)) continue;
      else if (isBrush(edit)) {
        strokesInOrder &&= edit.seq > (this.strokes.at(-1)?.seq ?? 0);
        this.swayM += swayOf(edit);
        this.strokes.push(new Stroke(this.#scale, edit));
      } else {
        marksInOrder &&= edit.seq > (marks.edits.at(-1)?.seq ?? 0);
        marks.edits.push(edit);
      }
    }
    if (!strokesInOrder) this.strokes = this.#standing(this.strokes);
    if (!marksInOrder) marks.edits = this.#standing(marks.edits);
    return added;
  }

  /** Puts a checkpoint in the place of the edits up to it, but for the marks up to `marksSeq` that stood then. */
  restore(checkpoint: Checkpoint | undefined, marksSeq: number): void {
    const at = indexAfter(this.edits, checkpoint?.seq ?? 0);
    const [folded, later] = [this.edits.slice(0, at), this.edits.slice(at)];
    const gone = new Set(folded.map((edit) => edit.kind === "undo" && edit.target));
    const marks = this.marks.edits;
    this.checkpoint = checkpoint;
    this.unbaked = checkpoint?.brushes.map((brush) => new Stroke(this.#scale, brush)) ?? [];
    this.swayM = checkpoint?.swayM ?? 0;
    this.edits = [];
    this.strokes = [];
    this.marks.edits = [];
    this.#undone.clear();
    this.add(folded.filter(({ seq }) => seq <= marksSeq && !gone.has(seq)).concat(later));
    if (this.marks.edits.length === marks.length) this.marks.edits = marks;
  }

  undoes(seq: number): boolean {
    return this.#undone.has(seq);
  }

  /** Whether a `seq` is that of one of its marks, undone or not. */
  holdsMark(seq: number): boolean {
    const edit = editAt(this.edits, seq);
    return edit !== undefined && isMark(edit);
  }

  #standing<Item extends { readonly seq: number }>(items: readonly Item[]): Item[] {
    return items.filter(({ seq }) => !this.#undone.has(seq)).sort(bySeq);
  }
}

export function bySeq(a: { readonly seq: number }, b: { readonly seq: number }): number {
  return a.seq - b.seq;
}

/** The place of the first edit after a `seq`, among some that are in order. */
export function indexAfter(edits: readonly Edit[], seq: number): number {
  let low = 0;
  let high = edits.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (edits[middle]!.seq <= seq) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function editAt(edits: readonly Edit[], seq: number): Edit | undefined {
  const edit = edits[indexAfter(edits, seq) - 1];
  return edit?.seq === seq ? edit : undefined;
}
