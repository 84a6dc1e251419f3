import { z } from "zod";

export const ELEVATION_FORMATS = [
  "geotiff",
  "netcdf",
  "png",
  "jpeg",
  "raw",
  "esri",
  "matrix",
  "points",
] as const;
export type ElevationFormat = (typeof ELEVATION_FORMATS)[number];

export const RAW_TYPES = ["uint8", "int16", "uint16", "int32", "float32", "float64"] as const;
export const COLOUR_ENCODINGS = ["terrain-rgb", "terrarium"] as const;

const [number, count] = [z.number(), z.int().min(1)];

/** What an elevation file does not say about itself. Each has a flag: `byteOrder` is --elevation-byte-order. */
export const elevationOptionsSchema = z
  .strictObject({
    /** By default the content tells. */
    format: z.enum(ELEVATION_FORMATS),
    /** The heights of black and white, in metres. */
    range: z
      .tuple([number, number])
      .refine(([black, white]) => black !== white, "give two different heights")
      .readonly(),
    /** The outer edges, in degrees: west, south, east and north. */
    bounds: z
      .tuple([number, number, number, number])
      .refine(
        ([west, south, east, north]) => west !== east && south < north && Math.max(-south, north) <= 90,
        "give west,south,east,north in degrees, with south below north and both within 90",
      )
      .readonly(),
    /** The zoom, x and y of a web map's tile. */
    tile: z
      .tuple([z.int().min(0).max(24), z.int().min(0), z.int().min(0)])
      .refine(([zoom, x, y]) => Math.max(x, y) < 2 ** zoom, "give zoom/x/y, with x and y below 2 to the zoom")
      .readonly(),
    /** The projection of the file's coordinates: an EPSG code, a PROJ string or WKT. */
    crs: z.string().min(1),
    /** How a picture's colours hold its heights. */
    encoding: z.enum(COLOUR_ENCODINGS),
    /** The NetCDF variable that holds the heights. */
    variable: z.string(),
    /** How many cells a side to average into one. */
    shrink: count,
    /** Metres in one of the file's units. */
    scale: number.refine((scale) => scale !== 0, "give a number other than 0"),
    /** Metres added after scaling. */
    offset: number,
    /** The value that marks a void. */
    nodata: number,
    /** The depth in metres that heights of exactly 0 stand for, in a file with no sea floor. */
    seaDepth: z.number("give metres, from 0 to 100000").min(0).max(100_000),
    /** The columns and rows of a raw grid, or of a matrix whose lines are not its rows. */
    size: z.tuple([count, count]).readonly(),
    byteOrder: z.enum(["little", "big"]),
    type: z.enum(RAW_TYPES),
    /** The order of a point list's columns, as in "lon,lat,height". */
    columns: z.string(),
    /** The decimal mark of a text file. */
    decimal: z.enum(["point", "comma"]),
  })
  .partial();

export type ElevationOptions = Readonly<z.infer<typeof elevationOptionsSchema>>;

export function flagOf(option: string): string {
  return `--elevation-${option.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`)}`;
}
