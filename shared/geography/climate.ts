import { clamp, lerp, smoothstep } from "../math/exact.ts";
import type { Random } from "../math/seed.ts";
import { layeredNoise } from "../math/simplex.ts";
import type { Voronoi } from "./voronoi.ts";

/** The fall in temperature with height, in °C a metre. */
export const LAPSE = 0.0065;

/** Reads a list that has a value for each tenth of the sine of latitude, from the equator to a pole. */
function byLatitude(values: readonly number[], y: number): number {
  const at = 10 * Math.min(Math.abs(y), 0.9999);
  return lerp(values[Math.floor(at)]!, values[Math.floor(at) + 1]!, at - Math.floor(at));
}

// Latitude:      0°   6°  12°  17°  24°  30°  37°  44°  53°  64°  90°
const WARMTH = [27.5, 27.3, 26.8, 26, 24, 21, 16.5, 12.5, 7.5, 0.5, -19];
const RAININESS = [1.45, 1.33, 0.9, 0.4, 0.06, 0.16, 0.64, 0.9, 0.92, 0.8, 0.55];
const EASTWARD = [-1, -1, -1, -1, -0.7, 0.1, 0.9, 1, 1, 0.5, -1];

/** Over water deeper than this the climate matters little, and is not worked out in full. */
const DEEP_M = -2000;
/** Neighbours that differ by this much in height pass nothing to each other. */
const BARRIER_M = 3000;

/** Each round draws every cell toward its own base and its neighbours, less so across a step in height. */
function spread(
  { count, ringStarts, rings }: Voronoi,
  heightsM: Float32Array,
  base: Float32Array,
  rounds: number,
): Float32Array {
  let values = base.slice();
  let next = base.slice();
  for (let round = 0; round < rounds; round++, [values, next] = [next, values]) {
    for (let cell = 0; cell < count; cell++) {
      if (heightsM[cell]! < DEEP_M) continue;
      const heightM = Math.max(heightsM[cell]!, 0);
      let sum = 0.5 * (values[cell]! + base[cell]!);
      let weights = 1;
      for (let link = ringStarts[cell]!; link < ringStarts[cell + 1]!; link++) {
        const other = rings[link]!;
        const stepM = Math.abs(Math.max(heightsM[other]!, 0) - heightM);
        // Water evens out a climate more than land does.
        const weight = (heightsM[other]! < 0 ? 0.75 : 0.4) * Math.max(1 - stepM / BARRIER_M, 0);
        sum += weight * values[other]!;
        weights += weight;
      }
      next[cell] = sum / weights;
    }
  }
  return values;
}

/** Each cell's yearly mean in °C as it would be at sea level. Land is hotter in the tropics and colder at the poles. */
export function warmthOf(
  voronoi: Voronoi,
  heightsM: Float32Array,
  shift: number,
  random: Random,
): Float32Array {
  const { sites } = voronoi;
  const currents = layeredNoise(random, { frequency: 2.2, octaves: 3, gain: 0.55 });
  const base = heightsM.map((heightM, cell) => {
    const y = sites[3 * cell + 1]!;
    const warmth =
      byLatitude(WARMTH, y) + (3 + 5 * y * y) * currents(sites[3 * cell]!, y, sites[3 * cell + 2]!);
    return shift + warmth + (heightM < 0 ? 0 : 0.12 * (warmth - 16));
  });
  return spread(voronoi, heightsM, base, 4);
}

/** Over this much land, on the unit sphere, the wind loses most of its water. */
const DRYING_DISTANCE = 0.9;
/** A climb of this much wrings most of it out. */
const WRINGING_M = 3200;
const MAX_WIND_ROUNDS = 24;

/** For each link of a land cell, the share of the cell's air that comes from that neighbour and keeps its water. */
function windShares(
  { sites, ringStarts, rings, spacing }: Voronoi,
  heightsM: Float32Array,
  land: Int32Array,
) {
  const shares = new Float32Array(
    land.reduce((sum, cell) => sum + ringStarts[cell + 1]! - ringStarts[cell]!, 0),
  );
  let end = 0;
  for (const cell of land) {
    const x = sites[3 * cell]!;
    const z = sites[3 * cell + 2]!;
    const wind = byLatitude(EASTWARD, sites[3 * cell + 1]!) / (spacing * Math.sqrt(x * x + z * z + 1e-9));
    const start = end;
    let weights = 0;
    for (let link = ringStarts[cell]!; link < ringStarts[cell + 1]!; link++) {
      const other = rings[link]!;
      const upwind = Math.max(wind * (sites[3 * other + 2]! * x - sites[3 * other]! * z), 0);
      const weight = 0.06 + upwind * upwind;
      const climbM = Math.max(heightsM[cell]! - Math.max(heightsM[other]!, 0), 0);
      shares[end++] = weight / (1 + spacing / DRYING_DISTANCE + climbM / WRINGING_M);
      weights += weight;
    }
    for (let at = start; at < end; at++) shares[at]! /= weights;
  }
  return shares;
}

