import { gunzipSync } from "node:zlib";
import { messageOf, parse, TerrellaError } from "../../shared/errors.ts";
import { encodeElevation, MAX_ELEVATION_M } from "../../shared/generators/elevation/format.ts";
import { HEADER_REACH, isEsriGrid, readEsriGrid } from "./esri.ts";
import { decodeText, megabytes, readUserFile } from "./files.ts";
import { placeOnGlobe } from "./frame.ts";
import { elevationOptionsSchema, flagOf, type ElevationFormat, type ElevationOptions } from "./options.ts";
import { readPng } from "./png.ts";
import { gridOfPoints } from "./points/grid.ts";
import { readPoints } from "./points/table.ts";
import { damaged, invalid, SHRINK_ADVICE, WHOLE_PLANET, type Bounds, type Raster } from "./raster.ts";
import { readRawGrid, srtmOptions } from "./raw.ts";
import { checkProjectionFile, worldFileBounds } from "./sidecars.ts";
import { fillVoids, markUsualVoids, markVoids } from "./voids.ts";

/** Before and after gzip. */
export const MAX_ELEVATION_FILE_BYTES = 256 * 2 ** 20;

/** Each format's name, and the options that it takes besides `COMMON_OPTIONS`. */
const FORMATS: Record<ElevationFormat, [name: string, options: string[]]> = {
  geotiff: ["a GeoTIFF", ["range", "bounds"]],
  png: ["a PNG", ["range", "bounds"]],
  esri: ["an ESRI ASCII grid", ["bounds", "decimal"]],
  points: ["a point list", ["columns", "decimal"]],
  raw: ["a raw grid", ["range", "bounds", "size", "byteOrder", "type"]],
};
const COMMON_OPTIONS = ["format", "scale", "offset", "nodata", "seaDepth"];

/** Files that people often have, by their first bytes. */
const FOREIGN: [start: string, advice: string][] = [
  ["PK\x03\x04", "It is a ZIP archive or a workbook. Unpack it, or save the sheet as CSV."],
  ["\xff\xd8\xff", "It is a JPEG. Save it as a greyscale PNG."],
  ["CDF\x01", "It is NetCDF. Convert it: gdal_translate IN OUT.tif"],
  ["CDF\x02", "It is NetCDF. Convert it: gdal_translate IN OUT.tif"],
  ["DSAA", "It is a Surfer grid. Convert it: gdal_translate IN OUT.tif"],
  ["\x89HDF", "It is NetCDF or HDF. Convert it: gdal_translate IN OUT.tif"],
];

function unzipped(file: Buffer): Buffer {
  if (file.toString("latin1", 0, 3) !== "\x1f\x8b\x08") return file;
  try {
    return gunzipSync(file, { maxOutputLength: MAX_ELEVATION_FILE_BYTES });
  } catch (error) {
    if (!(error instanceof RangeError)) throw damaged("gzip file", messageOf(error));
    const message = `Unzipped, it is over ${megabytes(MAX_ELEVATION_FILE_BYTES)}. ${SHRINK_ADVICE}`;
    throw new TerrellaError("too-large", message);
  }
}

function formatOf(bytes: Buffer, options: ElevationOptions): ElevationFormat {
  const start = bytes.toString("latin1", 0, 4);
  if (start === "\x89PNG") return "png";
  if (["II*\0", "MM\0*", "II+\0", "MM\0+"].includes(start)) return "geotiff";
  if (options.size && 2 * options.size[0] * options.size[1] === bytes.length) return "raw";
  const foreign = FOREIGN.find(([magic]) => start.startsWith(magic));
  if (foreign) throw new TerrellaError("unsupported", foreign[1]);

  const text = decodeText(bytes.subarray(0, HEADER_REACH));
  // oxlint-disable-next-line no-control-regex -- they are what tells binary data from text
  if (options.size || /[\0-\x08\x0e-\x19]/.test(text)) return "raw";
  // A character cut in two makes UTF-8 read as Windows text, with its byte-order mark as three letters.
  return isEsriGrid(text.replace("ï»¿", "")) ? "esri" : "points";
}

async function rasterOf(bytes: Buffer, format: ElevationFormat, options: ElevationOptions): Promise<Raster> {
  if (format === "png") return readPng(bytes);
  if (format === "raw") return readRawGrid(bytes, options);
  if (format === "esri") return readEsriGrid(decodeText(bytes), options);
  if (format === "geotiff") return (await import("./geotiff.ts")).readGeoTiff(bytes, options);
  const points = readPoints(decodeText(bytes), options);
  // A mark must not be averaged with heights.
  markAllVoids(points, options);
  return { ...gridOfPoints(points), scale: points.scale };
}

