// Reads the rows of a point list, as CSV or XYZ.

import Papa from "papaparse";
import { quote, TerrellaError } from "../../../shared/errors.ts";
import { AmountReader, degreesOf, isNumber, isVoid, lineAt } from "../text/numbers.ts";
import type { ElevationOptions } from "../options.ts";
import { projectionNamed } from "../place/place.ts";
import { projectionFileOf } from "../place/sidecars.ts";
import { CRS_ADVICE, invalid, unsupported, type Projection, type Raster } from "../raster.ts";
import { TOTALS } from "../text/rows.ts";
import { checkUnitKnown } from "../units.ts";
import { markAllVoids } from "../voids.ts";
import { gridOfPoints, latticeOfPoints, type Points } from "./grid.ts";
import { COLUMNS_ADVICE, layoutOf, squeezed, type Layout } from "./layout.ts";

export const MAX_POINT_LINES = 2 ** 22 + 1000;
const EVIDENCE_ROWS = 50_000;
/** Not a spreadsheet's #N/A or #DIV/0!, nor a point that is named #12. */
const COMMENT = /^\s*(#(?!N\/A|[A-Z/0]+[!?]|\d+$)|\/\/)/;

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

/** Eastings and northings are amounts, as heights are: they too may have their thousands grouped. */
function amountReader(body: string, layout: Layout, isProjected: boolean, { decimal }: ElevationOptions) {
  return new AmountReader(decimal, () => {
    const { lat, lon, height } = layout.columns;
    const rows: string[][] = [];
    eachRow(body, layout, (row) => rows.push(row), EVIDENCE_ROWS);
    const fieldsAt = (columns: number[]) => rows.flatMap((row) => columns.map((at) => row[at] ?? ""));
    return {
      amounts: fieldsAt(isProjected ? [lat, lon, height] : [height]),
      small: fieldsAt(isProjected ? [] : [lat, lon]),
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
  throw unsupported(
    `Its coordinates reach ${first} and ${second}, which are no degrees. If it is projected, ${CRS_ADVICE}` +
      `${named ? "" : ", and give --elevation-columns x,y,z or y,x,z"}. Or they may be other columns. ${COLUMNS_ADVICE}`,
  );
}

/** Turns northings and eastings into degrees, in place. */
function unprojected(points: Points, { toGlobe }: Projection): Points {
  const { lats, lons } = points;
  for (let at = 0; at < lats.length; at++) {
    const [lon, lat] = toGlobe(lons[at]!, lats[at]!);
    if (!(Math.abs(lat) <= 90)) {
      throw invalid(`Its point at x ${lons[at]}, y ${lats[at]} is not on the globe. Check --elevation-crs.`);
    }
    [lons[at], lats[at]] = [lon, lat];
  }
  return points;
}

function pointsOf(text: string, layout: Layout, isProjected: boolean, options: ElevationOptions): Points {
  const lines = lineAt(text, text.length);
  const { columns, width, separator } = layout;
  const rest = text.slice(text.split("\n", layout.skipped).reduce((sum, line) => sum + line.length + 1, 0));
  const body = separator === " " ? squeezed(rest) : rest;
  const amounts = amountReader(body, layout, isProjected, options);
  const coordinateOf = (field = "") =>
    isProjected ? (isVoid(field) ? undefined : amounts.read(field)) : degreesOf(field);
  const [lats, lons, values] = [new Float64Array(lines), new Float64Array(lines), new Float32Array(lines)];
  let count = 0;
  eachRow(body, layout, (row, line) => {
    const [lat, lon] = [coordinateOf(row[columns.lat]), coordinateOf(row[columns.lon])];
    // Blank rows, units, a repeated header and a footer have no place at all.
    if (lat === undefined && lon === undefined && row.filter(isNumber).length < 2) return;
    const value = amounts.read(row[columns.height] ?? "");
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
  return { lats: lats.subarray(0, count), lons: lons.subarray(0, count), values: values.subarray(0, count) };
}

export async function readPointGrid(text: string, options: ElevationOptions, path: string): Promise<Raster> {
  const lines = lineAt(text, text.length);
  if (lines > MAX_POINT_LINES) {
    const message = `It has ${lines} lines, and a point list may have ${MAX_POINT_LINES}.`;
    throw new TerrellaError("too-large", `${message} Thin it out, or save it as a GeoTIFF.`);
  }
  const layout = layoutOf(text, options.columns);
  const { named, scale } = layout;
  // A list in degrees may share its name with the projected grid that it was made from.
  const crs = options.crs ?? (layout.mayBeDegrees ? undefined : await projectionFileOf(path));
  const projection = crs === undefined ? null : await projectionNamed(crs);
  if (projection && !named) {
    throw invalid(
      "Either of its first two columns could be the easting. Give --elevation-columns x,y,z or y,x,z.",
    );
  }
  const units = { scale, namesUnit: scale !== undefined };
  checkUnitKnown({ ...units, projection }, options);
  const points = pointsOf(text, layout, projection !== null, options);
  // A mark must not be averaged with heights.
  markAllVoids(points, options);
  const lattice = projection && latticeOfPoints(points);
  if (lattice) return { ...lattice, projection, ...units };
  const placed = projection ? unprojected(points, projection) : oriented(points, named);
  return { ...gridOfPoints(placed), projection: null, ...units };
}
