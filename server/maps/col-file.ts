import { hasCode, quote, TerrellaError } from "../../shared/errors.ts";
import { decodeText, readUserFile } from "../elevation/files.ts";
import { fillStops, type Palette, type Stop } from "./palette.ts";
import { builtInPalette, PALETTE_NAMES } from "./palettes.ts";

// The palette format of Mogensen's `planet` program: lines of "index red green blue", in rising order.

const MAX_PALETTE_BYTES = 2 * 2 ** 20;
const MAX_INDEX = 65_535;
/** The indices before this one are black, white, the background, the grid and two for contours. */
const FIRST_HEIGHT = 6;
const EXAMPLE = 'each line is "index red green blue", such as "6 0 40 120"';

function badLine(line: number, fault: string): TerrellaError {
  return new TerrellaError("invalid", `Line ${line} of the palette: ${fault}.`);
}

/** A line's fields, without its comment. A spreadsheet may have quoted them, or written 255 as 255,0. */
function fieldsOf(line: string): string[] {
  const bare = line.replace(/(#|\/\/).*/, "").replaceAll(/["']/g, " ");
  const spaced = bare.split(/[\s;|]+/).filter(Boolean);
  const fields = spaced.length >= 4 ? spaced : bare.split(/[\s;|,]+/).filter(Boolean);
  return fields.map((field) => field.replace(/^,|[.,]0*$/g, "")).filter(Boolean);
}

export function parseColFile(bytes: Uint8Array): Palette {
  const stops: Stop[] = [];
  for (const [i, line] of decodeText(bytes).split("\n").entries()) {
    const fields = fieldsOf(line);
    const whole = fields.map((field) => /^\+?\d+$/.test(field));
    const isTitle = stops.length === 0 && !whole[0] && whole.filter(Boolean).length < 3;
    if (fields.length === 0 || isTitle) continue;
    // Words after the four numbers are a comment.
    if (fields.length < 4 || whole.slice(0, 4).includes(false) || whole[4]) {
      throw badLine(i + 1, `${quote(line.trim())} is not four whole numbers; ${EXAMPLE}`);
    }
    const [index, red, green, blue] = fields.map(Number) as [number, number, number, number];
    const last = stops.at(-1)?.[0] ?? 0;
    if (index > MAX_INDEX) throw badLine(i + 1, `the index ${index} is above ${MAX_INDEX}`);
    if (index < last) throw badLine(i + 1, `the index ${index} follows ${last}; put them in rising order`);
    if (Math.max(red, green, blue) > 255) {
      throw badLine(
        i + 1,
        `${Math.max(red, green, blue)} is no colour; red, green and blue run from 0 to 255`,
      );
    }
    if (index === last) stops.pop();
    stops.push([index, [red, green, blue]]);
  }
  const lastIndex = stops.at(-1)?.[0] ?? 0;
  if (lastIndex <= FIRST_HEIGHT) {
    throw new TerrellaError(
      "invalid",
      `The palette has no colours for sea and land, which take the indices from ${FIRST_HEIGHT} up; ${EXAMPLE}.`,
    );
  }
  const colours = fillStops(stops);
  const firstLand = Math.floor((FIRST_HEIGHT + lastIndex) / 2) + 1;
  return {
    sea: colours.slice(FIRST_HEIGHT, firstLand),
    land: colours.slice(firstLand),
    background: colours[2]!,
    grid: colours[3]!,
    coast: colours[4]!,
    landContour: colours[4]!,
    seaContour: colours[5]!,
  };
}

/** A built-in palette by its name, or else a .col file by its path. */
export async function loadPalette(nameOrPath: string): Promise<Palette> {
  try {
    const advice = `A palette is a short text file: ${EXAMPLE}.`;
    return (
      builtInPalette(nameOrPath) ?? parseColFile(await readUserFile(nameOrPath, MAX_PALETTE_BYTES, advice))
    );
  } catch (error) {
    if (!hasCode(error, "not-found")) throw error;
    throw new TerrellaError(
      "not-found",
      `${error.message} Give a .col file, or ${PALETTE_NAMES.join(", ")}.`,
    );
  }
}
