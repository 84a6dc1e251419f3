// Heights as rows of text with no header, as NumPy, MATLAB, R and spreadsheets save a table of numbers.

import { quote } from "../../../shared/errors.ts";
import type { ElevationOptions } from "../options.ts";
import { axisOf, footprintOfAxes, type Axis } from "../place/axes.ts";
import { columnsNamed, placesBoth, SEPARATORS, split } from "../points/layout.ts";
import { checkSize, invalid, type Footprint, type Raster } from "../raster.ts";
import { degreesOf, AmountReader, isNumber, isVoid } from "./numbers.ts";
import { TOTALS } from "./rows.ts";

/** Fewer numbers in a row may as well be a point and its other columns. */
const LEAST_SURE_COLUMNS = 16;
const SAMPLE_LINES = 40;
/** Holds a row's first two fields. */
const HEAD_CHARACTERS = 200;
/** Not a spreadsheet's #N/A or #DIV/0!. */
const COMMENT = /^\s*(#(?!N\/A|[A-Z/0]+[!?])|\/\/|%)/;

interface Row {
  readonly line: number;
  readonly text: string;
}

/** The lines that hold anything, without the brackets of a printed array. */
function rowsOf(text: string, most?: number): Row[] {
  return text
    .replaceAll(/\], ?\[/g, "\n")
    .split("\n", most)
    .map((line, at) => ({ line: at + 1, text: line.replace(/^[\s[]{0,20}\[|\][\],;\s]{0,9}$/g, "") }))
    .filter((row) => /[^\s,;|"]/.test(row.text) && !COMMENT.test(row.text));
}

const isValue = (field: string) => isNumber(field) || isVoid(field);

/** How many heights and written voids a row has, if it has nothing else but empty fields and a label in front. */
function valuesIn(fields: string[]): number {
  return fields.slice(1).every(isValue) ? fields.filter((field) => field.trim() && isValue(field)).length : 0;
}

/** The separator that finds rows of values, and the most that it finds in one. */
function separatorOf(rows: Row[]): [separator: string, values: number] {
  // In the order of the separators, since a comma may be a decimal mark.
  for (const separator of SEPARATORS) {
    const counts = rows.slice(0, SAMPLE_LINES).map(({ text }) => valuesIn(split(text, separator)));
    // A title may have a number or two.
    const usual = counts.toSorted((a, b) => a - b)[counts.length >> 1] ?? 0;
    if (usual > 1) return [separator, Math.max(...counts)];
  }
  return ["\t", 1];
}

export function isMatrix(start: string): boolean {
  const [separator, values] = separatorOf(rowsOf(start, SAMPLE_LINES));
  const isHeader = (line: string) => {
    const fields = split(line, separator);
    return fields.length >= values && placesBoth(columnsNamed(fields));
  };
  return values >= LEAST_SURE_COLUMNS && !start.split("\n", SAMPLE_LINES).some(isHeader);
}

/** Some fields as an axis, if they rise or fall in even steps, as labels do and ground does not. */
function labelsIn(fields: string[]): Axis | undefined {
  const axis = axisOf(fields.map((field) => degreesOf(field) ?? NaN));
  return fields.length > 2 && axis?.isEven ? axis : undefined;
}

/** The labels along the top and down the left. An even slope has even steps in its next row or column too. */
function labelsOf(first: string[], second: string[], heads: string[][]) {
  const lacksCorner = first.length === second.length - 1;
  const isSure = lacksCorner || !isNumber(first[0] ?? "");
  const column = (at: number) => labelsIn(heads.map((fields) => fields[at] ?? ""));
  return {
    top: isSure || !labelsIn(second.slice(1)) ? labelsIn(first.slice(lacksCorner ? 0 : 1)) : undefined,
    left: isSure || !column(1) ? column(0) : undefined,
  };
}

/** From 2 where the first row, having no labels above it, was passed over. */
const onlyCounts = ({ middles }: Axis) =>
  [0, 1, 2].some((first) => middles.every((label, at) => label === first + at));

/** Where labels put a grid, unless they only count its columns and rows. */
function placeOf(top: Axis | undefined, left: Axis | undefined): Footprint | undefined {
  if ([top, left].every((labels) => !labels || onlyCounts(labels))) return undefined;
  if (!top || !left) {
    const [even, uneven] = top ? ["row", "column"] : ["column", "row"];
    throw invalid(
      `Its first ${even} goes in even steps, as coordinates do, and its first ${uneven} does not. Mend the ` +
        "coordinates or remove them. If all its numbers are heights, give --elevation-size WxH.",
    );
  }
  const areLatitudes = ({ middles }: Axis) => middles.every((label) => Math.abs(label) <= 90);
  return areLatitudes(top) && !areLatitudes(left)
    ? footprintOfAxes(left, top, true)
    : footprintOfAxes(top, left);
}

/** A matrix's rows, without a title, labels or a footer. It splits them only when asked, since they may be many. */
class Table {
  readonly rows: Row[];
  readonly width: number;
  readonly place: Footprint | undefined;
  readonly #separator: string;
  readonly #labelColumns: number;

  constructor(text: string, mayHaveLabels: boolean) {
    const all = rowsOf(text);
    const [separator, most] = separatorOf(all);
    const fieldsOf = (row?: Row, length?: number) => split(row?.text.slice(0, length) ?? "", separator);
    // A short row of nothing but values is no title or footer: the file may have been cut there.
    const isData = (row: Row) => {
      const fields = fieldsOf(row);
      if (TOTALS.test(fields[0] ?? "")) return false;
      return fields.filter(isNumber).length > most / 2 || (fields.every(isValue) && valuesIn(fields) > 0);
    };
    const rows = withoutMargin(all.slice(all.findIndex(isData), all.findLastIndex(isData) + 1));
    const [first = [], second = []] = rows.slice(0, 2).map((row) => withoutPadding(fieldsOf(row)));
    const heads = mayHaveLabels ? rows.slice(1).map((row) => fieldsOf(row, HEAD_CHARACTERS).slice(0, 2)) : [];
    const { top, left } = mayHaveLabels ? labelsOf(first, second, heads) : {};
    this.#separator = separator;
    this.#labelColumns = left ? 1 : 0;
    this.rows = rows.slice(top ? 1 : 0);
    this.width = Math.max(
      0,
      ...this.rows.slice(0, SAMPLE_LINES).map((row) => withoutPadding(this.fields(row)).length),
    );
    this.place = placeOf(top, left);
  }

  fields(row: Row): string[] {
    return split(row.text, this.#separator).slice(this.#labelColumns);
  }

  *allFields(): Generator<string> {
    for (const row of this.rows) yield* this.fields(row);
  }
}

/** Without the empty columns of a sheet whose table does not start in its first. */
function withoutMargin(rows: Row[]): Row[] {
  const margin = rows.reduce((least, { text }) => Math.min(least, text.search(/[^,;\t]/)), Infinity);
  return margin === 0 ? rows : rows.map(({ line, text }) => ({ line, text: text.slice(margin) }));
}

/** Without the separators that a spreadsheet writes past the last column. */
function withoutPadding(fields: string[]): string[] {
  return fields.slice(0, fields.findLastIndex((field) => field.trim() !== "") + 1);
}

export function readMatrix(text: string, { size, bounds, tile, decimal }: ElevationOptions): Raster {
  const table = new Table(text, !size);
  const [columns, rows] = size ?? [table.width, table.rows.length];
  checkSize({ columns, rows });
  if (rows === 2 * columns && !(table.place ?? bounds ?? tile ?? size)) {
    throw invalid(
      `It has ${rows} rows of ${columns}, so its rows may run from pole to pole. If so, transpose it. ` +
        "If they run from west to east, give --elevation-bounds -180,-90,180,90.",
    );
  }
  const evidence = () => ({ amounts: table.allFields(), small: [], pointsUsual: !text.includes(";") });
  const heights = new AmountReader(decimal, evidence);
  const values = new Float32Array(columns * rows);
  let count = 0;
  for (const row of table.rows) {
    const all = table.fields(row);
    const filled = withoutPadding(all).length;
    if (!size && (filled > columns || all.length < columns)) {
      throw invalid(
        `Line ${row.line} has ${filled} values, and others have ${columns}. Check that the file is whole. ` +
          "If its rows are wrapped over several lines, give --elevation-size WxH.",
      );
    }
    for (const field of all.slice(0, size ? filled : columns)) {
      const value = heights.read(field);
      if (value === undefined)
        throw invalid(`Line ${row.line} has ${quote(field)} where a height should be.`);
      values[count++] = value;
    }
  }
  if (count !== values.length) {
    throw invalid(`It has ${count} values, not ${columns} × ${rows}. Check --elevation-size.`);
  }
  return { columns, rows, values, place: table.place };
}
