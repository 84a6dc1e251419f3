import type { Random } from "../../math/seed.ts";
import { simplex } from "../../math/simplex.ts";
import type { ReadonlyVec3 } from "../../math/vector.ts";
import type { Sizes } from "./sizes.ts";

/** From one crest to the next, and the height of the tallest. */
const WAVE_M = 380;
export const DUNE_M = 26;
/** The share of a wave that faces the wind. */
const WINDWARD = 0.68;

/** Waves of sand with sharp crests, which bend, fork and die out. */
export class Dunes {
  readonly #seed: number;
  readonly #waves: number;
  readonly #heightM: number;

  constructor(random: Random, { radius, small }: Sizes) {
    this.#seed = random.word();
    this.#waves = radius / (WAVE_M * small);
    this.#heightM = DUNE_M * small;
  }

  heightAt(point: ReadonlyVec3): number {
    const x = point[0] * this.#waves;
    const y = point[1] * this.#waves;
    const z = point[2] * this.#waves;
    const broad = simplex(this.#seed, 0.17 * x, 0.17 * y, 0.17 * z);
    const close = simplex(this.#seed, 0.62 * z, 0.62 * x, 0.62 * y);
    const phase = 0.35 * x + 0.9 * y + 0.25 * z + 0.9 * broad + 0.26 * close;
    const t = phase - Math.floor(phase);
    const up = t < WINDWARD ? t / WINDWARD : (1 - t) / (1 - WINDWARD);
    return this.#heightM * up * up * (1.5 - 0.5 * up) * (0.55 + 0.33 * close - 0.12 * broad);
  }
}
