import { z } from "zod";
import { Biomes, biomeTableSchema, DEFAULT_BIOMES } from "../../geography/biomes.ts";
import { CellMap, cellTables, type CellTables } from "../../geography/cell-map.ts";
import { geographyOf, type GivenAltitude } from "../../geography/geography.ts";
import { clamp } from "../../math/exact.ts";
import { spacingM } from "../../sphere/scale.ts";
import { BaseElevation } from "../elevation/base-elevation.ts";
import { elevationTables } from "../elevation/relief.ts";
import type { Generator, GeneratorContext, River } from "../generator.ts";
import { share } from "../params.ts";
import { channelsOf } from "./channels.ts";
import { DUNE_M } from "./dunes.ts";
import { axisOf } from "./features.ts";
import { landOf, landTables, type LandTables } from "./land.ts";
import { planFeatures, type FeatureTables } from "./plan.ts";
import { riversOf } from "./rivers.ts";
import { findSights } from "./sights.ts";
import { sizesOf, type Sizes } from "./sizes.ts";
import { Terrain } from "./terrain.ts";

const MIN_CELLS = 600;
const DEFAULT_CELLS = 42_336;
const MAX_CELLS = 393_216;
/** By default a cell is at least this many of the ground's vertices across. */
const CELL_VERTICES = 130;
/** In a cell any narrower than this, no river fits. */
const RIVER_VERTICES = 100;

const params = z.strictObject({
  cells: z
    .int(`give a whole number from ${MIN_CELLS} to ${MAX_CELLS}`)
    .min(MIN_CELLS)
    .max(MAX_CELLS)
    .optional(),
  plates: z.int("give a whole number from 2 to 64").min(2).max(64).default(16),
  oceanShare: share(0.71),
  warmth: z.number("give °C from -40 to 40").min(-40).max(40).default(0),
  wetness: z.number("give a number from -1 to 1").min(-1).max(1).default(0),
  biomes: biomeTableSchema.optional(),
});
type Params = z.infer<typeof params>;
type Context = GeneratorContext<Params>;
type EarthlikeTables = CellTables &
  LandTables &
  FeatureTables & { readonly sights: Float64Array; readonly oceanCount: number };

/** How many cells lie along an edge of the cube. */
function sideOf({ radius, maxDepth, params }: Context): number {
  const across = radius / (CELL_VERTICES * spacingM(radius, maxDepth));
  const cells = params.cells ?? clamp(4 * Math.PI * across * across, MIN_CELLS, DEFAULT_CELLS);
  return Math.round(Math.sqrt(cells / 6));
}

function givenAltitude(base: BaseElevation, { cellM, relief }: Sizes): GivenAltitude {
  return (direction) => {
    const { heightM, ruggednessM, weight } = base.sample(direction, cellM / 2);
    const steepness = ruggednessM / Math.sqrt(base.cellM * relief);
    return { heightM: heightM / relief, roughness: Math.min(steepness / 2.5, 1), weight };
  };
}

function partsOf(context: Context, tables: LandTables & FeatureTables, sizes: Sizes) {
  const biomes = new Biomes(context.params.biomes ?? DEFAULT_BIOMES);
  const land = landOf(context, tables);
  return { biomes, land, terrain: new Terrain(context, tables, land, biomes, sizes) };
}

/** How much the features add to the ground's straying from a lattice: banks and dunes, then valleys. */
function carvedM(stepM: number, { small, relief }: Sizes): number {
  return Math.min(1.5 * stepM, 4 + small * DUNE_M) + Math.min(1.2 * stepM, 5000 * relief);
}

/** Continents on drifting plates, with climates, lakes, and rivers that are there when you land. */
export const earthlike: Generator<Params, EarthlikeTables> = {
  name: "earthlike",
  version: 1,
  params,
  takesElevation: true,
  takesSeaLevel: true,
  prepare(context) {
    const { seed, radius, params, elevation } = context;
    const side = sideOf(context);
    const sizes = sizesOf(context, 6 * side * side);
    const given = elevation && elevationTables(elevation, radius);
    const base = given && new BaseElevation(elevation, given.elevationPyramid, radius);
    const geography = geographyOf(seed, {
      ...params,
      side,
      seaLevelM: (context.seaLevelM ?? 0) / sizes.relief,
      freshWater: sizes.cellM >= RIVER_VERTICES * sizes.groundM,
      given: base && givenAltitude(base, sizes),
    });
    const land = { ...given, ...landTables(context, geography) };
    const tables = {
      ...cellTables(geography),
      ...land,
      ...planFeatures(context, geography, land, base?.global ?? true),
      oceanCount: geography.oceanCount,
    };
    const { terrain, biomes } = partsOf(context, tables, sizes);
    return { ...tables, sights: findSights(tables, geography, sizes, terrain, biomes) };
  },
  create(context, tables) {
    const { radius, maxDepth } = context;
    const sizes = sizesOf(context, tables.heightsM.length);
    const { biomes, land, terrain } = partsOf(context, tables, sizes);
    let rivers: readonly River[] | undefined;
    return {
      deviationM: land.deviationM.map((landM, depth) =>
        depth === maxDepth ? 0 : landM + carvedM(spacingM(radius, depth), sizes),
      ),
      biomes: biomes.names,
      growth: biomes.growth,
      cells: new CellMap(tables, biomes, radius, sizes.relief),
      counts: {
        cells: tables.heightsM.length,
        plates: new Set(tables.plates).size,
        oceans: tables.oceanCount,
        lakes: tables.lakeCount,
        rivers: tables.sources.length,
      },
      chunk: (id) => terrain.chunk(id),
      vertex: (face, u, v, out) => terrain.vertex(face, u, v, out),
      groundwaterMm: (face, u, v) => terrain.groundwaterMm(face, u, v),
      climateAt: (direction, heightM, wet) => terrain.climateAt(direction, heightM, wet),
      rivers: () => (rivers ??= riversOf(tables, radius)),
      channels: (below, clearanceM) => channelsOf(tables, sizes, below, clearanceM),
      sights: () => Array.from({ length: tables.sights.length / 3 }, (_, i) => axisOf(tables.sights, 3 * i)),
    };
  },
};
