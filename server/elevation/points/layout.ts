// Finds out from the start of a point list how it is laid out: its separator, its header and its columns.

import Papa from "papaparse";
import { quote } from "../../../shared/errors.ts";
import { degreesOf, isNumber, metresIn } from "../text/numbers.ts";
import { invalid } from "../raster.ts";

const SAMPLE_CHARACTERS = 65_536;
const SAMPLE_LINES = 200;
/** Where two split the lines equally well, the earlier wins: a comma may be a decimal mark. */
export const SEPARATORS = ["\t", ";", "|", " ", ","];

const NAMES = {
  lat: /^(lat(itud[eo]?|itudine)?|breite(ngrad)?|y|northing)$/,
  lon: /^(lon(g|gitud[eo]?|gitudine)?|lng|länge(ngrad)?|x|easting)$/,
  height: /^(height|hgt|h|z|ele(v(ation)?)?|alt(itud[eo]?)?|höhe|topo(graphy)?|dem)$/,
};

export const COLUMNS_ADVICE =
  "Name the columns with --elevation-columns, such as lat,lon,height (_ skips one).";

export interface Columns {
  readonly lat: number;
  readonly lon: number;
  readonly height: number;
}

export interface Layout {
  readonly separator: string;
  /** Lines before the first that may hold a point. */
  readonly skipped: number;
  readonly columns: Columns;
  /** Whether anything but their values says which of the two coordinates is which. */
  readonly named: boolean;
  /** Whether a typical point's coordinates could be degrees. */
  readonly mayBeDegrees: boolean;
  /** The most fields that a row may fill. */
  readonly width: number;
  /** The metres in the unit of the heights, if the header names one. */
  readonly scale: number | undefined;
}

/** Makes any run of blanks one separator. */
export function squeezed(text: string): string {
  return text.replaceAll(/[ \t]+/g, " ").replaceAll(/^ | $/gm, "");
}

export function split(line: string, separator: string): string[] {
  const text = separator === " " ? squeezed(line) : line;
  return Papa.parse<string[]>(text, { delimiter: separator, newline: "\n" }).data[0] ?? [];
}

