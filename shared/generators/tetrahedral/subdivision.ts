import { pow } from "../../math/exact.ts";

// Mogensen's tetrahedral subdivision, with the constants of his program. The unit sphere lies inside a
// tetrahedron; its longest edge is cut again and again, and the half that holds the point is kept.

export const MAX_CUTS = 99;

/** His random function: from two numbers in [−1, 1), a third. */
export function scramble(p: number, q: number): number {
  const product = (p + 3.14159265) * (q + 3.14159265);
  return 2 * (product - Math.floor(product)) - 1;
}

const K = Math.sqrt(3);
const FIRST_CORNERS = [
  [-K - 0.2, -K - 0.22, -K - 0.23],
  [-K - 0.19, K + 0.18, K + 0.17],
  [K + 0.21, -K - 0.24, K + 0.15],
  [K + 0.24, K + 0.22, -K - 0.25],
] as const;
export const FIRST_HEIGHT = -0.02;

/** A new vertex is displaced in proportion to its edge's rise, and to a power of its squared length. */
const RISE_WEIGHT = 0.45;
const LENGTH_WEIGHT = 0.035;
const LENGTH_POWER = 0.47;

/**
 * The rise feeds on itself, so after 60 cuts or so most ground is dead flat and the rest is a bed of
 * spikes. Taming bounds the rise that a cut uses, to give land that can be walked on. Lengths are in radii.
 */
export interface Taming {
  /** The most rise for each unit of an edge's length. */
  readonly steepest: number;
  /** Edges shorter than this gain rise, and the shorter they are, the more both bounds taper. */
  readonly hillLength: number;
  /** The rise that they gain for each unit of length and of height: none at sea level, so coasts stay put. */
  readonly hilliness: number;
}

/** Rise also grows by this many times itself for each unit of height, which gathers the hills into ranges. */
const RISE_GAIN = 16;

export const UNTAMED: Taming = { steepest: Infinity, hillLength: 0, hilliness: 0 };

/** All that decides the heights. */
export interface Shape {
  /** One for each of the first corners. */
  readonly seeds: readonly number[];
  readonly firstHeight: number;
  readonly taming: Taming;
}

const STEP_BITS = 8;
const STEPS = 1 << STEP_BITS;
const MANTISSA_POWERS = Float64Array.from({ length: STEPS }, (_, i) =>
  pow(1 + (i + 0.5) / STEPS, LENGTH_POWER),
);
const EXPONENT_POWERS = Float64Array.from({ length: 256 }, (_, i) => pow(2, (i - 127) * LENGTH_POWER));
const single = new Float32Array(1);
const singleBits = new Int32Array(single.buffer);

/** A number to LENGTH_POWER, within 1e-7 of itself. It reads tables, since `pow` costs more than a whole cut. */
function lengthPower(value: number): number {
  single[0] = value;
  const bits = singleBits[0]!;
  const step = (bits >>> (23 - STEP_BITS)) & (STEPS - 1);
  const off = ((bits & 0x7fffff) / (1 << (23 - STEP_BITS)) - step - 0.5) / (STEPS + step + 0.5);
  const series = 1 + LENGTH_POWER * off * (1 + 0.5 * (LENGTH_POWER - 1) * off);
  return EXPONENT_POWERS[bits >>> 23]! * MANTISSA_POWERS[step]! * series;
}

/** Numbers for a vertex: x, y, z, height, seed, and the normal of the cut that made it. */
const VERTEX = 8;
const HEIGHT = 3;
const SEED = 4;
const NORMAL = 5;

/** For each edge, the corners at its ends and then the other two. */
// prettier-ignore
const EDGES = Uint8Array.of(0, 1, 2, 3,  0, 2, 1, 3,  0, 3, 1, 2,  1, 2, 0, 3,  1, 3, 0, 2,  2, 3, 0, 1);

/** Exported as one, because an exported name is looked up at each use, even in its own file. */
export const TABLES = { FIRST_CORNERS, MANTISSA_POWERS, EXPONENT_POWERS, EDGES } as const;

const squared = (x: number, y: number, z: number) => x * x + y * y + z * z;

/**
 * Where in EDGES a tetrahedron's longest edge is: the first that is as long as all after it. The answer cannot be
 * predicted, so it has no branch, and no `Math.max`, which branches too.
 */
