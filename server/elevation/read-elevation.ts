import { parse, TerrellaError } from "../../shared/errors.ts";
import { encodeElevation } from "../../shared/generators/elevation/format.ts";
import { COMMON_OPTIONS, formatOf, FORMATS } from "./formats.ts";
import { elevationOptionsSchema, flagOf, type ElevationOptions } from "./options.ts";
import { placeOnGlobe } from "./place/frame.ts";
import { inDegrees, located } from "./place/place.ts";
import { headerFileOf } from "./place/sidecars.ts";
import { invalid } from "./raster.ts";
import { srtmOptions } from "./raw.ts";
import { openUserFile, sourceOf, type Source } from "./source.ts";
import { toMetres } from "./units.ts";
import { fillVoids, markAllVoids } from "./voids.ts";

/** Each of these says where a grid lies, in its own way. */
const PLACING_OPTIONS = ["bounds", "tile", "crs"];

/** Encodes the content of an elevation file. Its `path` may say more of it: by its name, or by a file beside it. */
export async function convertElevation(
  file: Source | Uint8Array,
  given: ElevationOptions = {},
  path = "",
): Promise<Uint8Array> {
  const stated = Object.entries(parse(elevationOptionsSchema, given, "elevation")).filter(
    ([, value]) => value !== undefined,
  );
  const names = stated.map(([name]) => name as keyof ElevationOptions);
  const placing = names.filter((name) => PLACING_OPTIONS.includes(name));
  if (placing.length > 1) throw invalid(`Give only one of ${placing.map(flagOf).join(" and ")}.`);
  const source = file instanceof Uint8Array ? sourceOf(file) : file;
  if (source.size === 0) throw invalid("It is empty.");

  const { place, ...described } = (given.size ? undefined : await headerFileOf(path)) ?? {};
  const options: ElevationOptions = {
    ...srtmOptions(path, source.size),
    ...described,
    ...Object.fromEntries(stated),
  };
  const format = options.format ?? formatOf(source, options);
  const { name, options: taken, read } = FORMATS[format];
  const stray = names.find((each) => !COMMON_OPTIONS.includes(each) && !taken.includes(each));
  if (stray) {
    throw invalid(
      `It is read as ${name}, which takes no ${flagOf(stray)}. Leave that out, or if it is something else, ` +
        "give --elevation-format.",
    );
  }

  const raster = await located({ place, ...(await read(source, options, path)) }, options, path);
  // Points lose their marks before they become a grid.
  if (format !== "points") markAllVoids(raster, options);
  toMetres(raster, options);
  const grid = placeOnGlobe(...inDegrees(raster));
  fillVoids(grid, grid.east === grid.west + 360);
  return encodeElevation(grid, grid.values);
}

/**
 * Reads a user's elevation file as the encoded base elevation that a spec names by its `contentHash`. It keeps
 * the thread busy while it works, so call it before serving.
 */
export async function readElevation(path: string, options: ElevationOptions = {}): Promise<Uint8Array> {
  const file = await openUserFile(path);
  try {
    return await convertElevation(file, options, path);
  } catch (cause) {
    if (!(cause instanceof TerrellaError)) throw cause;
    throw new TerrellaError(cause.code, `${JSON.stringify(path)}: ${cause.message}`, { cause });
  }
}
