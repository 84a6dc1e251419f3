// The floor of the sea, beyond the drowned valleys of its shelves.

import type { Geography } from "../../geography/geography.ts";
import type { Vec3 } from "../../math/vector.ts";
import { gridOf } from "../../sphere/grid.ts";
import { chunkSideM } from "../../sphere/scale.ts";
import { elevatedRelief, type ElevationTables } from "../elevation/relief.ts";
import type { GeneratorContext, Relief } from "../generator.ts";
import { gridTerrain, tabulate } from "../midpoint/grid-terrain.ts";
import { midpointRelief } from "../midpoint/relief.ts";
import type { Sizes } from "./sizes.ts";

export type FloorTables = { readonly floorLevel: number; readonly floor: Float32Array };

const COARSEST_GRID = 2;
const FINEST_GRID = 6;
/** No sea is deeper than this share of the radius. */
const DEEPEST = 0.04;
const DEEPEST_M = 8000;

export function floorTables(
  { voronoi, heightsM, roughness }: Geography,
  { radius, relief }: Sizes,
): FloorTables {
  let floorLevel = COARSEST_GRID;
  while (floorLevel < FINEST_GRID && chunkSideM(1, floorLevel) > voronoi.spacing) floorLevel++;
  const grid = gridOf(floorLevel);
  const scale = Math.min(relief, (DEEPEST * radius) / DEEPEST_M);
  const depthsM = new Float32Array(grid.count);
  const rough = new Float32Array(grid.count);
  const point: Vec3 = [0.5, 0.5, 0.5];
  for (let vertex = 0, cell = 0; vertex < grid.count; vertex++) {
    for (let axis = 0; axis < 3; axis++) point[axis] = grid.directions[3 * vertex + axis]!;
    cell = voronoi.cellUnder(point, cell);
    const ring = voronoi.neighbours(cell);
    const aroundM = ring.reduce((sum, other) => sum + Math.min(heightsM[other]!, 0), 0) / ring.length;
    depthsM[vertex] = scale * (0.4 * Math.min(heightsM[cell]!, 0) + 0.6 * aroundM);
    rough[vertex] = roughness[cell]!;
  }
  return { floorLevel, floor: tabulate(grid, radius, depthsM, rough) };
}

export function floorOf(context: GeneratorContext<unknown>, tables: FloorTables): Relief {
  const generated = () => midpointRelief(context, gridTerrain(gridOf(tables.floorLevel), tables.floor));
  return context.elevation
    ? elevatedRelief(context, tables as FloorTables & ElevationTables, generated)
    : generated();
}
