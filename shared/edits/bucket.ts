import type { Scale } from "../sphere/scale.ts";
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

export function isBrush(edit: Edit): edit is Extract<Edit, Brush> {
  return "amount" in edit;
}

export function isMark(edit: Edit): edit is Mark {
  return edit.kind !== "undo" && !isBrush(edit);
}

/** The edits held of one bucket, and what is left of them once undone ones are taken out. */
export class Bucket {
  /** In rising `seq`. */
  readonly edits: Edit[] = [];
  /** In rising `seq`. It only grows at its end; any other change puts a new array here. */
  strokes: Stroke[] = [];
  readonly marks: { edits: Mark[]; revision: number } = { edits: [], revision: 0 };
  /** The sum of its brushes' amounts, each rounded up to whole metres. */
  swayM = 0;
  readonly #undone = new Set<number>();
  readonly #scale: Scale;

  constructor(scale: Scale) {
    this.#scale = scale;
  }

  /** The place of the first edit after a `seq`. */
  indexAfter(seq: number): number {
    let low = 0;
    let high = this.edits.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.edits[middle]!.seq <= seq) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Returns the edits that it did not hold yet. */
  add(edits: readonly Edit[]): Edit[] {
    const { marks } = this;
    const added: Edit[] = [];
    let [strokesInOrder, marksInOrder] = [true, true];
    for (const edit of edits) {
      const at = this.indexAfter(edit.seq);
      if (this.edits[at - 1]?.seq === edit.seq) continue;
      this.edits.splice(at, 0, edit);
      added.push(edit);
      if (edit.kind === "undo") {
        this.#undone.add(edit.target);
        if (this.holdsMark(edit.target)) marksInOrder = false;
        else strokesInOrder = false;
      } else if (this.#undone.has(edit.seq)) continue;
      else if (isBrush(edit)) {
        strokesInOrder &&= edit.seq > (this.strokes.at(-1)?.seq ?? 0);
        this.swayM += Math.ceil(Math.abs(edit.amount));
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

  /** Whether a `seq` is that of one of its marks, undone or not. */
  holdsMark(seq: number): boolean {
    const edit = this.edits[this.indexAfter(seq) - 1];
    return edit?.seq === seq && isMark(edit);
  }

  #standing<Item extends { readonly seq: number }>(items: readonly Item[]): Item[] {
    return items.filter(({ seq }) => !this.#undone.has(seq)).sort(bySeq);
  }
}

export function bySeq(a: { readonly seq: number }, b: { readonly seq: number }): number {
  return a.seq - b.seq;
}
