import { distanceSquared, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { Cached, CountedCache } from "../util/counted-cache.ts";

/** Keeps the pieces of a world loaded round something that moves. They are chosen again once it has gone `slackM`. */
export class Surroundings<T> {
  pieces: readonly Cached<T>[] = [];
  readonly #cache: CountedCache<T>;
  readonly #keysNear: (position: ReadonlyVec3) => readonly number[];
  readonly #slackM: number;
  #keys: readonly number[] = [];
  #centre: ReadonlyVec3 | undefined;

  constructor(
    cache: CountedCache<T>,
    slackM: number,
    keysNear: (position: ReadonlyVec3) => readonly number[],
  ) {
    this.#cache = cache;
    this.#slackM = slackM;
    this.#keysNear = keysNear;
  }

  /** Whether `pieces` has been chosen again. */
  follow(position: ReadonlyVec3): boolean {
    if (this.#centre && distanceSquared(this.#centre, position) < this.#slackM * this.#slackM) return false;
    this.#centre = [...position];
    this.#swap(this.#keysNear(position));
    return true;
  }

  release(): void {
    this.#centre = undefined;
    this.#swap([]);
  }

  #swap(keys: readonly number[]): void {
    this.pieces = keys.map((key) => this.#cache.retain(key));
    for (const key of this.#keys) this.#cache.release(key);
    this.#keys = keys;
  }
}
