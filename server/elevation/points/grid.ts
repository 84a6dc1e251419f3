// Turns points into a grid: the one that they were written from, or else one laid over their triangulation.

import Delaunator from "delaunator";
import { MAX_ELEVATION_SAMPLES } from "../../../shared/generators/elevation/format.ts";
import { clamp, cosDegrees } from "../../../shared/math/exact.ts";
import { tidy } from "../place/frame.ts";
import { invalid, type Raster } from "../raster.ts";

/** Rounded coordinates may miss their grid by this much of a cell. */
const LATTICE_SLACK = 0.2;
/** Points that fill less of a grid than this are scattered ones with rounded coordinates. */
const LEAST_FILL = 0.2;
/** Cells from one scattered point to the next. */
const CELLS_A_POINT = 4;
const MAX_SCATTERED_CELLS = 2 ** 23;
/** Scattered points go round the planet, or reach a pole, if they leave a gap of at most this many spacings. */
const CLOSED_GAP = 1.5;

/** Points within this many such gaps of the seam are repeated across it. */
const SEAM_GAPS = 4;

export interface Points {
  readonly lats: Float64Array;
  readonly lons: Float64Array;
  /** NaN for a void. */
  readonly values: Float32Array;
}

/** Samples at even steps. */
interface Axis {
  readonly first: number;
  readonly step: number;
  readonly count: number;
}

function distinct(values: Float64Array): Float64Array {
  return values.toSorted().filter((value, at, sorted) => value !== sorted[at - 1]);
}

/** Longitudes that rise without a break, from the far side of the widest gap between them. */
function unwrapped(lons: Float64Array): Float64Array {
  const turned = lons.map((lon) => tidy(lon - 360 * Math.floor((tidy(lon) + 180) / 360)));
  const sorted = distinct(turned);
  let [start, widest] = [sorted[0]!, 1.5 * (sorted[0]! + 360 - sorted.at(-1)!)];
  for (let at = 1; at < sorted.length; at++) {
    if (sorted[at]! - sorted[at - 1]! > widest)
      [start, widest] = [sorted[at]!, sorted[at]! - sorted[at - 1]!];
  }
  return turned.map((lon) => (lon < start ? tidy(lon + 360) : lon));
}

function latticeOf(sorted: Float64Array): Axis | undefined {
  if (sorted.length < 2) return undefined;
  const first = sorted[0]!;
  const gaps = sorted.subarray(1).map((value, at) => value - sorted[at]!);
  const usual = gaps.toSorted()[(gaps.length - 1) >> 1]!;
  const steps = gaps.reduce((sum, gap) => sum + Math.round(gap / usual), 0);
  const step = (sorted.at(-1)! - first) / steps;
  const misses = (value: number) => Math.abs((value - first) / step - Math.round((value - first) / step));
  return sorted.every((value) => misses(value) <= LATTICE_SLACK)
    ? { first, step, count: steps + 1 }
    : undefined;
}

/** Gives each cell that holds points their mean, and leaves the others void. */
function binned({ lats, lons, values }: Points, across: Axis, up: Axis): Raster {
  const [columns, rows] = [across.count, up.count];
  const cellOf = ({ first, step, count }: Axis, value: number) =>
    clamp(Math.round((value - first) / step), 0, count - 1);
  const sums = new Float64Array(columns * rows);
  const counts = new Uint32Array(columns * rows);
  for (let point = 0; point < values.length; point++) {
    if (Number.isNaN(values[point])) continue;
    const at = (rows - 1 - cellOf(up, lats[point]!)) * columns + cellOf(across, lons[point]!);
    sums[at]! += values[point]!;
    counts[at]!++;
  }
  const edge = ({ first, step }: Axis, cells: number) => first + (cells - 0.5) * step;
  const place = [edge(across, 0), edge(up, 0), edge(across, columns), edge(up, rows)] as const;
  return { columns, rows, place, values: new Float32Array(sums.map((sum, at) => sum / counts[at]!)) };
}

