import { quote, TerrellaError } from "../errors.ts";
import { atan2Degrees } from "../math/exact.ts";
import { cross, dot, type ReadonlyVec3 } from "../math/vector.ts";
import { directionOf, latLonOf, type LatLon } from "../sphere/coordinates.ts";
import { FREEZING, WaterBiome, type Biomes } from "./biomes.ts";
import type { Cell, Cells } from "./cells.ts";
import { LAPSE } from "./climate.ts";
import type { Geography } from "./geography.ts";
import { Voronoi, type VoronoiTables } from "./voronoi.ts";

/** The part of a geography that a planet keeps. */
export type CellTables = VoronoiTables &
  Pick<Geography, "heightsM" | "plates" | "rivers" | "lakes" | "warmth" | "moisture">;

export function cellTables(geography: Geography): CellTables {
  const { voronoi, heightsM, plates, rivers, lakes, warmth, moisture } = geography;
  const { sites, ringStarts, rings } = voronoi;
  return { sites, ringStarts, rings, heightsM, plates, rivers, lakes, warmth, moisture };
}

/** On the unit sphere. */
function triangleArea(a: ReadonlyVec3, b: ReadonlyVec3, c: ReadonlyVec3): number {
  return (Math.PI / 90) * atan2Degrees(dot(a, cross(b, c)), 1 + dot(a, b) + dot(b, c) + dot(c, a));
}

export class CellMap implements Cells {
  readonly count: number;
  readonly #tables: CellTables;
  readonly #voronoi: Voronoi;
  readonly #biomes: Biomes;
  readonly #radiusKm: number;
  readonly #relief: number;

  /** `relief` turns the geography's heights into the planet's. */
  constructor(tables: CellTables, biomes: Biomes, radius: number, relief: number) {
    this.#tables = tables;
    this.#voronoi = new Voronoi(tables);
    this.#biomes = biomes;
    this.#radiusKm = radius / 1000;
    this.#relief = relief;
    this.count = this.#voronoi.count;
  }

  get(index: number): Cell {
    if (!Number.isInteger(index) || index < 0 || index >= this.count) {
      throw new TerrellaError(
        "invalid",
        `There is no cell ${quote(index)}; give a whole number from 0 to ${this.count - 1}.`,
      );
    }
    const { heightsM, plates, rivers, lakes, warmth, moisture } = this.#tables;
    const site = this.#voronoi.site(index);
    const corners = this.#voronoi.corners(index);
    const area = corners.reduce((sum, corner, i) => sum + triangleArea(site, corners.at(i - 1)!, corner), 0);
    const heightM = heightsM[index]!;
    const temperature = warmth[index]! - LAPSE * Math.max(heightM, 0);
    const still = heightM < 0 ? "ocean" : lakes[index] ? "lake" : null;
    const biome = still
      ? WaterBiome[temperature < FREEZING ? "ice" : still]
      : this.#biomes.onLand(temperature, moisture[index]!);
    return {
      index,
      centre: latLonOf(site),
      corners: corners.map(latLonOf),
      neighbours: Array.from(this.#voronoi.neighbours(index)),
      areaKm2: area * this.#radiusKm * this.#radiusKm,
      height: heightM * this.#relief,
      water: still ?? (rivers[index] ? "river" : null),
      biome: this.#biomes.names[biome]!,
      temperature,
      moisture: moisture[index]!,
      plate: plates[index]!,
    };
  }

  at(place: LatLon): Cell {
    return this.get(this.indexUnder(directionOf(place)));
  }

  indexUnder(point: ReadonlyVec3): number {
    return this.#voronoi.cellUnder(point);
  }

  plateOf(index: number): number {
    return this.#tables.plates[index]!;
  }

  *[Symbol.iterator](): Iterator<Cell> {
    for (let index = 0; index < this.count; index++) yield this.get(index);
  }
}
