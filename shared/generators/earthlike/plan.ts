import type { Geography } from "../../geography/geography.ts";
import { Random } from "../../math/seed.ts";
import type { ReadonlyVec3 } from "../../math/vector.ts";
import type { Vertex } from "../../sphere/chunk.ts";
import { LATTICE_LEVELS } from "../../sphere/lattice.ts";
import type { GeneratorContext } from "../generator.ts";
import { hasDunes, planDunes, planLakeArm } from "./basins.ts";
import { indexFeatures, type FeatureIndex } from "./feature-index.ts";
import { FEATURE } from "./features.ts";
import { landOf, type LandTables } from "./land.ts";
import { setLevels } from "./levels.ts";
import { readNearest } from "./nearest.ts";
import { networkOf, ReachPlanner } from "./reaches.ts";
import { riverTables, type RiverTables } from "./rivers.ts";
import { sizesOf } from "./sizes.ts";

export type FeatureTables = FeatureIndex &
  RiverTables & { readonly features: Float64Array; readonly lakeCount: number };

/** Rivers are fitted to the land as it is this many levels below the grid, about one vertex to a span. */
const SURVEY_LEVELS = 3;

/** Reads the land at the nearest vertex of the survey's level. */
function surveyor(context: GeneratorContext<unknown>, tables: LandTables) {
  const level = tables.gridLevel + SURVEY_LEVELS;
  const land = landOf({ ...context, maxDepth: level - LATTICE_LEVELS }, tables);
  const vertex: Vertex = { heightMm: 0, waterMm: 0 };
  return (direction: ReadonlyVec3): number => {
    readNearest(land, level, direction, vertex);
    return vertex.heightMm / 1000;
  };
}

/** Turns the cells' rivers, lakes and deserts into features. `sandy` says whether dunes may cover given heights. */
export function planFeatures(
  context: GeneratorContext<unknown>,
  geography: Geography,
  land: LandTables,
  sandy: boolean,
): FeatureTables {
  const { order, lakes, fixed } = geography;
  const sizes = sizesOf(context, geography.voronoi.count);
  const network = networkOf(geography);
  const lakeCells = order.filter((cell) => lakes[cell]! > 0);
  const duneCells = order.filter((cell) => hasDunes(geography, cell) && (sandy || !fixed[cell]));
  const features = new Float64Array(FEATURE * (network.cells.length + lakeCells.length + duneCells.length));

  const planner = new ReachPlanner(
    features,
    geography,
    network,
    sizes,
    new Random(context.seed, "earthlike courses"),
  );
  network.cells.forEach((cell, reach) => planner.plan(reach, cell));
  const levels = setLevels(features, geography, network, sizes, surveyor(context, land));

  let at = FEATURE * network.cells.length;
  const lakeLevelsM = new Map<number, number>();
  for (const cell of lakeCells) {
    // A lake's outlet comes first, and has a river.
    if (!lakeLevelsM.has(lakes[cell]!)) lakeLevelsM.set(lakes[cell]!, levels.cellsM[cell]!);
    planLakeArm(features, at, geography, sizes, cell, lakeLevelsM.get(lakes[cell]!)!);
    at += FEATURE;
  }
  duneCells.forEach((cell, i) => planDunes(features, at + FEATURE * i, geography, sizes, cell));
  return {
    features,
    lakeCount: lakeLevelsM.size,
    ...indexFeatures(features, context.radius, land.gridLevel),
    ...riverTables(geography, network, levels.mouths),
  };
}
