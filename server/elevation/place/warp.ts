// Resamples a projected or turned grid onto one of latitude and longitude, about as fine as it is.

import { MAX_ELEVATION_SAMPLES } from "../../../shared/generators/elevation/format.ts";
import { BOUNDS_ADVICE, invalid } from "../raster.ts";
import type { Bounds, Footprint, Grid, Pair, Projection, Size } from "../raster.ts";
import { tidy } from "./frame.ts";

/** The grid's place on the globe is found from this many points a side, less one. */
const PROBES = 64;
/** Projecting is slow, so a run of cells is taken to be straight where that is off by no more than this. */
const STRAIGHT_CELLS = 0.01;
const LONGEST_RUN = 64;

/** Between the globe and a grid's cells, counted from its outer corner. */
interface Mapping {
  readonly toCell: (lon: number, lat: number) => Pair;
  readonly toGlobe: (column: number, row: number) => Pair;
}

function mappingOf(
  { columns, rows }: Size,
  { corner, across, down }: Footprint,
  projection: Projection,
): Mapping {
  const area = across[0] * down[1] - across[1] * down[0];
  return {
    toCell(lon, lat) {
      const point = projection.toMap(lon, lat);
      const [x, y] = [point[0] - corner[0], point[1] - corner[1]];
      return [
        (columns * (x * down[1] - y * down[0])) / area,
        (rows * (y * across[0] - x * across[1])) / area,
      ];
    },
    toGlobe(column, row) {
      const along = (axis: 0 | 1) =>
        corner[axis] + (column / columns) * across[axis] + (row / rows) * down[axis];
      return projection.toGlobe(along(0), along(1));
    },
  };
}

const apart = (a: Pair, b: Pair) => Math.hypot(a[0] - b[0], a[1] - b[1]);

function boundsOf({ columns, rows }: Size, { toCell, toGlobe }: Mapping): Bounds {
  const places: Pair[] = [];
  // Just inside the edges, which on a map of the whole planet are two sides of one meridian.
  const probe = (at: number, count: number) => 1e-6 + (at / PROBES) * (count - 2e-6);
  for (let at = 0; at < (PROBES + 1) ** 2; at++) {
    const cell = [probe(at % (PROBES + 1), columns), probe(Math.floor(at / (PROBES + 1)), rows)] as const;
    const place = toGlobe(...cell);
    // The corners of an oval map are off the globe, though they may be given a place.
    if (apart(toCell(...place), cell) < 0.5) places.push(place);
  }
  if (places.length < PROBES) {
    throw invalid(
      `It does not lie on the globe in its projection. Check --elevation-crs, or ${BOUNDS_ADVICE}.`,
    );
  }
  const middle = places[places.length >> 1]![0];
  const lons = places.map(([lon]) => lon - 360 * Math.round((lon - middle) / 360));
  const lats = places.map(([, lat]) => lat);
  const holds = (lon: number, lat: number) => {
    const [column, row] = toCell(lon, lat);
    return Math.min(column, row, columns - column, rows - row) >= -0.5;
  };
  const [west, east] = [Math.min(...lons), Math.max(...lons)];
  const isRound =
    east - west > 360 - 720 / PROBES ||
    [-90, 90].some(
      (pole) => [0, 90, 180, 270].every((lon) => holds(lon, pole - pole * 1e-9)) && east - west > 270,
    );
  const south = holds(middle, -90) ? -90 : Math.min(...lats);
  const north = holds(middle, 90) ? 90 : Math.max(...lats);
  // Rounded, since the last bits of a projection differ between engines.
  const rounded = (degrees: number) => tidy(Math.round(degrees * 1e6) / 1e6);
  return [isRound ? -180 : rounded(west), rounded(south), isRound ? 180 : rounded(east), rounded(north)];
}

