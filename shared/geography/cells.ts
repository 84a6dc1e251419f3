import type { ReadonlyVec3 } from "../math/vector.ts";
import type { LatLon } from "../sphere/coordinates.ts";

/** One region of the planet's Voronoi diagram. Its figures are those of the region as a whole. */
export interface Cell {
  readonly index: number;
  readonly centre: LatLon;
  /** Anticlockwise from above. */
  readonly corners: readonly LatLon[];
  /** Neighbour i lies across the border that ends at corner i. */
  readonly neighbours: readonly number[];
  readonly areaKm2: number;
  /** Metres above sea level. */
  readonly height: number;
  readonly water: "ocean" | "lake" | "river" | null;
  readonly biome: string;
  /** The yearly mean, in °C. */
  readonly temperature: number;
  /** From 0 to 1. */
  readonly moisture: number;
  readonly plate: number;
}

/** The regions of a planet, numbered from 0, for strategy games and maps. */
export interface Cells extends Iterable<Cell> {
  readonly count: number;
  get(index: number): Cell;
  at(place: LatLon): Cell;
  /** The index of the cell under a point. It allocates nothing. */
  indexUnder(point: ReadonlyVec3): number;
  plateOf(index: number): number;
}
