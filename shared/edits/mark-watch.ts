import { distance, type ReadonlyVec3 } from "../math/vector.ts";
import type { Scale } from "../sphere/scale.ts";
import type { Mark } from "./bucket.ts";
import type { BucketId } from "./edit.ts";
import type { EditIndex } from "./edit-index.ts";

/** Follows the marks of some buckets over a circle on the unit sphere. It reads only what is new, however many they hold. */
export class MarkWatch {
  readonly buckets: readonly BucketId[];
  readonly centre: ReadonlyVec3;
  readonly reach: number;
  readonly #radius: number;
  /** For each bucket, the array that was read, and how far. */
  readonly #read: (readonly Mark[])[] = [];
  readonly #counts: number[] = [];
  #revision = 0;

  constructor({ radius }: Scale, buckets: readonly BucketId[], centre: ReadonlyVec3, reach: number) {
    this.buckets = buckets;
    this.centre = centre;
    this.reach = reach;
    this.#radius = radius;
  }

  /** Whether the marks over the circle may have changed since the last call. */
  changed(edits: EditIndex): boolean {
    if (this.#revision === edits.marksRevision) return false;
    this.#revision = edits.marksRevision;
    let changed = false;
    this.buckets.forEach((bucket, link) => {
      const marks = edits.marks(bucket).edits;
      const count = this.#counts[link] ?? 0;
      changed ||= count > 0 && marks !== this.#read[link];
      for (let at = count; !changed && at < marks.length; at++)
        changed = distance(marks[at]!.at, this.centre) < this.reach + marks[at]!.radius / this.#radius;
      this.#read[link] = marks;
      this.#counts[link] = marks.length;
    });
    return changed;
  }
}
