import { quote, TerrellaError } from "../errors.ts";
import { isEncodedElevation, lowered } from "../generators/elevation/format.ts";
import type { GeneratorContext, Spec, Tables } from "../generators/generator.ts";
import { requireGenerator } from "../generators/registry.ts";
import { contentHash } from "../math/hash.ts";
import { scaleOf } from "../sphere/scale.ts";
import { normaliseSpec, specKey, type SpecInput } from "./spec.ts";

/** The costly part of a planet, as data that `postMessage` can hand to another thread. */
export interface Prepared {
  /** The key of the spec that it was made for. */
  readonly key: string;
  readonly tables: Tables;
  readonly elevation?: Uint8Array;
}

export interface PrepareOptions {
  /** The encoded base elevation that the spec names by its hash. */
  readonly elevation?: Uint8Array | ArrayBuffer | undefined;
}

export function contextOf(spec: Spec, elevation: Uint8Array | undefined): GeneratorContext {
  const context = { ...scaleOf(spec), seed: spec.seed, params: spec.params, elevation };
  if (!spec.seaLevel || !requireGenerator(spec.generator, spec.version).takesSeaLevel) return context;
  return { ...context, seaLevelM: spec.seaLevel, elevation: elevation && lowered(elevation, spec.seaLevel) };
}

export function checkPrepared(spec: Spec, { key, tables }: Prepared): void {
  const isTable = (table: unknown) => typeof table === "number" || ArrayBuffer.isView(table);
  if (!tables || !Object.values(tables).every(isTable)) {
    throw new TerrellaError(
      "invalid",
      "The prepared data is not what preparePlanet gave. Await it, and hand it over with postMessage or structuredClone, not as JSON.",
    );
  }
  if (key !== specKey(spec)) {
    throw new TerrellaError(
      "invalid",
      "The prepared data was made for another spec; call preparePlanet with this one.",
    );
  }
}

function encodedBytes(elevation: Uint8Array | ArrayBuffer): Uint8Array {
  const bytes = elevation instanceof ArrayBuffer ? new Uint8Array(elevation) : elevation;
  if (ArrayBuffer.isView(bytes) && isEncodedElevation(bytes)) return bytes;
  throw new TerrellaError(
    "invalid",
    `The elevation (${quote(elevation)}) is not encoded base elevation; get it from readElevation in terrella/server, or from a server's /elevation/HASH.`,
  );
}

export function prepareNow(spec: Spec, options?: PrepareOptions): Prepared {
  const elevation = options?.elevation ? encodedBytes(options.elevation) : undefined;
  if (spec.elevation !== undefined && !elevation) {
    throw new TerrellaError(
      "invalid",
      "This spec has base elevation; pass it to preparePlanet(spec, { elevation }), and the result to createPlanet.",
    );
  }
  if (elevation && contentHash(elevation) !== spec.elevation) {
    throw new TerrellaError(
      "invalid",
      `The base elevation has the hash ${contentHash(elevation)}, but spec.elevation is ${spec.elevation ?? "not set"}.`,
    );
  }
  const tables = requireGenerator(spec.generator, spec.version).prepare?.(contextOf(spec, elevation)) ?? {};
  return { key: specKey(spec), tables, ...(elevation && { elevation }) };
}

/** Does a planet's costly work on the calling thread: call it in a worker, and hand the result over. */
export async function preparePlanet(spec: SpecInput, options?: PrepareOptions): Promise<Prepared> {
  return prepareNow(normaliseSpec(spec), options);
}
