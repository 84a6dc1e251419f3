import { twoTo } from "../../math/exact.ts";
import type { Vec3 } from "../../math/vector.ts";
import { triangleOf } from "../../sphere/chunk-id.ts";
import type { Grid } from "../../sphere/grid.ts";
import { spherePoint } from "../../sphere/icosahedron.ts";
import { LATTICE_LEVELS, SEGMENTS, VERTEX_COLUMN, VERTEX_COUNT, VERTEX_ROW } from "../../sphere/lattice.ts";
import { groundLevel, spacingM, type Scale } from "../../sphere/scale.ts";
import type { Relief } from "../generator.ts";
import { reliefScale } from "../midpoint/detail.ts";
import { readTile } from "./tile.ts";

export type HillTables = {
  readonly tile: Int16Array;
  /** For each vertex of the grid, the standard deviation of the hills' height, in metres as on Earth. */
  readonly hillsM: Uint16Array;
};

export const HIGHEST_HILLS_M = 680;
/** From one of the tile's heights to the next, at its larger size on Earth. */
const BROAD_STEP_M = 850;
/** The smaller size is this many times finer and this share as high, and is turned by a 3-4-5 triangle. */
const FINER = 6.3;
const FINE_SHARE = 0.19;
/** The tile slides by this many steps for the root of each metre of hills, which hides that it repeats. */
const DRIFT = 4;
/** The hemispheres are mapped apart, and blend within this many of the tile's steps from the equator. */
const BLEND_STEPS = 24;

/** Lays the eroded tile over a relief, at two sizes. */
export class Hills {
  readonly #tile: Int16Array;
  readonly #hillsM: Uint16Array;
  readonly #grid: Grid;
  readonly #steps: number;
  readonly #mmAUnit: number;
  readonly #point: Vec3 = [0.5, 0.5, 0.5];
  #drift = 0.5;
  #value = 0.5;

  constructor(radius: number, grid: Grid, { tile, hillsM }: HillTables) {
    const relief = reliefScale(radius);
    this.#tile = tile;
    this.#hillsM = hillsM;
    this.#grid = grid;
    this.#steps = (1.5 * radius) / (BROAD_STEP_M * relief);
    this.#mmAUnit = (1000 * relief) / 1.5;
  }

  /** The millimetres to add at a vertex, given in steps of a level. */
  heightMm(face: number, u: number, v: number, level: number): number {
    const grid = this.#grid;
    const hillsM = this.#hillsM;
    const step = twoTo(-level);
    const gridU = u * step * grid.steps;
    const gridV = v * step * grid.steps;
    const column = Math.min(gridU, grid.steps - 1) | 0;
    const row = Math.min(gridV, grid.steps - 1 - column) | 0;
    // Whole numbers times short binary fractions are exact, so triangles that share the vertex agree.
    const b = gridU - column;
    const c = gridV - row;
    const atB = hillsM[grid.vertex(face, column + 1, row)]!;
    const atC = hillsM[grid.vertex(face, column, row + 1)]!;
    const sizeM =
      b + c > 1
        ? atB * (1 - c) + atC * (1 - b) + hillsM[grid.vertex(face, column + 1, row + 1)]! * (b + c - 1)
        : atB * b + atC * c + hillsM[grid.vertex(face, column, row)]! * (1 - b - c);
    if (sizeM === 0) return 0;

    this.#drift = DRIFT * Math.sqrt(sizeM);
    const y = spherePoint(face, u * step, v * step, this.#point)[1];
    const blend = (Math.abs(y) * this.#steps) / BLEND_STEPS;
    this.#readHemisphere(y < 0 ? -1 : 1);
    let value = this.#value;
    if (blend < 1) {
      this.#readHemisphere(y < 0 ? 1 : -1);
      const own = 0.5 + 0.25 * blend * (3 - blend * blend);
      value = value * own + this.#value * (1 - own);
    }
    return Math.floor(sizeM * this.#mmAUnit * value + 0.5) | 0;
  }

  /** By stereographic projection, which keeps shapes. Hills grow toward the poles, in height as in breadth. */
  #readHemisphere(side: number): void {
    const point = this.#point;
    const size = 1 + side * point[1];
    const scale = this.#steps / size;
    const u = point[0] * scale + 61 * side + this.#drift;
    const v = side * point[2] * scale;
    const broad = readTile(this.#tile, u, v);
    const fine = readTile(this.#tile, FINER * (0.8 * u + 0.6 * v) + 2 * broad, FINER * (0.8 * v - 0.6 * u));
    // Crests are rugged, and valleys are filled smooth.
    const rugged = 0.75 + (0.6 * broad) / (1 + Math.abs(broad));
    this.#value = size * (broad + FINE_SHARE * rugged * fine);
  }
}

/** How far hills may stray from a lattice, which bends less and less below the tile's finer step. */
function strayM(stepM: number, relief: number): number {
  const fineM = (relief * BROAD_STEP_M) / FINER;
  return Math.min(stepM * Math.min((2 * stepM) / fineM, 1.2) + 0.001, 6 * relief * HIGHEST_HILLS_M);
}

export function withHills(scale: Scale, relief: Relief, hills: Hills): Relief {
  const { radius, maxDepth } = scale;
  const finest = groundLevel(scale);
  return {
    deviationM: relief.deviationM.map((ownM, depth) =>
      depth === maxDepth ? 0 : ownM + strayM(spacingM(radius, depth), reliefScale(radius)),
    ),
    chunk(id) {
      const chunk = relief.chunk(id);
      const { face, level, u, v, sign } = triangleOf(id);
      for (let vertex = 0; vertex < VERTEX_COUNT; vertex++) {
        const column = SEGMENTS * u + sign * VERTEX_COLUMN[vertex]!;
        const row = SEGMENTS * v + sign * VERTEX_ROW[vertex]!;
        chunk.heights[vertex]! += hills.heightMm(face, column, row, level + LATTICE_LEVELS);
      }
      return chunk;
    },
    vertex(face, u, v, out) {
      relief.vertex(face, u, v, out);
      out.heightMm += hills.heightMm(face, u, v, finest);
    },
  };
}
