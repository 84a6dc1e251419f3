import { lerp, smoothstep } from "../../math/exact.ts";
import { Random } from "../../math/seed.ts";
import type { Vec3 } from "../../math/vector.ts";
import type { Geography } from "../../geography/geography.ts";
import { gridOf } from "../../sphere/grid.ts";
import { chunkSideM } from "../../sphere/scale.ts";
import { elevatedRelief, type ElevationTables } from "../elevation/relief.ts";
import type { GeneratorContext, Relief } from "../generator.ts";
import { byEdge, reliefScale } from "../midpoint/detail.ts";
import type { Detail } from "../midpoint/field.ts";
import { gridTerrain, tabulate } from "../midpoint/grid-terrain.ts";
import { midpointRelief } from "../midpoint/relief.ts";
import { erodedTile } from "./erosion.ts";
import { HIGHEST_HILLS_M, Hills, withHills, type HillTables } from "./hills.ts";
import { sharedKernel } from "./simd/kernel.ts";

// The land without its rivers, lakes and dunes: the cells blurred onto a grid, midpoints below that, and hills.

export type LandTables = HillTables & {
  readonly gridLevel: number;
  readonly coarse: Float32Array;
  /** Two traits for each vertex of the grid. */
  readonly climate: Float32Array;
};

/** The first trait is the temperature at sea level in units of this many °C, and the second is moisture. */
export const DEGREES_A_TRAIT = 24;

const COARSEST_GRID = 5;
const FINEST_GRID = 7;
/** A cell counts at grid vertices within this many spacings of its site. */
const BLUR = 1.3;
/** Depths are pressed into this range while they are blurred, or the deep sea would drag its coasts under. */
const PRESSED_M = 900;

/** Low, rough land is raised, or the sea would well up in its valleys far from any coast. */
function lifted(heightM: number, roughness: number): number {
  const depthM = 25 + 1500 * roughness;
  return heightM + smoothstep(0, 90, heightM) * depthM * 0.45 * smoothstep(1.6 * depthM, 0, heightM);
}

/** Hills follow the roughness, but are seldom so deep that their valleys let the sea in. They fade off shore. */
function hilliness(heightM: number, roughness: number): number {
  const wantedM = HIGHEST_HILLS_M * roughness;
  return Math.min(wantedM, 8 + 0.3 * Math.abs(heightM) + 0.2 * wantedM) * smoothstep(-900, -100, heightM);
}

export function landTables({ seed, radius }: GeneratorContext<unknown>, geography: Geography): LandTables {
  const { voronoi } = geography;
  const { sites, ringStarts, rings, spacing } = voronoi;
  let gridLevel = COARSEST_GRID;
  while (gridLevel < FINEST_GRID && chunkSideM(1, gridLevel) > spacing) gridLevel++;
  const grid = gridOf(gridLevel);
  const relief = reliefScale(radius);
  const heightsM = new Float32Array(grid.count);
  const roughness = new Float32Array(grid.count);
  const climate = new Float32Array(2 * grid.count);
  const hillsM = new Uint16Array(grid.count);
  const pressedM = geography.heightsM.map((heightM) => heightM / (1 - Math.min(heightM, 0) / PRESSED_M));
  const point: Vec3 = [0.5, 0.5, 0.5];
  const perReach = 2 / (BLUR * BLUR * spacing * spacing);

  const blur = (vertex: number, start: number): number => {
    for (let axis = 0; axis < 3; axis++) point[axis] = grid.directions[3 * vertex + axis]!;
    const nearest = voronoi.cellUnder(point, start);
    // prettier-ignore
    let weights = 0, heightM = 0, rough = 0, warmth = 0, moisture = 0;
    for (let link = ringStarts[nearest]! - 1; link < ringStarts[nearest + 1]!; link++) {
      const cell = link < ringStarts[nearest]! ? nearest : rings[link]!;
      const closeness =
        point[0] * sites[3 * cell]! + point[1] * sites[3 * cell + 1]! + point[2] * sites[3 * cell + 2]!;
      const near = Math.max(1 - (1 - closeness) * perReach, 0.001);
      const weight = near * near;
      weights += weight;
      heightM += weight * pressedM[cell]!;
      rough += weight * geography.roughness[cell]!;
      warmth += weight * geography.warmth[cell]!;
      moisture += weight * geography.moisture[cell]!;
    }
    heightM = heightM < 0 ? heightM / (weights + heightM / PRESSED_M) : heightM / weights;
    heightsM[vertex] = relief * lifted(heightM, rough / weights);
    roughness[vertex] = rough / weights;
    climate[2 * vertex] = warmth / weights / DEGREES_A_TRAIT;
    climate[2 * vertex + 1] = moisture / weights;
    hillsM[vertex] = hilliness(heightM, rough / weights);
    return nearest;
  };
  for (let vertex = 0, cell = 0; vertex < grid.count; vertex++) cell = blur(vertex, cell);
  const tile = erodedTile(new Random(seed, "earthlike erosion"));
  return { gridLevel, coarse: tabulate(grid, radius, heightsM, roughness), climate, hillsM, tile };
}

