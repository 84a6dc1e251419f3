import { distanceSquared } from "../../shared/math/vector.ts";
import type { FrameWriter } from "../../shared/protocol/frame.ts";
import type { Crowd, Figure } from "./crowd.ts";
import type { Limits } from "./limits.ts";

/** Someone in sight counts as this much nearer, so that nobody flickers at the range or at the cap. */
export const STAY_FACTOR = 1.15;
/** The most who come into sight in one frame, which keeps it within its limit. */
const MAX_ENTERING = 128;
const ROUNDING_M = 0.001;

// Scratch space, shared by every sight.
const candidates: Figure[] = [];
const entering: Figure[] = [];
let scores = new Float64Array(1024);
let lastMark = 0;

/** The players whom one client hears of: the nearest in range, up to a cap. */
export class Sight {
  readonly #list: Figure[] = [];
  readonly #crowd: Crowd;
  readonly #own: Figure;
  readonly #limits: Limits;

  constructor(crowd: Crowd, own: Figure, limits: Limits) {
    this.#crowd = crowd;
    this.#own = own;
    this.#limits = limits;
  }

  clear(): void {
    this.#list.length = 0;
  }

  /** Writes a frame's players. Choosing them is the costly part, so it is done only when asked. */
  write(writer: FrameWriter, choose: boolean): void {
    const list = this.#list;
    const chosen = choose ? this.#choose() : 0;
    let kept = 0;
    for (let at = 0; at < list.length; at++) {
      const figure = list[at]!;
      if (figure.gone || (choose && figure.mark !== chosen)) writer.drop();
      else {
        writer.keep(figure);
        list[kept++] = figure;
      }
    }
    if (kept < list.length) list.length = kept;
    if (!choose) return;
    for (const figure of entering) {
      writer.add(figure);
      list.push(figure);
    }
  }

  /** Fills `entering`, nearest first, and returns the mark of those who stay. */
  #choose(): number {
    const { viewRangeM, maxVisible } = this.#limits;
    const listed = ++lastMark;
    const chosen = ++lastMark;
    for (const figure of this.#list) figure.mark = listed;

    const found = this.#crowd.gather(this.#own.body.position, this.#searchRangeM(), candidates);
    if (found > scores.length) scores = new Float64Array(2 * found);
    let count = 0;
    for (let at = 0; at < found; at++) {
      const figure = candidates[at]!;
      if (figure.mark === listed) figure.score /= STAY_FACTOR * STAY_FACTOR;
      if (figure === this.#own || figure.score > viewRangeM * viewRangeM) continue;
      scores[count] = figure.score;
      candidates[count++] = figure;
    }

    // Among those tied at the cap, as on one spot, whoever is in sight stays.
    const farthest = count > maxVisible ? nthSmallest(scores, count, maxVisible - 1) : Infinity;
    let room = maxVisible;
    entering.length = 0;
    for (let pass = 0; pass < 3; pass++) {
      for (let at = 0; at < count && room > 0; at++) {
        const figure = candidates[at]!;
        const rank =
          figure.score < farthest ? 0 : figure.score > farthest ? 3 : figure.mark === listed ? 1 : 2;
        if (rank !== pass || figure.mark === chosen) continue;
        if (figure.mark !== listed) entering.push(figure);
        figure.mark = chosen;
        room--;
      }
    }
    entering.sort((a, b) => a.score - b.score).length = Math.min(entering.length, MAX_ENTERING);
    return chosen;
  }

  /** While the list is full, nobody beyond its farthest player can get in, so a crowd is searched no further. */
  #searchRangeM(): number {
    const rangeM = this.#limits.viewRangeM * STAY_FACTOR;
    if (this.#list.length < this.#limits.maxVisible) return rangeM;
    let farthest = 0;
    for (const { gone, body } of this.#list) {
      if (gone) return rangeM;
      farthest = Math.max(farthest, distanceSquared(body.position, this.#own.body.position));
    }
    return Math.min(Math.sqrt(farthest) + ROUNDING_M, rangeM);
  }
}

/** Hoare's selection among the first `count` values, which it reorders. */
function nthSmallest(values: Float64Array, count: number, n: number): number {
  for (let low = 0, high = count - 1; low < high;) {
    const pivot = values[n]!;
    let left = low;
    let right = high;
    while (left <= right) {
      while (values[left]! < pivot) left++;
      while (values[right]! > pivot) right--;
      if (left > right) break;
      const value = values[left]!;
      values[left++] = values[right]!;
      values[right--] = value;
    }
    if (right < n) low = left;
    if (n < left) high = right;
  }
  return values[n]!;
}
