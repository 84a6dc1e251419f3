// Where new players start: an open, mild river bank under a high skyline.

import type { Biomes } from "../../geography/biomes.ts";
import { LAPSE } from "../../geography/climate.ts";
import { smoothstep } from "../../math/exact.ts";
import type { Vec3 } from "../../math/vector.ts";
import { travel } from "../../sphere/coordinates.ts";
import type { Courses } from "./courses.ts";
import type { Sizes } from "./sizes.ts";
import type { Terrain } from "./terrain.ts";
import { LOWER_END, SITE, type TrunkTables } from "./trunks.ts";

const CANDIDATES = 60;
const SIGHTS = 12;
/** Shares of a side, from its lower end, at which its banks are looked at. */
const STOPS = [0.12, 0.24, 0.36, 0.48, 0.58];
/** How far from the water a sight is, and how far round it the ground should be level and free of woods. */
const BANK_M = 9;
const CLEARING_M = 7;
/** The steepest ground that a sight may be on, in metres a metre. */
const STEEPEST_STAND = 0.3;
const BEARINGS = 12;
/** In steps: how far off the skyline is looked for. */
const SKYLINES = [2, 4, 8];
/** And how far off a slope would wall the view in. */
const WALL = 0.2;

/** From near 0 to 1. */
const mildness = (temperature: number) =>
  0.01 + smoothstep(1, 7, temperature) * smoothstep(24, 12, temperature);

export function findSights(
  { twins, corners, siteRecords, runoffs }: TrunkTables,
  { radius, relief, stepM, groundM }: Sizes,
  { terrain, courses, biomes }: { terrain: Terrain; courses: Courses; biomes: Biomes },
): Float64Array {
  const go = (from: Vec3, bearing: number, metres: number) =>
    travel(from, bearing, (180 * metres) / (Math.PI * radius));
  const clearingM = Math.max(CLEARING_M, 1.5 * groundM);
  const heightMAt = (place: Vec3) => terrain.nearest(place).heightMm / 1000;

  /** Dry, level, mild and green, with few trees to hide the view. */
  const comfortOf = (place: Vec3): number => {
    const footM = heightMAt(place);
    const { temperature, moisture } = terrain.climateAt(place, footM, false);
    let comfort = mildness(temperature!) * (0.02 + smoothstep(0.2, 0.36, moisture!));
    for (const near of [place, ...[0, 90, 180, 270].map((bearing) => go(place, bearing, clearingM))]) {
      const { heightMm, waterMm } = terrain.nearest(near);
      if (heightMm <= waterMm) return 0;
      const growth = biomes.growth[biomes.names.indexOf(terrain.climateAt(near, footM, false).biome!)]!;
      if (Object.values(growth).some((perHectare) => perHectare >= 30)) comfort *= 0.5;
      comfort /= 1 + (12 * Math.abs(heightMm / 1000 - footM)) / clearingM;
    }
    const underfootM = [0, 60, 120, 180, 240, 300].map((bearing) => heightMAt(go(place, bearing, groundM)));
    return Math.max(...underfootM) - Math.min(...underfootM) > 2 * STEEPEST_STAND * groundM ? 0 : comfort;
  };

  const skylineOf = (place: Vec3): number => {
    const footM = heightMAt(place);
    let sumM = 0;
    for (let i = 0; i < 2 * BEARINGS; i++)
      sumM += Math.max(
        heightMAt(go(place, (180 * i) / BEARINGS, stepM * SKYLINES[i % SKYLINES.length]!)) - footM,
        0,
      );
    let steepest = 0;
    for (let i = 0; i < BEARINGS; i++)
      steepest = Math.max(
        steepest,
        (heightMAt(go(place, (360 * i) / BEARINGS, WALL * stepM)) - footM) / (WALL * stepM),
      );
    return (1 + sumM / relief) / (1 + 20 * steepest * steepest);
  };

  const visit = (side: number) => {
    const banks = STOPS.flatMap((share) => {
      const { direction, halfWidthM } = courses.onSide(Math.floor(side / 3), side % 3, share);
      return [0, 90, 180, 270].map((bearing) => {
        const place = go(direction, bearing, 1.3 * halfWidthM + BANK_M + 3 * groundM);
        return { place, worth: comfortOf(place) * (halfWidthM > 0 ? 1 : 0.1) };
      });
    });
    const { place, worth } = banks.reduce((best, bank) => (bank.worth > best.worth ? bank : best));
    return { place, worth: worth && worth * skylineOf(place) };
  };

  const promises = new Float32Array(twins.length).map((_, side) => {
    const triangle = Math.floor(side / 3);
    const site = SITE.SIZE * corners[3 * triangle + LOWER_END[side % 3]!]!;
    const levelM = siteRecords[site + SITE.LEVEL]!;
    const rugged = siteRecords[site + SITE.RUGGED]!;
    const moisture = siteRecords[site + SITE.MOISTURE]!;
    if (twins[side]! < side || levelM <= siteRecords[site + SITE.LAKE]!) return 0;
    const meadows = 0.05 + smoothstep(0.1, 0.2, moisture) * smoothstep(0.5, 0.3, moisture);
    const warmth = siteRecords[site + SITE.WARMTH]! - (LAPSE * levelM) / relief;
    return mildness(warmth) * meadows * (0.01 + rugged * rugged) * (0.05 + Math.min(runoffs[triangle]!, 0.3));
  });
  const least = promises.toSorted().at(-CANDIDATES) ?? 0;
  const best = [...promises.keys()].filter((side) => promises[side]! > 0 && promises[side]! >= least);
  const sights = best
    .slice(0, CANDIDATES)
    .map(visit)
    .filter(({ worth }) => worth > 0);
  return Float64Array.from(
    sights
      .sort((a, b) => b.worth - a.worth)
      .slice(0, SIGHTS)
      .flatMap(({ place }) => place),
  );
}
