import type { Biomes } from "../../geography/biomes.ts";
import { LAPSE } from "../../geography/climate.ts";
import type { Geography } from "../../geography/geography.ts";
import { lerp, smoothstep } from "../../math/exact.ts";
import type { Vec3 } from "../../math/vector.ts";
import { travel } from "../../sphere/coordinates.ts";
import { Course, WIDEST } from "./course.ts";
import { directionIn, FEATURE, HALF_WIDTHS, LENGTH, LEVELS, SPANS } from "./features.ts";
import type { FeatureTables } from "./plan.ts";
import type { Sizes } from "./sizes.ts";
import type { Terrain } from "./terrain.ts";

const CANDIDATES = 40;
const SIGHTS = 12;
/** Places along a reach at which its bends turn, so that the bank lies straight along y. */
const STOPS = [0.25, 0.375, 0.5, 0.625, 0.75];
/** No wood should begin within this of a sight. */
const CLEARING_M = 10;
const BEARINGS = 12;
/** In cells: how far off the skyline is looked for. */
const SKYLINES = [0.025, 0.06, 0.11];

/** From near 0 to 1. */
function mildness(temperature: number): number {
  return 0.01 + smoothstep(1, 7, temperature) * smoothstep(24, 12, temperature);
}

/** Judges river banks as a new player would see them. */
class Scout {
  readonly #tables: FeatureTables;
  readonly #sizes: Sizes;
  readonly #terrain: Terrain;
  readonly #biomes: Biomes;
  readonly #course: Course;

  constructor(tables: FeatureTables, sizes: Sizes, terrain: Terrain, biomes: Biomes) {
    this.#tables = tables;
    this.#sizes = sizes;
    this.#terrain = terrain;
    this.#biomes = biomes;
    this.#course = new Course(tables.features);
  }

  /** The most pleasant of a reach's stops, with its worth as a sight. */
  visit(reach: number): { place: Vec3; worth: number } {
    const { features } = this.#tables;
    const { radius, cellM, groundM } = this.#sizes;
    const at = FEATURE * reach;
    const stops = STOPS.map((along) => {
      const halfWidthM = lerp(features[at + HALF_WIDTHS]!, features[at + HALF_WIDTHS + 1]!, along);
      const bankM = WIDEST * halfWidthM + Math.min(9, cellM / 20) + groundM;
      const yM = this.#course.offsetAt(at, along) + bankM;
      const place = directionIn(features, at, radius, along * features[at + LENGTH]!, yM);
      return { place, worth: this.#comfort(place) };
    });
    const { place, worth } = stops.reduce((best, stop) => (stop.worth > best.worth ? stop : best));
    return { place, worth: worth * this.#skyline(place) };
  }

  /** Dry, mild and green, with few trees to hide the view. */
  #comfort(place: Vec3): number {
    const { heightMm, waterMm } = this.#terrain.nearest(place);
    if (heightMm <= waterMm) return 0;
    const { temperature, moisture } = this.#terrain.climateAt(place, heightMm / 1000, false);
    return (
      mildness(temperature!) * (0.02 + smoothstep(0.2, 0.36, moisture!)) * (this.#isOpen(place) ? 1 : 0.15)
    );
  }

  #isOpen(place: Vec3): boolean {
    const { names, growth } = this.#biomes;
    const degrees = (180 * CLEARING_M) / (Math.PI * this.#sizes.radius);
    return [place, ...[0, 90, 180, 270].map((bearing) => travel(place, bearing, degrees))].every((near) => {
      const { biome } = this.#terrain.climateAt(near, 0, false);
      return Object.values(growth[names.indexOf(biome!)]!).every((perHectare) => perHectare < 30);
    });
  }

  /** How high the land stands all round, with far peaks counting as much as near slopes. */
  #skyline(place: Vec3): number {
    const { radius, cellM, relief } = this.#sizes;
    const footMm = this.#terrain.nearest(place).heightMm;
    let sumM = 0;
    for (let i = 0; i < 2 * BEARINGS; i++) {
      const degrees = (180 * cellM * SKYLINES[i % SKYLINES.length]!) / (Math.PI * radius);
      sumM +=
        Math.max(this.#terrain.nearest(travel(place, (180 * i) / BEARINGS, degrees)).heightMm - footMm, 0) /
        1000;
    }
    return 1 + sumM / relief;
  }
}

/** Open river banks under a high skyline, best first, as x, y and z of each. */
export function findSights(
  tables: FeatureTables,
  { warmth, moisture, roughness, lakes }: Geography,
  sizes: Sizes,
  terrain: Terrain,
  biomes: Biomes,
): Float64Array {
  const promises = Float32Array.from(tables.reachCells, (cell, reach) => {
    const levelM = tables.features[FEATURE * reach + LEVELS + SPANS / 2]! / sizes.relief;
    if (lakes[cell] || levelM === 0) return 0;
    const meadows = 0.05 + smoothstep(0.1, 0.2, moisture[cell]!) * smoothstep(0.55, 0.35, moisture[cell]!);
    return mildness(warmth[cell]! - LAPSE * levelM) * meadows * (0.01 + roughness[cell]! * roughness[cell]!);
  });
  const best = tables.reachCells
    .map((_, reach) => reach)
    .sort((a, b) => promises[b]! - promises[a]! || a - b);
  const scout = new Scout(tables, sizes, terrain, biomes);
  const sights = Array.from(best.subarray(0, CANDIDATES), (reach) => scout.visit(reach))
    .filter(({ worth }) => worth > 0)
    .sort((a, b) => b.worth - a.worth);
  return Float64Array.from(sights.slice(0, SIGHTS).flatMap(({ place }) => place));
}
