import { clamp, twoTo } from "../../math/exact.ts";
import { mix, mixPair } from "../../math/hash.ts";
import type { Random } from "../../math/seed.ts";
import type { Vec3 } from "../../math/vector.ts";
import { flatPoint, locate, type FacePoint } from "../../sphere/icosahedron.ts";
import { triangleAt, type Triangle } from "../../sphere/triangle.ts";

// The Terraformer's first two phases, in its own units: the first altitudes have a variance of 1.

/** Down to this level, altitudes are unrelated. */
const SCATTER_LEVEL = 3;
/** Down to this level, each vertex carries a mean, and its altitude is drawn round that mean. */
export const MEAN_LEVEL = 8;

/** How far a lowland's mean strays from its parents', at each step of the second phase. */
const JITTER = [0.42, 0.26, 0.15, 0.085, 0.045];
/** How far a highland's altitude strays from its mean. */
const JAGGEDNESS = 0.16;

/** A bell-shaped number with a variance of 1, from the sum of a word's four bytes. */
function gaussian(word: number): number {
  return ((word & 255) + ((word >> 8) & 255) + ((word >> 16) & 255) + (word >>> 24) - 510) / 147.8;
}

/** How mountainous land of a mean altitude is: 0 at the shore and below, and 1 in the highlands. */
export function mountainous(mean: number): number {
  return clamp(mean / 1.2, 0, 1);
}

/** The altitude and the mean at any point, blended from the vertices of the second phase round it. */
export class UpperPhases {
  altitude = 0;
  mean = 0;
  readonly #keys: Vec3;
  readonly #seaLevel: number;
  /** Of the three corners of the triangle that the descent has reached, and then of its child's. */
  readonly #seeds = new Int32Array(6);
  readonly #means = new Float64Array(6);
  readonly #altitudes = new Float64Array(6);
  /** The point's place in that triangle. */
  readonly #weights = new Float64Array(3);
  readonly #point: Vec3 = [0, 0, 0];
  readonly #at: FacePoint = { face: 0, u: 0, v: 0 };
  readonly #triangle: Triangle = { face: 0, level: 0, u: 0, v: 0, sign: 1 };

  constructor(random: Random, seaLevel: number) {
    this.#keys = [random.word(), random.word(), random.word()];
    this.#seaLevel = seaLevel;
  }

  /** Sets `altitude` and `mean`. */
  read(x: number, y: number, z: number): this {
    const point = this.#point;
    point[0] = x;
    point[1] = y;
    point[2] = z;
    this.#scatter(locate(point, this.#at));
    for (let level = SCATTER_LEVEL; level < MEAN_LEVEL; level++) this.#descend(level);
    this.altitude = 0;
    this.mean = 0;
    for (let corner = 0; corner < 3; corner++) {
      this.altitude += this.#weights[corner]! * this.#altitudes[corner]!;
      this.mean += this.#weights[corner]! * this.#means[corner]!;
    }
    return this;
  }

  /** Phase one: the triangle round a point, with a random altitude at each corner as its first mean. */
  #scatter(at: Readonly<FacePoint>): void {
    const { face, u, v, sign } = triangleAt(at, SCATTER_LEVEL, this.#triangle);
    const step = twoTo(-SCATTER_LEVEL);
    for (let corner = 0; corner < 3; corner++) {
      const point = flatPoint(
        face,
        (u + sign * (corner & 1)) * step,
        (v + sign * (corner >> 1)) * step,
        this.#point,
      );
      let seed = 0;
      for (let axis = 0; axis < 3; axis++)
        seed = mixPair(seed ^ this.#keys[axis]!, (point[axis]! * 1073741824) | 0);
      this.#seeds[corner] = seed;
      this.#means[corner] = this.#altitudes[corner] = gaussian(seed) - this.#seaLevel;
    }
    const weights = this.#weights;
    weights[1] = (at.u / step - u) * sign;
    weights[2] = (at.v / step - v) * sign;
    weights[0] = 1 - weights[1] - weights[2];
  }

  /** Phase two: moves to the child that holds the point. */
  #descend(level: number): void {
    const weights = this.#weights;
    const kept = weights[0]! > 0.5 ? 0 : weights[1]! > 0.5 ? 1 : weights[2]! > 0.5 ? 2 : -1;
    for (let corner = 0; corner < 3; corner++) {
      if (kept < 0) {
        this.#split(3 + corner, (corner + 1) % 3, (corner + 2) % 3, level);
        weights[corner] = 1 - 2 * weights[corner]!;
      } else {
        if (corner !== kept) this.#split(3 + corner, corner, kept, level);
        weights[corner] = 2 * weights[corner]! - (corner === kept ? 1 : 0);
      }
    }
    for (let corner = 0; corner < 3; corner++) {
      if (corner === kept) continue;
      this.#seeds[corner] = this.#seeds[3 + corner]!;
      this.#means[corner] = this.#means[3 + corner]!;
      this.#altitudes[corner] = this.#altitudes[3 + corner]!;
    }
  }

  #split(made: number, first: number, second: number, level: number): void {
    const seed = mix((this.#seeds[first]! + this.#seeds[second]!) | 0);
    const between = 0.5 * (this.#means[first]! + this.#means[second]!);
    const jitter = JITTER[level - SCATTER_LEVEL]! * (1 + 0.5 * mountainous(between));
    const mean = between + jitter * gaussian(seed);
    this.#seeds[made] = seed;
    this.#means[made] = mean;
    this.#altitudes[made] = mean + JAGGEDNESS * mountainous(mean) * gaussian(mix(~seed));
  }
}
