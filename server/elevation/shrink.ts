// Reads a grid that may be far larger than memory, a band of rows at a time, and averages it down.

import type { ElevationOptions } from "./options.ts";
import { checkSize, invalid, shrunkSize, type Grid, type Size } from "./raster.ts";
import { markAllVoids } from "./voids.ts";

const USUAL_BAND_CELLS = 2 ** 22;
const MAX_BAND_CELLS = 2 ** 26;

export interface BandedGrid extends Size {
  /** How many rows the file packs together. A band of part of them unpacks them all. */
  readonly blockRows: number;
  readonly nodata?: number | undefined;
  readRows(top: number, count: number): Float32Array | Promise<Float32Array>;
}

/** The cell, of `fewer`, that holds the middle of a cell of `count`. */
const cellOver = (at: number, count: number, fewer: number) => Math.floor(((at + 0.5) * fewer) / count);

/** Adds a row's known values to the row of sums that begins at `first`. Hot: it runs over every cell of a file. */
function addRow(
  row: Float32Array,
  ends: Uint32Array,
  first: number,
  sums: Float32Array,
  counts: Uint32Array,
) {
  for (let cell = 0, at = 0; cell < ends.length; cell++) {
    let sum = 0;
    let count = 0;
    for (const end = ends[cell]!; at < end; at++) {
      if (Number.isNaN(row[at])) continue;
      sum += row[at]!;
      count++;
    }
    sums[first + cell]! += sum;
    counts[first + cell]! += count;
  }
}

/** The whole grid; or with `shrink`, one over the same place, each of whose cells is the mean of those under it. */
export async function readBands(grid: BandedGrid, options: ElevationOptions): Promise<Grid> {
  const { columns, rows, blockRows, nodata } = grid;
  const { shrink = 1 } = options;
  checkSize(grid, shrink);
  if (shrink === 1) return { columns, rows, values: await grid.readRows(0, rows) };
  if (columns > MAX_BAND_CELLS)
    throw invalid(`Its rows have ${columns} cells, and may have ${MAX_BAND_CELLS}.`);

  const small = shrunkSize(grid, shrink);
  const sums = new Float32Array(small.columns * small.rows);
  const counts = new Uint32Array(sums.length);
  const ends = new Uint32Array(small.columns);
  for (let column = 0; column < columns; column++)
    ends[cellOver(column, columns, small.columns)] = column + 1;
  const wholeBlocks = blockRows * Math.ceil(USUAL_BAND_CELLS / columns / blockRows);
  const bandRows = Math.min(wholeBlocks, Math.floor(MAX_BAND_CELLS / columns));
  for (let top = 0; top < rows; top += bandRows) {
    const count = Math.min(bandRows, rows - top);
    const values = await grid.readRows(top, count);
    // A mark must not be averaged with heights.
    markAllVoids({ values, nodata }, options);
    for (let row = 0; row < count; row++) {
      const first = cellOver(top + row, rows, small.rows) * small.columns;
      addRow(values.subarray(row * columns, (row + 1) * columns), ends, first, sums, counts);
    }
  }
  for (let at = 0; at < sums.length; at++) sums[at]! /= counts[at]!;
  return { ...small, values: sums };
}
