import { Data3DTexture, LinearFilter, Matrix3, Matrix4, Euler, RepeatWrapping, type Vector3 } from "three";
import { seededRandom } from "./random.ts";
import type { Steps } from "./slices.ts";

// All fine detail comes from one tile of solid noise, so nothing needs texture coordinates or has a seam.

const SIDE = 64;
const COUNT = SIDE ** 3;
/** From one texel to the next, along each axis. */
const STRIDES = [1, SIDE, SIDE * SIDE];
/**
 * Tiles up to this size divide it, so the eye's position can be taken modulo it, in float64. That keeps
 * centimetre detail still at 6,000 km from the centre, where a float32 has steps of half a metre.
 */
const WRAP_M = 4096;
/** Turns the tile away from the axes: no ground then lies along it, where the repeats would show. */
const TILT = new Matrix3().setFromMatrix4(new Matrix4().makeRotationFromEuler(new Euler(0.61, 0.43, 0.29)));

/** The index of a neighbour along an axis, where the tile wraps round. */
function beside(index: number, stride: number, steps: number): number {
  const mask = (SIDE - 1) * stride;
  return (index & ~mask) | ((index + steps * stride) & mask);
}

function blur(values: Float32Array, stride: number, reach: number): Float32Array {
  const blurred = new Float32Array(COUNT);
  for (let i = 0; i < COUNT; i++)
    blurred[i] = values[beside(i, stride, -reach)]! + 2 * values[i]! + values[beside(i, stride, reach)]!;
  return blurred;
}

/** Gives values a mean of 0 and a standard deviation of 1. */
function standardise(values: Float32Array): Float32Array {
  let [sum, squares] = [0, 0];
  for (let i = 0; i < COUNT; i++) {
    sum += values[i]!;
    squares += values[i]! * values[i]!;
  }
  const mean = sum / COUNT;
  const deviation = Math.sqrt(squares / COUNT - mean * mean);
  for (let i = 0; i < COUNT; i++) values[i] = (values[i]! - mean) / deviation;
  return values;
}

/** Blurred white noise with a standard deviation of 1. It tiles, and shows no grid. */
function* smoothNoise(random: () => number, reaches: number[]): Steps<Float32Array> {
  let values: Float32Array = new Float32Array(COUNT).map(() => random() - 0.5);
  for (const reach of reaches) {
    for (const stride of STRIDES) {
      yield;
      values = blur(values, stride, reach);
    }
  }
  yield;
  return standardise(values);
}

function writeSlope(values: Float32Array, stride: number, texels: Uint8ClampedArray): void {
  for (let i = 0; i < COUNT; i++)
    texels[4 * i] = 127.5 + 48 * (values[beside(i, stride, 1)]! - values[beside(i, stride, -1)]!);
}

/** The tile: the noise's gradient in red, green and blue, and its value in alpha. */
export function* noiseTexels(): Steps<Uint8Array> {
  const random = seededRandom(1);
  const fine = yield* smoothNoise(random, [1, 1]);
  yield;
  const values = yield* smoothNoise(random, [1, 2, 3]);
  const texels = new Uint8ClampedArray(4 * COUNT);
  yield;
  values.forEach((coarse, i) => {
    values[i] = 0.85 * coarse + 0.5 * fine[i]!;
    texels[4 * i + 3] = 127.5 + 40 * values[i];
  });
  for (const [axis, stride] of STRIDES.entries()) {
    yield;
    writeSlope(values, stride, texels.subarray(axis));
  }
  return new Uint8Array(texels.buffer);
}

/** Without texels, the noise is 0 everywhere. */
export function createNoiseTexture(texels?: Uint8Array): Data3DTexture {
  const side = texels ? SIDE : 1;
  const texture = new Data3DTexture(texels ?? new Uint8Array(4).fill(128), side, side, side);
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