// prettier-ignore
function longestEdge(vertices: Float64Array, a: number, b: number, c: number, d: number): number {
  const ax = vertices[a]!, ay = vertices[a + 1]!, az = vertices[a + 2]!;
  const bx = vertices[b]!, by = vertices[b + 1]!, bz = vertices[b + 2]!;
  const cx = vertices[c]!, cy = vertices[c + 1]!, cz = vertices[c + 2]!;
  const dx = vertices[d]!, dy = vertices[d + 1]!, dz = vertices[d + 2]!;
  const ab = squared(ax - bx, ay - by, az - bz);
  const ac = squared(ax - cx, ay - cy, az - cz);
  const ad = squared(ax - dx, ay - dy, az - dz);
  const bc = squared(bx - cx, by - cy, bz - cz);
  const bd = squared(bx - dx, by - dy, bz - dz);
  const cd = squared(cx - dx, cy - dy, cz - dz);
  const found =
    ((+(ab >= ac) & +(ab >= ad) & +(ab >= bc) & +(ab >= bd) & +(ab >= cd)) << 5) |
    ((+(ac >= ad) & +(ac >= bc) & +(ac >= bd) & +(ac >= cd)) << 4) |
    ((+(ad >= bc) & +(ad >= bd) & +(ad >= cd)) << 3) |
    ((+(bc >= bd) & +(bc >= cd)) << 2) |
    (+(bd >= cd) << 1) |
    1;
  return 4 * (Math.clz32(found) - 26);
}

/** Which end of a cut's edge lies on a point's side of it: 0 or 1. */
function endToward(vertices: Float64Array, cut: number, x: number, y: number, z: number): number {
  const made = VERTEX * (4 + cut);
  const side =
    (x - vertices[made]!) * vertices[made + NORMAL]! +
    (y - vertices[made + 1]!) * vertices[made + NORMAL + 1]! +
    (z - vertices[made + 2]!) * vertices[made + NORMAL + 2]!;
  return +(side <= 0);
}

/**
 * Heights in the program's own units and axes. It keeps the whole path to the last point, and makes again
 * only the cuts below the first that the next point lies across. Old and new cuts take the same test, so a
 * height never depends on what was read before.
 */
export class Subdivision {
  /** The four first corners, and then the vertex that each cut on the path made. */
  readonly #vertices = new Float64Array(VERTEX * (4 + MAX_CUTS));
  /** Where in `vertices` the four corners of each tetrahedron on the path are. */
  readonly #corners = new Int32Array(4 * (MAX_CUTS + 1));
  /** For each cut on the path, where in EDGES its edge is, and which end of it was kept. */
  readonly #edges = new Uint8Array(MAX_CUTS);
  readonly #keptEnds = new Uint8Array(MAX_CUTS);
  #pathCuts = 0;
  /** Where in `corners` the last point's tetrahedron is. */
  #leaf = 0;
  readonly #slope = new Float64Array(3);
  readonly #taming: Taming;

  constructor({ seeds, firstHeight, taming }: Shape) {
    this.#taming = taming;
    FIRST_CORNERS.forEach((corner, i) => {
      this.#vertices.set([...corner, firstHeight, seeds[i]!], VERTEX * i);
      this.#corners[i] = VERTEX * i;
    });
  }

  /** The mean of the corners of the tetrahedron that holds a point after some cuts. */
  meanAt(point: Float64Array, cuts: number): number {
    this.#descend(point, cuts);
    let sum = 0;
    for (let i = 0; i < 4; i++) sum += this.#vertices[this.#corners[this.#leaf + i]! + HEIGHT]!;
    return sum / 4;
  }

  /** The same corners, weighted by their nearness to the point, so that the ground has no steps. */
  blendAt(point: Float64Array, cuts: number): number {
    this.#descend(point, cuts);
    const slope = this.gradient();
    const vertices = this.#vertices;
    const a = this.#corners[this.#leaf]!;
    return (
      vertices[a + HEIGHT]! +
      (point[0]! - vertices[a]!) * slope[0]! +
      (point[1]! - vertices[a + 1]!) * slope[1]! +
      (point[2]! - vertices[a + 2]!) * slope[2]!
    );
  }

  /** The gradient in the last point's tetrahedron, in units of height for each radius; valid until the next call. */
  // prettier-ignore
  gradient(): Float64Array {
    const vertices = this.#vertices;
    const corners = this.#corners;
    const leaf = this.#leaf;
    const a = corners[leaf]!, b = corners[leaf + 1]!, c = corners[leaf + 2]!, d = corners[leaf + 3]!;
    const ax = vertices[a]!, ay = vertices[a + 1]!, az = vertices[a + 2]!, height = vertices[a + HEIGHT]!;
    const bx = vertices[b]! - ax, by = vertices[b + 1]! - ay, bz = vertices[b + 2]! - az;
    const cx = vertices[c]! - ax, cy = vertices[c + 1]! - ay, cz = vertices[c + 2]! - az;
    const dx = vertices[d]! - ax, dy = vertices[d + 1]! - ay, dz = vertices[d + 2]! - az;
    const bRise = vertices[b + HEIGHT]! - height;
    const cRise = vertices[c + HEIGHT]! - height;
    const dRise = vertices[d + HEIGHT]! - height;
    // Each corner's rise acts along the normal of the face opposite it.
    const nx = by * cz - bz * cy, ny = bz * cx - bx * cz, nz = bx * cy - by * cx;
    const volume = dx * nx + dy * ny + dz * nz;
    const slope = this.#slope;
    slope[0] = (bRise * (cy * dz - cz * dy) + cRise * (dy * bz - dz * by) + dRise * nx) / volume;
    slope[1] = (bRise * (cz * dx - cx * dz) + cRise * (dz * bx - dx * bz) + dRise * ny) / volume;
    slope[2] = (bRise * (cx * dy - cy * dx) + cRise * (dx * by - dy * bx) + dRise * nz) / volume;
    return slope;
  }

