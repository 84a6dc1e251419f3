import { clamp } from "../../math/exact.ts";
import type { Random } from "../../math/seed.ts";
import { simplex } from "../../math/simplex.ts";

/** Numbers for a layer: its hills' size in metres, its height, its frequency, and a shift along each axis. */
const LAYER = 6;
/** Not 2, so that the layers' lattices never line up. */
const LACUNARITY = 2.03;

/** Layers of noise from a first size down to a last, each with a height of its own. */
export class Octaves {
  readonly #seeds: Int32Array;
  readonly #layers: Float64Array;

  /** `heightOf` gives the height of the layer whose hills are `sizeM` apart. */
  constructor(
    random: Random,
    radius: number,
    firstM: number,
    lastM: number,
    heightOf: (sizeM: number) => number,
  ) {
    const seeds: number[] = [];
    const layers: number[] = [];
    for (let sizeM = firstM; sizeM >= lastM; sizeM /= LACUNARITY) {
      seeds.push(random.word());
      layers.push(sizeM, heightOf(sizeM), radius / sizeM, random.unit(), random.unit(), random.unit());
    }
    this.#seeds = Int32Array.from(seeds);
    this.#layers = Float64Array.from(layers);
  }

  /** The most that the sum can be. */
  get reach(): number {
    return this.#layers.reduce((sum, value, at) => (at % LAYER === 1 ? sum + value : sum), 0);
  }

  /** The sum of the layers that vertices `detailM` apart can show. */
  sum(x: number, y: number, z: number, detailM: number): number {
    const layers = this.#layers;
    let sum = 0;
    for (let at = 0; at < layers.length && layers[at]! >= 2 * detailM; at += LAYER) {
      sum += layers[at + 1]! * this.#noise(at, x, y, z);
    }
    return sum;
  }

  /** The same, with each layer folded into sharp crests, and damped in the valleys of those before it. */
  ridges(x: number, y: number, z: number, detailM: number): number {
    const layers = this.#layers;
    let sum = 0;
    let weight = 1;
    for (let at = 0; at < layers.length && layers[at]! >= 2 * detailM; at += LAYER) {
      const crest = 0.32 - Math.abs(this.#noise(at, x, y, z));
      sum += 1.8 * weight * layers[at + 1]! * crest;
      weight = clamp(0.25 + 0.7 * weight + crest, 0.15, 1);
    }
    return sum;
  }

  #noise(at: number, x: number, y: number, z: number): number {
    const layers = this.#layers;
    const frequency = layers[at + 2]!;
    return simplex(
      this.#seeds[at / LAYER]!,
      x * frequency + layers[at + 3]!,
      y * frequency + layers[at + 4]!,
      z * frequency + layers[at + 5]!,
    );
  }
}
