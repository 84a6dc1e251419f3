export const TILE_BITS = 8;
export const TILE = 1 << TILE_BITS;
/** A tile's heights are whole numbers, with a mean of 0 and this standard deviation. */
export const TILE_UNIT = 4096;
const MASK = TILE - 1;

/**
 * Reads a square of heights that repeats, in standard deviations. It is a quadratic B-spline through the nine
 * nearest, so that the slope has no steps.
 */
export function readTile(tile: Int16Array, u: number, v: number): number {
  const column = Math.floor(u);
  const row = Math.floor(v);
  const s = u - column;
  const t = v - row;
  const left = 0.5 * (1 - s) * (1 - s);
  const right = 0.5 * s * s;
  const middle = 1 - left - right;
  const top = 0.5 * (1 - t) * (1 - t);
  const bottom = 0.5 * t * t;
  const x0 = column & MASK;
  const x1 = (x0 + 1) & MASK;
  const x2 = (x0 + 2) & MASK;
  const y0 = (row & MASK) << TILE_BITS;
  const y1 = ((row + 1) & MASK) << TILE_BITS;
  const y2 = ((row + 2) & MASK) << TILE_BITS;
  const sum =
    top * (left * tile[y0 | x0]! + middle * tile[y0 | x1]! + right * tile[y0 | x2]!) +
    (1 - top - bottom) * (left * tile[y1 | x0]! + middle * tile[y1 | x1]! + right * tile[y1 | x2]!) +
    bottom * (left * tile[y2 | x0]! + middle * tile[y2 | x1]! + right * tile[y2 | x2]!);
  return sum * (1 / TILE_UNIT);
}
