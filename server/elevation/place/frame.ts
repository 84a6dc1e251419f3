// Puts a grid on the globe in one way only, so that the same data has the same hash however it was saved.

import { FINEST_CELL_DEGREES, type GridFrame } from "../../../shared/generators/elevation/format.ts";
import { invalid, projected, type Bounds, type Grid } from "../raster.ts";

/** A cell's size is often written with few digits, so an edge within this many cells of a pole is on it. */
const SLACK_CELLS = 0.4;

/** Drops the last bits of degrees, which differ from one spelling of a place to another. */
export function tidy(degrees: number): number {
  return Math.round(degrees * 1e9) / 1e9;
}

/** Refuses edges that cannot be degrees. A grid whose samples lie on the poles passes them by half a cell. */
export function checkDegrees({ columns, rows }: Omit<Grid, "values">, bounds: Bounds): void {
  const [west, south, east, north] = bounds;
  const [wide, high] = [(east - west) / columns, (north - south) / rows];
  const fits =
    Math.max(-south, north) <= 90 + Math.min((0.5 + SLACK_CELLS) * high, 45) &&
    Math.abs(west) <= 360 + wide &&
    east - west <= 360 + Math.min((1 + SLACK_CELLS) * wide, 180);
  if (!fits)
    throw projected(`x runs from ${tidy(west)} to ${tidy(east)}, y from ${tidy(south)} to ${tidy(north)}`);
  if (!(Math.min(wide, high) >= 2 * FINEST_CELL_DEGREES)) {
    throw invalid(
      `Its cells are ${wide}° by ${high}°, and must be at least ${2 * FINEST_CELL_DEGREES}°. ` +
        "Give its edges with --elevation-bounds W,S,E,N.",
    );
  }
}

/** Starts each row at another column, and keeps `kept` of its columns. */
function rolled({ columns, rows, values }: Grid, first: number, kept: number): Float32Array {
  if (first === 0 && kept === columns) return values;
  const result = new Float32Array(kept * rows);
  for (let row = 0; row < rows; row++) {
    const line = values.subarray(row * columns, row * columns + kept);
    result.set(line.subarray(first), row * kept);
    result.set(line.subarray(0, first), (row + 1) * kept - first);
  }
  return result;
}

/** The southern and northern edges. One near a pole is put on it, or half a cell past it. */
function parallelsOf([, south, , north]: Bounds, rows: number): [south: number, north: number] {
  const high = (north - south) / rows;
  const onPole = (edge: number) => (Math.abs(edge - 90) <= high / 4 ? 90 : edge);
  const [low, top] = [-onPole(-south), onPole(north)];
  const halvesPast = Number(low < -90) + Number(top > 90);
  const half = (Math.min(top, 90) - Math.max(low, -90)) / Math.max(2 * rows - halvesPast, 1);
  return [tidy(low < -90 ? -90 - half : low), tidy(top > 90 ? 90 + half : top)];
}

export function placeOnGlobe(grid: Grid, bounds: Bounds): GridFrame & Grid {
  checkDegrees(grid, bounds);
  const { columns, rows } = grid;
  const span = bounds[2] - bounds[0];
  const [south, north] = parallelsOf(bounds, rows);
  const cellsRound = (360 * columns) / span;
  if (cellsRound > columns + SLACK_CELLS) {
    const west = bounds[0] - 360 * Math.floor((bounds[0] + 180) / 360);
    return { ...grid, west: tidy(west), east: tidy(west + span), south, north };
  }
  // It goes round the planet, and may repeat its first column as its last.
  const kept = Math.min(Math.max(Math.round(cellsRound), 1), columns);
  const wide = 360 / kept;
  const cells = (bounds[0] + 180) / wide;
  const halves = Math.round(2 * cells) / 2;
  const start = Math.abs(cells - halves) < 0.1 ? halves : cells;
  const west = tidy((start - Math.ceil(start)) * wide - 180);
  const first = ((-Math.ceil(start) % kept) + kept) % kept;
  return { columns: kept, rows, values: rolled(grid, first, kept), west, east: west + 360, south, north };
}
