import { Color, Vector4 } from "three";
import { MATERIALS, type Material } from "../../shared/edits/edit.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";

/** A value, the CSS colour there, and how much it covers what lies beneath (1 if left out). */
export type Stop = readonly [value: number, colour: string, opacity?: number];

/** From 1 to 8 stops, in rising order. */
export type Gradient = readonly Stop[];

/** How a biome looks. Each share runs from 0, its default, to 1. */
export interface BiomeLook {
  readonly colour: string;
  /** How much of the ground treetops hide from afar. */
  readonly canopy?: number;
  readonly grass?: number;
  readonly snow?: number;
}

export interface Palette {
  /** By degrees from the equator, disturbed by noise. */
  readonly latitude: Gradient;
  /** By metres above sea level, laid over `latitude`. */
  readonly height: Gradient;
  /** By degrees from level, laid over the rest. */
  readonly slope: Gradient;
  /** By metres of depth. */
  readonly water: Gradient;
  /** By name. On a planet with biomes these stand in for `latitude` and `height`, unless this is null. */
  readonly biomes: Readonly<Record<string, BiomeLook>> | null;
  /** Among biomes, the colour of ground that edits have moved; null leaves it as it was. */
  readonly soil: string | null;
  /** The colours of painted ground. Those that are left out keep their defaults. */
  readonly paint?: Readonly<Partial<Record<Material, string>>>;
}

const PAINTS: Record<Material, string> = {
  grass: "#5d7a37",
  dirt: "#6e5a3e",
  sand: "#bba878",
  rock: "#5c5d5a",
  snow: "#dfe4ec",
  road: "#797263",
  field: "#463b2b",
};

export const DEFAULT_PALETTE: Palette = {
  latitude: [
    [4, "#3f6a2b"],
    [15, "#7f8a42"],
    [24, "#c9aa72"],
    [33, "#8c9049"],
    [43, "#55772f"],
    [57, "#425f35"],
    [68, "#84805f"],
    [71, "#eef3f8"],
  ],
  height: [
    [1, "#d6c596"],
    [4, "#d6c596", 0],
    [900, "#6f7443", 0],
    [2300, "#827458", 0.8],
    [3300, "#857c72"],
    [3500, "#eef3f8"],
  ],
  slope: [
    [29, "#59513a", 0],
    [38, "#5d5b4d", 0.85],
    [52, "#5c5d57"],
  ],
  water: [
    [0, "#62b5a6", 0],
    [1.5, "#3a9b98", 0.5],
    [7, "#1d7387", 0.92],
    [30, "#17506e"],
    [250, "#133d62"],
    [2500, "#0f2b4e"],
  ],
  biomes: {
    ocean: { colour: "#bfb18a" },
    lake: { colour: "#7d765c" },
    river: { colour: "#56604f" },
    beach: { colour: "#d9c89c" },
    ice: { colour: "#dce9f2", snow: 1 },
    snow: { colour: "#a9a7a2", snow: 1 },
    tundra: { colour: "#77765a", grass: 0.4 },
    taiga: { colour: "#5f6b40", canopy: 0.85, grass: 0.7 },
    grassland: { colour: "#66773c", grass: 1 },
    shrubland: { colour: "#8b8455", canopy: 0.15, grass: 0.5 },
    forest: { colour: "#62743e", canopy: 0.85, grass: 0.9 },
    rainforest: { colour: "#536c39", canopy: 1, grass: 0.9 },
    savanna: { colour: "#9a8f50", canopy: 0.15, grass: 0.9 },
    desert: { colour: "#c4a571" },
  },
  soil: "#5f4d36",
  paint: PAINTS,
};

const UNKNOWN_BIOME: BiomeLook = { colour: "#7f8a55", grass: 0.5 };
const MAX_STOPS = 8;

/** The number of values in one look: red, green and blue as square roots, which suit bytes, then the three shares. */
export const LOOK_SIZE = 6;

export interface Looks {
  /** One look after another, in the order of the planet's biomes. */
  readonly biomes: Uint8ClampedArray;
  readonly soil: Uint8ClampedArray | undefined;
  /** Of grass that has been painted. */
  readonly grass: Uint8ClampedArray;
}

function bytesOf(looks: readonly BiomeLook[]): Uint8ClampedArray {
  const shares = looks.flatMap(({ colour, canopy = 0, grass = 0, snow = 0 }) => [
    ...new Color(colour).toArray().map(Math.sqrt),
    canopy,
    grass,
    snow,
  ]);
  return Uint8ClampedArray.from(shares, (share) => 255 * share);
}

/** Undefined if the planet has no biomes, or the palette shows none. */
export function looksOf(names: readonly string[], { biomes, soil, paint }: Palette): Looks | undefined {
  if (!biomes || names.length === 0) return undefined;
  return {
    biomes: bytesOf(names.map((name) => (Object.hasOwn(biomes, name) ? biomes[name]! : UNKNOWN_BIOME))),
    soil: soil === null ? undefined : bytesOf([{ colour: soil }]),
    grass: bytesOf([{ colour: paint?.grass ?? PAINTS.grass, grass: 1 }]),
  };
}

export function paintColours({ paint }: Palette): Color[] {
  return MATERIALS.map((material) => new Color(paint?.[material] ?? PAINTS[material]));
}

/** A gradient as the shaders' `Gradient` struct. */
export function gradientUniform(name: string, stops: Gradient): { values: number[]; colours: Vector4[] } {
  if (!(stops.length >= 1 && stops.length <= MAX_STOPS)) {
    throw new TerrellaError("invalid", `palette.${name} has ${stops.length} stops; give 1 to ${MAX_STOPS}.`);
  }
  const wrong = stops.find(([value], i) => !Number.isFinite(value) || (i > 0 && value <= stops[i - 1]![0]));
  if (wrong) {
    throw new TerrellaError(
      "invalid",
      `palette.${name} has a stop at ${quote(wrong[0])}; give numbers, each above the one before.`,
    );
  }
  const last = stops.at(-1)!;
  const padded = Array.from(
    { length: MAX_STOPS },
    (_, i): Stop => stops[i] ?? [last[0] + i, last[1], last[2]],
  );
  return {
    values: padded.map(([value]) => value),
    colours: padded.map(([, colour, opacity = 1]) => {
      const { r, g, b } = new Color(colour);
      return new Vector4(r, g, b, opacity);
    }),
  };
}

export const GRADIENT_GLSL = /* glsl */ `
struct Gradient { float values[${MAX_STOPS}]; vec4 colours[${MAX_STOPS}]; };
uniform Gradient byLatitude, byHeight, bySlope, byDepth;

// A macro, because passing the struct to a function would copy it.
#define STOP(g, x, i) (g.colours[i + 1] - g.colours[i]) * saturate((x - g.values[i]) / (g.values[i + 1] - g.values[i]))
#define COLOUR(g, x) (g.colours[0] + ${Array.from({ length: MAX_STOPS - 1 }, (_, i) => `STOP(g, x, ${i})`).join(" + ")})

// Rivers and lakes carry silt and peat, so their shallows are darker than the sea's.
vec4 waterColour(float depth, float level) {
  float fresh = smoothstep(0.2, 1.0, level);
  depth *= 1.0 + 1.5 * fresh;
  vec4 colour = COLOUR(byDepth, depth);
  return vec4(colour.rgb * mix(vec3(1.0), vec3(0.8, 0.3, 0.25), fresh * fade(8.0, 60.0, depth)), colour.a);
}
`;
