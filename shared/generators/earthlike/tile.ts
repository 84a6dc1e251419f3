// A tile is a square of heights that repeats, with a mean of 0 and a standard deviation of 1. It is stored
// with its first two rows and columns again at the far sides, so that a read never wraps.

const BITS = 8;
const MASK = (1 << BITS) - 1;
const ROW = MASK + 3;
/** A multiple of the side that makes every coordinate positive, so that cutting off its fraction rounds down. */
const ORIGIN = 1 << 24;

export const TILE_BITS = BITS;

/** Makes a tile from its heights, row by row, of which `deviation` is the standard deviation. */
export function tileOf(heights: Float32Array, deviation: number): Float32Array {
  const tile = new Float32Array(ROW * ROW);
  for (let row = 0; row < ROW; row++) {
    for (let column = 0; column < ROW; column++) {
      tile[row * ROW + column] = heights[((row & MASK) << BITS) | (column & MASK)]! / deviation;
    }
  }
  return tile;
}

/** Reads `count` pairs of coordinates, by a quadratic B-spline through the nine nearest, whose slope has no steps. */
export function readTile(tile: Float32Array, places: Float64Array, count: number, out: Float64Array): void {
  for (let i = 0; i < count; i++) {
    const u = places[2 * i]! + ORIGIN;
    const v = places[2 * i + 1]! + ORIGIN;
    const s = u - (u | 0);
    const t = v - (v | 0);
    const right = 0.5 * s * s;
    const left = right + 0.5 - s;
    const middle = 1 - left - right;
    const bottom = 0.5 * t * t;
    const top = bottom + 0.5 - t;
    const a = (v & MASK) * ROW + (u & MASK);
    const b = a + ROW;
    const c = b + ROW;
    out[i] =
      top * (left * tile[a]! + middle * tile[a + 1]! + right * tile[a + 2]!) +
      (1 - top - bottom) * (left * tile[b]! + middle * tile[b + 1]! + right * tile[b + 2]!) +
      bottom * (left * tile[c]! + middle * tile[c + 1]! + right * tile[c + 2]!);
  }
}
