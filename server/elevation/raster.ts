import { TerrellaError } from "../../shared/errors.ts";
import { MAX_ELEVATION_SAMPLES } from "../../shared/generators/elevation/format.ts";

/** Outer edges, in degrees. */
export type Bounds = readonly [west: number, south: number, east: number, north: number];

export const WHOLE_PLANET: Bounds = [-180, -90, 180, 90];

/** Values row by row from the north-west. A void is NaN. */
export interface Grid {
  readonly columns: number;
  readonly rows: number;
  readonly values: Float32Array;
}

/** A grid as its file has it, with what the file says of it. */
export interface Raster extends Grid {
  readonly bounds?: Bounds | undefined;
  readonly nodata?: number | undefined;
  /** A height in metres is value × scale + offset. */
  readonly scale?: number | undefined;
  readonly offset?: number | undefined;
  /** The values of black and white, in a file that can be a picture. */
  readonly shades?: readonly [black: number, white: number] | undefined;
  /** Whether it is only a picture, whose values are no heights until a flag says which. */
  readonly picture?: boolean;
}

export const SHRINK_ADVICE = "Crop it, or shrink it: gdalwarp -ts 8192 0 -r average IN OUT.tif";

export function invalid(message: string): TerrellaError {
  return new TerrellaError("invalid", message);
}

export function damaged(kind: string, cause: string): TerrellaError {
  return new TerrellaError("damaged", `The ${kind} is damaged (${cause}). Fetch or save it again.`);
}

export function projected(evidence: string): TerrellaError {
  return new TerrellaError(
    "unsupported",
    `It is projected (${evidence}), and base elevation needs latitude and longitude. Convert it ` +
      "(gdalwarp -t_srs EPSG:4326 IN OUT.tif), or stretch it over a place with --elevation-bounds W,S,E,N.",
  );
}

/** Every reader calls this before it reads any values. */
export function checkSize(columns: number, rows: number): void {
  if (![columns, rows].every((side) => Number.isInteger(side) && side > 0)) {
    throw invalid(`A grid of ${columns} × ${rows} cells is no grid; both must be whole numbers from 1.`);
  }
  if (columns * rows > MAX_ELEVATION_SAMPLES) {
    throw new TerrellaError(
      "too-large",
      `A grid of ${columns} × ${rows} is over the limit of ${MAX_ELEVATION_SAMPLES} cells. ${SHRINK_ADVICE}`,
    );
  }
}
