import { pow } from "../../math/exact.ts";
import type { Vec3 } from "../../math/vector.ts";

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
const FIRST_HEIGHT = -0.02;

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

function squaredLength(vertices: Float64Array, a: number, b: number): number {
  const x = vertices[a]! - vertices[b]!;
  const y = vertices[a + 1]! - vertices[b + 1]!;
  const z = vertices[a + 2]! - vertices[b + 2]!;
  return x * x + y * y + z * z;
}

/** Where in EDGES a tetrahedron's longest edge is. It has no branch, because the answer cannot be predicted. */
function longestEdge(vertices: Float64Array, a: number, b: number, c: number, d: number): number {
  const ab = squaredLength(vertices, a, b);
  const ac = squaredLength(vertices, a, c);
  const ad = squaredLength(vertices, a, d);
  const bc = squaredLength(vertices, b, c);
  const bd = squaredLength(vertices, b, d);
  const cd = squaredLength(vertices, c, d);
  const longest = Math.max(ab, ac, ad, bc, bd, cd);
  const found =
    (+(ab >= longest) << 5) |
    (+(ac >= longest) << 4) |
    (+(ad >= longest) << 3) |
    (+(bc >= longest) << 2) |
    (+(bd >= longest) << 1) |
    1;
  return 4 * (Math.clz32(found) - 26);
}

// Scratch space.
const normal = new Float64Array(3);
const slope: Vec3 = [0, 0, 0];

/** Sets `normal` to (b − a) × (c − a). */
function faceNormal(vertices: Float64Array, a: number, b: number, c: number): void {
  const bx = vertices[b]! - vertices[a]!;
  const by = vertices[b + 1]! - vertices[a + 1]!;
  const bz = vertices[b + 2]! - vertices[a + 2]!;
  const cx = vertices[c]! - vertices[a]!;
  const cy = vertices[c + 1]! - vertices[a + 1]!;
  const cz = vertices[c + 2]! - vertices[a + 2]!;
  normal[0] = by * cz - bz * cy;
  normal[1] = bz * cx - bx * cz;
  normal[2] = bx * cy - by * cx;
}

