import { cosDegrees, sinDegrees, smoothstep } from "../math/exact.ts";
import { Random } from "../math/seed.ts";
import { layeredNoise } from "../math/simplex.ts";
import { cross, distanceSquared, dot, type Vec3 } from "../math/vector.ts";
import { directionOf } from "../sphere/coordinates.ts";

/** Cloud cover from 0 (clear) to 255, row by row from 90° N, 180° W, with a sample in the middle of each cell. */
export interface Clouds {
  readonly width: number;
  readonly height: number;
  readonly cover: Uint8Array;
}

/** The largest map that fits in one frame. */
const WIDTH = 336;
const HEIGHT = WIDTH / 2;
const STORM_COUNT = 14;
const WARP = 0.22;

interface Storm {
  readonly eye: Vec3;
  /** On the unit sphere. */
  readonly reach: number;
  /** The turn at the eye: cyclones spin opposite ways in the two hemispheres. */
  readonly twistDegrees: number;
}

function stormsOf(random: Random): Storm[] {
  return Array.from({ length: STORM_COUNT }, (_, storm) => {
    const side = storm & 1 ? 1 : -1;
    const tropical = storm < 4;
    const lat = side * (tropical ? random.between(12, 26) : random.between(38, 62));
    return {
      eye: directionOf({ lat, lon: (360 * (storm * 5 + 3 * random.unit())) / STORM_COUNT }),
      reach: tropical ? random.between(0.12, 0.18) : random.between(0.22, 0.36),
      twistDegrees: -side * (tropical ? 420 : random.between(200, 320)),
    };
  });
}

/** Turns a point about the eyes of the storms that reach it, and gives how deep in one it lies, from 0 to 1. */
function twist(point: Vec3, storms: readonly Storm[]): number {
  let deepest = 0;
  for (const { eye, reach, twistDegrees } of storms) {
    const squared = distanceSquared(point, eye);
    if (squared >= reach * reach) continue;
    const depth = 1 - Math.sqrt(squared) / reach;
    const cos = cosDegrees(twistDegrees * depth * depth);
    const sin = sinDegrees(twistDegrees * depth * depth);
    const sideways = cross(eye, point);
    const along = dot(eye, point) * (1 - cos);
    for (let axis = 0; axis < 3; axis++) {
      point[axis] = point[axis]! * cos + sideways[axis]! * sin + eye[axis]! * along;
    }
    deepest = Math.max(deepest, depth);
  }
  return deepest;
}

/** A seed's cloud layer: cloudy at the equator and in the storm tracks, and clear over the desert belts. */
export function cloudsOf(seed: string): Clouds {
  const random = new Random(seed, "clouds");
  const storms = stormsOf(random);
  const warpX = layeredNoise(random, { frequency: 1.8, octaves: 2 });
  const warpY = layeredNoise(random, { frequency: 1.8, octaves: 2 });
  const fronts = layeredNoise(random, { frequency: 1.7, octaves: 1 });
  const billows = layeredNoise(random, { frequency: 2.6, octaves: 4, gain: 0.62, lacunarity: 2.1 });
  const cover = new Uint8Array(WIDTH * HEIGHT);
  for (let row = 0; row < HEIGHT; row++) {
    const lat = 90 - (180 * (row + 0.5)) / HEIGHT;
    const belt = 0.09 * cosDegrees(6.5 * lat);
    const frontal = 0.24 * smoothstep(15, 40, Math.abs(lat));
    for (let column = 0; column < WIDTH; column++) {
      const point = directionOf({ lat, lon: (360 * (column + 0.5)) / WIDTH - 180 });
      const storm = twist(point, storms);
      const x = point[0] + WARP * warpX(point[0], point[1], point[2]);
      // Winds run east and west, so the pattern is squeezed from north to south.
      const y = 1.5 * point[1] + WARP * warpY(point[0], point[1], point[2]);
      const front = smoothstep(0.22, 0, Math.abs(fronts(x, y, point[2])));
      const density = billows(x, y, point[2]) + belt + frontal * front + 0.32 * storm;
      cover[row * WIDTH + column] = Math.round(255 * smoothstep(0, 0.5, density));
    }
  }
  return { width: WIDTH, height: HEIGHT, cover };
}
