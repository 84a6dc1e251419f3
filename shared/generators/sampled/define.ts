import { z, type ZodType } from "zod";
import { parse, TerrellaError } from "../../errors.ts";
import { Random } from "../../math/seed.ts";
import { layeredNoise, type LayeredNoise, type Layers } from "../../math/simplex.ts";
import type { Generator, GeneratorContext } from "../generator.ts";
import { sampledRelief, type HeightFunction } from "./relief.ts";
import { surveyDeviations } from "./survey.ts";

/** What a generator's author has to work with. All of it gives the same bits in every engine. */
export interface TerrainTools<P> {
  readonly seed: string;
  /** Metres from the centre to sea level. */
  readonly radius: number;
  readonly params: P;
  /** The seed's next number in [0, 1). Call it while setting up, never for a height. */
  readonly random: () => number;
  /** A new field of layered simplex noise, within ±1. Make it while setting up, never for a height. */
  readonly noise: (layers: Layers) => LayeredNoise;
}

export interface GeneratorDefinition<P> {
  readonly name: string;
  /** 1 by default. Once worlds use a version, never change its heights: define the next one. */
  readonly version?: number;
  /** A zod schema that checks `params` and fills in the defaults. Without it, the generator takes none. */
  readonly params?: ZodType<P>;
  /** Sets up one planet, on each thread that needs it, and returns its height function. */
  height(tools: TerrainTools<P>): HeightFunction;
}

const MAX_OCTAVES = 32;

const definitionSchema = z.strictObject({
  name: z.string().regex(/^[a-z0-9][a-z0-9-]{0,63}$/, "give 1 to 64 lower-case letters, digits and hyphens"),
  version: z.int().min(1).default(1),
  params: z.custom((value) => typeof Object(value).safeParse === "function", "give a zod schema").optional(),
  height: z.custom((value) => typeof value === "function", "give a function that returns a height function"),
});

const layersSchema = z.strictObject({
  frequency: z.number().positive(),
  octaves: z.int().min(1).max(MAX_OCTAVES),
  gain: z.number().positive().default(0.5),
  lacunarity: z.number().positive().default(2),
});

/** Makes a generator from a function that gives the height at any point. */
export function defineGenerator<P = Record<string, never>>(definition: GeneratorDefinition<P>): Generator<P> {
  const { name, version } = parse(definitionSchema, definition, "generator");

  const heightOf = ({ seed, radius, params }: GeneratorContext<P>): HeightFunction => {
    const stream = new Random(seed, name);
    let settingUp = true;
    const source = (): Random => {
      if (settingUp) return stream;
      throw new TerrellaError(
        "invalid",
        `The generator "${name}" called random() or noise() for a height, which would then depend on the order of reading; call them before returning the height function.`,
      );
    };
    const height = definition.height({
      seed,
      radius,
      params,
      random: () => source().unit(),
      noise: (layers) => layeredNoise(source(), parse(layersSchema, layers, "noise")),
    });
    settingUp = false;
    if (typeof height === "function") return height;
    throw new TerrellaError(
      "invalid",
      `The height(tools) of the generator "${name}" must return a function (x, y, z) => metres.`,
    );
  };

  const generator: Generator<P, { deviationM: Float64Array }> = {
    name,
    version,
    params: definition.params ?? (z.strictObject({}) as ZodType as ZodType<P>),
    prepare: (context) => ({ deviationM: surveyDeviations(context, heightOf(context)) }),
    create: (context, { deviationM }) => sampledRelief(context, heightOf(context), deviationM),
  };
  return generator;
}
