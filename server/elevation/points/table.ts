// Reads the rows of a point list, as CSV or XYZ.

import Papa from "papaparse";
import { quote, TerrellaError } from "../../../shared/errors.ts";
import { degreesOf, HeightReader, isNumber, lineAt } from "../numbers.ts";
import type { ElevationOptions } from "../options.ts";
import { invalid } from "../raster.ts";
import { COLUMNS_ADVICE, layoutOf, squeezed, type Layout } from "./layout.ts";

export const MAX_POINT_LINES = 2 ** 22 + 1000;
const EVIDENCE_ROWS = 50_000;
/** Not a spreadsheet's #N/A or #DIV/0!, nor a point that is named #12. */
const COMMENT = /^\s*(#(?!N\/A|[A-Z/0]+[!?]|\d+$)|\/\/)/;
const TOTALS = /^\s*(grand )?(totals?|sum|summe|gesamt|average|mean):?\s*$/i;

export interface Points {
  readonly lats: Float64Array;
  readonly lons: Float64Array;
  /** NaN for a void. */
  readonly values: Float32Array;
}

/** Calls `visit` with each row's fields, and a way to learn its line. */
function eachRow(
  body: string,
  layout: Layout,
  visit: (row: string[], line: () => number) => void,
  most = 0,
): void {
  let start = 0;
  const line = () => layout.skipped + lineAt(body, start);
  Papa.parse<string[]>(body, {
    delimiter: layout.separator,
    newline: "\n",
    preview: most,
    step({ data, errors, meta }) {
      if (errors.length > 0) throw invalid(`Line ${line()} opens a quotation that it does not close.`);
      if (!COMMENT.test(data[0]!) && !TOTALS.test(data[0]!)) visit(data, line);
      start = meta.cursor;
    },
  });
}

function heightReader(body: string, layout: Layout, { decimal }: ElevationOptions): HeightReader {
  return new HeightReader(decimal, () => {
    const { lat, lon, height } = layout.columns;
    const rows: string[][] = [];
    eachRow(body, layout, (row) => rows.push(row), EVIDENCE_ROWS);
    return {
      amounts: rows.map((row) => row[height] ?? ""),
      small: rows.flatMap((row) => [row[lat] ?? "", row[lon] ?? ""]),
      pointsUsual: layout.separator !== ";",
    };
  });
}

function reachOf(degrees: Float64Array): number {
  return degrees.reduce((most, each) => Math.max(most, Math.abs(each)), 0);
}

/** Without names, only a value beyond 90 shows which column is the longitude. */
function oriented(points: Points, named: boolean): Points {
  const [first, second] = [reachOf(points.lats), reachOf(points.lons)];
  if (first <= 90 && second <= 90 && !named) {
    throw invalid(
      "No header names its columns, and either of the first two could be the latitude. " +
        "Give --elevation-columns lat,lon,height or --elevation-columns lon,lat,height.",
    );
  }
  if (first <= 90 && second <= 360) return points;
  const swappable = first <= 360 && second <= 90;
  if (swappable && !named) return { ...points, lats: points.lons, lons: points.lats };
  if (swappable) throw invalid(`Its latitudes reach ${first}, so they may be longitudes. ${COLUMNS_ADVICE}`);
  throw new TerrellaError(
    "unsupported",
    `Its coordinates reach ${first} and ${second}, which are no degrees. If it is projected, convert it to ` +
      `latitude and longitude (EPSG:4326). If they are other columns: ${COLUMNS_ADVICE}`,
  );
}

export function readPoints(text: string, options: ElevationOptions): Points & { readonly scale: number } {
  const lines = lineAt(text, text.length);
  if (lines > MAX_POINT_LINES) {
    const message = `It has ${lines} lines, and a point list may have ${MAX_POINT_LINES}.`;
    throw new TerrellaError("too-large", `${message} Thin it out, or save it as a GeoTIFF.`);
  }
  const layout = layoutOf(text, options.columns);
  const { columns, width, separator } = layout;
  const rest = text.slice(text.split("\n", layout.skipped).reduce((sum, line) => sum + line.length + 1, 0));
  const body = separator === " " ? squeezed(rest) : rest;
  const heights = heightReader(body, layout, options);
  const [lats, lons, values] = [new Float64Array(lines), new Float64Array(lines), new Float32Array(lines)];
  let count = 0;
  eachRow(body, layout, (row, line) => {
    const [lat, lon] = [degreesOf(row[columns.lat] ?? ""), degreesOf(row[columns.lon] ?? "")];
    // Blank rows, units, a repeated header and a footer have no place at all.
    if (lat === undefined && lon === undefined && row.filter(isNumber).length < 2) return;
    const value = heights.read(row[columns.height] ?? "");
    if (lat === undefined || lon === undefined || value === undefined) {
      const name = lat === undefined ? "lat" : lon === undefined ? "lon" : "height";
      throw invalid(
        `Line ${line()} has ${quote(row[columns[name]] ?? "")} as its ${name}, which is no number.`,
      );
    }
    if (row.length > width && row.slice(width).some(isNumber)) {
      throw invalid(
        `Line ${line()} has more numbers than the header has names. Separate them with semicolons.`,
      );
    }
    lats[count] = lat;
    lons[count] = lon;
    values[count++] = value;
  });
  const points = {
    lats: lats.subarray(0, count),
    lons: lons.subarray(0, count),
    values: values.subarray(0, count),
  };
  return { ...oriented(points, layout.named), scale: layout.scale };
}
