import type { Random } from "../../math/seed.ts";
import { simplex } from "../../math/simplex.ts";
import type { ReadonlyVec3 } from "../../math/vector.ts";
import type { Sizes } from "./sizes.ts";

/** From one crest to the next, and the height of the tallest. */
const WAVE_M = 380;
export const DUNE_M = 26;
/** Crests bend round the hills, by this many waves for each unit of their shape. */
const BENDING = 2.5;
/** The share of a wave that faces the wind. */
const WINDWARD = 0.68;

/** Waves of sand with sharp crests, which bend, fork and die out. */
export class Dunes {
  readonly #seed: number;
  readonly #waves: number;
  readonly #heightM: number;
  readonly #bending: number;

  constructor(random: Random, { radius, relief, small }: Sizes) {
    this.#seed = random.word();
    this.#waves = radius / (WAVE_M * small);
    this.#heightM = DUNE_M * small;
    this.#bending = (BENDING * relief) / small;
  }

  /** `hill` is the shape of the hills there. */
  heightAt(point: ReadonlyVec3, hill: number): number {
    const x = point[0] * this.#waves;
    const y = point[1] * this.#waves;
    const z = point[2] * this.#waves;
    const close = simplex(this.#seed, 0.62 * z, 0.62 * x, 0.62 * y);
    const phase = 0.35 * x + 0.9 * y + 0.25 * z + this.#bending * hill + 0.34 * close;
    const t = phase - Math.floor(phase);
    const up = t < WINDWARD ? t / WINDWARD : (1 - t) / (1 - WINDWARD);
    return this.#heightM * up * up * (1.5 - 0.5 * up) * (0.62 + 0.38 * close);
  }
}
