// The ESRI ASCII grid: lines of "keyword value", and then the heights, row by row from the north.

import { quote } from "../../../shared/errors.ts";
import { AmountReader, lineAt, smallNumber } from "./numbers.ts";
import type { ElevationOptions } from "../options.ts";
import { checkSize, invalid, type Bounds, type Raster } from "../raster.ts";

/** The header lies within this many characters of the start. */
export const HEADER_REACH = 16_384;

const HEADER_LINE =
  /^[ \t,;|"']*(ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|[xy]dim|ul[xy]map|nodata(?:_value)?)[ \t,;|:="']+(.*)$/gim;
/** A comma between digits may be a decimal mark, and any other only separates. The bound spares the stack. */
const FIELD = /"([^"\n]*)"|(?:[^ \t\n\f\v,;|"]|(?<=\d),(?=\d)){1,200}/g;
const FIELD_BETWEEN_COMMAS = /"([^"\n]*)"|[^ \t\n\f\v,;|"]+/g;
const COMMENT = /^[ \t]*(#(?!N\/A)|\/\/).*/gim;

export function isEsriGrid(start: string): boolean {
  return [...start.matchAll(HEADER_LINE)].some(([, keyword]) => /^n(cols|rows)$/i.test(keyword!));
}

export class Header {
  readonly fields = new Map<string, string>();
  end = 0;

  constructor(text: string) {
    for (const { 0: line, 1: keyword, 2: rest, index } of text.slice(0, HEADER_REACH).matchAll(HEADER_LINE)) {
      const [value = "", quoted] = rest!.matchAll(FIELD).next().value ?? [];
      this.fields.set(
        keyword!.toLowerCase().replace("centre", "center").replace("_value", ""),
        quoted ?? value,
      );
      this.end = index + line.length;
    }
  }

  /** The value of the first keyword that it has. */
  number(...keywords: string[]): number {
    const keyword = keywords.find((each) => this.fields.has(each));
    if (!keyword) throw invalid(`Its header has no ${keywords.join(" or ")}. Add that line.`);
    const field = this.fields.get(keyword)!;
    const value = smallNumber(keyword.startsWith("n") ? field.replace(/[.,](?!0+$)(?=\d{3}$)/, "") : field);
    if (value === undefined) throw invalid(`Its header's ${keyword} is ${quote(field)}, which is no number.`);
    return value;
  }

  bounds(columns: number, rows: number): Bounds {
    // A .bil file's header gives the middle of the north-western cell.
    if (this.fields.has("ulxmap")) {
      const [wide, high] = [this.number("xdim"), this.number("ydim")];
      const [west, north] = [this.number("ulxmap") - wide / 2, this.number("ulymap") + high / 2];
      return [west, north - rows * high, west + columns * wide, north];
    }
    const [wide, high] = [this.number("dx", "cellsize"), this.number("dy", "cellsize")];
    const edge = (axis: string, cell: number) =>
      this.number(`${axis}llcorner`, `${axis}llcenter`) - (this.fields.has(`${axis}llcorner`) ? 0 : cell / 2);
    const [west, south] = [edge("x", wide), edge("y", high)];
    return [west, south, west + columns * wide, south + rows * high];
  }
}

function* fieldsOf(text: string, pattern: RegExp): Generator<string> {
  for (const [field, quoted] of text.matchAll(pattern)) yield quoted ?? field;
}

/** Only the count of values can tell a decimal comma from a comma between values. */
function patternFor(body: string, columns: number, rows: number): RegExp {
  const counts: number[] = [];
  for (const pattern of [FIELD, FIELD_BETWEEN_COMMAS]) {
    let count = 0;
    for (pattern.lastIndex = 0; pattern.test(body);) count++;
    if (count === columns * rows) return pattern;
    counts.push(count);
  }
  const [found] = counts.sort((a, b) => Math.abs(a - columns * rows) - Math.abs(b - columns * rows));
  throw invalid(
    `Its header promises ${columns} × ${rows} = ${columns * rows} heights, and ${found} follow. ` +
      "Check that the file is whole, and that each void is written as its NODATA_value.",
  );
}

export function readEsriGrid(text: string, options: ElevationOptions): Raster {
  const header = new Header(text);
  const [columns, rows] = [header.number("ncols"), header.number("nrows")];
  checkSize({ columns, rows });
  const place = options.bounds ? undefined : header.bounds(columns, rows);

  const body = text.slice(header.end).replaceAll(COMMENT, "");
  const pattern = patternFor(body, columns, rows);
  const heights = new AmountReader(options.decimal, () => ({
    amounts: fieldsOf(body, pattern),
    small: [...header.fields].filter(([keyword]) => !keyword.startsWith("n")).map(([, field]) => field),
    pointsUsual: !body.includes(";"),
  }));
  const values = new Float32Array(columns * rows);
  let at = 0;
  for (const match of body.matchAll(pattern)) {
    const value = heights.read(match[1] ?? match[0]);
    if (value === undefined) {
      const line = lineAt(text, header.end) + lineAt(body, match.index) - 1;
      throw invalid(`Line ${line} has ${quote(match[0])} where a height should be.`);
    }
    values[at++] = value;
  }
  const mark = header.fields.get("nodata");
  const nodata = mark === undefined ? undefined : (heights.read(mark) ?? header.number("nodata"));
  return { columns, rows, values, place, nodata };
}
