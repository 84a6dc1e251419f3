import { LAPSE } from "../../geography/climate.ts";
import type { Geography } from "../../geography/geography.ts";
import {
  add,
  distance,
  normalise,
  subtract,
  times,
  cross,
  dot,
  type ReadonlyVec3,
} from "../../math/vector.ts";
import * as F from "./features.ts";
import type { Sizes } from "./sizes.ts";

// The features that cover an area, lakes and dunes, are capsules: a chord with a radius at each end.

/** The share of the way to the rivers round it that a lake's shore may go. */
const LAKE_ROOM = 0.68;
/** How far a lake reaches down the river that leaves it, as a share of the way to the next cell. */
const OUTLET = 0.4;
/** In cells. */
const LAKE_VALLEY = 0.1;
const DUNES_RADIUS = 1.15;

function setCapsule(
  features: Float64Array,
  at: number,
  kind: number,
  fromM: number,
  toM: number,
  valleyM: number,
) {
  const reachM = Math.max(fromM, toM) + valleyM;
  features[at + F.KIND] = kind;
  features.set([fromM, toM, valleyM, valleyM], at + F.HALF_WIDTHS);
  features[at + F.OVERHANG] = features[at + F.GREATEST_Y] = reachM;
  features[at + F.LEAST_Y] = -reachM;
}

/** The distance from a lake's cell to the nearest way that another river could take, on the unit sphere. */
function roomAt({ voronoi, lakes }: Geography, cell: number): number {
  const site = voronoi.site(cell);
  const ring = voronoi.neighbours(cell);
  return ring.reduce((least, other, i) => {
    const next = ring[(i + 1) % ring.length]!;
    if (lakes[other] && lakes[next]) return least;
    if (lakes[other] || lakes[next])
      return Math.min(least, distance(site, voronoi.site(lakes[other] ? next : other)));
    return Math.min(least, Math.abs(dot(site, normalise(cross(voronoi.site(other), voronoi.site(next))))));
  }, 1.6 * voronoi.spacing);
}

const between = (from: ReadonlyVec3, to: ReadonlyVec3, share: number) =>
  normalise(add(from, times(subtract(to, from), share)));

/** One arm for each cell of a lake, toward the cell downstream. `levelM` is the lake's. */
export function planLakeArm(
  features: Float64Array,
  at: number,
  geography: Geography,
  { radius, cellM }: Sizes,
  cell: number,
  levelM: number,
): void {
  const { voronoi, downstream, lakes } = geography;
  const below = downstream[cell]!;
  const site = voronoi.site(cell);
  const fromM = LAKE_ROOM * radius * roomAt(geography, cell);
  const toM = lakes[below] ? LAKE_ROOM * radius * roomAt(geography, below) : 0.4 * fromM;
  F.setFrame(features, at, site, between(site, voronoi.site(below), lakes[below] ? 1 : OUTLET), radius);
  setCapsule(features, at, F.Kind.lake, fromM, toM, LAKE_VALLEY * cellM);
  features[at + F.LEVELS] = levelM;
}

/** Sand gathers in hot, dry, flat country. */
export function hasDunes({ heightsM, roughness, warmth, moisture }: Geography, cell: number): boolean {
  const hot = warmth[cell]! - LAPSE * heightsM[cell]! > 16;
  return heightsM[cell]! > 0 && hot && moisture[cell]! < 0.14 && roughness[cell]! < 0.13;
}

export function planDunes(
  features: Float64Array,
  at: number,
  { voronoi }: Geography,
  sizes: Sizes,
  cell: number,
) {
  const site = voronoi.site(cell);
  F.setFrame(
    features,
    at,
    site,
    between(site, voronoi.site(voronoi.neighbours(cell)[0]!), 0.1),
    sizes.radius,
  );
  setCapsule(features, at, F.Kind.dunes, DUNES_RADIUS * sizes.cellM, DUNES_RADIUS * sizes.cellM, 0);
}
