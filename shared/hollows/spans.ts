import type { ReadonlyVec3, Vec3 } from "../math/vector.ts";
import type { Capsule } from "./capsule.ts";

// What some capsules, in the world's order, leave hollow. Stored worlds depend on these rules.

/** Where a line crosses a wall, and whose wall that is. */
export interface Crossing {
  atM: number;
  capsule: Capsule;
}

/** A line that starts no further than this outside a hollow starts in it, as one from a walker's feet does. */
const TOUCH_M = 0.002;

/**
 * The hollow stretches of one line. It allocates only when a line crosses more walls than any before it, and what it
 * holds is valid until the next `trace`.
 */
export class Spans {
  /** The first `count` are in rising order. The line enters a hollow at each even one, and leaves it at the next. */
  readonly crossings: Crossing[] = [];
  count = 0;

  trace(capsules: readonly Capsule[], origin: ReadonlyVec3, direction: ReadonlyVec3): this {
    this.count = 0;
    for (const capsule of capsules) {
      const span = capsule.span(origin, direction);
      if (span) this.#lay(capsule, span.enterM, span.leaveM);
    }
    return this;
  }

  /** Where the line leaves the hollow that its origin is in, if it is in one. */
  exit(): Readonly<Crossing> | undefined {
    for (let at = 0; at < this.count && this.crossings[at]!.atM <= TOUCH_M; at += 2) {
      if (this.crossings[at + 1]!.atM > 0) return this.crossings[at + 1];
    }
    return undefined;
  }

  /** Takes out the crossings within a capsule, and adds its own where it differs from what lies beyond them. */
  #lay(capsule: Capsule, enterM: number, leaveM: number): void {
    const { crossings, count } = this;
    let first = 0;
    while (first < count && crossings[first]!.atM < enterM) first++;
    let last = first;
    while (last < count && crossings[last]!.atM <= leaveM) last++;
    const enters = (first % 2 === 0) === capsule.hollows;
    const leaves = (last % 2 === 0) === capsule.hollows;
    const shift = first + Number(enters) + Number(leaves) - last;
    while (crossings.length < count + shift) crossings.push({ atM: 0, capsule });
    if (shift > 0) for (let at = count - 1; at >= last; at--) this.#copy(at, shift);
    else if (shift < 0) for (let at = last; at < count; at++) this.#copy(at, shift);
    if (enters) this.#set(first++, enterM, capsule);
    if (leaves) this.#set(first, leaveM, capsule);
    this.count += shift;
  }

  #copy(at: number, shift: number): void {
    const { atM, capsule } = this.crossings[at]!;
    this.#set(at + shift, atM, capsule);
  }

  #set(at: number, atM: number, capsule: Capsule): void {
    const crossing = this.crossings[at]!;
    crossing.atM = atM;
    crossing.capsule = capsule;
  }
}

/**
 * How far into a hollow a point is, or negative in what is not hollow. Its sign is exact, and its size is never more
 * than the distance to a wall. It stops at `mostM` either way, so capsules further off make no difference. `normal`
 * is that of the wall, and zero if there is none so near.
 */
export function depthIn(
  capsules: readonly Capsule[],
  point: ReadonlyVec3,
  mostM: number,
  normal?: Vec3,
): number {
  let depthM = -mostM;
  let nearest: Capsule | undefined;
  for (const capsule of capsules) {
    if (capsule.isBeyond(point, mostM)) continue;
    const ownM = capsule.depthAt(point);
    if (capsule.hollows ? ownM <= depthM : -ownM >= depthM) continue;
    depthM = Math.min(Math.max(capsule.hollows ? ownM : -ownM, -mostM), mostM);
    nearest = capsule;
  }
  if (normal && Math.abs(depthM) < mostM) nearest!.normalAt(point, normal);
  else normal?.fill(0);
  return depthM;
}