/** As many cells as keep the detail across the middle half of the grid, within the limit. */
function sizeOf([west, south, east, north]: Bounds, { toCell }: Mapping): Size {
  const [wide, high] = [east - west, north - south];
  let [columns, rows] = [1, 1];
  for (const share of [0.25, 0.5, 0.75]) {
    const [lon, lat] = [west + 0.499 * wide, south + share * high];
    const cells = (lonStep: number, latStep: number) =>
      1e4 * apart(toCell(lon, lat), toCell(lon + lonStep / 1e4, lat + latStep / 1e4)) || 0;
    [columns, rows] = [Math.max(columns, cells(wide, 0)), Math.max(rows, cells(0, high))];
  }
  [columns, rows] = [columns, rows].map((side) => Math.min(Math.round(side), MAX_ELEVATION_SAMPLES)) as [
    number,
    number,
  ];
  const kept = Math.min(Math.sqrt(MAX_ELEVATION_SAMPLES / (columns * rows)), 1);
  return { columns: Math.ceil(columns * kept - 0.999) || 1, rows: Math.floor(rows * kept) || 1 };
}

/** The blend of the known values round a point, or NaN if it lies in a void or off the grid. Hot. */
function sample({ columns, rows, values }: Grid, column: number, row: number): number {
  if (!(column >= 0 && column < columns && row >= 0 && row < rows)) return NaN;
  if (Number.isNaN(values[Math.floor(row) * columns + Math.floor(column)])) return NaN;
  const left = Math.floor(column - 0.5);
  const top = Math.floor(row - 0.5);
  let sum = 0;
  let weights = 0;
  for (let y = Math.max(top, 0); y <= top + 1 && y < rows; y++) {
    for (let x = Math.max(left, 0); x <= left + 1 && x < columns; x++) {
      const value = values[y * columns + x]!;
      if (Number.isNaN(value)) continue;
      const weight = (1 - Math.abs(column - 0.5 - x)) * (1 - Math.abs(row - 0.5 - y));
      sum += weight * value;
      weights += weight;
    }
  }
  return sum / weights;
}

/** Fills a row whose cells lie in `grid` where `cellAt` says. */
function fillRow(line: Float32Array, grid: Grid, cellAt: (column: number) => Pair): void {
  const fillRun = (first: number, from: Pair, count: number, to: Pair): void => {
    if (count > 1) {
      const half = count >> 1;
      const middle = cellAt(first + half);
      const straight = [0, 1].map((axis) => from[axis]! + ((to[axis]! - from[axis]!) * half) / count);
      if (!(apart(middle, straight as [number, number]) <= STRAIGHT_CELLS)) {
        fillRun(first, from, half, middle);
        return fillRun(first + half, middle, count - half, to);
      }
    }
    line[first] = sample(grid, from[0], from[1]);
    for (let at = 1; at < count; at++) {
      const share = at / count;
      line[first + at] = sample(
        grid,
        from[0] + share * (to[0] - from[0]),
        from[1] + share * (to[1] - from[1]),
      );
    }
  };
  for (let first = 0, from = cellAt(0); first < line.length; first += LONGEST_RUN) {
    const count = Math.min(LONGEST_RUN, line.length - first);
    const to = cellAt(first + count);
    fillRun(first, from, count, to);
    from = to;
  }
}

/** What the result covers beyond the grid, such as its corners, is void. */
export function warp(grid: Grid, footprint: Footprint, projection: Projection): [Grid, Bounds] {
  const mapping = mappingOf(grid, footprint, projection);
  const bounds = boundsOf(grid, mapping);
  const [west, south, east, north] = bounds;
  const { columns, rows } = sizeOf(bounds, mapping);
  const values = new Float32Array(columns * rows);
  for (let row = 0; row < rows; row++) {
    const lat = north - ((row + 0.5) / rows) * (north - south);
    const cellAt = (column: number) => mapping.toCell(west + ((column + 0.5) / columns) * (east - west), lat);
    fillRow(values.subarray(row * columns, (row + 1) * columns), grid, cellAt);
  }
  if (values.every(Number.isNaN))
    throw invalid(`None of its heights lies on the globe. Check its place, or ${BOUNDS_ADVICE}.`);
  return [{ columns, rows, values }, bounds];
}
