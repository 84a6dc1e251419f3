export const ELEVATION_FORMATS = ["geotiff", "png", "esri", "points", "raw"] as const;
export type ElevationFormat = (typeof ELEVATION_FORMATS)[number];

/** What an elevation file does not say about itself. Each has a flag: `byteOrder` is --elevation-byte-order. */
export interface ElevationOptions {
  /** By default the content tells. */
  readonly format?: ElevationFormat;
  /** The heights of black and white, in metres. */
  readonly range?: readonly [black: number, white: number];
  /** The outer edges, in degrees. */
  readonly bounds?: readonly [west: number, south: number, east: number, north: number];
  /** Metres in one of the file's units. */
  readonly scale?: number;
  /** Metres added after scaling. */
  readonly offset?: number;
  /** The value that marks a void. */
  readonly nodata?: number;
  /** Of a raw grid. */
  readonly size?: readonly [columns: number, rows: number];
  readonly byteOrder?: "little" | "big";
  readonly type?: "int16" | "uint16";
  /** The order of a point list's columns, as in "lon,lat,height". */
  readonly columns?: string;
  /** The decimal mark of a text file. */
  readonly decimal?: "point" | "comma";
}
