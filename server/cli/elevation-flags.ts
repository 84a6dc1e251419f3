import { InvalidArgumentError, type Option } from "commander";
import { TerrellaError } from "../../shared/errors.ts";
import {
  COLOUR_ENCODINGS,
  ELEVATION_FORMATS,
  RAW_TYPES,
  type ElevationOptions,
} from "../elevation/options.ts";
import { anyNumber, flag, gridSize, metres, numbersLike, wholeNumberFrom } from "./flag-values.ts";

export type ElevationFlags = {
  readonly [Name in keyof ElevationOptions as `elevation${Capitalize<Name>}`]: ElevationOptions[Name];
} & { readonly elevation?: string };

function tileAddress(text: string): number[] {
  if (/^\d+\/\d+\/\d+$/.test(text.trim())) return text.split("/").map(Number);
  throw new InvalidArgumentError("Give the zoom, x and y, such as 10/906/404.");
}

export function elevationOptions(): Option[] {
  return [
    flag(
      "--elevation <file>",
      "GeoTIFF, NetCDF, PNG, JPEG, raw grid, ESRI ASCII grid, matrix or point list, gzipped or not",
    ),
    flag("--elevation-range <min,max>", "the heights of black and white", numbersLike("-11000,8848")),
    flag("--elevation-bounds <w,s,e,n>", "the file's outer edges, in degrees", numbersLike("5,44,16,48")),
    flag("--elevation-tile <z/x/y>", "the web map's tile that the file is", tileAddress),
    flag("--elevation-crs <name>", "the projection of the file's coordinates, such as EPSG:32613"),
    flag(
      "--elevation-shrink <n>",
      "averages n by n cells into one, for a huge grid",
      wholeNumberFrom(1, 10_000),
    ),
    flag("--elevation-variable <name>", "the NetCDF variable that holds the heights"),
    flag("--elevation-encoding <name>", "how colours hold the heights").choices(COLOUR_ENCODINGS),
    flag("--elevation-scale <metres>", "metres in one of the file's units (feet: 0.3048)", anyNumber),
    flag("--elevation-offset <metres>", "added to every height, after scaling", anyNumber),
    flag("--elevation-nodata <value>", "the value that marks a void", anyNumber),
    flag("--elevation-sea-depth <metres>", "turns heights of exactly 0 into sea this deep", metres),
    flag("--elevation-size <WxH>", "a raw grid's columns and rows", gridSize),
    flag("--elevation-byte-order <order>", "a raw grid's byte order").choices(["little", "big"]),
    flag("--elevation-type <type>", "a raw grid's values").choices(RAW_TYPES),
    flag("--elevation-columns <order>", "a point list's columns, such as lon,lat,height"),
    flag("--elevation-decimal <mark>", "a text file's decimal mark").choices(["point", "comma"]),
    flag("--elevation-format <format>", "where the content does not tell").choices(ELEVATION_FORMATS),
  ];
}

/** Reads the file that the flags name, if any. Commander hands over --elevation-byte-order as `elevationByteOrder`. */
export async function elevationOf(flags: ElevationFlags): Promise<Uint8Array | undefined> {
  const options = Object.entries(flags).flatMap(([name, value]) => {
    const [, first, rest] = /^elevation([A-Z])(.*)/.exec(name) ?? [];
    return first ? [[first.toLowerCase() + rest!, value] as const] : [];
  });
  if (flags.elevation !== undefined) {
    const { readElevation } = await import("../elevation/read-elevation.ts");
    return readElevation(flags.elevation, Object.fromEntries(options));
  }
  if (options.length === 0) return undefined;
  throw new TerrellaError(
    "invalid",
    "The --elevation-* flags describe a file; name it with --elevation FILE.",
  );
}
