import { clamp, lerp } from "../../shared/math/exact.ts";
import type { ElevationOptions } from "./options.ts";
import type { Grid, Raster } from "./raster.ts";

/** Values that programs write for a void, often without saying so. */
const USUAL_MARKS = [-9999, -32_767, -32_768, 32_767, 65_535, -99_999, -999_999];
const LEAST_MARK = Math.min(...USUAL_MARKS.map(Math.abs));
const FLOAT_MARKS_FROM = 1e30;
const NEAR_MARK = 100;
const SMOOTHING_PASSES = 12;

export function markVoids(values: Float32Array, mark: number): void {
  const stored = Math.fround(mark);
  for (let at = 0; at < values.length; at++) if (values[at] === stored) values[at] = NaN;
}

/** Finds marks that a file does not declare. In a trench, −9999 is a depth: there it is one of many like it. */
function markUsualVoids(values: Float32Array): void {
  const found = new Set<number>();
  for (let at = 0; at < values.length; at++) {
    const size = Math.abs(values[at]!);
    if (size > FLOAT_MARKS_FROM) values[at] = NaN;
    else if (size >= LEAST_MARK && USUAL_MARKS.includes(values[at]!)) found.add(values[at]!);
  }
  for (const mark of USUAL_MARKS.filter((each) => found.has(each))) {
    let lead = 0;
    for (let at = 0; at < values.length; at++) {
      const value = values[at]!;
      if (value === mark) lead++;
      else if (Math.abs(value - mark) <= NEAR_MARK && !USUAL_MARKS.includes(value)) lead--;
    }
    if (lead > 0) markVoids(values, mark);
  }
}

export function markAllVoids(
  { values, nodata, picture }: Pick<Raster, "values" | "nodata" | "picture">,
  options: ElevationOptions,
): void {
  for (const mark of [nodata, options.nodata]) if (mark !== undefined) markVoids(values, mark);
  // In a picture, every shade is a height.
  if (!picture && !options.range) markUsualVoids(values);
}

/** Half the cells a side, each the mean of what is known under it. */
function halved({ columns, rows, values }: Grid): Grid {
  const half = { columns: Math.ceil(columns / 2), rows: Math.ceil(rows / 2) };
  const sums = new Float32Array(half.columns * half.rows);
  const counts = new Uint8Array(sums.length);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++, at++) {
      if (Number.isNaN(values[at])) continue;
      const above = (row >> 1) * half.columns + (column >> 1);
      sums[above]! += values[at]!;
      counts[above]!++;
    }
  }
  return { ...half, values: sums.map((sum, at) => sum / counts[at]!) };
}

function between({ columns, rows, values }: Grid, across: number, down: number): number {
  const [x, y] = [clamp(across, 0, columns - 1), clamp(down, 0, rows - 1)];
  const along = (row: number) =>
    lerp(values[row * columns + Math.floor(x)]!, values[row * columns + Math.ceil(x)]!, x % 1);
  return lerp(along(Math.floor(y)), along(Math.ceil(y)), y % 1);
}

/**
 * Stretches a smooth sheet over each void, from the ground round it. A filled grid of half the size gives the
 * first guess, so a wide void takes no more passes than a narrow one. At least one value must be known.
 */
export function fillVoids(grid: Grid, wraps: boolean): void {
  const { columns, rows, values } = grid;
  let count = 0;
  for (let at = 0; at < values.length; at++) if (Number.isNaN(values[at])) count++;
  if (count === 0) return;
  const coarse = halved(grid);
  fillVoids(coarse, wraps);
  const voids = new Uint32Array(count);
  for (let at = 0, found = 0; found < count; at++) {
    if (!Number.isNaN(values[at])) continue;
    voids[found++] = at;
    values[at] = between(coarse, (at % columns) / 2 - 0.25, Math.floor(at / columns) / 2 - 0.25);
  }
  const round = wraps ? columns - 1 : 0;
  for (let pass = 0; pass < SMOOTHING_PASSES; pass++) {
    for (let i = 0; i < count; i++) {
      const at = voids[pass % 2 ? count - 1 - i : i]!;
      const column = at % columns;
      const across =
        values[column > 0 ? at - 1 : at + round]! + values[column < columns - 1 ? at + 1 : at - round]!;
      const down =
        values[at >= columns ? at - columns : at]! + values[at < (rows - 1) * columns ? at + columns : at]!;
      values[at] = (across + down) / 4;
    }
  }
}
