export const TILE_BITS = 8;
export const TILE = 1 << TILE_BITS;
/** A tile's heights are whole numbers, with a mean of 0 and this standard deviation. */
export const TILE_UNIT = 4096;

// The loop below reads no export, since those are looked up at each use.
const BITS = TILE_BITS;
const MASK = TILE - 1;
const PER_UNIT = 1 / TILE_UNIT;
/** A multiple of the side that makes every coordinate positive, so that cutting off its fraction rounds down. */
const ORIGIN = 1 << 24;

/**
 * Reads a square of heights that repeats, in standard deviations, at `count` pairs of coordinates. It is a
 * quadratic B-spline through the nine nearest, so that the slope has no steps. Close points share those nine.
 */
export function readTile(tile: Int16Array, places: Float64Array, count: number, out: Float64Array): void {
  let heldColumn = -1;
  let heldRow = -1;
  // The spline within the held square: a0 + a1 s + a2 s², and the same for t and for t².
  // prettier-ignore
  let a0 = 0.5, a1 = 0.5, a2 = 0.5, b0 = 0.5, b1 = 0.5, b2 = 0.5, c0 = 0.5, c1 = 0.5, c2 = 0.5;
  for (let i = 0; i < count; i++) {
    const u = places[2 * i]! + ORIGIN;
    const v = places[2 * i + 1]! + ORIGIN;
    const column = u | 0;
    const row = v | 0;
    if (column !== heldColumn || row !== heldRow) {
      heldColumn = column;
      heldRow = row;
      const left = column & MASK;
      const middle = (left + 1) & MASK;
      const right = (left + 2) & MASK;
      const top = (row & MASK) << BITS;
      const centre = (top + (1 << BITS)) & (MASK << BITS);
      const bottom = (top + (2 << BITS)) & (MASK << BITS);
      const leftA = (tile[top | left]! + tile[centre | left]!) | 0;
      const leftB = (tile[centre | left]! - tile[top | left]!) | 0;
      const leftC = (tile[bottom | left]! - tile[centre | left]! - leftB) | 0;
      const middleA = (tile[top | middle]! + tile[centre | middle]!) | 0;
      const middleB = (tile[centre | middle]! - tile[top | middle]!) | 0;
      const middleC = (tile[bottom | middle]! - tile[centre | middle]! - middleB) | 0;
      const rightA = (tile[top | right]! + tile[centre | right]!) | 0;
      const rightB = (tile[centre | right]! - tile[top | right]!) | 0;
      const rightC = (tile[bottom | right]! - tile[centre | right]! - rightB) | 0;
      a0 = (leftA + middleA) | 0;
      a1 = (middleA - leftA) << 1;
      a2 = (rightA - middleA - middleA + leftA) | 0;
      b0 = (leftB + middleB) << 1;
      b1 = (middleB - leftB) << 2;
      b2 = (rightB - middleB - middleB + leftB) << 1;
      c0 = (leftC + middleC) | 0;
      c1 = (middleC - leftC) << 1;
      c2 = (rightC - middleC - middleC + leftC) | 0;
    }
    const s = u - column;
    const t = v - row;
    out[i] =
      0.25 *
      PER_UNIT *
      (a0 + s * (a1 + s * a2) + t * (b0 + s * (b1 + s * b2) + t * (c0 + s * (c1 + s * c2))));
  }
}
