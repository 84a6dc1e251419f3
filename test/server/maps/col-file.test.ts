import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { loadPalette, parseColFile } from "#dist/server/maps/col-file.js";
import { PALETTES } from "#dist/server/maps/palettes.js";
import { hasCode } from "#dist/shared/errors.js";
import { fuzzRuns } from "../../support/fuzz.ts";
import { referenceData, withReferenceData } from "../../support/needs.ts";

const TEXT = "0 0 0 0\n2 1 2 3\n3 4 5 6\n4 7 8 9\n5 10 11 12\n\n6 0 0 100\n8 0 0 200\n9 0 90 0\n11 0 190 0\n";
const read = (text) => parseColFile(Buffer.from(text));

describe("a .col palette", () => {
  it("has its inks, and sea and land on either side of the middle, with gaps filled in", () => {
    expect(read(TEXT)).toEqual({
      background: [1, 2, 3],
      grid: [4, 5, 6],
      coast: [7, 8, 9],
      landContour: [7, 8, 9],
      seaContour: [10, 11, 12],
      sea: [100, 150, 200].map((blue) => [0, 0, blue]),
      land: [90, 140, 190].map((green) => [0, green, 0]),
    });
  });

  it.each([
    ["CRLF and a byte-order mark", `\ufeff${TEXT.replaceAll("\n", "\r\n")}`],
    ["UTF-16", Buffer.from(TEXT, "utf16le")],
    ["commas and a header", `index,r,g,b\n${TEXT.replaceAll(" ", ",")}`],
    ["semicolons and decimal commas", TEXT.replaceAll(" ", ",0;")],
    ["a title and comments", `My palette, version 2\n${TEXT.replaceAll("\n", " # note\n")}`],
  ])("is read with %s", (_, text) => {
    expect(read(text)).toEqual(read(TEXT));
  });

  it.each([
    [TEXT.replace("190", "290"), /Line 10.*290 is no colour/],
    [TEXT.replace("\n11 ", "\n7 "), /Line 10.*rising order/],
    [TEXT.replace(" 190 0", ""), /Line 10.*not four whole numbers/],
    [`${TEXT}99999999 0 0 0`, /above 65535/],
    ["", /no colours for sea and land/],
  ])("is refused with the cause (%#)", (text, message) => {
    expect(() => read(text)).toThrow(message);
  });

  it("gives sea and land, or a clear refusal, when it is garbled", { timeout: 0 }, () => {
    const piece = fc.string({ unit: fc.constantFrom(...Array.from('0169 \n,;.-#"x')), maxLength: 4 });
    const property = fc.property(fc.nat(TEXT.length), fc.nat(30), piece, (at, cut, put) => {
      try {
        const { sea, land } = read(TEXT.slice(0, at) + put + TEXT.slice(at + cut));
        return (
          sea.length > 0 &&
          land.length > 0 &&
          [...sea, ...land].flat().every((part) => part >= 0 && part <= 255)
        );
      } catch (error) {
        return hasCode(error, "invalid");
      }
    });
    expect(fc.check(property, { numRuns: fuzzRuns(100) }).counterexample).toBeNull();
  });

  it("gives way to a built-in one of that name, and lists those when there is neither", async () => {
    expect(await loadPalette("Gray")).toBe(PALETTES.grey);
    await expect(loadPalette("constructor")).rejects.toThrow(/no such file.*natural, atlas/);
  });
});

withReferenceData("a palette of Mogensen's program", () => {
  it("has its shore where that program has it", async () => {
    const { sea, land } = await loadPalette(join(referenceData, "Olsson.col"));
    expect([sea.length, land.length]).toEqual([31, 30]);
    expect(sea.at(-1)[2]).toBeGreaterThan(land[0][2] + 200);
  });
});
