// The small files that GIS programs save beside a grid, to say where it lies.

import { hasCode, quote } from "../../shared/errors.ts";
import { decodeText, readUserFile } from "./files.ts";
import { smallNumber } from "./numbers.ts";
import { invalid, projected, type Bounds, type Grid } from "./raster.ts";

const MAX_SIDECAR_BYTES = 2 ** 20;

/** The text of the first file that has a grid's name with one of some endings. */
async function textBeside(path: string, endings: string[]): Promise<string | undefined> {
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

/** An ESRI grid does not say whether its coordinates are degrees, but a .prj file beside it does. */
export async function checkProjectionFile(path: string): Promise<void> {
  if (!/\.(asc|txt|grd)(\.gz)?$/i.test(path)) return;
  const [, system] = /^\s*PROJ(?:CS|CRS)\["([^"]*)"/.exec((await textBeside(path, ["prj"])) ?? "") ?? [];
  if (system !== undefined) throw projected(`its .prj file names ${quote(system)}`);
}

/** The edges that a world file gives to a TIFF or PNG: a cell's size and turn, and the middle of the first. */
export async function worldFileBounds(path: string, { columns, rows }: Grid): Promise<Bounds | undefined> {
  const [, kind] = /\.(png|tiff?)(\.gz)?$/i.exec(path.toLowerCase()) ?? [];
  const text = kind && (await textBeside(path, [kind === "png" ? "pgw" : "tfw", `${kind}w`, "wld"]));
  if (!text) return undefined;
  const numbers = text.trim().split(/\s+/).map(smallNumber);
  if (numbers.length !== 6 || numbers.includes(undefined)) {
    throw invalid(
      "The world file beside it is not six numbers. Mend it, or give --elevation-bounds W,S,E,N.",
    );
  }
  const [wide = 0, tilt, shear, down = 0, x = 0, y = 0] = numbers;
  if (tilt !== 0 || shear !== 0 || down > 0) throw projected("its world file turns or flips it");
  const [west, north] = [x - wide / 2, y - down / 2];
  return [west, north + rows * down, west + columns * wide, north];
}
