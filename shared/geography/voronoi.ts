import Delaunator from "delaunator";
import type { Random } from "../math/seed.ts";
import { cross, normalise, subtract, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";
import { compassAt } from "../sphere/coordinates.ts";

/** A Voronoi diagram of the unit sphere, as flat tables. */
export type VoronoiTables = {
  /** x, y, z of each cell's site. */
  readonly sites: Float64Array;
  /** Cell n's neighbours are `rings[ringStarts[n]]` up to `rings[ringStarts[n + 1]]`, anticlockwise. */
  readonly ringStarts: Int32Array;
  readonly rings: Int32Array;
};

/** The share of its square that a site may fall in. Any more makes slivers. */
const JITTER = 0.7;

/** Sites that are evened out afterward may start further off. */
const WIDE_JITTER = 0.95;
const EVENING_PHASES = 2;
const EVENING_ROUNDS = 4;
/** Sites push each other within this distance, times the squares along the cube's edge, and by this share of it. */
const ROOMY = 1.7;
const PUSH = 0.22;

const REHEARSAL_SITES = 400;

/** Nearly tan(45° × t), so that the squares of a cube's face cover about equal angles. */
const spread = (t: number) => t * (0.76 + 0.24 * t * t);
/** Roughly the inverse of `spread`. */
const gather = (w: number) => w * (1.34 - 0.34 * Math.abs(w));

/** One site in each square of a cube with `side` squares along an edge. */
function cubeSites(side: number, random: Random, jitter: number): Float64Array {
  const sites = new Float64Array(3 * 6 * side * side);
  const along = (square: number) => spread((2 * square + 1 + random.between(-jitter, jitter)) / side - 1);
  for (let face = 0, at = 0; face < 6; face++) {
    const axis = face >> 1;
    for (let square = 0; square < side * side; square++, at += 3) {
      const a = along(square % side);
      const b = along(Math.floor(square / side));
      const scale = 1 / Math.sqrt(1 + a * a + b * b);
      sites[at + axis] = face & 1 ? -scale : scale;
      sites[at + ((axis + 1) % 3)] = a * scale;
      sites[at + ((axis + 2) % 3)] = b * scale;
    }
  }
  return sites;
}

/** Every site but the last, projected from that one. Circles stay circles, so Delaunay's triangles carry over. */
function projected(sites: Float64Array): Float64Array {
  const last = sites.length / 3 - 1;
  const { east, north, up } = compassAt([sites[3 * last]!, sites[3 * last + 1]!, sites[3 * last + 2]!]);
  const plane = new Float64Array(2 * last);
  for (let cell = 0; cell < last; cell++) {
    const x = sites[3 * cell]!;
    const y = sites[3 * cell + 1]!;
    const z = sites[3 * cell + 2]!;
    const scale = 1 / (1 - (x * up[0] + y * up[1] + z * up[2]));
    plane[2 * cell] = scale * (x * east[0] + y * east[1] + z * east[2]);
    plane[2 * cell + 1] = scale * (x * north[0] + y * north[1] + z * north[2]);
  }
  return plane;
}

/** A diagram of 6 × side² cells. */
export function voronoiTables(side: number, random: Random): VoronoiTables {
  return tablesOf(cubeSites(side, random, JITTER));
}

/** Each site moves away from the neighbours that are nearer than `roomy`, and a little toward the others. */
function pushApart({ sites, ringStarts, rings }: VoronoiTables, roomy: number): void {
  for (let cell = 0, at = 0; at < sites.length; cell++, at += 3) {
    // prettier-ignore
    let x = 0, y = 0, z = 0;
    for (let link = ringStarts[cell]!; link < ringStarts[cell + 1]!; link++) {
      const dx = sites[at]! - sites[3 * rings[link]!]!;
      const dy = sites[at + 1]! - sites[3 * rings[link]! + 1]!;
      const dz = sites[at + 2]! - sites[3 * rings[link]! + 2]!;
      const squeeze = roomy / Math.sqrt(dx * dx + dy * dy + dz * dz) - 1;
      const push = squeeze + 0.8 * Math.abs(squeeze);
      x += push * dx;
      y += push * dy;
      z += push * dz;
    }
    x = sites[at]! + PUSH * x;
    y = sites[at + 1]! + PUSH * y;
    z = sites[at + 2]! + PUSH * z;
    const scale = 1 / Math.sqrt(x * x + y * y + z * z);
    sites[at] = x * scale;
    sites[at + 1] = y * scale;
    sites[at + 2] = z * scale;
  }
}

/** Likewise, with sites that keep their distance and form no rows, so that the triangles between them are even. */
export function evenVoronoiTables(side: number, random: Random): VoronoiTables {
  let tables = tablesOf(cubeSites(side, random, WIDE_JITTER));
  for (let phase = 0; phase < EVENING_PHASES; phase++) {
    for (let round = 0; round < EVENING_ROUNDS; round++) pushApart(tables, ROOMY / side);
    tables = tablesOf(tables.sites);
  }
  return tables;
}

function tablesOf(sites: Float64Array): VoronoiTables {
  const pole = sites.length / 3 - 1;
  const plane = projected(sites);
  // Node 20 compiles Delaunator's sort in the midst of its first long pass, and then falls back from that code a
  // thousand times. A small rehearsal shows it the rest of the function first.
  new Delaunator(plane.subarray(0, 2 * REHEARSAL_SITES));
  const { triangles, halfedges, hull } = new Delaunator(plane);
  // An edge out of each site; on the hull, the one from which a walk round the site misses nothing.
  const ringStarts = new Int32Array(pole + 2).fill(-1);
  for (let edge = 0; edge < triangles.length; edge++) {
    if (halfedges[edge] === -1 || ringStarts[triangles[edge]!] === -1) ringStarts[triangles[edge]!] = edge;
  }
  const rings = new Int32Array(6 * (pole + 1) - 12);
  let end = 0;
  for (let cell = 0; cell < pole; cell++) {
    const first = ringStarts[cell]!;
    ringStarts[cell] = end;
    let edge = first;
    do {
      const back = edge % 3 === 0 ? edge + 2 : edge - 1;
      rings[end++] = triangles[edge % 3 === 2 ? edge - 2 : edge + 1]!;
      edge = halfedges[back]!;
      if (edge === -1) {
        rings[end++] = triangles[back]!;
        rings[end++] = pole;
      }
    } while (edge !== first && edge !== -1);
  }
  ringStarts[pole] = end;
  rings.set(hull.toReversed(), end);
  ringStarts[pole + 1] = rings.length;
  return { sites, ringStarts, rings };
}

/** Reads a diagram's tables. */
export class Voronoi {
  readonly sites: Float64Array;
  readonly ringStarts: Int32Array;
  readonly rings: Int32Array;
  readonly count: number;
  /** The side of a square as large as the mean cell, on the unit sphere. */
  readonly spacing: number;
  readonly #side: number;

  constructor({ sites, ringStarts, rings }: VoronoiTables) {
    this.sites = sites;
    this.ringStarts = ringStarts;
    this.rings = rings;
    this.count = sites.length / 3;
    this.spacing = Math.sqrt((4 * Math.PI) / this.count);
    this.#side = Math.round(Math.sqrt(this.count / 6));
  }

  site(cell: number): Vec3 {
    return [this.sites[3 * cell]!, this.sites[3 * cell + 1]!, this.sites[3 * cell + 2]!];
  }

  neighbours(cell: number): Int32Array {
    return this.rings.subarray(this.ringStarts[cell], this.ringStarts[cell + 1]);
  }

  /** Corner i lies between neighbours i and i + 1. */
  corners(cell: number): Vec3[] {
    const site = this.site(cell);
    const spokes = Array.from(this.neighbours(cell), (other) => subtract(this.site(other), site));
    return spokes.map((spoke, i) => normalise(cross(spoke, spokes[(i + 1) % spokes.length]!)));
  }

  /** The cell whose site is nearest to a point, by a walk from `start`. */
  cellUnder(point: ReadonlyVec3, start = this.#squareUnder(point)): number {
    const { sites, ringStarts, rings } = this;
    const x = point[0];
    const y = point[1];
    const z = point[2];
    let nearest = start;
    let closeness = x * sites[3 * start]! + y * sites[3 * start + 1]! + z * sites[3 * start + 2]!;
    for (let cell = -1; cell !== nearest;) {
      cell = nearest;
      for (let link = ringStarts[cell]!; link < ringStarts[cell + 1]!; link++) {
        const other = rings[link]!;
        const its = x * sites[3 * other]! + y * sites[3 * other + 1]! + z * sites[3 * other + 2]!;
        if (its <= closeness) continue;
        closeness = its;
        nearest = other;
      }
    }
    return nearest;
  }

  #squareUnder(point: ReadonlyVec3): number {
    const side = this.#side;
    let axis = Math.abs(point[1]) > Math.abs(point[0]) ? 1 : 0;
    if (Math.abs(point[2]) > Math.abs(point[axis]!)) axis = 2;
    const scale = 1 / Math.abs(point[axis]!);
    const column = Math.min(0.5 * side * (1 + gather(scale * point[(axis + 1) % 3]!)), side - 1) | 0;
    const row = Math.min(0.5 * side * (1 + gather(scale * point[(axis + 2) % 3]!)), side - 1) | 0;
    return ((2 * axis + Number(point[axis]! < 0)) * side + row) * side + column;
  }
}
