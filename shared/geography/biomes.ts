import { z } from "zod";

const MAX_BANDS = 12;
const MAX_KINDS = 16;
const MAX_PER_HECTARE = 250;

const name = z
  .string()
  .regex(/^[\p{L}\p{N}][\p{L}\p{N} _-]{0,31}$/u, "give a name of 1 to 32 letters and digits");
const limits = (limit: z.ZodNumber) =>
  z
    .array(limit)
    .max(MAX_BANDS - 1)
    .refine((list) => list.every((each, i) => i === 0 || each > list[i - 1]!), "give them in rising order");

export const biomeTableSchema = z
  .strictObject({
    temperatures: limits(z.number("give °C").min(-60).max(60)),
    moistures: limits(z.number("give a number from 0 to 1").min(0).max(1)),
    rows: z.array(z.array(name).max(MAX_BANDS)).max(MAX_BANDS),
    growth: z
      .record(
        name,
        z
          .record(name, z.number(`give items a hectare, 0 to ${MAX_PER_HECTARE}`).min(0).max(MAX_PER_HECTARE))
          .refine((kinds) => Object.keys(kinds).length <= MAX_KINDS, `give at most ${MAX_KINDS} kinds`),
      )
      .optional(),
  })
  .refine(({ temperatures, rows }) => rows.length === temperatures.length + 1, {
    path: ["rows"],
    error: "give one more row than there are temperatures, coldest first",
  })
  .refine(({ moistures, rows }) => rows.every((row) => row.length === moistures.length + 1), {
    path: ["rows"],
    error: "give each row one more name than there are moistures, driest first",
  })
  .refine(({ rows, growth = {} }) => Object.keys(growth).every((key) => namesIn(rows).includes(key)), {
    path: ["growth"],
    error: "name only biomes that are in the rows, or beach",
  });

/** Land biomes by temperature and moisture. The two lists are the limits between the rows and the columns. */
export type BiomeTable = z.infer<typeof biomeTableSchema>;

// prettier-ignore
export const DEFAULT_BIOMES: BiomeTable = {
  temperatures: [-7, -2, 5, 12, 20],
  moistures: [0.15, 0.25, 0.42, 0.56],
  rows: [
    ["snow",      "snow",      "snow",      "snow",      "snow"],
    ["tundra",    "tundra",    "tundra",    "tundra",    "tundra"],
    ["tundra",    "grassland", "taiga",     "taiga",     "taiga"],
    ["shrubland", "grassland", "grassland", "forest",    "forest"],
    ["desert",    "shrubland", "grassland", "forest",    "forest"],
    ["desert",    "shrubland", "savanna",   "savanna",   "rainforest"],
  ],
};

const GROWTH: Readonly<Record<string, Readonly<Record<string, number>>>> = {
  beach: { rock: 2 },
  snow: { rock: 2 },
  tundra: { rock: 12, shrub: 8 },
  taiga: { conifer: 85, shrub: 10, rock: 5 },
  grassland: { broadleaf: 2, shrub: 8, rock: 3 },
  shrubland: { shrub: 40, cactus: 2, rock: 8 },
  forest: { broadleaf: 62, conifer: 14, shrub: 20, rock: 3 },
  rainforest: { broadleaf: 85, palm: 30, shrub: 35 },
  savanna: { acacia: 7, shrub: 12, rock: 2 },
  desert: { cactus: 1.5, rock: 4 },
};

/** The biomes that water decides, whatever the table. They come first in every planet's list. */
export const WaterBiome = { ocean: 0, ice: 1, lake: 2, river: 3, beach: 4 } as const;
/** Seas and lakes are ice where the yearly mean is below this, in °C. */
export const FREEZING = -10;

function namesIn(rows: readonly (readonly string[])[]): string[] {
  return [...new Set([...Object.keys(WaterBiome), ...rows.flat()])];
}

// Limits take effect to the nearest eighth of a degree and 1/1024 of moisture, which makes a look-up quick.
const STEPS = 1024;
const STEPS_A_DEGREE = 8;
const COLDEST = -64;

export class Biomes {
  readonly names: readonly string[];
  /** For each biome, the items of each kind on a hectare. */
  readonly growth: readonly Readonly<Record<string, number>>[];
  /** End to end: where each temperature's row starts, each moisture's column, and the table. */
  readonly lookUp = new Uint8Array(2 * STEPS + MAX_BANDS * MAX_BANDS);
  readonly #rowStarts = this.lookUp.subarray(0, STEPS);
  readonly #columns = this.lookUp.subarray(STEPS, 2 * STEPS);
  readonly #table = this.lookUp.subarray(2 * STEPS);

  constructor({ temperatures, moistures, rows, growth }: BiomeTable) {
    const known = new Map(Object.entries({ ...GROWTH, ...growth }));
    this.names = namesIn(rows);
    this.growth = this.names.map((each) => known.get(each) ?? {});
    this.#table.set(rows.flat().map((each) => this.names.indexOf(each)));
    temperatures.forEach((limit, band) =>
      this.#rowStarts.fill(
        (band + 1) * (moistures.length + 1),
        Math.round((limit - COLDEST) * STEPS_A_DEGREE),
      ),
    );
    moistures.forEach((limit, band) => this.#columns.fill(band + 1, Math.round(limit * STEPS)));
  }

  /** The index in `names` of the biome of dry land. */
  onLand(temperature: number, moisture: number): number {
    const row = Math.min(Math.max(((temperature - COLDEST) * STEPS_A_DEGREE) | 0, 0), STEPS - 1);
    const column = Math.min(Math.max((moisture * STEPS) | 0, 0), STEPS - 1);
    return this.#table[this.#rowStarts[row]! + this.#columns[column]!]!;
  }
}
