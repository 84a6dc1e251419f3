import type { Random } from "../math/seed.ts";
import { SINK, type Drainage } from "./drainage.ts";
import type { Voronoi } from "./voronoi.ts";

const MAX_LAKE_CELLS = 10;
/** A river that leaves a lake is at least this far above the sea. */
const LOWEST_OUTLET_M = 12;
/** The chance that a river's cell holds a lake: anywhere, and more in a basin. */
const CHANCE = 0.012;
const BASIN_CHANCE = 0.1;
const BASIN_M = 15;
/** A lake spreads over land this much higher than its outlet's cell. */
const FLOOD_M = 60;

/**
 * For each cell its lake, counted from 1, or 0. A lake starts at a cell of a river, its outlet, and spreads
 * up the low ground that drains to it. No lake touches another, or the sea.
 */
export function lakesOf(
  voronoi: Voronoi,
  heightsM: Float32Array,
  gradesM: Float32Array,
  { order, downstream, hollowM }: Drainage,
  rivers: Uint8Array,
  random: Random,
): Uint16Array {
  const lakes = new Uint16Array(voronoi.count);
  let lake = 1;
  const isClear = (cell: number) =>
    voronoi.neighbours(cell).every((other) => heightsM[other]! > 0 && (lakes[other] || lake) === lake);
  for (const outlet of order) {
    const below = downstream[outlet]!;
    if (!rivers[outlet] || lakes[outlet] || downstream[below] === SINK) continue;
    if (random.unit() > (hollowM[outlet]! > BASIN_M ? BASIN_CHANCE : CHANCE)) continue;
    if (gradesM[below]! < LOWEST_OUTLET_M || !isClear(outlet)) continue;
    const size = 1 + MAX_LAKE_CELLS * random.unit() * random.unit() * random.unit();
    const cells = [outlet];
    lakes[outlet] = lake;
    for (const cell of cells) {
      for (const other of voronoi.neighbours(cell)) {
        const floods = downstream[other] === cell && heightsM[other]! < heightsM[outlet]! + FLOOD_M;
        if (!floods || cells.length + 1 > size || !isClear(other)) continue;
        lakes[other] = lake;
        cells.push(other);
      }
    }
    lake++;
  }
  return lakes;
}
