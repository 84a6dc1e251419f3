// Numbers as people and spreadsheets write them.

import { quote } from "../../../shared/errors.ts";
import type { ElevationOptions } from "../options.ts";
import { invalid } from "../raster.ts";

type Mark = NonNullable<ElevationOptions["decimal"]>;

const LONGEST_NUMBER = 80;
const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const WRITTEN: Record<Mark, RegExp> = {
  point: /^[+-]?([1-9]\d{0,2}([, ']\d{3})+(\.\d*)?|\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i,
  comma: /^[+-]?([1-9]\d{0,2}([. ']\d{3})+(,\d*)?|\d+(,\d+)?|,\d+)(e[+-]?\d+)?$/i,
};
/** A little over one, or over a thousand. */
const TWO_WAYS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const VOID = /^(|[-–—.*?]+|[+-]?nan|#?n\/?a|null|none|nil|no[ _]?data|void|missing|\\n)$/i;
const ANGLE =
  /^([NSEW]?) ?([+-]?)([\d.,]+) ?(?:[°º] ?(?:([\d.,]+) ?['′] ?(?:([\d.,]+) ?(?:["″]|'') ?)?)?)?([NSEW]?)$/i;

/** A field without the typography that does not change its value. */
function bare(field: string): string {
  if (field.length > LONGEST_NUMBER) return "too long";
  return field
    .trim()
    .replaceAll(/[＋-９]/g, (wide) => wide.normalize("NFKC"))
    .replace(/^'|^="|^"|(?<=^=?".*)"$/g, "")
    .replaceAll(/\s/g, " ")
    .replaceAll("’", "'")
    .replace(/^[−–]/, "-")
    .replace(/^\((.+)\)$|^([\d.,]+)-$/, "-$1$2");
}

function readAs(text: string, mark: Mark): number | undefined {
  if (!WRITTEN[mark].test(text)) return undefined;
  return Number(
    mark === "point" ? text.replaceAll(/[, ']/g, "") : text.replaceAll(/[. ']/g, "").replace(",", "."),
  );
}

/** A number in which a lone point or comma can only be the decimal mark. */
export function smallNumber(field: string): number | undefined {
  const text = bare(field);
  const plain = text.replace(/,(?=\d)/, ".");
  return PLAIN.test(plain) ? Number(plain) : (readAs(text, "point") ?? readAs(text, "comma"));
}

/** A latitude or longitude: -105.5, 105,5 W or 105°30'W. */
export function degreesOf(field: string): number | undefined {
  if (field.length <= LONGEST_NUMBER && PLAIN.test(field)) return Number(field);
  const simple = smallNumber(field);
  if (simple !== undefined) return simple;
  const [, before, sign, whole, minutes = "0", seconds = "0", after] = ANGLE.exec(bare(field)) ?? [];
  if (whole === undefined) return undefined;
  const size = [whole, minutes, seconds].reduce(
    (sum, part, i) => sum + (smallNumber(part) ?? NaN) / 60 ** i,
    0,
  );
  if (Number.isNaN(size)) return undefined;
  return sign === "-" || /[SW]/i.test(before! + after!) ? -size : size;
}

const withoutMetres = (field: string) => bare(field).replace(/(?<=\d) ?m$/, "");

export function isNumber(field: string): boolean {
  return degreesOf(withoutMetres(field)) !== undefined;
}

export function isVoid(field: string): boolean {
  return VOID.test(field.trim());
}

const UNITS: [RegExp, number][] = [
  [/\b(ft|feet|foot)\b/i, 0.3048],
  [/\b(km|kilomet(re|er)s?)\b/i, 1000],
  [/\b(cm|centimet(re|er)s?)\b/i, 0.01],
  [/\b(mm|millimet(re|er)s?)\b/i, 0.001],
  [/\b(m|met(re|er)s?)\b/i, 1],
];

/** The metres in the unit of length that some words name. */
export function metresIn(words: string): number | undefined {
  return UNITS.find(([pattern]) => pattern.test(words.replaceAll("_", " ")))?.[1];
}

/** What a file shows of its decimal mark. */
export interface MarkEvidence {
  /** Fields of a kind that may be in the thousands, such as heights. */
  readonly amounts: Iterable<string>;
  /** Fields that never are, such as degrees. */
  readonly small: Iterable<string>;
  /** Whether, if nothing shows otherwise, a point is a decimal mark. Semicolons come from places where it is not. */
  readonly pointsUsual: boolean;
}

/** Reads a text file's heights and other lengths. The file's other numbers settle those that could be read two ways. */
export class AmountReader {
  readonly #evidence: () => MarkEvidence;
  #mark: Mark | undefined;

  constructor(mark: Mark | undefined, evidence: () => MarkEvidence) {
    this.#mark = mark;
    this.#evidence = evidence;
  }

  /** NaN for a void, and undefined for what is no number. */
  read(field: string): number | undefined {
    if (field.length <= LONGEST_NUMBER && PLAIN.test(field) && !TWO_WAYS.test(field)) return Number(field);
    const text = withoutMetres(field);
    if (TWO_WAYS.test(text)) return readAs(text, (this.#mark ??= this.#settle(text)));
    return readAs(text, "point") ?? readAs(text, "comma") ?? (isVoid(field) ? NaN : undefined);
  }

  #settle(doubtful: string): Mark {
    const { amounts, small, pointsUsual } = this.#evidence();
    const seen = new Set<Mark>();
    // Without decimals, a program that groups thousands writes smaller heights with no mark at all.
    let unmarked = false;
    for (const field of amounts) {
      const text = withoutMetres(field);
      const [point, comma] = [WRITTEN.point.test(text), WRITTEN.comma.test(text)];
      if (point !== comma) seen.add(point ? "point" : "comma");
      else if (point && !TWO_WAYS.test(text)) unmarked = true;
      if (seen.size > 0) break;
    }
    for (const field of seen.size === 0 ? small : []) {
      if (/\d[.,]\d/.test(field)) seen.add(field.includes(",") ? "comma" : "point");
    }
    if (seen.size === 1) return [...seen][0]!;
    if (seen.size === 0 && doubtful.includes(".") && pointsUsual && !unmarked) return "point";
    throw invalid(
      `The number ${quote(doubtful)} could be ${readAs(doubtful, "point")} or ${readAs(doubtful, "comma")}. ` +
        "Name the decimal mark with --elevation-decimal point or --elevation-decimal comma.",
    );
  }
}

/** The line, counted from 1, of a place in a text. */
export function lineAt(text: string, index: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < index; at = text.indexOf("\n", at + 1)) line++;
  return line;
}
