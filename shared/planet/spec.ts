import { z } from "zod";
import { parse, quote, TerrellaError } from "../errors.ts";
import type { Json, Params, Spec } from "../generators/generator.ts";
import { DEFAULT_GENERATOR, requireGenerator } from "../generators/registry.ts";
import { contentHash } from "../math/hash.ts";
import { normaliseSeed, type SeedInput } from "../math/seed.ts";

/** A spec with anything but the seed left out. What is left out means the same in every release. */
export type SpecInput = Partial<Omit<Spec, "seed" | "dry">> & {
  readonly seed: SeedInput;
  readonly dry?: boolean;
};

export const EARTH_RADIUS_M = 6_371_000;

const RADIUS_ADVICE = "give metres, from 1000 (1 km) to 50000000 (50,000 km)";
const RESOLUTION_ADVICE = "give metres, 0.25 or more";
const SEA_LEVEL_ADVICE = "give metres, from -50000 to 50000";

const specSchema = z.strictObject({
  seed: z.unknown().optional(),
  generator: z.string().default(DEFAULT_GENERATOR),
  version: z.int().min(1).default(1),
  radius: z.number(RADIUS_ADVICE).min(1000).max(50_000_000).default(EARTH_RADIUS_M),
  resolution: z.number(RESOLUTION_ADVICE).min(0.25).default(1),
  params: z.record(z.string(), z.unknown()).default({}),
  elevation: z.hash("sha256").optional(),
  seaLevel: z.number(SEA_LEVEL_ADVICE).min(-50_000).max(50_000).default(0),
  dry: z.boolean("give true or false").default(false),
});

/** Generators read their parameters as they work, so nothing may change them. */
function frozenCopy(value: Json): Json {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return Object.freeze(value.map(frozenCopy));
  return Object.freeze(
    Object.fromEntries(Object.entries(value).map(([key, each]) => [key, frozenCopy(each)])),
  );
}

/** Checks a spec and writes out its defaults. */
export function normaliseSpec(input: SpecInput): Spec {
  const { seed, params, elevation, seaLevel, dry, ...rest } = parse(specSchema, input, "spec");
  const generator = requireGenerator(rest.generator, rest.version);
  if (elevation !== undefined && !generator.takesElevation) {
    throw new TerrellaError(
      "invalid",
      `The generator ${quote(generator.name)} cannot start from base elevation; use midpoint, earthlike or watershed.`,
    );
  }
  if (Math.abs(seaLevel) > rest.radius / 10) {
    throw new TerrellaError(
      "invalid",
      `spec.seaLevel is ${seaLevel}, which is too much for this planet; give at most a tenth of its radius, ${rest.radius / 10} m, either way.`,
    );
  }
  return Object.freeze({
    seed: normaliseSeed(seed),
    ...rest,
    params: frozenCopy(parse(generator.params, params, "params") as Params) as Params,
    ...(elevation !== undefined && { elevation }),
    // Left out unless they are used, so that a spec without them stays as it was first stored.
    ...(seaLevel !== 0 && { seaLevel }),
    ...(dry && { dry }),
  });
}

function canonical(value: Json | undefined): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(canonical);
  const entries = Object.entries(value).filter(([, each]) => each !== undefined);
  return entries.sort(([a], [b]) => (a < b ? -1 : 1)).map(([key, each]) => ({ [key]: canonical(each) }));
}

/** A short text that is equal for equal specs, for use as a cache key. */
export function specKey(spec: Spec): string {
  return contentHash(JSON.stringify(canonical({ ...spec }))).slice(0, 32);
}
