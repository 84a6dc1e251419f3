import { z } from "zod";
import { Biomes, biomeTableSchema, DEFAULT_BIOMES } from "../../geography/biomes.ts";
import { CellMap, cellTables, type CellTables } from "../../geography/cell-map.ts";
import { geographyOf, type GivenAltitude } from "../../geography/geography.ts";
import { evenVoronoiTables } from "../../geography/voronoi.ts";
import { cosDegrees, sinDegrees } from "../../math/exact.ts";
import { Random } from "../../math/seed.ts";
import { add, normalise, times, type Vec3 } from "../../math/vector.ts";
import { depthOf } from "../../sphere/chunk-id.ts";
import { compassAt } from "../../sphere/coordinates.ts";
import { spacingM } from "../../sphere/scale.ts";
import { BaseElevation } from "../elevation/base-elevation.ts";
import { elevationTables } from "../elevation/relief.ts";
import type { Generator, GeneratorContext, River } from "../generator.ts";
import { share } from "../params.ts";
import { Courses } from "./courses.ts";
import { floorOf, floorTables, type FloorTables } from "./floor.ts";
import { groundwaterM } from "./groundwater.ts";
import { Locator } from "./locator.ts";
import { overviewChunk, overviewTables, type OverviewTables } from "./overview.ts";
import { riversOf, sourcesOf } from "./rivers.ts";
import { findSights } from "./sights.ts";
import { sharedKernel } from "./simd/kernel.ts";
import { defaultCells, sizesOf, type Sizes } from "./sizes.ts";
import { Streams } from "./streams.ts";
import { BANK_M, BED_M, DUNE_M } from "./surface.ts";
import { Terrain } from "./terrain.ts";
import { tileTables, type TileTables } from "./tiles.ts";
import { trunkTables, type TrunkTables } from "./trunks.ts";
import { Valleys } from "./valleys.ts";

const MIN_CELLS = 96;
const MAX_CELLS = 393_216;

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
type LandTables = CellTables & TileTables & TrunkTables & FloorTables;
export type WatershedTables = LandTables &
  OverviewTables & {
    readonly sights: Float64Array;
    readonly oceanCount: number;
    readonly riverCount: number;
  };

/** Where a cell's lowest ground is looked for: so many bearings, at these shares of the way to the next cell. */
const PASS_BEARINGS = 6;
const PASS_DISTANCES = [0.2, 0.4];

function givenAltitude(base: BaseElevation, { levels, stepM, relief, radius }: Sizes): GivenAltitude {
  const sideM = stepM * (1 << levels);
  const turns = Array.from({ length: PASS_BEARINGS }, (_, i) => (360 * i) / PASS_BEARINGS);
  const offsets = PASS_DISTANCES.flatMap((share, ring) =>
    turns.map((turn) =>
      [cosDegrees, sinDegrees].map((part) => (share * sideM * part(turn + 30 * ring)) / radius),
    ),
  );
  return (direction) => {
    const { heightM, ruggednessM, weight } = base.sample(direction, sideM / 2);
    const { east, north } = compassAt(direction);
    let passM = heightM;
    for (const [eastward, northward] of heightM > 0 ? offsets : []) {
      const near = normalise(add(direction, add(times(east, eastward!), times(north, northward!))));
      passM = Math.min(passM, Math.max(base.sample(near, sideM / 5).heightM, 0.1 * heightM));
    }
    const steepness = ruggednessM / Math.sqrt(base.cellM * relief);
    return {
      heightM: heightM / relief,
      passM: passM / relief,
      roughness: Math.min(steepness / 2.5, 1),
      weight,
    };
  };
}

export function partsOf(context: Context, given: LandTables) {
  const sizes = sizesOf(context, given.heightsM.length);
  const tables = { ...given, ...sharedKernel()?.hold(sizes.levels, given) };
  const biomes = new Biomes(context.params.biomes ?? DEFAULT_BIOMES);
  const locator = new Locator(tables, sizes, new Random(context.seed, "watershed bends").word());
  const streams = new Streams(tables, sizes);
  const floor = floorOf(context, tables);
  const terrain = new Terrain(context, sizes, {
    locator,
    valleys: new Valleys(tables, sizes, streams),
    floor,
    biomes,
    groundwater: (place) => groundwaterM(tables, sizes, streams, place),
  });
  return { sizes, biomes, floor, terrain, courses: new Courses(tables, sizes, locator, streams) };
}

/** How far the land may stray from a lattice: by its banks and dunes, and by its slopes up to its whole height. */
function strayM(stepM: number, { small, relief }: Sizes): number {
  return Math.min(stepM, BED_M + small * (BANK_M + DUNE_M)) + Math.min(1.5 * stepM, 9000 * relief);
}

/** Continents whose every valley was made by water, from great rivers down to brooks. */
export const watershed: Generator<Params, WatershedTables> = {
  name: "watershed",
  version: 1,
  params,
  takesElevation: true,
  takesSeaLevel: true,
  prepare(context) {
    const { seed, radius, params, elevation } = context;
    const side = Math.round(Math.sqrt((params.cells ?? defaultCells(context)) / 6));
    const sizes = sizesOf(context, 6 * side * side);
    const given = elevation && elevationTables(elevation, radius);
    const base = given && new BaseElevation(elevation, given.elevationPyramid, radius);
    const geography = geographyOf(seed, {
      ...params,
      side,
      seaLevelM: (context.seaLevelM ?? 0) / sizes.relief,
      freshWater: true,
      given: base && givenAltitude(base, sizes),
      wetTropics: true,
      layout: evenVoronoiTables,
    });
    const tiles = tileTables(sizes.levels);
    const tables = {
      ...given,
      ...cellTables(geography),
      ...tiles,
      ...trunkTables(geography, sizes, tiles, new Random(seed, "watershed lakes").word()),
      ...floorTables(geography, sizes),
    };
    const parts = partsOf(context, tables);
    return {
      ...tables,
      ...overviewTables(context.maxDepth, (id) => parts.terrain.chunk(id)),
      sights: findSights(tables, sizes, parts),
      oceanCount: geography.oceanCount,
      riverCount: sourcesOf(tables).length,
    };
  },
  create(context, tables) {
    const { radius, maxDepth } = context;
    const { sizes, biomes, floor, terrain, courses } = partsOf(context, tables);
    let rivers: readonly River[] | undefined;
    return {
      deviationM: floor.deviationM.map((floorM, depth) =>
        depth === maxDepth ? 0 : Math.max(floorM, strayM(spacingM(radius, depth), sizes)),
      ),
      biomes: biomes.names,
      growth: biomes.growth,
      cells: new CellMap(tables, biomes, radius, sizes.relief),
      counts: {
        cells: tables.heightsM.length,
        plates: new Set(tables.plates).size,
        oceans: tables.oceanCount,
        lakes: tables.lakeCount,
        rivers: tables.riverCount,
      },
      chunk: (id) => (depthOf(id) > tables.overviewDepth ? terrain.chunk(id) : overviewChunk(tables, id)),
      vertex: (face, u, v, out) => terrain.vertex(face, u, v, out),
      groundwaterMm: (face, u, v) => terrain.groundwaterMm(face, u, v),
      climateAt: (direction, heightM, wet) => terrain.climateAt(direction, heightM, wet),
      rivers: () => (rivers ??= riversOf(tables, sizes, courses)),
      channels: (below, clearanceM) => courses.strokes(below, clearanceM),
      sights: () =>
        Array.from(
          { length: tables.sights.length / 3 },
          (_, i) => [...tables.sights.subarray(3 * i, 3 * i + 3)] as Vec3,
        ),
    };
  },
};