const wordsOf = (name: string) =>
  name
    .replaceAll(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .match(/\p{L}+/gu) ?? [];

/** The columns that some names point to; −1 for none. A full name wins over a letter. */
export function columnsNamed(names: string[]): Columns {
  const words = names.map(wordsOf);
  const find = (pattern: RegExp) => {
    const full = words.findIndex((each) => each.some((word) => word.length > 1 && pattern.test(word)));
    return full >= 0 ? full : words.findIndex((each) => each.some((word) => pattern.test(word)));
  };
  return { lat: find(NAMES.lat), lon: find(NAMES.lon), height: find(NAMES.height) };
}

export const placesBoth = ({ lat, lon }: Columns) => lat >= 0 && lon >= 0 && lat !== lon;

/** A line's fields as a header, without a comment's mark, and with a unit in brackets kept beside its name. */
function headerFields(line: string, separator: string): string[] {
  const bare = line.replace(/^\s*(#|\/\/|%)+ */, "");
  return split(separator === " " ? squeezed(bare).replaceAll(/ (?=[([])/g, "") : bare, separator);
}

function isPoint(fields: string[]): boolean {
  return fields.filter(isNumber).length >= 3 && !/^\s*(#\s|#$|\/\/)/.test(fields[0]!);
}

function chooseSeparator(lines: string[]): string {
  const scores = SEPARATORS.map(
    (separator) => lines.filter((line) => isPoint(split(line, separator))).length,
  );
  if (Math.max(...scores) > 0) return SEPARATORS[scores.indexOf(Math.max(...scores))]!;
  // A list may open with a long run of voids, and then only its header shows the separator.
  const headed = SEPARATORS.find((each) =>
    lines.some((line) => placesBoth(columnsNamed(headerFields(line, each)))),
  );
  if (headed) return headed;
  throw invalid(
    "It is text, but no ESRI ASCII grid (it has no ncols line) and no point list (no line near its start " +
      `has a latitude, a longitude and a height). It starts with ${quote(lines.find((line) => line.trim()) ?? "")}. ` +
      "If it is a grid's heights, one after another, give --elevation-size WxH.",
  );
}

function statedColumns(order: string): Columns {
  const columns = columnsNamed(order.trim().split(/\s*[,;]\s*|\s+/));
  if (placesBoth(columns) && ![-1, columns.lat, columns.lon].includes(columns.height)) return columns;
  throw invalid(`${quote(order)} does not name lat, lon and height once each. ${COLUMNS_ADVICE}`);
}

/** Columns from the header's names, or failing that from where the numbers are. */
function foundColumns(header: string[] | undefined, point: string[]): Columns {
  const numbers = [...point.keys()].filter((at) => isNumber(point[at]!));
  if (!header) {
    if (numbers.length === 3) return { lat: numbers[0]!, lon: numbers[1]!, height: numbers[2]! };
    throw invalid(
      `Its rows have ${numbers.length} numbers, and no header names them. ${COLUMNS_ADVICE} ` +
        "If all are heights, give --elevation-format matrix.",
    );
  }
  const columns = columnsNamed(header);
  if (![-1, columns.lat, columns.lon].includes(columns.height)) return columns;
  const [height, ...others] = numbers.filter((at) => at !== columns.lat && at !== columns.lon);
  if (height === undefined || others.length > 0)
    throw invalid(`Its header names no height. ${COLUMNS_ADVICE}`);
  if (!/depth|tiefe/i.test(header[height] ?? "")) return { ...columns, height };
  throw invalid(
    `${quote(header[height])} may count up or down. ${COLUMNS_ADVICE} If it counts down, add --elevation-scale -1.`,
  );
}

export function layoutOf(text: string, order: string | undefined): Layout {
  const lines = text.slice(0, SAMPLE_CHARACTERS).split("\n", SAMPLE_LINES);
  const separator = chooseSeparator(lines);
  const rows = lines.map((line) => split(line, separator));
  const headers = lines.map((line) => headerFields(line, separator));
  // A title may have numbers too, so the points are the rows that most others are like.
  const shapeOf = (row: string[]) =>
    row
      .map((field) => Number(isNumber(field)))
      .join("")
      .replace(/0+$/, "");
  const shapes = rows.map((row) => (isPoint(row) ? shapeOf(row) : ""));
  const counts = shapes.map((shape) => (shape ? shapes.filter((other) => other === shape).length : 0));
  const typical = shapes.some(Boolean) ? counts.indexOf(Math.max(...counts)) : rows.length;
  const point = rows[typical] ?? [];
  const fits = (fields: string[]) =>
    placesBoth(columnsNamed(fields)) && (separator !== " " || fields.length <= Math.max(point.length, 3));
  const headerAt = headers.slice(0, typical).findLastIndex(fits);
  const header = headers[headerAt];
  const columns = order === undefined ? foundColumns(header, point) : statedColumns(order);
  const placed = (row: string[]) => [columns.lat, columns.lon].every((at) => isNumber(row[at] ?? ""));
  const skipped = header ? headerAt + 1 : Math.max(rows.findIndex(placed), 0);
  // The unit is in the height's name, or in a row of units below it.
  const labels = header ? [header, rows[skipped] ?? []].map((row) => row[columns.height] ?? "") : [];
  const unit = wordsOf(labels.join(" ").replaceAll(/\d\s*\p{L}+/gu, "")).join(" ");
  return {
    separator,
    skipped,
    columns,
    named: header !== undefined || order !== undefined,
    mayBeDegrees: [columns.lat, columns.lon].every((at) => Math.abs(degreesOf(point[at] ?? "") ?? 0) <= 360),
    width: separator === "," && header ? header.length : Infinity,
    scale: metresIn(unit),
  };
}
