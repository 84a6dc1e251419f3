import { InvalidArgumentError, Option, type Command } from "commander";
import { TerrellaError } from "../../shared/errors.ts";
import type { Json, Params, Spec } from "../../shared/generators/generator.ts";
import { DEFAULT_GENERATOR } from "../../shared/generators/registry.ts";
import { contentHash } from "../../shared/math/hash.ts";
import { createPlanet, type Planet } from "../../shared/planet/planet.ts";
import { preparePlanet } from "../../shared/planet/prepare.ts";
import { normaliseSpec, type SpecInput } from "../../shared/planet/spec.ts";
import { ELEVATION_FORMATS, type ElevationOptions } from "../elevation/options.ts";
import { anyNumber, gridSize, metres, numbersLike, wholeNumberFrom } from "./flag-values.ts";

export const DEFAULT_SEED = "gaia";

type ElevationFlags = {
  readonly [Name in keyof ElevationOptions as `elevation${Capitalize<Name>}`]: ElevationOptions[Name];
};

/** The planet flags, as commander hands them to an action. */
export interface PlanetFlags extends ElevationFlags {
  readonly seed?: string;
  readonly generator?: string;
  readonly generatorVersion?: number;
  readonly radius?: number;
  readonly resolution?: number;
  readonly param?: Params;
  readonly elevation?: string;
}

function valueOf(text: string): Json {
  try {
    return JSON.parse(text) as Json;
  } catch {
    // JSON has no ".5" or "+1", and wants quotes round words.
    return text.trim() !== "" && Number.isFinite(Number(text)) ? Number(text) : text;
  }
}

/** Takes NAME=VALUE, or a JSON object, which is how one environment variable holds several. */
function addParam(text: string, params: Params = {}): Params {
  const whole = valueOf(text);
  if (typeof whole === "object" && whole && !Array.isArray(whole)) return { ...params, ...(whole as Params) };
  const at = text.indexOf("=");
  if (at < 1) throw new InvalidArgumentError("Give NAME=VALUE, such as oceanShare=0.5.");
  return { ...params, [text.slice(0, at).trim()]: valueOf(text.slice(at + 1)) };
}

function flag(usage: string, help: string, parser?: (text: string) => unknown): Option {
  const option = new Option(usage, help);
  return parser ? option.argParser(parser) : option;
}

function specOptions(forServer: boolean): Option[] {
  const seed = flag("--seed <text>", "any text or number; the same seed gives the same planet");
  return [
    forServer ? seed : seed.default(DEFAULT_SEED),
    flag(
      "--generator <name>",
      `earthlike, midpoint, tetrahedral, terraformer, noise or great-circle (default: ${DEFAULT_GENERATOR})`,
    ),
    flag("--generator-version <n>", "the generator's version (default: 1)", wholeNumberFrom(1, 1e6)),
    flag("--radius <metres>", "from 1km to 50000km (default: 6371km)", metres),
    flag("--resolution <metres>", "the finest vertex spacing, from 0.25 (default: 1)", metres),
    flag("--param <name=value>", "one of the generator's parameters; repeat it for more").argParser(addParam),
  ];
}

function elevationOptions(): Option[] {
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
    flag("--elevation-size <WxH>", "a raw grid's columns and rows", gridSize),
    flag("--elevation-byte-order <order>", "a raw grid's byte order").choices(["little", "big"]),
    flag("--elevation-type <type>", "a raw grid's values").choices(["int16", "uint16"]),
    flag("--elevation-columns <order>", "a point list's columns, such as lon,lat,height"),
    flag("--elevation-decimal <mark>", "a text file's decimal mark").choices(["point", "comma"]),
    flag("--elevation-format <format>", "where the content does not tell").choices(ELEVATION_FORMATS),
  ];
}

/** Adds the planet flags. For a server the seed has no default, and each flag has a TERRELLA_* variable. */
export function addPlanetFlags(command: Command, { forServer = false } = {}): Command {
  const groups = { "Planet:": specOptions(forServer), "Base elevation:": elevationOptions() };
  for (const [heading, options] of Object.entries(groups)) {
    for (const option of options) {
      if (forServer) option.env(`TERRELLA_${option.name().toUpperCase().replaceAll("-", "_")}`);
      command.addOption(option.helpGroup(heading));
    }
  }
  return command;
}

function withoutUndefined<T extends object>(fields: T): T {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as T;
}

async function elevationOf(flags: PlanetFlags): Promise<Uint8Array | undefined> {
  const options: ElevationOptions = withoutUndefined({
    format: flags.elevationFormat,
    range: flags.elevationRange,
    bounds: flags.elevationBounds,
    scale: flags.elevationScale,
    offset: flags.elevationOffset,
    nodata: flags.elevationNodata,
    size: flags.elevationSize,
    byteOrder: flags.elevationByteOrder,
    type: flags.elevationType,
    columns: flags.elevationColumns,
    decimal: flags.elevationDecimal,
  });
  if (flags.elevation !== undefined) {
    const { readElevation } = await import("../elevation/read-elevation.ts");
    return readElevation(flags.elevation, options);
  }
  if (Object.keys(options).length === 0) return undefined;
  throw new TerrellaError(
    "invalid",
    "The --elevation-* flags describe a file; name it with --elevation FILE.",
  );
}

/** The fields of a spec that the flags set, not yet checked, and the encoded base elevation that it names. */
export async function readPlanetFlags(
  flags: PlanetFlags,
): Promise<{ spec: Partial<SpecInput>; elevation: Uint8Array | undefined }> {
  const elevation = await elevationOf(flags);
  const spec = withoutUndefined({
    seed: flags.seed,
    generator: flags.generator,
    version: flags.generatorVersion,
    radius: flags.radius,
    resolution: flags.resolution,
    params: flags.param,
    elevation: elevation && contentHash(elevation),
  });
  return { spec, elevation };
}

/** The whole spec that the flags describe, and its base elevation. */
export async function specFromFlags(
  flags: PlanetFlags,
): Promise<{ spec: Spec; elevation: Uint8Array | undefined }> {
  const { spec, elevation } = await readPlanetFlags(flags);
  return { spec: normaliseSpec({ seed: DEFAULT_SEED, ...spec }), elevation };
}

export async function planetFromFlags(flags: PlanetFlags): Promise<Planet> {
  const { spec, elevation } = await specFromFlags(flags);
  return createPlanet(spec, await preparePlanet(spec, { elevation }));
}
