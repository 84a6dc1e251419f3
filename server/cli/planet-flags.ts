import { pathToFileURL } from "node:url";
import { InvalidArgumentError, type Option, type Command } from "commander";
import type { Json, Params, Spec } from "../../shared/generators/generator.ts";
import { DEFAULT_GENERATOR } from "../../shared/generators/registry.ts";
import { contentHash } from "../../shared/math/hash.ts";
import { createPlanet, type Planet } from "../../shared/planet/planet.ts";
import { preparePlanet } from "../../shared/planet/prepare.ts";
import { normaliseSpec, type SpecInput } from "../../shared/planet/spec.ts";
import { loadGenerators } from "../chunks/generators.ts";
import { elevationOf, elevationOptions, type ElevationFlags } from "./elevation-flags.ts";
import { anyNumber, flag, metres, wholeNumberFrom } from "./flag-values.ts";
import { withVariable } from "./variables.ts";

export const DEFAULT_SEED = "gaia";

/** The planet flags, as commander hands them to an action. */
export interface PlanetFlags extends ElevationFlags {
  readonly seed?: string;
  readonly generator?: string;
  readonly generatorVersion?: number;
  readonly radius?: number;
  readonly resolution?: number;
  readonly seaLevel?: number;
  readonly dry?: boolean;
  readonly param?: Params;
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

function specOptions(forServer: boolean): Option[] {
  const seed = flag("--seed <text>", "any text or number; the same seed gives the same planet");
  return [
    forServer ? seed : seed.default(DEFAULT_SEED),
    flag(
      "--generator <name>",
      `watershed, earthlike, midpoint, tetrahedral, terraformer, noise, great-circle, or your own .js file (default: ${DEFAULT_GENERATOR})`,
    ),
    flag("--generator-version <n>", "the generator's version (default: 1)", wholeNumberFrom(1, 1e6)),
    flag("--radius <metres>", "from 1km to 50000km (default: 6371km)", metres),
    flag("--resolution <metres>", "the finest vertex spacing, from 0.25 (default: 1)", metres),
    flag("--sea-level <metres>", "raises the sea, or lowers it if negative (default: 0)", anyNumber),
    flag("--dry", "leaves out all seas, lakes and rivers"),
    flag("--param <name=value>", "one of the generator's parameters; repeat it for more").argParser(addParam),
  ];
}

/** Adds the planet flags. For a server the seed has no default, and each flag has a TERRELLA_* variable. */
export function addPlanetFlags(command: Command, { forServer = false } = {}): Command {
  const groups = { "Planet:": specOptions(forServer), "Base elevation:": elevationOptions() };
  for (const [heading, options] of Object.entries(groups)) {
    for (const option of options) {
      if (forServer) withVariable(option);
      command.addOption(option.helpGroup(heading));
    }
  }
  return command;
}

function withoutUndefined<T extends object>(fields: T): T {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as T;
}

/** A spec, with what a thread needs to make its planet. */
export interface Described<Fields> {
  readonly spec: Fields;
  /** The encoded base elevation that the spec names. */
  readonly elevation: Uint8Array | undefined;
  /** The URL of the generator's module, if the flags name a file. */
  readonly generators: string[];
}

/** The fields of a spec that the flags set, not yet checked. */
export async function readPlanetFlags(flags: PlanetFlags): Promise<Described<Partial<SpecInput>>> {
  const { generator = "" } = flags;
  const generators = /\.[cm]?[jt]s$/i.test(generator) ? [pathToFileURL(generator).href] : [];
  const [own] = await loadGenerators(generators);
  const elevation = await elevationOf(flags);
  const spec = withoutUndefined({
    seed: flags.seed,
    generator: own?.name ?? flags.generator,
    version: flags.generatorVersion ?? own?.version,
    radius: flags.radius,
    resolution: flags.resolution,
    seaLevel: flags.seaLevel,
    dry: flags.dry,
    params: flags.param,
    elevation: elevation && contentHash(elevation),
  });
  return { spec, elevation, generators };
}

/** The whole spec that the flags describe. */
export async function specFromFlags(flags: PlanetFlags): Promise<Described<Spec>> {
  const { spec, ...needs } = await readPlanetFlags(flags);
  return { spec: normaliseSpec({ seed: DEFAULT_SEED, ...spec }), ...needs };
}

export async function planetFromFlags(flags: PlanetFlags): Promise<Planet> {
  const { spec, elevation } = await specFromFlags(flags);
  return createPlanet(spec, await preparePlanet(spec, { elevation }));
}