  /** Follows the old path while the point keeps to it, and makes new cuts from there. */
  #descend(point: Float64Array, cuts: number): void {
    const vertices = this.#vertices;
    const corners = this.#corners;
    const keptEnds = this.#keptEnds;
    const x = point[0]!;
    const y = point[1]!;
    const z = point[2]!;
    const known = Math.min(this.#pathCuts, cuts);
    let cut = 0;
    while (cut < known && endToward(vertices, cut, x, y, z) === keptEnds[cut]) cut++;
    this.#leaf = 4 * cuts;
    if (cut === cuts) return;
    for (let made = cut < known; cut < cuts; cut++, made = false) {
      if (!made) this.#cut(cut);
      const end = (keptEnds[cut] = endToward(vertices, cut, x, y, z));
      const at = 4 * cut;
      const edge = this.#edges[cut]!;
      corners[at + 4] = corners[at + EDGES[edge + end]!]!;
      corners[at + 5] = corners[at + EDGES[edge + 2]!]!;
      corners[at + 6] = corners[at + EDGES[edge + 3]!]!;
      corners[at + 7] = VERTEX * (4 + cut);
    }
    this.#pathCuts = cuts;
  }

  /**
   * Cuts a tetrahedron on the path, and points the cut's normal toward its edge's first end. Most of the time
   * is spent here, so each number is read once and kept in a variable.
   */
  // prettier-ignore
  #cut(cut: number): void {
    const vertices = this.#vertices;
    const corners = this.#corners;
    const at = 4 * cut;
    const edge = longestEdge(vertices, corners[at]!, corners[at + 1]!, corners[at + 2]!, corners[at + 3]!);
    this.#edges[cut] = edge;
    const a = corners[at + EDGES[edge]!]!, b = corners[at + EDGES[edge + 1]!]!;
    const c = corners[at + EDGES[edge + 2]!]!, d = corners[at + EDGES[edge + 3]!]!;
    const ax = vertices[a]!, ay = vertices[a + 1]!, az = vertices[a + 2]!, aSeed = vertices[a + SEED]!;
    const bx = vertices[b]!, by = vertices[b + 1]!, bz = vertices[b + 2]!, bSeed = vertices[b + SEED]!;
    const made = VERTEX * (4 + cut);

    const seed = (vertices[made + SEED] = scramble(aSeed, bSeed));
    const chance = scramble(seed, seed);
    // The end with the smaller seed has the random weight, so that every tetrahedron on this edge agrees.
    const lean = 0.1 * scramble(chance, chance) * (+(aSeed < bSeed) - +(aSeed > bSeed));
    const x = (vertices[made] = (0.5 + lean) * ax + (0.5 - lean) * bx);
    const y = (vertices[made + 1] = (0.5 + lean) * ay + (0.5 - lean) * by);
    const z = (vertices[made + 2] = (0.5 + lean) * az + (0.5 - lean) * bz);

    const cx = vertices[c]! - x, cy = vertices[c + 1]! - y, cz = vertices[c + 2]! - z;
    const dx = vertices[d]! - x, dy = vertices[d + 1]! - y, dz = vertices[d + 2]! - z;
    const nx = cy * dz - cz * dy, ny = cz * dx - cx * dz, nz = cx * dy - cy * dx;
    const sign = 2 * +((ax - x) * nx + (ay - y) * ny + (az - z) * nz > 0) - 1;
    vertices[made + NORMAL] = sign * nx;
    vertices[made + NORMAL + 1] = sign * ny;
    vertices[made + NORMAL + 2] = sign * nz;

    const { steepest, hillLength, hilliness } = this.#taming;
    const aHeight = vertices[a + HEIGHT]!, bHeight = vertices[b + HEIGHT]!;
    const square = squared(ax - bx, ay - by, az - bz);
    const length = Math.sqrt(square);
    const mean = 0.5 * (aHeight + bHeight);
    let rise = Math.abs(aHeight - bHeight);
    let run = length;
    if (length < hillLength) {
      run *= Math.sqrt(Math.sqrt(length / hillLength));
      rise += (hilliness * Math.min(run, hillLength / 5) + RISE_GAIN * rise) * Math.abs(mean);
    }
    vertices[made + HEIGHT] =
      mean +
      RISE_WEIGHT * seed * Math.min(rise, steepest * run) +
      LENGTH_WEIGHT * chance * lengthPower(square > 1 ? length : square);
  }
}
