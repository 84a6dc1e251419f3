import type { Vec3 } from "../../shared/math/vector.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { Canvas } from "./canvas.ts";
import { LatticeReader } from "./lattice-reader.ts";
import type { MapOptions } from "./options.ts";

const TILE = 64;
/** Rows surveyed at once: with their margin, one tile. This bounds the memory that a wide map takes. */
const SURVEY_ROWS = TILE - 2;

/** The pixels of a square along a Hilbert curve, from its top left corner to its top right. */
function hilbertCurve(side: number): [column: number, row: number][] {
  if (side === 1) return [[0, 0]];
  const half = side / 2;
  const quarter = hilbertCurve(half);
  return [
    ...quarter.map(([x, y]): [number, number] => [y, x]),
    ...quarter.map(([x, y]): [number, number] => [x, y + half]),
    ...quarter.map(([x, y]): [number, number] => [x + half, y + half]),
    ...quarter.map(([x, y]): [number, number] => [side - 1 - y, half - 1 - x]),
  ];
}

const TILE_ORDER = Uint8Array.from(hilbertCurve(TILE).flat());

/** Some whole rows of a map. */
export interface Band {
  readonly top: number;
  readonly rows: number;
}

/**
 * The terrain under a band's pixels, and under a margin of one pixel all round, so that each has four
 * neighbours. Off the globe, a height is NaN.
 */
export class Survey {
  /** From a pixel's index to that of the one below it. */
  readonly stride: number;
  readonly directions: Float64Array;
  readonly heightsM: Float64Array;
  readonly watersM: Float64Array;
  readonly biomes: Uint8Array;
  /** The ground that a pixel spans, along its longer side. */
  readonly sidesM: Float32Array;
  readonly band: Band;

  constructor(planet: Planet, reader: LatticeReader, canvas: Canvas, width: number, band: Band) {
    this.band = band;
    this.stride = width + 2;
    const count = this.stride * (band.rows + 2);
    this.directions = new Float64Array(3 * count);
    this.heightsM = new Float64Array(count).fill(NaN);
    this.watersM = new Float64Array(count);
    this.biomes = new Uint8Array(count);
    this.sidesM = new Float32Array(count);
    this.#measure(planet.radius, canvas);
    this.#read(reader);
  }

  indexOf(column: number, row: number): number {
    return (row - this.band.top + 1) * this.stride + column + 1;
  }

  directionAt(at: number, out: Vec3): Vec3 {
    for (let axis = 0; axis < 3; axis++) out[axis] = this.directions[3 * at + axis]!;
    return out;
  }

  isWet(at: number): boolean {
    return this.watersM[at]! > this.heightsM[at]!;
  }

  #measure(radius: number, canvas: Canvas): void {
    const { top, rows } = this.band;
    const lineAt = (row: number) => directionsAlong(canvas, row, this.stride + 2);
    let [above, line] = [lineAt(top - 2), lineAt(top - 1)];
    for (let row = top - 1, at = 0; row <= top + rows; row++) {
      const below = lineAt(row + 1);
      this.directions.set(line.subarray(3, -3), 3 * at);
      for (let i = 3; i <= 3 * this.stride; i += 3, at++) {
        const across = shorter(gap(line, i, line, i - 3), gap(line, i, line, i + 3));
        const down = shorter(gap(line, i, above, i), gap(line, i, below, i));
        this.sidesM[at] = radius * Math.max(across, down);
      }
      [above, line] = [line, below];
    }
  }

  /** Generators keep their last descent, and a curve that lingers in each small square reuses more of it than rows do. */
  #read(reader: LatticeReader): void {
    const direction: Vec3 = [0, 0, 0];
    for (let left = 0; left < this.stride; left += TILE) {
      for (let step = 0; step < TILE_ORDER.length; step += 2) {
        const column = left + TILE_ORDER[step]!;
        const at = TILE_ORDER[step + 1]! * this.stride + column;
        if (column >= this.stride || at >= this.heightsM.length || Number.isNaN(this.directions[3 * at]))
          continue;
        reader.read(this.directionAt(at, direction), this.sidesM[at]!);
        this.heightsM[at] = reader.heightM;
        this.watersM[at] = reader.waterM;
        this.biomes[at] = reader.biome;
      }
    }
  }
}

export function splitIntoBands({ top, rows }: Band, rowsEach: number): Band[] {
  return Array.from({ length: Math.ceil(rows / rowsEach) }, (_, i) => ({
    top: top + i * rowsEach,
    rows: Math.min(rowsEach, rows - i * rowsEach),
  }));
}

/** Surveys a band from the top, some rows at a time, on vertices that lie at most so many pixels apart. */
export function* surveysOf(
  planet: Planet,
  options: MapOptions,
  band: Band,
  pixelsAVertex: number,
): Generator<Survey> {
  const canvas = new Canvas(options);
  const reader = new LatticeReader(planet, pixelsAVertex);
  for (const part of splitIntoBands(band, SURVEY_ROWS))
    yield new Survey(planet, reader, canvas, options.width, part);
}

/** The directions of a row's pixels, from two left of the map. */
function directionsAlong(canvas: Canvas, row: number, count: number): Float64Array {
  const line = new Float64Array(3 * count).fill(NaN);
  const direction: Vec3 = [0, 0, 0];
  for (let i = 0; i < count; i++) {
    if (!canvas.toGlobe(i - 2, row, direction)) continue;
    for (let axis = 0; axis < 3; axis++) line[3 * i + axis] = direction[axis]!;
  }
  return line;
}

function gap(first: Float64Array, i: number, second: Float64Array, j: number): number {
  const x = first[i]! - second[j]!;
  const y = first[i + 1]! - second[j + 1]!;
  const z = first[i + 2]! - second[j + 2]!;
  return Math.sqrt(x * x + y * y + z * z);
}

/** The shorter of the gaps to two neighbours, either of which may be off the globe. */
function shorter(first: number, second: number): number {
  return Math.min(first || 2, second || 2);
}
