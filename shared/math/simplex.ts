import { cosDegrees, sinDegrees } from "./exact.ts";
import type { Random } from "./seed.ts";

// Simplex noise in three dimensions. Lattice points are hashed, not looked up in a permutation, so the
// pattern does not repeat on any planet. Terrain depends on these bits: never change them.

const GRADIENT_BITS = 8;
const GOLDEN_ANGLE_DEGREES = 180 * (3 - Math.sqrt(5));
/** The four corners add up to at most 0.0093, so this keeps the noise within ±1. */
const GRADIENT_LENGTH = 107;

/** Directions spread evenly over the sphere, four numbers to each. */
const GRADIENTS = new Float64Array(4 << GRADIENT_BITS);
for (let i = 0; i < 1 << GRADIENT_BITS; i++) {
  const y = 1 - (2 * i + 1) / (1 << GRADIENT_BITS);
  const ring = Math.sqrt(1 - y * y);
  GRADIENTS[4 * i] = GRADIENT_LENGTH * ring * cosDegrees(i * GOLDEN_ANGLE_DEGREES);
  GRADIENTS[4 * i + 1] = GRADIENT_LENGTH * y;
  GRADIENTS[4 * i + 2] = GRADIENT_LENGTH * ring * sinDegrees(i * GOLDEN_ANGLE_DEGREES);
}

// What one step along each axis adds to a lattice point's key.
const KEY_X = 0x5205402b;
const KEY_Y = 0x598cd327;
const KEY_Z = 0x2c1b3c6d;

/** One corner's share. It has no branch, because whether a corner is in reach cannot be predicted. */
function corner(key: number, x: number, y: number, z: number): number {
  const reach = 0.5 - x * x - y * y - z * z;
  const fade = 0.5 * (reach + Math.abs(reach));
  const squared = fade * fade;
  const hash = Math.imul(key ^ (key >>> 15), 0x735a2d97);
  const at = (Math.imul(hash ^ (hash >>> 14), 0x21f0aaad) >>> (32 - GRADIENT_BITS)) << 2;
  return squared * squared * (GRADIENTS[at]! * x + GRADIENTS[at + 1]! * y + GRADIENTS[at + 2]! * z);
}

/**
 * Smooth noise within ±1, with a mean of 0, a standard deviation of about 0.39 and hills about one unit
 * apart. `seed` is any 32-bit word, such as `Random.word()` gives.
 */
export function simplex(seed: number, x: number, y: number, z: number): number {
  const skew = (x + y + z) * (1 / 3);
  const i = Math.floor(x + skew);
  const j = Math.floor(y + skew);
  const k = Math.floor(z + skew);
  const unskew = (i + j + k) * (1 / 6);
  x -= i - unskew;
  y -= j - unskew;
  z -= k - unskew;

  // The way across the cell steps along the axes from the largest offset to the smallest.
  const xy = +(x >= y);
  const yz = +(y >= z);
  const xz = +(x >= z);
  const i1 = xy & xz;
  const j1 = (xy ^ 1) & yz;
  const k1 = (xz | yz) ^ 1;
  const i2 = xy | xz;
  const j2 = (xy ^ 1) | yz;
  const k2 = (xz & yz) ^ 1;

  const key = (seed + Math.imul(i, KEY_X) + Math.imul(j, KEY_Y) + Math.imul(k, KEY_Z)) | 0;
  const key1 = (key + (-i1 & KEY_X) + (-j1 & KEY_Y) + (-k1 & KEY_Z)) | 0;
  const key2 = (key + (-i2 & KEY_X) + (-j2 & KEY_Y) + (-k2 & KEY_Z)) | 0;
  return (
    corner(key, x, y, z) +
    corner(key1, x - i1 + 1 / 6, y - j1 + 1 / 6, z - k1 + 1 / 6) +
    corner(key2, x - i2 + 1 / 3, y - j2 + 1 / 3, z - k2 + 1 / 3) +
    corner((key + KEY_X + KEY_Y + KEY_Z) | 0, x - 0.5, y - 0.5, z - 0.5)
  );
}

export interface Layers {
  /** The first layer's hills in one unit of distance. */
  readonly frequency: number;
  readonly octaves: number;
  /** Each layer's height over that of the one before; 0.5 by default. */
  readonly gain?: number;
  /** Each layer's frequency over that of the one before; 2 by default. */
  readonly lacunarity?: number;
}

/** A sum of ever finer layers of noise, within ±1. */
export type LayeredNoise = (x: number, y: number, z: number) => number;

const LAYER_FIELDS = 5;

/** Each layer takes its own seed and shift from `random`, so that no two lattices line up. */
export function layeredNoise(
  random: Random,
  { frequency, octaves, gain = 0.5, lacunarity = 2 }: Layers,
): LayeredNoise {
  const seeds = new Int32Array(octaves);
  const layers = new Float64Array(LAYER_FIELDS * octaves);
  let total = 0;
  for (let octave = 0, height = 1; octave < octaves; octave++, height *= gain, frequency *= lacunarity) {
    seeds[octave] = random.word();
    layers.set([height, frequency, random.unit(), random.unit(), random.unit()], LAYER_FIELDS * octave);
    total += height;
  }
  return (x, y, z) => {
    let sum = 0;
    for (let octave = 0, at = 0; octave < octaves; octave++, at += LAYER_FIELDS) {
      const f = layers[at + 1]!;
      sum +=
        layers[at]! *
        simplex(seeds[octave]!, x * f + layers[at + 2]!, y * f + layers[at + 3]!, z * f + layers[at + 4]!);
    }
    return sum / total;
  };
}
