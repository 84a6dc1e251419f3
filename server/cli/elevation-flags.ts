import type { Option } from "commander";
import { TerrellaError } from "../../shared/errors.ts";
import { ELEVATION_FORMATS, type ElevationOptions } from "../elevation/options.ts";
import { anyNumber, flag, gridSize, metres, numbersLike } from "./flag-values.ts";

export type ElevationFlags = {
  readonly [Name in keyof ElevationOptions as `elevation${Capitalize<Name>}`]: ElevationOptions[Name];
} & { readonly elevation?: string };

export function elevationOptions(): Option[] {
  return [
    flag(
      "--elevation <file>",
      "GeoTIFF, ESRI ASCII grid, PNG, raw 16-bit grid or point list, gzipped or not",
    ),
    flag("--elevation-range <min,max>", "the heights of black and white", numbersLike("-11000,8848")),
    flag("--elevation-bounds <w,s,e,n>", "the file's outer edges, in degrees", numbersLike("5,44,16,48")),
    flag("--elevation-scale <metres>", "metres in one of the file's units (feet: 0.3048)", anyNumber),
    flag("--elevation-offset <metres>", "added to every height, after scaling", anyNumber),
    flag("--elevation-nodata <value>", "the value that marks a void", anyNumber),
    flag("--elevation-sea-depth <metres>", "turns heights of exactly 0 into sea this deep", metres),
    flag("--elevation-size <WxH>", "a raw grid's columns and rows", gridSize),
    flag("--elevation-byte-order <order>", "a raw grid's byte order").choices(["little", "big"]),
    flag("--elevation-type <type>", "a raw grid's values").choices(["int16", "uint16"]),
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
