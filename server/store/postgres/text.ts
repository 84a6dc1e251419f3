// PostgreSQL can read no field of a JSON value that has a NUL or half a surrogate pair anywhere in it, so one
// player's name could break every report. Each of those is stored as U+FFFF and its four hexadecimal digits, and
// so is U+FFFF itself. Every text that a back end sees is JSON or a key, in which they are already \u escapes.

import pg from "pg";

const MARK = "\uffff";
const MAY_NEED_MARKS = /\\u|\uffff/;

function marked(text: string): string {
  return text.replace(/\\\\|\\u(0000|d[89a-f]..)|\uffff/g, (match, digits: string = "ffff") =>
    match === "\\\\" ? match : MARK + digits,
  );
}

function unmarked(text: string): string {
  return text.replace(/\uffff(....)/g, (_, digits: string) => (digits === "ffff" ? MARK : `\\u${digits}`));
}

function eachText(change: (text: string) => string) {
  return (_: string, value: unknown) => (typeof value === "string" ? change(value) : value);
}

/** A query's parameter as it is sent. A plain object becomes JSON. */
export function toParameter(value: unknown): unknown {
  if (typeof value === "string") return marked(value);
  if (Array.isArray(value)) return value.map(toParameter);
  if (typeof value !== "object" || value === null || Buffer.isBuffer(value)) return value;
  const json = JSON.stringify(value);
  return MAY_NEED_MARKS.test(json) ? JSON.stringify(value, eachText(marked)) : json;
}

/** Columns of `json` come back as their text, and those of `jsonb`, which hold such texts, as values. */
export const COLUMN_TYPES = new pg.TypeOverrides();
const { INT8, TEXT, JSON: JSON_TEXT, JSONB } = pg.types.builtins;
COLUMN_TYPES.setTypeParser(INT8, Number);
COLUMN_TYPES.setTypeParser(TEXT, unmarked);
COLUMN_TYPES.setTypeParser(JSON_TEXT, unmarked);
COLUMN_TYPES.setTypeParser(JSONB, (text) =>
  JSON.parse(text, text.includes(MARK) ? eachText(unmarked) : undefined),
);
