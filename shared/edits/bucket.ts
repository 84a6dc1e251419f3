import type { Scale } from "../sphere/scale.ts";
import type { Edit } from "./edit.ts";
import { Stroke } from "./stroke.ts";

/** The edits held of one bucket, and what is left of them once undone ones are taken out. */
export class Bucket {
  /** In rising `seq`. */
  readonly edits: Edit[] = [];
  /** In rising `seq`. It only grows at its end; any other change puts a new array here. */
  strokes: Stroke[] = [];
  /** The scatter ids that stand removed, by the `seq` of the removal. */
  readonly removals = new Map<number, string>();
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
    const added: Edit[] = [];
    let appendedOnly = true;
    for (const edit of edits) {
      const at = this.indexAfter(edit.seq);
      if (this.edits[at - 1]?.seq === edit.seq) continue;
      appendedOnly &&= at === this.edits.length && edit.kind !== "undo";
      this.edits.splice(at, 0, edit);
      added.push(edit);
      if ("amount" in edit) this.swayM += Math.ceil(Math.abs(edit.amount));
      if (edit.kind === "undo") {
        this.#undone.add(edit.target);
        this.removals.delete(edit.target);
      } else if (!this.#undone.has(edit.seq)) {
        if (edit.kind === "remove") this.removals.set(edit.seq, edit.scatterId);
        else this.strokes.push(new Stroke(this.#scale, edit));
      }
    }
    if (!appendedOnly) this.strokes = this.strokes.filter(({ seq }) => !this.#undone.has(seq)).sort(bySeq);
    return added;
  }
}

export function bySeq(a: { readonly seq: number }, b: { readonly seq: number }): number {
  return a.seq - b.seq;
}