// Edges of:     1 m   4 m   16 m  64 m  256 m 1 km  4 km  16 km  66 km  262 km  1,000 km
const NUDGE = [0.02, 0.025, 0.028, 0.028, 0.02, 0.008, 0.003, 0.0014, 0.0008, 0.0003, 0.0001];
const ROUGH_NUDGE = [0.1, 0.15, 0.21, 0.2, 0.15, 0.12, 0.07, 0.075, 0.04, 0.006, 0.001];
const SWIRL = [0.05, 0.1, 0.2, 0.3, 0.35, 0.3, 0.3, 0.4, 0.5, 0.2, 0];
const WEATHERING = [0.3, 0.4, 0.45, 0.45, 0.4, 0.3, 0.2, 0.1, 0.1, 0.1, 0];
const SHARPNESS = [0, 0.1, 0.3, 0.5, 0.5, 0.2, 0, 0, 0, 0, 0];
const MOTTLE = [0, 0.0008, 0.004, 0.016, 0.032, 0.032, 0.024, 0.034, 0.05, 0.05, 0.05];

function landDetail(radius: number): Detail {
  const relief = reliefScale(radius);
  return (edgeM) => {
    const modelM = edgeM / relief;
    // A small planet's land is a scale model, but those who walk on it are not.
    const calm = lerp(0.25, 1, Math.max(relief, smoothstep(0, 24, edgeM)));
    return {
      nudge: calm * byEdge(NUDGE, modelM),
      roughNudge: calm * byEdge(ROUGH_NUDGE, modelM),
      swirl: calm * byEdge(SWIRL, modelM),
      weathering: byEdge(WEATHERING, modelM),
      sharpness: byEdge(SHARPNESS, modelM),
      mottle: byEdge(MOTTLE, edgeM),
    };
  };
}

/** A relief that also leaves what else it knows of the vertices that it last made. */
export interface Land extends Relief {
  /** Two to a vertex. */
  readonly traits: Float64Array;
  readonly hills: Hills;
}

export function landOf(context: GeneratorContext<unknown>, tables: LandTables): Land {
  const { radius } = context;
  const { gridLevel, climate } = tables;
  const grid = gridOf(gridLevel);
  const coarse = gridTerrain(grid, tables.coarse, climate);
  const smooth = midpointRelief(context, coarse, {
    detail: landDetail(radius),
    spanM: 22_000 * reliefScale(radius),
  });
  const hills = new Hills(radius, grid, tables, sharedKernel());
  const generated = { ...withHills(context, smooth, hills), traits: smooth.traits, hills };
  if (!context.elevation) return generated;

  let blended = false;
  const given = elevatedRelief(context, tables as LandTables & ElevationTables, () => {
    blended = true;
    return generated;
  });
  if (blended) return { ...generated, ...given };
  // The data decides every height, but the generated land still carries the climate.
  return {
    ...generated,
    deviationM: given.deviationM,
    chunk(id) {
      generated.chunk(id);
      return given.chunk(id);
    },
    vertex(face, u, v, out) {
      generated.vertex(face, u, v, out);
      given.vertex(face, u, v, out);
    },
  };
}
