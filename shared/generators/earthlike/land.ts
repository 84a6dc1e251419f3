import { lerp, smoothstep } from "../../math/exact.ts";
import { Random } from "../../math/seed.ts";
import { simplex } from "../../math/simplex.ts";
import type { ReadonlyVec3, Vec3 } from "../../math/vector.ts";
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
/** A coast sinks by this share of its hills, which gives the sea back what their islands take from it. */
const DROWNED = 0.4;

/** Country rougher than this breaks up into massifs and basins, about this many to a radian. */
const MASSIF_ROUGHNESS = 0.12;
const MASSIFS = 19;

/** From −1 in a basin to 0.6 along a massif's crest, with a mean near 0. */
function massifAt(seed: number, point: ReadonlyVec3): number {
  const noise = simplex(seed, MASSIFS * point[0], MASSIFS * point[1], MASSIFS * point[2]);
  return 1.6 * smoothstep(0.75, 0, Math.abs(noise)) - 1;
}

/** Low, rough land is raised by this, or the sea would well up in its valleys far from any coast. */
function liftM(heightM: number, roughness: number): number {
  const depthM = 25 + 1900 * roughness;
  return smoothstep(0, 90, heightM) * depthM * 0.45 * smoothstep(1.6 * depthM, 0, heightM);
}

/**
 * Hills follow the roughness, and fade off shore. Only on a coast are they so deep that the sea drowns their
 * valleys, which makes fjords, capes and islands.
 */
function hilliness(heightM: number, roughness: number, coastal: number): number {
  const wantedM = HIGHEST_HILLS_M * roughness;
  const deepestM = 8 + 0.28 * Math.abs(heightM) + lerp(0.18, 0.7, coastal) * wantedM;
  return Math.min(wantedM, deepestM) * smoothstep(-1300, -150, heightM);
}

export function landTables({ seed, radius }: GeneratorContext<unknown>, geography: Geography): LandTables {
  const { voronoi } = geography;
  const { sites, ringStarts, rings, spacing } = voronoi;
  let gridLevel = COARSEST_GRID;
  while (gridLevel < FINEST_GRID && chunkSideM(1, gridLevel) > 0.9 * spacing) gridLevel++;
  const grid = gridOf(gridLevel);
  const relief = reliefScale(radius);
  const heightsM = new Float32Array(grid.count);
  const roughness = new Float32Array(grid.count);
  const climate = new Float32Array(2 * grid.count);
  const hillsM = new Uint16Array(grid.count);
  const pressedM = geography.heightsM.map((heightM) => heightM / (1 - Math.min(heightM, 0) / PRESSED_M));
  const massifSeed = new Random(seed, "earthlike massifs").word();
  const point: Vec3 = [0.5, 0.5, 0.5];
  const perReach = 2 / (BLUR * BLUR * spacing * spacing);

  const blur = (vertex: number, start: number): number => {
    for (let axis = 0; axis < 3; axis++) point[axis] = grid.directions[3 * vertex + axis]!;
    const nearest = voronoi.cellUnder(point, start);
    // prettier-ignore
    let weights = 0, heightM = 0, rough = 0, warmth = 0, moisture = 0, sea = 0;
    for (let link = ringStarts[nearest]! - 1; link < ringStarts[nearest + 1]!; link++) {
      const cell = link < ringStarts[nearest]! ? nearest : rings[link]!;
      const closeness =
        point[0] * sites[3 * cell]! + point[1] * sites[3 * cell + 1]! + point[2] * sites[3 * cell + 2]!;
      const near = Math.max(1 - (1 - closeness) * perReach, 0.001);
      const weight = near * near;
      weights += weight;
      heightM += weight * pressedM[cell]!;
      if (pressedM[cell]! < 0) sea += weight;
      rough += weight * geography.roughness[cell]!;
      warmth += weight * geography.warmth[cell]!;
      moisture += weight * geography.moisture[cell]!;
    }
    heightM = heightM < 0 ? heightM / (weights + heightM / PRESSED_M) : heightM / weights;
    rough /= weights;
    const coastal = smoothstep(0, 0.2, sea / weights);
    if (heightM > 0 && rough > MASSIF_ROUGHNESS) {
      const massif = smoothstep(MASSIF_ROUGHNESS, 0.5, rough) * massifAt(massifSeed, point);
      heightM *= 1 + 0.36 * massif;
      rough = Math.min(rough * (1 + 0.7 * massif), 1);
    }
    hillsM[vertex] = hilliness(heightM, rough, coastal);
    heightsM[vertex] = relief * (heightM + lerp(liftM(heightM, rough), -DROWNED * hillsM[vertex]!, coastal));
    roughness[vertex] = rough;
    climate[2 * vertex] = warmth / weights / DEGREES_A_TRAIT;
    climate[2 * vertex + 1] = moisture / weights;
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
const MOTTLE = [0, 0.0008, 0.004, 0.016, 0.028, 0.024, 0.018, 0.024, 0.05, 0.05, 0.05];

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