function markAllVoids(
  { values, nodata, picture }: Pick<Raster, "values" | "nodata" | "picture">,
  options: ElevationOptions,
) {
  for (const mark of [nodata, options.nodata]) if (mark !== undefined) markVoids(values, mark);
  // In a picture, every shade is a height.
  if (!picture && !options.range) markUsualVoids(values);
}

function unitsOf(
  raster: Raster,
  { range, scale, offset }: ElevationOptions,
): [scale: number, offset: number] {
  const stated = scale !== undefined || offset !== undefined;
  if (range && stated) throw invalid("Give --elevation-range, or --elevation-scale and -offset, not both.");
  if (range && !raster.shades) throw invalid("It holds heights, not shades. Leave out --elevation-range.");
  if (range) {
    const [black, white] = raster.shades!;
    const step = (range[1] - range[0]) / (white - black);
    return [step, range[0] - black * step];
  }
  if (raster.picture && !stated) {
    throw invalid(
      "A picture has only shades. Give the heights of black and white, as in --elevation-range -11000,8848, " +
        "or --elevation-scale 1 if its values are metres.",
    );
  }
  return [scale ?? raster.scale ?? 1, offset ?? raster.offset ?? 0];
}

function toMetres(raster: Raster, options: ElevationOptions): void {
  const { values } = raster;
  const [scale, offset] = unitsOf(raster, options);
  const { seaDepth = 0 } = options;
  let known = 0;
  for (let at = 0; at < values.length; at++) {
    if (Number.isNaN(values[at])) continue;
    const heightM = values[at]! * scale + offset;
    if (!(Math.abs(heightM) <= MAX_ELEVATION_M)) {
      throw invalid(
        `The value ${values[at]} is a height of ${heightM} m, past the limit of ±${MAX_ELEVATION_M} m. If it ` +
          "marks a void, give it as --elevation-nodata; if not, check --elevation-scale, -offset or -range.",
      );
    }
    values[at] = heightM === 0 ? -seaDepth : heightM;
    known++;
  }
  if (known === 0) throw invalid("It has no heights: every cell is a void. Check --elevation-nodata.");
}

/** Stated bounds may cross the antimeridian, as 170,-20,-170,-10 does. */
async function boundsOf(raster: Raster, { bounds }: ElevationOptions, path: string): Promise<Bounds> {
  if (!bounds) return raster.bounds ?? (await worldFileBounds(path, raster)) ?? WHOLE_PLANET;
  const [west, south, east, north] = bounds;
  if (Math.max(Math.abs(west), Math.abs(east - west)) > 360) {
    throw invalid(`--elevation-bounds has the longitudes ${west} and ${east}; keep them within 360°.`);
  }
  return [west, south, east < west ? east + 360 : east, north];
}

/** Encodes the content of an elevation file. Its `path` may say where it lies: by its name, or by a file beside it. */
export async function convertElevation(
  file: Uint8Array,
  given: ElevationOptions = {},
  path = "",
): Promise<Uint8Array> {
  const stated = Object.entries(parse(elevationOptionsSchema, given, "elevation")).filter(
    ([, value]) => value !== undefined,
  );
  const bytes = unzipped(Buffer.from(file.buffer, file.byteOffset, file.length));
  if (bytes.length === 0) throw invalid("It is empty.");
  const options: ElevationOptions = { ...srtmOptions(path, bytes.length), ...Object.fromEntries(stated) };
  const format = options.format ?? formatOf(bytes, options);
  const [formatName, taken] = FORMATS[format];
  const [stray] = stated.find(([option]) => ![...COMMON_OPTIONS, ...taken].includes(option)) ?? [];
  if (stray) throw invalid(`It is read as ${formatName}, which takes no ${flagOf(stray)}. Leave that out.`);

  const raster = await rasterOf(bytes, format, options);
  if (format !== "points") markAllVoids(raster, options);
  toMetres(raster, options);
  const grid = placeOnGlobe(raster, await boundsOf(raster, options, path));
  fillVoids(grid, grid.east === grid.west + 360);
  return encodeElevation(grid, grid.values);
}

/**
 * Reads a user's elevation file as the encoded base elevation that a spec names by its `contentHash`. It keeps
 * the thread busy while it works, so call it before serving.
 */
export async function readElevation(path: string, options: ElevationOptions = {}): Promise<Uint8Array> {
  const file = await readUserFile(path, MAX_ELEVATION_FILE_BYTES, SHRINK_ADVICE);
  try {
    if (!options.bounds) await checkProjectionFile(path);
    return await convertElevation(file, options, path);
  } catch (cause) {
    if (!(cause instanceof TerrellaError)) throw cause;
    throw new TerrellaError(cause.code, `${JSON.stringify(path)}: ${cause.message}`, { cause });
  }
}
