import { Frontier } from "../../geography/frontier.ts";
import { lerp } from "../../math/exact.ts";
import { mix, toUnit } from "../../math/hash.ts";
import type { Random } from "../../math/seed.ts";
import { TILE_BITS, tileOf } from "./tile.ts";

// Noise has no valleys that branch, and erosion is not local. So one square of land, which wraps round at its
// edges, is eroded for real, and laid over the whole planet at several sizes. A square's side is 2^bits.

const TILE = 1 << TILE_BITS;
const FIRST_BITS = 4;
const OUTLETS = 5;
const ROUNDS = 3;
/** How far each doubling bends the land, in steps of the coarser square. */
const BENDING = 0.65;
/** Ground that drains fewer places than this is a hillside, with a slope of about 1. None is steeper than `TALUS`. */
const HILLSIDE_AREA = 24;
const TALUS = 1.7;
const ACROSS = Int8Array.of(1, 0, -1, 0, 1, -1, -1, 1);
const DOWN = Int8Array.of(0, 1, 0, -1, 1, 1, -1, -1);

function placeAt(bits: number, column: number, row: number): number {
  const mask = (1 << bits) - 1;
  return ((row & mask) << bits) | (column & mask);
}

/** Drains the square to its outlets, lowest ground first. Half the diagonals are shut, or streams would favour them. */
function route(heights: Float32Array, bits: number, outlets: readonly number[], salt: number) {
  const frontier = new Frontier(heights);
  const receivers = new Int32Array(heights.length).fill(-1);
  const order = new Int32Array(heights.length);
  for (const outlet of outlets) frontier.add((receivers[outlet] = outlet));
  for (let end = 0; frontier.size > 0; end++) {
    const place = (order[end] = frontier.take());
    const open = mix(place ^ salt) | 15;
    for (let side = 0; side < 8; side++) {
      const other = placeAt(bits, place + ACROSS[side]!, (place >> bits) + DOWN[side]!);
      if (receivers[other] !== -1 || ((open >> side) & 1) === 0) continue;
      receivers[other] = place;
      frontier.add(other);
    }
  }
  return { receivers, order };
}

/** Brings the land to the shape at which its streams cut as fast as it rises: steep where little water runs. */
function erode(heights: Float32Array, bits: number, outlets: readonly number[], salt: number): void {
  const { receivers, order } = route(heights, bits, outlets, salt);
  heights.fill(Infinity);
  const areas = new Float32Array(heights.length).fill(1);
  for (let i = order.length - 1; i >= 0; i--) areas[receivers[order[i]!]!]! += areas[order[i]!]!;
  for (let i = 0; i < order.length; i++) {
    const place = order[i]!;
    const receiver = receivers[place]!;
    const hardness = 0.7 + 0.6 * toUnit(mix(place + salt));
    const power = Math.sqrt(1 + areas[place]! / HILLSIDE_AREA);
    let height = receiver === place ? 0 : heights[receiver]! + hardness / (power * Math.sqrt(power));
    for (let side = 0; side < 4; side++) {
      height = Math.min(
        height,
        heights[placeAt(bits, place + ACROSS[side]!, (place >> bits) + DOWN[side]!)]! + TALUS,
      );
    }
    heights[place] = height;
  }
}

function readBetween(values: Float32Array, bits: number, u: number, v: number): number {
  const column = Math.floor(u) | 0;
  const row = Math.floor(v) | 0;
  const upper = lerp(
    values[placeAt(bits, column, row)]!,
    values[placeAt(bits, column + 1, row)]!,
    u - column,
  );
  const lower = lerp(
    values[placeAt(bits, column, row + 1)]!,
    values[placeAt(bits, column + 1, row + 1)]!,
    u - column,
  );
  return lerp(upper, lower, v - row);
}

/** Twice as fine, and bent, so that the coarser square's straight streams wind. */
function doubled(heights: Float32Array, bits: number, random: Random): Float32Array {
  const shifts = () => new Float32Array(heights.length / 4).map(() => random.between(-BENDING, BENDING));
  const [across, down] = [shifts(), shifts()];
  const fine = new Float32Array(4 * heights.length);
  for (let place = 0; place < fine.length; place++) {
    const u = (place & ((2 << bits) - 1)) / 2;
    const v = (place >> (bits + 1)) / 2;
    const shiftU = readBetween(across, bits - 1, u / 2, v / 2);
    fine[place] = readBetween(heights, bits, u + shiftU, v + readBetween(down, bits - 1, u / 2, v / 2));
  }
  return fine;
}

/** The mean of the square that reaches `reach` places to each side. */
function blurred(heights: Float32Array, reach: number): Float32Array {
  const mask = TILE - 1;
  const turn = (from: Float32Array): Float32Array => {
    const to = new Float32Array(from.length);
    for (let row = 0; row < TILE; row++) {
      let sum = 0;
      for (let column = -reach; column <= reach; column++) sum += from[row * TILE + (column & mask)]!;
      for (let column = 0; column < TILE; column++) {
        to[column * TILE + row] = sum / (2 * reach + 1);
        sum +=
          from[row * TILE + ((column + reach + 1) & mask)]! - from[row * TILE + ((column - reach) & mask)]!;
      }
    }
    return to;
  };
  return turn(turn(heights));
}

/** The square as a tile. Its largest shapes are taken out, since they would show it repeating. */
export function erodedTile(random: Random): Float32Array {
  let heights: Float32Array = new Float32Array(1 << (2 * FIRST_BITS)).map(() => random.unit());
  const drains = Array.from({ length: OUTLETS }, () => [random.unit(), random.unit()] as const);
  for (let bits = FIRST_BITS; bits <= TILE_BITS; bits++) {
    const outlets = [
      ...new Set(drains.map(([u, v]) => placeAt(bits, (u * (1 << bits)) | 0, (v * (1 << bits)) | 0))),
    ];
    for (let round = 0; round < (bits < TILE_BITS ? ROUNDS : 1); round++)
      erode(heights, bits, outlets, random.word());
    if (bits < TILE_BITS) heights = doubled(heights, bits, random);
  }
  const broad = blurred(blurred(heights, TILE / 20), TILE / 20);
  let squares = 0;
  for (let place = 0; place < heights.length; place++) {
    heights[place]! -= broad[place]!;
    squares += heights[place]! * heights[place]!;
  }
  return tileOf(heights, Math.sqrt(squares / heights.length));
}
