import type { Vec3 } from "../../shared/math/vector.ts";
import { ROW_MARGIN, type Canvas } from "./canvas.ts";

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

  constructor(radius: number, canvas: Canvas, width: number, band: Band) {
    this.band = band;
    this.stride = width + 2;
    const count = this.stride * (band.rows + 2);
    this.directions = new Float64Array(3 * count);
    this.heightsM = new Float64Array(count).fill(NaN);
    this.watersM = new Float64Array(count);
    this.biomes = new Uint8Array(count);
    this.sidesM = new Float32Array(count);
    this.#measure(radius, canvas);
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
    const { stride } = this;
    const newLine = () => new Float64Array(3 * (stride - 2 + 2 * ROW_MARGIN));
    let [line, below] = [newLine(), newLine()];
    const gapsAbove = new Float64Array(stride);
    canvas.rowToGlobe(top - 2, line);
    // The row above the first is measured only for its gaps, and the first then takes its place.
    for (let row = top - 2; row <= top + rows; row++) {
      const at = Math.max(this.indexOf(-1, row), 0);
      canvas.rowToGlobe(row + 1, below);
      this.directions.set(line.subarray(3, -3), 3 * at);
      measureSides(radius, line, below, gapsAbove, this.sidesM.subarray(at, at + stride));
      [line, below] = [below, line];
    }
  }
}

export function splitIntoBands({ top, rows }: Band, rowsEach: number): Band[] {
  return Array.from({ length: Math.ceil(rows / rowsEach) }, (_, i) => ({
    top: top + i * rowsEach,
    rows: Math.min(rowsEach, rows - i * rowsEach),
  }));
}

/**
 * A pixel spans the shorter of the gaps to its two neighbours, across or down, whichever is longer. `gapsAbove`
 * has the squared gaps to the row above, and is left with those to the row below.
 */
// prettier-ignore
function measureSides(radius: number, line: Float64Array, below: Float64Array, gapsAbove: Float64Array, sidesM: Float32Array): void {
  let x = line[3]!, y = line[4]!, z = line[5]!;
  let left = squaredGap(x - line[0]!, y - line[1]!, z - line[2]!);
  for (let i = 0, at = 3; i < sidesM.length; i++, at += 3) {
    const nextX = line[at + 3]!, nextY = line[at + 4]!, nextZ = line[at + 5]!;
    const right = squaredGap(x - nextX, y - nextY, z - nextZ);
    const down = squaredGap(x - below[at]!, y - below[at + 1]!, z - below[at + 2]!);
    sidesM[i] = radius * Math.sqrt(Math.max(Math.min(left, right), Math.min(gapsAbove[i]!, down)));
    gapsAbove[i] = down;
    left = right;
    x = nextX;
    y = nextY;
    z = nextZ;
  }
}

/** A neighbour that is off the globe, or in the same place, counts as being on its far side. */
function squaredGap(x: number, y: number, z: number): number {
  const squared = x * x + y * y + z * z;
  return squared > 0 ? squared : 4;
}
