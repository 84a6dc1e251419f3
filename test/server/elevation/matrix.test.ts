import { describe, expect, it } from "vitest";
import { gridOf, table } from "./samples.ts";

const ROWS = Array.from({ length: 10 }, (_, row) =>
  Array.from(
    { length: 20 },
    (_, column) => Math.round(1500 * Math.sin(column) + 900 * Math.cos(2 * row)) + 0.5,
  ),
);
const PLANET = { size: [20, 10], bounds: [-180, -90, 180, 90], heights: ROWS.flat() };
const written = (write) => ROWS.map((row) => row.map(write));
const labelled = (corner, top, left) => [
  [corner, ...ROWS[0].map((_, column) => top(column))],
  ...ROWS.map((row, at) => [left(at), ...row]),
];
const PLACED = labelled(
  "lat",
  (column) => 10.25 + column / 2,
  (row) => 44.75 - row / 2,
);

describe("a matrix of numbers", () => {
  it.each([
    ["commas", table(ROWS)],
    ["tabs", table(ROWS, "\t")],
    [
      "NumPy's exponents",
      table(
        written((height) => height.toExponential(18)),
        " ",
      ),
    ],
    ["semicolons and decimal commas", table(ROWS, ";").replaceAll(".", ",")],
    ["grouped thousands", table(written((height) => `"${height.toLocaleString("en")}"`))],
    ["no-break spaces", table(ROWS, "\u00a0")],
    ["each row in quotes", table(ROWS.map((row) => [`"${row.join(" ")}"`]))],
    ["the brackets of JSON", JSON.stringify(ROWS)],
    [
      "a title and a row of totals",
      `Survey 7 of 2024\n\n${table([...ROWS, ["Total", ...ROWS[0].slice(1)]])}`,
    ],
    ["empty columns on both sides", table(ROWS.map((row) => ["", ...row, "", ""]))],
    ["the row and column numbers of pandas", table(labelled("", String, String))],
    [
      "the names of R",
      table(
        labelled(
          '""',
          (column) => `"V${column + 1}"`,
          (row) => `"${row + 1}"`,
        ),
      ),
    ],
  ])("covers the planet, with %s", async (_, text) => {
    expect(await gridOf(text)).toEqual(PLANET);
  });

  it("lies where its labels say", async () => {
    expect(await gridOf(table(PLACED))).toEqual({ ...PLANET, bounds: [10, 40, 20, 45] });
  });

  const narrow = ROWS.map((row) => row.slice(0, 6));
  const edged = ROWS.map((row, at) => row.with(0, 100 * at));

  it.each([
    [PLANET.heights.join("\n"), /--elevation-size WxH/, { size: [20, 10] }, PLANET.heights],
    [table(narrow), /--elevation-format matrix/, { format: "matrix" }, narrow.flat()],
    [table(edged), /first column goes in even steps.*--elevation-size/, { size: [20, 10] }, edged.flat()],
    [
      table([...ROWS, ...ROWS, ...ROWS, ...ROWS]),
      /pole to pole.*--elevation-bounds/,
      { bounds: PLANET.bounds },
      Array(4).fill(PLANET.heights).flat(),
    ],
  ])("that is ambiguous names the flag that settles it (%#)", async (text, message, options, heights) => {
    await expect(gridOf(text)).rejects.toThrow(message);
    expect((await gridOf(text, options)).heights).toEqual(heights);
  });

  it.each([
    [table(ROWS).slice(0, -30), /Line 10 has \d+ values, and others have 20/],
    [table(ROWS.with(3, ROWS[3].with(2, "#REF!"))), /Line 4 has "#REF!"/],
    [table(PLACED.with(0, PLACED[0].with(3, ""))), /its first row does not. Mend the coordinates/],
  ])("is refused with the cause (%#)", async (text, message) => {
    await expect(gridOf(text)).rejects.toThrow(message);
  });
});