/** A monsoon brings this raininess, from as far as this many steps to the east, on the unit sphere. */
const MONSOON = 1;
const MONSOON_STEPS = 4;
const MONSOON_STEP = 0.07;

/** The share of open sea to the east of a cell, and a little toward the equator. It keeps east coasts out of the desert belts. */
function seaToEast(voronoi: Voronoi, heightsM: Float32Array, cell: number): number {
  const [x, y, z] = voronoi.site(cell);
  let seas = 0;
  for (let step = 1; step <= MONSOON_STEPS; step++) {
    const far = step * MONSOON_STEP;
    seas += Number(heightsM[voronoi.cellUnder([x + far * z, y * (1 - far), z - far * x])]! < 0);
  }
  return seas / MONSOON_STEPS;
}

/** From 0 to 1. Winds carry the sea's water inland, and leave a shadow behind each range. */
export function rainOf(
  voronoi: Voronoi,
  heightsM: Float32Array,
  shift: number,
  random: Random,
): Float32Array {
  const { sites, ringStarts, rings } = voronoi;
  const land = new Int32Array(voronoi.count).map((_, cell) => cell).filter((cell) => heightsM[cell]! >= 0);
  const shares = windShares(voronoi, heightsM, land);
  const humidity = heightsM.map((heightM) => (heightM < 0 ? 1 : 0.45));
  for (let round = 0; round < MAX_WIND_ROUNDS; round++) {
    for (let i = 0, at = 0; i < land.length; i++) {
      const cell = land[i]!;
      let sum = 0;
      for (let link = ringStarts[cell]!; link < ringStarts[cell + 1]!; link++) {
        sum += shares[at++]! * humidity[rings[link]!]!;
      }
      humidity[cell] = sum;
    }
  }
  const weather = layeredNoise(random, { frequency: 2.8, octaves: 4, gain: 0.62 });
  return humidity.map((damp, cell) => {
    if (heightsM[cell]! < DEEP_M) return 0.6;
    const y = sites[3 * cell + 1]!;
    const luck = weather(sites[3 * cell]!, y, sites[3 * cell + 2]!);
    let raininess = byLatitude(RAININESS, y + 0.12 * luck * Math.sign(y));
    if (raininess < MONSOON && Math.abs(y) < 0.7) {
      const reach =
        smoothstep(0.2, 1, seaToEast(voronoi, heightsM, cell)) * smoothstep(0.7, 0.55, Math.abs(y));
      raininess = lerp(raininess, MONSOON, 0.75 * reach);
    }
    const rain = raininess * (0.24 + 0.44 * damp) + 0.16 * damp * damp + 0.36 * luck;
    return clamp(rain + shift, 0, 1);
  });
}

/** The least rain on lowlands at the equator. */
const TROPICAL_RAIN = 0.72;

/** A rainforest gives most of its rain back to the air, so the wind does not dry out over it. */
export function soakTropics(
  { sites }: Voronoi,
  heightsM: Float32Array,
  shift: number,
  rain: Float32Array,
): void {
  heightsM.forEach((heightM, cell) => {
    const share = smoothstep(0.24, 0.11, Math.abs(sites[3 * cell + 1]!)) * smoothstep(1300, 600, heightM);
    rain[cell]! += share * Math.max(Math.min(TROPICAL_RAIN + shift, 1) - rain[cell]!, 0);
  });
}

/** From 0 to 1: the rain, with what spreads from lakes and rivers. */
export function moistureOf(
  voronoi: Voronoi,
  heightsM: Float32Array,
  rain: Float32Array,
  flow: Float32Array,
  lakes: Uint16Array,
): Float32Array {
  const base = rain.map((own, cell) =>
    lerp(own, 1, lakes[cell] ? 0.4 : 0.2 * smoothstep(0, 60, flow[cell]!)),
  );
  return spread(voronoi, heightsM, base, 3);
}
