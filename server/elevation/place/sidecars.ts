// The small files that GIS programs save beside a grid, to say how it is stored and where it lies.

import { hasCode } from "../../../shared/errors.ts";
import { decodeText, readUserFile } from "../files.ts";
import { RAW_TYPES, type ElevationOptions } from "../options.ts";
import { invalid, type Bounds, type Footprint, type Size } from "../raster.ts";
import { Header, isEsriGrid } from "../text/esri.ts";
import { smallNumber } from "../text/numbers.ts";

const MAX_SIDECAR_BYTES = 2 ** 20;

/** The text of the first file that has a grid's name with one of some endings. */
async function textBeside(path: string, endings: string[]): Promise<string | undefined> {
  if (path === "") return undefined;
  const stem = path.replace(/\.\w+(\.gz)?$/i, "");
  for (const ending of endings.flatMap((each) => [each, each.toUpperCase()])) {
    try {
      return decodeText(await readUserFile(`${stem}.${ending}`, MAX_SIDECAR_BYTES, "Move it away."));
    } catch (error) {
      if (!hasCode(error, "not-found")) throw error;
    }
  }
  return undefined;
}

/** The WKT in a .prj file, if it names a projection. */
export async function projectionFileOf(path: string): Promise<string | undefined> {
  const text = await textBeside(path, ["prj"]);
  return text && /\bPROJC(R?)S\[/.test(text) ? text : undefined;
}

/** Where a world file puts a picture. It has a cell's size and turn, and the middle of the first. */
export async function worldFileOf(path: string, { columns, rows }: Size): Promise<Footprint | undefined> {
  const [, kind] = /\.(png|tiff?|jpe?g)(\.gz)?$/i.exec(path.toLowerCase()) ?? [];
  const text = kind && (await textBeside(path, [`${kind[0]}${kind.at(-1)}w`, `${kind}w`, "wld"]));
  if (!text) return undefined;
  const numbers = text.trim().split(/\s+/).map(smallNumber);
  if (numbers.length !== 6 || numbers.includes(undefined)) {
    throw invalid(
      "The world file beside it is not six numbers. Mend it, or give --elevation-bounds W,S,E,N.",
    );
  }
  const [wide = 0, tilt = 0, shear = 0, high = 0, x = 0, y = 0] = numbers;
  return {
    corner: [x - (wide + shear) / 2, y - (tilt + high) / 2],
    across: [columns * wide, columns * tilt],
    down: [rows * shear, rows * high],
  };
}

/** What ESRI's .hdr file says of the raw grid beside it: a .flt, a .bil, or a .dem of GTOPO30. */
export async function headerFileOf(
  path: string,
): Promise<(ElevationOptions & { place: Bounds }) | undefined> {
  const text = /\.(flt|bil|dem|bin)(\.gz)?$/i.test(path) && (await textBeside(path, ["hdr"]));
  if (!text || !isEsriGrid(text)) return undefined;
  const header = new Header(text);
  const word = (keyword: string) =>
    new RegExp(`^\\s*${keyword}\\s+(\\w+)`, "im").exec(text)?.[1]?.toLowerCase();
  const size = [header.number("ncols"), header.number("nrows")] as const;
  const kind = { float: "float", signedint: "int", unsignedint: "uint" }[word("pixeltype") ?? ""];
  return {
    format: "raw",
    size,
    type: RAW_TYPES.find((type) => type === `${kind}${word("nbits")}`),
    byteOrder: word("byteorder")?.startsWith("m") ? "big" : "little",
    nodata: header.fields.has("nodata") ? header.number("nodata") : undefined,
    place: header.bounds(...size),
  };
}
