import { Data3DTexture, LinearFilter, Matrix3, Matrix4, Euler, RepeatWrapping, type Vector3 } from "three";
import { seededRandom } from "./random.ts";

// All fine detail comes from one tile of solid noise, so nothing needs texture coordinates or has a seam.

const SIDE = 64;
/**
 * Tiles up to this size divide it, so the eye's position can be taken modulo it, in float64. That keeps
 * centimetre detail still at 6,000 km from the centre, where a float32 has steps of half a metre.
 */
const WRAP_M = 4096;
/** Turns the tile away from the axes: no ground then lies along it, where the repeats would show. */
const TILT = new Matrix3().setFromMatrix4(new Matrix4().makeRotationFromEuler(new Euler(0.61, 0.43, 0.29)));

/** The index of a neighbour along an axis, where the tile wraps round. */
function beside(index: number, axis: number, steps: number): number {
  const stride = SIDE ** axis;
  const mask = (SIDE - 1) * stride;
  return (index & ~mask) | ((index + steps * stride) & mask);
}

/** Blurred white noise with a standard deviation of 1. It tiles, and shows no grid. */
function smoothNoise(random: () => number, reaches: number[]): Float32Array {
  let values = new Float32Array(SIDE ** 3).map(() => random() - 0.5);
  let blurred = new Float32Array(values.length);
  for (const reach of reaches) {
    for (let axis = 0; axis < 3; axis++) {
      const stride = SIDE ** axis;
      const mask = (SIDE - 1) * stride;
      for (let i = 0; i < values.length; i++) {
        const before = (i & ~mask) | ((i - reach * stride) & mask);
        const after = (i & ~mask) | ((i + reach * stride) & mask);
        blurred[i] = values[before]! + 2 * values[i]! + values[after]!;
      }
      [values, blurred] = [blurred, values];
    }
  }
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  const variance = values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length;
  return values.map((value) => (value - mean) / Math.sqrt(variance));
}

/** The tile: the noise's gradient in red, green and blue, and its value in alpha. */
export function createNoiseTexture(): Data3DTexture {
  const random = seededRandom(1);
  const fine = smoothNoise(random, [1, 1]);
  const values = smoothNoise(random, [1, 2, 3]).map((coarse, i) => 0.85 * coarse + 0.5 * fine[i]!);
  const texels = new Uint8ClampedArray(4 * values.length);
  for (let i = 0; i < values.length; i++) {
    for (let axis = 0; axis < 3; axis++) {
      texels[4 * i + axis] = 127.5 + 48 * (values[beside(i, axis, 1)]! - values[beside(i, axis, -1)]!);
    }
    texels[4 * i + 3] = 127.5 + 40 * values[i]!;
  }
  const texture = new Data3DTexture(new Uint8Array(texels.buffer), SIDE, SIDE, SIDE);
  texture.wrapS = texture.wrapT = texture.wrapR = RepeatWrapping;
  texture.minFilter = texture.magFilter = LinearFilter;
  texture.needsUpdate = true;
  return texture;
}

/** The eye's place in the tile, for the `noiseOrigin` uniform. */
export function noiseOriginOf(eye: Vector3, out: Vector3): Vector3 {
  out.copy(eye).applyMatrix3(TILT);
  return out.set(out.x % WRAP_M, out.y % WRAP_M, out.z % WRAP_M);
}

export const NOISE_GLSL = /* glsl */ `
const mat3 TILT = mat3(${TILT.elements.join(", ")});

// Noise at an offset from the eye: a gradient and a value, each within ±1 and mostly within ±0.3.
// Its blobs are about an eighth of the tile across. A tile under ${WRAP_M} m must be a power of two.
vec4 noiseAt(vec3 offset, float tileM) {
  vec3 origin = tileM > ${WRAP_M}.0 ? TILT * eye : noiseOrigin;
  vec4 texel = 2.0 * textureLod(noiseTile, (origin + TILT * offset) / tileM, 0.0) - 1.0;
  return vec4(texel.xyz * TILT, texel.w);
}

// The same, fading to nothing where a pixel covers too many metres to show it.
vec4 noiseAt(vec3 offset, float tileM, float footprintM) {
  float pixels = tileM / footprintM;
  return pixels < 8.0 ? vec4(0.0) : noiseAt(offset, tileM) * smoothstep(8.0, 50.0, pixels);
}
`;
