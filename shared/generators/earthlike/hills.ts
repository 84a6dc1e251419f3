import { triangleOf } from "../../sphere/chunk-id.ts";
import type { Grid } from "../../sphere/grid.ts";
import { SEGMENTS, VERTEX_COUNT, vertexIndex } from "../../sphere/lattice.ts";
import { groundLevel, spacingM, type Scale } from "../../sphere/scale.ts";
import type { Relief } from "../generator.ts";
import { reliefScale } from "../midpoint/detail.ts";
import { Points } from "./points.ts";
import type { Kernel } from "./simd/kernel.ts";
import { readTile } from "./tile.ts";

export type HillTables = {
  readonly tile: Float32Array;
  /** For each vertex of the grid, the standard deviation of the hills' height, in metres as on Earth. */
  readonly hillsM: Uint16Array;
};

export const HIGHEST_HILLS_M = 1000;
/** From one of the tile's heights to the next, at its larger size on Earth. */
const BROAD_STEP_M = 1500;
/** The smaller size is this many times finer and this share as high, and is turned by a 3-4-5 triangle. */
const FINER = 6.3;
const FINE_SHARE = 0.34;
/** Hills higher than this get the tile at a third size, finer by as much again. */
const CRAGGY_M = 160;
const CRAG_SHARE = 0.054;
/** The tile slides by this many of the grid's edges for the root of each metre of hills, which hides that it repeats. */
const DRIFT = 0.011;
/** The hemispheres are mapped apart, and blend within this many of the tile's steps from the equator. */
const BLEND_STEPS = 16;

/** Reads the eroded tile at up to three sizes. Each pass is a short loop, so that the processor overlaps many vertices. */
export class Hills {
  readonly points: Points;
  /** For each of the last points, from about −3 in a valley to 3 on a crest, however low the hills are there. */
  readonly shapes: Float64Array;
  readonly kernel: Kernel | null;
  readonly #tile: Float32Array;
  readonly #hillsM: Uint16Array;
  readonly #grid: Grid;
  readonly #steps: number;
  readonly #drift: number;
  readonly #mmAUnit: number;
  readonly #sizesM: Float64Array;
  readonly #places = new Float64Array(2 * VERTEX_COUNT);
  readonly #fine = new Float64Array(VERTEX_COUNT);
  readonly #otherShapes = new Float64Array(VERTEX_COUNT);

  constructor(radius: number, grid: Grid, { tile, hillsM }: HillTables, kernel: Kernel | null) {
    const relief = reliefScale(radius);
    this.points = new Points(grid.level, kernel);
    this.shapes = kernel?.shapes ?? new Float64Array(VERTEX_COUNT);
    this.#sizesM = kernel?.sizesM ?? new Float64Array(VERTEX_COUNT);
    this.kernel = kernel;
    this.#tile = tile;
    this.#hillsM = hillsM;
    this.#grid = grid;
    this.#steps = (1.5 * radius) / (BROAD_STEP_M * relief);
    this.#drift = (DRIFT * this.#steps) / grid.steps;
    this.#mmAUnit = (1000 * relief) / 1.5;
  }

