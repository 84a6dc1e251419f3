import { TerrellaError } from "../../shared/errors.ts";
import { MAX_ELEVATION_SAMPLES } from "../../shared/generators/elevation/format.ts";

export type Pair = readonly [number, number];

/** Outer edges, in degrees unless the grid is projected. */
export type Bounds = readonly [west: number, south: number, east: number, north: number];

/** Where a grid lies that may be flipped or turned, as x and y. It does not depend on the count of cells. */
export interface Footprint {
  /** The outer corner of the first cell. */
  readonly corner: Pair;
  /** From there to the far end of the first row, and of the first column. */
  readonly across: Pair;
  readonly down: Pair;
}

/** Between a grid's own coordinates and the globe. Either gives NaN for what the other side does not have. */
export interface Projection {
  readonly toMap: (lon: number, lat: number) => Pair;
  readonly toGlobe: (x: number, y: number) => Pair;
  /** The metres in the unit of x and y, if that is a length. */
  readonly unitM?: number;
}

export interface Size {
  readonly columns: number;
  readonly rows: number;
}

/** Values row by row. A void is NaN. */
export interface Grid extends Size {
  readonly values: Float32Array;
}

/** A grid as its file has it, with what the file says of it. */
export interface Raster extends Grid {
  readonly place?: Bounds | Footprint | undefined;
  /** Null if the file says that `place` is in degrees, and undefined if it does not say. */
  readonly projection?: Projection | null | undefined;
  readonly nodata?: number | undefined;
  /** A height in metres is value × scale + offset. */
  readonly scale?: number | undefined;
  readonly offset?: number | undefined;
  /** Whether the file says which unit its heights are in. */
  readonly namesUnit?: boolean;
  /** The values of black and white, in a file that can be a picture. */
  readonly shades?: readonly [black: number, white: number] | undefined;
  /** Whether it is only a picture, whose values are no heights until a flag says which. */
  readonly picture?: boolean;
}

export function invalid(message: string): TerrellaError {
  return new TerrellaError("invalid", message);
}

export function unsupported(message: string): TerrellaError {
  return new TerrellaError("unsupported", message);
}

export function damaged(kind: string, cause: string): TerrellaError {
  return new TerrellaError("damaged", `The ${kind} is damaged (${cause}). Fetch or save it again.`);
}

export const CRS_ADVICE = "name its projection with --elevation-crs, such as EPSG:32613 for UTM zone 13N";
export const BOUNDS_ADVICE = "stretch it over a place with --elevation-bounds W,S,E,N";

export function projected(evidence: string): TerrellaError {
  return unsupported(`It is projected (${evidence}), so ${CRS_ADVICE}, or ${BOUNDS_ADVICE}.`);
}

export function shrunkSize({ columns, rows }: Size, factor: number): Size {
  return { columns: Math.ceil(columns / factor), rows: Math.ceil(rows / factor) };
}

const fits = ({ columns, rows }: Size) => columns * rows <= MAX_ELEVATION_SAMPLES;

/**
 * Every reader calls this before it reads any values. One that can shrink a grid as it reads passes the factor,
 * and the others' advice is to change to a format that can.
 */
export function checkSize(size: Size, shrink?: number): void {
  const { columns, rows } = size;
  if (![columns, rows].every((side) => Number.isInteger(side) && side > 0 && side <= 2 ** 32)) {
    throw invalid(`A grid of ${columns} × ${rows} cells is no grid; both must be whole numbers from 1.`);
  }
  if (fits(shrunkSize(size, shrink ?? 1))) return;
  let factor = Math.floor(Math.sqrt((columns * rows) / MAX_ELEVATION_SAMPLES));
  while (!fits(shrunkSize(size, factor))) factor++;
  const small = shrunkSize(size, factor);
  const first = shrink ? "Give" : "Convert it (gdal_translate IN OUT.tif), and give";
  throw new TerrellaError(
    "too-large",
    `A grid of ${columns} × ${rows} is over the limit of ${MAX_ELEVATION_SAMPLES} cells. ` +
      `${first} --elevation-shrink ${factor} or more, to average it down to ${small.columns} × ${small.rows} or less.`,
  );
}