/** Fills the voids that lie between points from the flat triangles that join them. */
function fillBetween({ columns, rows, values: cells }: Raster, points: Points, across: Axis, up: Axis): void {
  const { lats, lons, values } = points;
  // In one order, since that settles ties in the triangulation.
  const known = [...values.keys()]
    .filter((at) => !Number.isNaN(values[at]))
    .sort((a, b) => lats[a]! - lats[b]! || lons[a]! - lons[b]! || values[a]! - values[b]!);
  const xs = Float64Array.from(known, (at) => (lons[at]! - across.first) / across.step);
  const ys = Float64Array.from(known, (at) => (lats[at]! - up.first) / up.step);
  const { triangles } = new Delaunator(
    new Float64Array(2 * known.length).map((_, i) => (i % 2 ? ys : xs)[i >> 1]!),
  );
  for (let at = 0; at < triangles.length; at += 3) {
    const corners = [...triangles.subarray(at, at + 3)].sort((a, b) => ys[a]! - ys[b]!);
    const [low, middle, high] = corners as [number, number, number];
    /** Where an edge crosses a row, and its value there. */
    const crossing = (a: number, b: number, y: number): [x: number, value: number] => {
      const share = (y - ys[a]!) / (ys[b]! - ys[a]!) || 0;
      const [from, to] = [values[known[a]!]!, values[known[b]!]!];
      return [xs[a]! + share * (xs[b]! - xs[a]!), from + share * (to - from)];
    };
    for (let y = Math.max(Math.ceil(ys[low]!), 0); y <= ys[high]! && y < rows; y++) {
      const [x0, from] = crossing(low, high, y);
      const [x1, to] = y < ys[middle]! ? crossing(low, middle, y) : crossing(middle, high, y);
      for (let x = Math.max(Math.ceil(Math.min(x0, x1)), 0); x <= Math.max(x0, x1) && x < columns; x++) {
        const cell = (rows - 1 - y) * columns + x;
        if (Number.isNaN(cells[cell])) cells[cell] = from + ((x - x0) / (x1 - x0) || 0) * (to - from);
      }
    }
  }
}

/**
 * Points that go round the planet, with copies past the seam at `west`, and a row on each of the `poles` at the
 * nearest point's height. Without them, slivers along the flat triangulation's edge would join far-off points.
 */
function closed({ lats, lons, values }: Points, west: number, poles: number[], gap: number): Points {
  const known = [...values.keys()].filter((at) => !Number.isNaN(values[at]));
  const added: [lat: number, lon: number, value: number][] = [];
  for (const at of known) {
    const [lat, lon] = [lats[at]!, lons[at]!];
    const offSeam = Math.min(lon - west, west + 360 - lon) * cosDegrees(lat);
    if (offSeam <= SEAM_GAPS * gap) added.push([lat, lon + (lon < west + 180 ? 360 : -360), values[at]!]);
  }
  for (const pole of known.length > 0 ? poles : []) {
    const nearer = (a: number, b: number) => pole * (lats[b]! - lats[a]!) || values[b]! - values[a]!;
    const nearest = known.reduce((a, b) => (nearer(a, b) > 0 ? b : a));
    for (let lon = west - 180; lon < west + 540; lon += Math.max(gap, 1))
      added.push([pole, lon, values[nearest]!]);
  }
  const length = values.length + added.length;
  const joined = (own: ArrayLike<number>, field: number) =>
    new Float64Array(length).map((_, at) => own[at] ?? added[at - own.length]![field]!);
  return { lats: joined(lats, 0), lons: joined(lons, 1), values: new Float32Array(joined(values, 2)) };
}

function scattered(points: Points, lons: Float64Array, lats: Float64Array): Raster {
  const [west, east, south, north] = [lons[0]!, lons.at(-1)!, lats[0]!, lats.at(-1)!];
  const shrink = Math.max(cosDegrees((south + north) / 2), 0.1);
  const area = (east - west) * shrink * (north - south);
  const gap = CLOSED_GAP * Math.sqrt(area / points.values.length);
  const cells = clamp(points.values.length * CELLS_A_POINT ** 2, 4096, MAX_SCATTERED_CELLS);
  const columns = clamp(Math.round(((east - west) * shrink) / Math.sqrt(area / cells)), 2, cells / 2);
  const axis = (from: number, to: number, count: number) => {
    const step = (to - from) / count;
    return { first: from + step / 2, step, count };
  };
  const round = west + 360 - east <= gap;
  const across = axis(west, round ? west + 360 : east, columns);
  const [bottom, top] = [round && south + 90 <= gap ? -90 : south, round && 90 - north <= gap ? 90 : north];
  const up = axis(bottom, top, Math.floor(cells / columns));
  const raster = binned(points, across, up);
  const poles = [bottom, top].filter((edge) => Math.abs(edge) === 90);
  fillBetween(raster, round ? closed(points, west, poles, gap) : points, across, up);
  return raster;
}

/** The grid that some points were written from, if any. Their coordinates need not be degrees. */
export function latticeOfPoints(points: Points): Raster | undefined {
  const [across, up] = [latticeOf(distinct(points.lons)), latticeOf(distinct(points.lats))];
  const most = Math.min(points.values.length / LEAST_FILL, MAX_ELEVATION_SAMPLES);
  return across && up && across.count * up.count <= most ? binned(points, across, up) : undefined;
}

export function gridOfPoints(given: Points): Raster {
  const points = { lats: given.lats.map(tidy), lons: unwrapped(given.lons), values: given.values };
  const [lons, lats] = [distinct(points.lons), distinct(points.lats)];
  if (lons.length < 2 || lats.length < 2) {
    throw invalid(
      `Its ${points.values.length} points cover no area. Give at least two latitudes and two longitudes.`,
    );
  }
  return latticeOfPoints(points) ?? scattered(points, lons, lats);
}