  /** Adds the hills to the millimetres of the points. */
  raise(heights: Int32Array): void {
    const { count, directions, together } = this.points;
    const { shapes } = this;
    const sizesM = this.#sizesM;
    const mmAUnit = this.#mmAUnit;
    if (together) this.#measureTogether();
    else this.#measureApart();
    if (this.#flat()) return void shapes.fill(0, 0, count);
    if (count > 1 && this.kernel)
      return this.kernel.raise(heights, this.#tile, this.#steps, this.#drift, mmAUnit);
    if (this.#read(1, shapes)) this.#blendHemispheres();
    // The projection makes hills broader toward the poles, so they are higher there too.
    for (let i = 0; i < count; i++) {
      if (sizesM[i] === 0) shapes[i] = 0;
      const heightMm = sizesM[i]! * mmAUnit * (1 + Math.abs(directions[3 * i + 1]!)) * shapes[i]!;
      heights[i] = (heights[i]! + (heightMm | 0)) | 0;
    }
  }

  /** The deep sea has no hills. */
  #flat(): boolean {
    for (let i = 0; i < this.points.count; i++) if (this.#sizesM[i] !== 0) return false;
    return true;
  }

  /** Interpolates `hillsM` in the grid's triangle that holds all the points. */
  #measureTogether(): void {
    const grid = this.#grid;
    const hillsM = this.#hillsM;
    const sizesM = this.#sizesM;
    const { count, face, middle, places } = this.points;
    const column = Math.min(middle[0]! | 0, grid.steps - 1);
    const row = Math.min(middle[1]! | 0, grid.steps - 1 - column);
    const atB = hillsM[grid.vertex(face, column + 1, row)]!;
    const atC = hillsM[grid.vertex(face, column, row + 1)]!;
    const turned = +(middle[0]! + middle[1]! - column - row > 1);
    const third = hillsM[grid.vertex(face, column + turned, row + turned)]!;
    const atA = turned ? atB + atC - third : third;
    // Whole numbers times short binary fractions are exact, so triangles that share a vertex agree on it.
    for (let i = 0; i < count; i++) {
      sizesM[i] = atA + (atB - atA) * (places[2 * i]! - column) + (atC - atA) * (places[2 * i + 1]! - row);
    }
  }

  /** The same for a lattice over many triangles: reads those of its vertices that are the grid's, and halves the gaps. */
  #measureApart(): void {
    const grid = this.#grid;
    const hillsM = this.#hillsM;
    const sizesM = this.#sizesM;
    const { face, places, stride } = this.points;
    for (let row = 0; row <= SEGMENTS; row += stride) {
      const last = vertexIndex(row, SEGMENTS - row);
      for (let i = vertexIndex(row, 0); i <= last; i += stride) {
        sizesM[i] = hillsM[grid.vertex(face, places[2 * i]! | 0, places[2 * i + 1]! | 0)]!;
      }
    }
    for (let gap = stride, half = gap >> 1; half > 0; gap = half, half >>= 1) {
      for (let row = 0; row < SEGMENTS; row += gap) {
        const first = vertexIndex(row, 0);
        const between = vertexIndex(row + half, 0);
        const next = vertexIndex(row + gap, 0);
        for (let column = 0; row + column < SEGMENTS; column += gap) {
          const atA = sizesM[first + column]!;
          const atB = sizesM[first + column + gap]!;
          const atC = sizesM[next + column]!;
          sizesM[first + column + half] = 0.5 * (atA + atB);
          sizesM[between + column] = 0.5 * (atA + atC);
          sizesM[between + column + half] = 0.5 * (atB + atC);
        }
      }
    }
  }

  /**
   * Maps each point's own hemisphere (`side` 1) or the other (−1) by stereographic projection, which keeps
   * shapes. Gives whether any point is so near the equator that both count.
   */
  #read(side: number, shapes: Float64Array): boolean {
    const { count, directions } = this.points;
    const places = this.#places;
    const sizesM = this.#sizesM;
    const fine = this.#fine;
    const steps = this.#steps;
    const drift = this.#drift;
    const band = BLEND_STEPS / steps;
    let straddles = false;
    let craggy = false;
    for (let i = 0; i < count; i++) {
      const y = directions[3 * i + 1]!;
      const pole = y < 0 ? -side : side;
      const scale = steps / (1 + pole * y);
      if (Math.abs(y) < band) straddles = true;
      if (sizesM[i]! > CRAGGY_M) craggy = true;
      places[2 * i] = directions[3 * i]! * scale + 61 * pole + drift * Math.sqrt(sizesM[i]!);
      places[2 * i + 1] = pole * directions[3 * i + 2]! * scale;
    }
    readTile(this.#tile, places, count, shapes);
    this.#readFiner(shapes);
    // Crests are rugged, and valleys are filled smooth.
    for (let i = 0; i < count; i++) shapes[i]! += FINE_SHARE * (0.75 + 0.2 * shapes[i]!) * fine[i]!;
    if (craggy) this.#addCrags(shapes);
    return straddles;
  }

  /** Moves the places on to the next size, bent by `shapes`, and reads them into `#fine`. */
  #readFiner(shapes: Float64Array): void {
    const { count } = this.points;
    const places = this.#places;
    for (let i = 0; i < count; i++) {
      const u = places[2 * i]!;
      const v = places[2 * i + 1]!;
      places[2 * i] = 0.8 * FINER * u + 0.6 * FINER * v + 2 * shapes[i]!;
      places[2 * i + 1] = 0.8 * FINER * v - 0.6 * FINER * u;
    }
    readTile(this.#tile, places, count, this.#fine);
  }

  #addCrags(shapes: Float64Array): void {
    const { count } = this.points;
    const sizesM = this.#sizesM;
    const fine = this.#fine;
    this.#readFiner(fine);
    for (let i = 0; i < count; i++) {
      if (sizesM[i]! <= CRAGGY_M) continue;
      shapes[i]! += CRAG_SHARE * (1 - CRAGGY_M / sizesM[i]!) * (0.8 + 0.25 * shapes[i]!) * fine[i]!;
    }
  }

  #blendHemispheres(): void {
    const { count, directions } = this.points;
    const { shapes } = this;
    this.#read(-1, this.#otherShapes);
    const band = BLEND_STEPS / this.#steps;
    for (let i = 0; i < count; i++) {
      if (Math.abs(directions[3 * i + 1]!) >= band) continue;
      const off = Math.abs(directions[3 * i + 1]!) / band;
      const own = 0.5 + 0.25 * off * (3 - off * off);
      shapes[i] = shapes[i]! * own + this.#otherShapes[i]! * (1 - own);
    }
  }
}

/** How far hills may stray from a lattice, which bends less and less below the tile's finest step. */
function strayM(stepM: number, relief: number): number {
  const fineM = (relief * BROAD_STEP_M) / (FINER * FINER);
  return Math.min(stepM * Math.min((2 * stepM) / fineM, 1.6) + 0.001, 7 * relief * HIGHEST_HILLS_M);
}

export function withHills(scale: Scale, relief: Relief, hills: Hills): Relief {
  const { radius, maxDepth } = scale;
  const finest = groundLevel(scale);
  const heights = new Int32Array(1);
  return {
    deviationM: relief.deviationM.map((ownM, depth) =>
      depth === maxDepth ? 0 : ownM + strayM(spacingM(radius, depth), reliefScale(radius)),
    ),
    chunk(id) {
      const chunk = relief.chunk(id);
      hills.points.setLattice(triangleOf(id));
      hills.raise(chunk.heights);
      return chunk;
    },
    vertex(face, u, v, out) {
      relief.vertex(face, u, v, out);
      heights[0] = out.heightMm;
      hills.points.setVertex(face, u, v, finest);
      hills.raise(heights);
      out.heightMm = heights[0];
    },
  };
}
