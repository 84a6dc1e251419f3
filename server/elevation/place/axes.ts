// Where a grid lies whose file lists the coordinates of its columns and rows.

import type { Footprint } from "../raster.ts";

/** Coordinates are often stored with few digits, and so miss their even steps by up to this much of a cell. */
const SLACK_CELLS = 0.2;

export interface Axis {
  /** The middle of each cell. */
  readonly middles: readonly number[];
  /** The outer edge of the first cell, and from there to that of the last. */
  readonly start: number;
  readonly span: number;
  readonly isEven: boolean;
}

/** Undefined unless the values rise or fall all the way. Longitudes may start again at the antimeridian or at 0. */
export function axisOf(values: readonly number[]): Axis | undefined {
  const way = Math.sign(values[1]! - values[0]!);
  const wrapsAt = values.findIndex((value, at) => way * (values[at - 1]! - value) > 180);
  const middles = values.map((value, at) => (wrapsAt > 0 && at >= wrapsAt ? value + way * 360 : value));
  const isOrdered = middles.every((value, at) => at === 0 || way * (value - middles[at - 1]!) > 0);
  const step = (middles.at(-1)! - middles[0]!) / (middles.length - 1);
  if (!isOrdered || !Number.isFinite(step)) return undefined;
  const isEven = middles.every((value, at) => Math.abs((value - middles[0]!) / step - at) <= SLACK_CELLS);
  return { middles, start: middles[0]! - step / 2, span: step * middles.length, isEven };
}

/** With `transposed`, the rows run along y. */
export function footprintOfAxes(x: Axis, y: Axis, transposed = false): Footprint {
  const sides = [
    [x.span, 0],
    [0, y.span],
  ] as const;
  return { corner: [x.start, y.start], across: sides[transposed ? 1 : 0], down: sides[transposed ? 0 : 1] };
}

/** Where a coordinate would lie if the axis's cells were spread evenly between the same ends. */
export function evened({ middles, start, span }: Axis, value: number): number {
  let [low, high] = [0, middles.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if ((value - middles[middle]!) * span >= 0) low = middle;
    else high = middle;
  }
  return (
    start + (span * (low + 0.5 + (value - middles[low]!) / (middles[high]! - middles[low]!))) / middles.length
  );
}

/** The inverse of `evened`. */
export function unevened({ middles, start, span }: Axis, value: number): number {
  const cell = ((value - start) / span) * middles.length - 0.5;
  const low = Math.min(Math.max(Math.floor(cell), 0), middles.length - 2);
  return middles[low]! + (cell - low) * (middles[low + 1]! - middles[low]!);
}