function alongNormal(vertices: Float64Array, from: number, to: number): number {
  return (
    (vertices[to]! - vertices[from]!) * normal[0]! +
    (vertices[to + 1]! - vertices[from + 1]!) * normal[1]! +
    (vertices[to + 2]! - vertices[from + 2]!) * normal[2]!
  );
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
  readonly #taming: Taming;

  constructor(seeds: readonly number[], taming: Taming) {
    this.#taming = taming;
    FIRST_CORNERS.forEach((corner, i) => {
      this.#vertices.set([...corner, FIRST_HEIGHT, seeds[i]!], VERTEX * i);
      this.#corners[i] = VERTEX * i;
    });
  }

  /** The mean of the corners of the tetrahedron that holds a point after some cuts. */
  meanAt(x: number, y: number, z: number, cuts: number): number {
    const vertices = this.#vertices;
    const corners = this.#corners;
    const keptEnds = this.#keptEnds;
    let pathCuts = this.#pathCuts;
    for (let cut = 0; cut < cuts; cut++) {
      const known = cut < pathCuts;
      if (!known) this.#cut(cut);
      const made = VERTEX * (4 + cut);
      const side =
        (x - vertices[made]!) * vertices[made + NORMAL]! +
        (y - vertices[made + 1]!) * vertices[made + NORMAL + 1]! +
        (z - vertices[made + 2]!) * vertices[made + NORMAL + 2]!;
      const end = +(side <= 0);
      if (known && end === keptEnds[cut]) continue;
      keptEnds[cut] = end;
      pathCuts = cut + 1;
      const at = 4 * cut;
      const edge = this.#edges[cut]!;
      corners[at + 4] = corners[at + EDGES[edge + end]!]!;
      corners[at + 5] = corners[at + EDGES[edge + 2]!]!;
      corners[at + 6] = corners[at + EDGES[edge + 3]!]!;
      corners[at + 7] = made;
    }
    this.#pathCuts = pathCuts;
    this.#leaf = 4 * cuts;
    let sum = 0;
    for (let i = 0; i < 4; i++) sum += vertices[corners[4 * cuts + i]! + HEIGHT]!;
    return sum / 4;
  }

  /** The same corners, weighted by their nearness to the point, so that the ground has no steps. */
  blendAt(x: number, y: number, z: number, cuts: number): number {
    this.meanAt(x, y, z, cuts);
    this.gradient(slope);
    const vertices = this.#vertices;
    const a = this.#corners[this.#leaf]!;
    return (
      vertices[a + HEIGHT]! +
      (x - vertices[a]!) * slope[0] +
      (y - vertices[a + 1]!) * slope[1] +
      (z - vertices[a + 2]!) * slope[2]
    );
  }

  /** The gradient of the heights in the last point's tetrahedron, in units of height for each radius. */
  gradient(out: Vec3): void {
    const vertices = this.#vertices;
    const corners = this.#corners;
    const leaf = this.#leaf;
    const a = corners[leaf]!;
    let x = 0;
    let y = 0;
    let z = 0;
    let volume = 0;
    // Each corner's rise acts along the normal of the face opposite it.
    for (let i = 0; i < 3; i++) {
      const b = corners[leaf + 1 + i]!;
      faceNormal(vertices, a, corners[leaf + 1 + ((i + 1) % 3)]!, corners[leaf + 1 + ((i + 2) % 3)]!);
      const rise = vertices[b + HEIGHT]! - vertices[a + HEIGHT]!;
      x += rise * normal[0]!;
      y += rise * normal[1]!;
      z += rise * normal[2]!;
      volume = alongNormal(vertices, a, b);
    }
    out[0] = x / volume;
    out[1] = y / volume;
    out[2] = z / volume;
  }

  /** Cuts a tetrahedron on the path, and points the cut's normal toward its edge's first end. */
  #cut(cut: number): void {
    const vertices = this.#vertices;
    const corners = this.#corners;
    const at = 4 * cut;
    const edge = longestEdge(vertices, corners[at]!, corners[at + 1]!, corners[at + 2]!, corners[at + 3]!);
    this.#edges[cut] = edge;
    const a = corners[at + EDGES[edge]!]!;
    const b = corners[at + EDGES[edge + 1]!]!;
    const made = VERTEX * (4 + cut);

    const seed = scramble(vertices[a + SEED]!, vertices[b + SEED]!);
    const chance = scramble(seed, seed);
    // The end with the smaller seed has the random weight, so that every tetrahedron on this edge agrees.
    const order = +(vertices[a + SEED]! < vertices[b + SEED]!) - +(vertices[a + SEED]! > vertices[b + SEED]!);
    const lean = 0.1 * scramble(chance, chance) * order;
    const squared = squaredLength(vertices, a, b);
    for (let axis = 0; axis < 3; axis++) {
      vertices[made + axis] = (0.5 + lean) * vertices[a + axis]! + (0.5 - lean) * vertices[b + axis]!;
    }
    vertices[made + SEED] = seed;

    const { steepest, hillLength, hilliness } = this.#taming;
    const length = Math.sqrt(squared);
    const mean = 0.5 * (vertices[a + HEIGHT]! + vertices[b + HEIGHT]!);
    let rise = Math.abs(vertices[a + HEIGHT]! - vertices[b + HEIGHT]!);
    let run = length;
    if (length < hillLength) {
      run *= Math.sqrt(Math.sqrt(length / hillLength));
      rise += (hilliness * Math.min(run, hillLength / 5) + RISE_GAIN * rise) * Math.abs(mean);
    }
    vertices[made + HEIGHT] =
      mean +
      RISE_WEIGHT * seed * Math.min(rise, steepest * run) +
      LENGTH_WEIGHT * chance * lengthPower(squared > 1 ? length : squared);

    faceNormal(vertices, made, corners[at + EDGES[edge + 2]!]!, corners[at + EDGES[edge + 3]!]!);
    const sign = 2 * +(alongNormal(vertices, made, a) > 0) - 1;
    for (let axis = 0; axis < 3; axis++) vertices[made + NORMAL + axis] = sign * normal[axis]!;
  }
}
