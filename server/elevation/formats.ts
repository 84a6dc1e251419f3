// Which format a file has, and its reader. The readers with a library behind them are loaded only when needed.

import { decodeText } from "./files.ts";
import type { ElevationFormat, ElevationOptions } from "./options.ts";
import { readPointGrid } from "./points/table.ts";
import { unsupported, type Raster } from "./raster.ts";
import { readRawGrid } from "./raw.ts";
import { wholeOf, type Source } from "./source.ts";
import { HEADER_REACH, isEsriGrid, readEsriGrid } from "./text/esri.ts";
import { isMatrix, readMatrix } from "./text/matrix.ts";
import { plainRows } from "./text/rows.ts";

type Option = keyof ElevationOptions;

interface Format {
  readonly name: string;
  /** Besides `COMMON_OPTIONS`. */
  readonly options: readonly Option[];
  readonly read: (source: Source, options: ElevationOptions, path: string) => Raster | Promise<Raster>;
}

export const COMMON_OPTIONS: readonly Option[] = ["format", "scale", "offset", "nodata", "seaDepth", "crs"];

const textOf = (bytes: Uint8Array) => plainRows(decodeText(bytes));

export const FORMATS: Record<ElevationFormat, Format> = {
  geotiff: {
    name: "a GeoTIFF",
    options: ["range", "bounds", "tile", "encoding", "shrink"],
    read: async (source, options) => (await import("./tiff/geotiff.ts")).readGeoTiff(source, options),
  },
  netcdf: {
    name: "NetCDF",
    options: ["bounds", "variable", "shrink"],
    read: async (source, options) => (await import("./netcdf/netcdf.ts")).readNetCdf(source, options),
  },
  png: {
    name: "a PNG",
    options: ["range", "bounds", "tile", "encoding"],
    read: async (source, options) => (await import("./png.ts")).readPng(wholeOf(source), options),
  },
  jpeg: {
    name: "a JPEG",
    options: ["range", "bounds", "tile"],
    read: async (source) => (await import("./jpeg.ts")).readJpeg(wholeOf(source)),
  },
  raw: {
    name: "a raw grid",
    options: ["range", "bounds", "tile", "size", "byteOrder", "type", "shrink"],
    read: readRawGrid,
  },
  esri: {
    name: "an ESRI ASCII grid",
    options: ["bounds", "decimal"],
    read: (source, options) => readEsriGrid(textOf(wholeOf(source)), options),
  },
  matrix: {
    name: "a matrix",
    options: ["bounds", "tile", "size", "decimal"],
    read: (source, options) => readMatrix(textOf(wholeOf(source)), options),
  },
  points: {
    name: "a point list",
    options: ["columns", "decimal"],
    read: (source, options, path) => readPointGrid(textOf(wholeOf(source)), options, path),
  },
};

/* oxlint-disable no-control-regex -- they are what tells binary files apart, and from text */
const CONVERT = "Convert it: gdal_translate IN OUT.tif";

/** Files that people often have, by their first bytes. */
const FOREIGN: [start: RegExp, advice: string][] = [
  [/^PK\x03\x04/, "It is a ZIP archive or a workbook. Unpack it, or save the sheet as CSV."],
  [/^\xd0\xcf\x11\xe0/, "It is a workbook. Save the sheet as CSV."],
  [/^DS(AA|BB|RB)/, `It is a Surfer grid. ${CONVERT}`],
  [/^RIFF.{4}WEBP/s, `It is a WebP picture. ${CONVERT}`],
  [/^\0\0\0\x0cjP {2}/, `It is JPEG 2000. ${CONVERT}`],
  [
    /^(BM.{4}\0{4}|GIF8[79]a|P5\n)/s,
    "It is a BMP, GIF or PGM picture. Convert it: gdal_translate IN OUT.png",
  ],
  [/^\x93NUMPY/, "It is a NumPy array. Save it as a matrix: numpy.savetxt('OUT.txt', numpy.load('IN'))"],
  [/^EHFA_HEADER/, `It is an ERDAS Imagine file. ${CONVERT}`],
  [/^UHL1/, `It is a DTED tile. ${CONVERT}`],
  [/^CDF\x05/, "It is NetCDF of the kind CDF-5. Convert it: nccopy -k nc4 IN OUT.nc"],
];

/** Enough for a few rows of a wide matrix. */
const TEXT_SAMPLE_BYTES = 2 ** 20;

export function formatOf(source: Source, options: ElevationOptions): ElevationFormat {
  const start = source.read(0, 16).toString("latin1");
  if (start.startsWith("\x89PNG")) return "png";
  if (/^(II[*+]\0|MM\0[*+])/.test(start)) return "geotiff";
  // The rest are short marks, with which a raw grid might happen to start.
  if (options.size && options.byteOrder) return "raw";
  if (/^(CDF[\x01\x02]|\x89HDF)/.test(start)) return "netcdf";
  if (start.startsWith("\xff\xd8\xff") && !options.size) return "jpeg";
  const foreign = FOREIGN.find(([magic]) => magic.test(start));
  if (foreign) throw unsupported(foreign[1]);

  const head = decodeText(source.read(0, HEADER_REACH));
  if (/[\0-\x08\x0e-\x19]/.test(head)) return "raw";
  if (options.size) return head.replaceAll(/[\s\d,.;-]/g, "").length < head.length / 2 ? "matrix" : "raw";
  const text = textOf(wholeLines(source.read(0, TEXT_SAMPLE_BYTES), source.size));
  if (isEsriGrid(text.slice(0, HEADER_REACH))) return "esri";
  return options.columns === undefined && isMatrix(text) ? "matrix" : "points";
}

/** A character cut in two would make UTF-8 read as Windows text. */
function wholeLines(sample: Buffer, size: number): Buffer {
  return sample.length === size
    ? sample
    : sample.subarray(0, sample.findLastIndex((byte) => byte < 0x80) + 1);
}
