// Undoes what web pages and spreadsheets do to whole rows of numbers, before any reader of text sees them.

const SAMPLE_CHARACTERS = 2 ** 18;

/** The first field of a spreadsheet's last row. */
export const TOTALS = /^\s*(grand )?(totals?|sum|summe|gesamt|average|mean):?\s*$/i;

/** No-break, thin and wide spaces. */
const ODD = "[\\u00a0\\u2000-\\u200a\\u202f\\u205f\\u3000]";

/** An odd space groups the thousands of 1 200, but in these places it can only stand between two values. */
const ODD_SEPARATOR = new RegExp(
  [
    `(\\d{4}|\\.\\d)${ODD}[ \\t]*[-−\\d]`,
    `\\d(${ODD}|[ \\t])${ODD}`,
    `\\d${ODD}([-− \\t]|\\d{1,2}(?!\\d)|\\d{4})`,
    `(${ODD}\\d{3}){3}`,
    `^"?n(cols|rows)${ODD}`,
  ].join("|"),
  "im",
);

/** A row that a spreadsheet took for one cell, and saved as that. */
const QUOTED_ROW = /^"([^\n]*)"[,;\t]*$/gm;
const isOneCell = (row: string) => !row.replaceAll('""', "").includes('"');

function hasQuotedRows(sample: string): boolean {
  const rows = [...sample.matchAll(QUOTED_ROW)].filter(
    ([, row]) => isOneCell(row!) && row!.split(/[\s,;|]+/, 3).length === 3,
  );
  return rows.length > 1 && rows.reduce((sum, [line]) => sum + line.length, 0) > sample.length / 4;
}

export function plainRows(text: string): string {
  const sample = text.slice(0, SAMPLE_CHARACTERS);
  const spaced = ODD_SEPARATOR.test(sample) ? text.replaceAll(new RegExp(ODD, "g"), " ") : text;
  if (!hasQuotedRows(sample)) return spaced;
  return spaced.replaceAll(QUOTED_ROW, (line, row: string) =>
    isOneCell(row) ? row.replaceAll('""', '"') : line,
  );
}
