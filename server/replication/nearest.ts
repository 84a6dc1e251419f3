import { STAY_FACTOR } from "../world/world.ts";

/** Something that may be shown to a client. Its score is its squared distance. */
export interface Candidate {
  mark: number;
  score: number;
}

/** A search that is meant to find the farthest of a list again reaches this much further. */
export const ROUNDING_M = 0.001;

let scores = new Float64Array(1024);
let lastMark = 0;

/** A mark that nothing bears yet. */
export function newMark(): number {
  return ++lastMark;
}

/**
 * Chooses the nearest in range among the first `found` candidates, of which those in sight bear the mark `listed`.
 * It returns the mark of the chosen, and fills `entering` with those who are new, nearest first.
 */
export function chooseNearest<T extends Candidate>(
  candidates: T[],
  found: number,
  { listed, rangeM, most }: { listed: number; rangeM: number; most: number },
  entering: T[],
): number {
  if (found > scores.length) scores = new Float64Array(2 * found);
  let count = 0;
  for (let at = 0; at < found; at++) {
    const candidate = candidates[at]!;
    if (candidate.mark === listed) candidate.score /= STAY_FACTOR * STAY_FACTOR;
    if (candidate.score > rangeM * rangeM) continue;
    scores[count] = candidate.score;
    candidates[count++] = candidate;
  }

  // Among those tied at the cap, as on one spot, whoever is in sight stays.
  const chosen = newMark();
  const farthest = count > most ? nthSmallest(scores, count, most - 1) : Infinity;
  let room = most;
  entering.length = 0;
  for (let pass = 0; pass < 3; pass++) {
    for (let at = 0; at < count && room > 0; at++) {
      const candidate = candidates[at]!;
      const { score, mark } = candidate;
      const rank = score < farthest ? 0 : score > farthest ? 3 : mark === listed ? 1 : 2;
      if (rank !== pass || mark === chosen) continue;
      if (mark !== listed) entering.push(candidate);
      candidate.mark = chosen;
      room--;
    }
  }
  entering.sort((a, b) => a.score - b.score);
  return chosen;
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
