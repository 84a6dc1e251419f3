// The top of the drainage: the triangles between the cells' sites, with a level and a river's flow at each site.

import { SINK } from "../../geography/drainage.ts";
import type { Geography } from "../../geography/geography.ts";
import type { Voronoi } from "../../geography/voronoi.ts";
import { clamp, lerp, pow, smoothstep } from "../../math/exact.ts";
import { mix, toUnit } from "../../math/hash.ts";
import { RELIEF_RATIO, TILT_RATIO } from "./network.ts";
import type { Sizes } from "./sizes.ts";
import type { TileTables } from "./tiles.ts";

/** The numbers in a site's record. All but the last two vary evenly across a triangle. */
export const SITE = {
  /** Of its river, or of the sea's floor. */
  LEVEL: 0,
  /** The metres that a tile's rise of 1 stands for. */
  RELIEF: 1,
  /** The metres that hills climb in a step from their streams. */
  HILLS: 2,
  /** From 0 for round hills and wide floors to 1 for sharp crests and gorges. */
  RUGGED: 3,
  WARMTH: 4,
  MOISTURE: 5,
  /** Its river's, in the units of a tile's flow where the runoff is 1. */
  FLOW: 6,
  /** The level of the lake over it, or 0. */
  LAKE: 7,
  SIZE: 8,
} as const;

export type TrunkTables = {
  /** Three sites to a triangle, lowest first. Each side is numbered like the corner that it faces. */
  readonly corners: Int32Array;
  /** For each side, the same side of the triangle across it. */
  readonly twins: Int32Array;
  /** For each triangle: 1 if its corners run clockwise, plus twice a bit for each side that is a river. */
  readonly tiles: Uint8Array;
  /** For each triangle, the width of its streams against those of wet country. */
  readonly runoffs: Float32Array;
  /** For each cell: a triangle at its site, and the cell into which its river runs, or `SINK`. */
  readonly firstTriangles: Int32Array;
  readonly downstream: Int32Array;
  /** For each cell with a river out of it, the side along which that runs. */
  readonly riverSides: Int32Array;
  readonly siteRecords: Float32Array;
  /** For each cell, as in the geography. */
  readonly rivers: Uint8Array;
  readonly lakes: Uint16Array;
  readonly lakeCount: number;
};

/** Below this depth, in the geography's metres, the sea's floor has no valleys. */
export const SHELF_M = 40;
/** Where even the hilltops lie this deep, the sea is open, and its floor is at its full depth. */
export const OPEN_SEA_M = 480;
/** Water runs where the flow reaches this. A flow is the root of the steps of land drained, times their runoff. */
export const SPRING_FLOW = 1.3;
const LEAST_FALL_M = 5;
const LEAST_RELIEF_M = 60;
export const MOST_RELIEF_M = 2400;
/** What the hills climb in a step where the relief is greatest. */
const HILLS_M = 540;
/** The runoff in the wettest country. It leaves the last gully of each valley dry. */
const WETTEST = 1.28;
/** The chance that a river's cell holds a lake, besides those that the geography has. */
const LAKE_CHANCE = 0.05;

/** The lower and the higher corner of each side. */
export const LOWER_END = [1, 0, 0] as const;
export const HIGHER_END = [2, 2, 1] as const;

function triangulate({ count, ringStarts, rings }: Voronoi, levelsM: Float32Array, downstream: Int32Array) {
  const corners = new Int32Array(rings.length);
  const twins = new Int32Array(rings.length);
  const tiles = new Uint8Array(rings.length / 3);
  const firstTriangles = new Int32Array(count);
  const riverSides = new Int32Array(count);
  const sideOfLink = new Int32Array(rings.length).fill(-1);
  const isBelow = (a: number, b: number) => levelsM[a]! < levelsM[b]! || (levelsM[a] === levelsM[b] && a < b);
  for (let a = 0, triangle = 0; a < count; a++) {
    for (let link = ringStarts[a]!; link < ringStarts[a + 1]!; link++) {
      const b = rings[link]!;
      const c = rings[link + 1 < ringStarts[a + 1]! ? link + 1 : ringStarts[a]!]!;
      if (!isBelow(a, b) || !isBelow(a, c)) continue;
      const first = 3 * triangle;
      tiles[triangle] = Number(isBelow(c, b));
      corners[first] = a;
      corners[first + 1 + tiles[triangle]!] = b;
      corners[first + 2 - tiles[triangle]!] = c;
      for (let side = 0; side < 3; side++) {
        const lower = corners[first + LOWER_END[side]!]!;
        const higher = corners[first + HIGHER_END[side]!]!;
        if (downstream[higher] === lower || downstream[lower] === higher) {
          tiles[triangle]! |= 2 << side;
          riverSides[downstream[higher] === lower ? higher : lower] = first + side;
        }
        const shared = rings.indexOf(higher, ringStarts[lower]);
        if (sideOfLink[shared]! < 0) sideOfLink[shared] = first + side;
        else twins[(twins[first + side] = sideOfLink[shared]!)] = first + side;
      }
      firstTriangles[a] = firstTriangles[b] = firstTriangles[c] = triangle++;
    }
  }
  return { corners, twins, tiles, firstTriangles, riverSides };
}

/** Rivers cut down through whatever lies between a basin and the sea. */
function riverLevelsM({ heightsM, roughness, order, downstream }: Geography): Float32Array {
  const levelsM = heightsM.map(
    (heightM, cell) => heightM * lerp(0.8, 0.45, Math.min(1.6 * roughness[cell]!, 1)),
  );
  for (const cell of order.toReversed()) {
    const below = downstream[cell]!;
    if (heightsM[cell]! >= 0) levelsM[below] = Math.min(levelsM[below]!, 0.97 * levelsM[cell]!);
  }
  for (const cell of order) {
    if (heightsM[cell]! >= 0)
      levelsM[cell] = Math.max(levelsM[cell]!, Math.max(levelsM[downstream[cell]!]!, 0) + LEAST_FALL_M);
  }
  return levelsM;
}

/** A lake fills a cell that lies below all round it, up to the lowest of those, by which it drains. */
function sinkLakes(
  geography: Geography,
  levelsM: Float32Array,
  reliefsM: Float32Array,
  salt: number,
): Float32Array {
  const { voronoi, order, downstream, heightsM, rivers, lakes } = geography;
  const lakesM = new Float32Array(voronoi.count);
  for (const cell of order) {
    const outletM = levelsM[downstream[cell]!]!;
    const luck = toUnit(mix(cell ^ salt));
    if (!rivers[cell] || heightsM[cell]! < 0 || outletM <= 0 || (!lakes[cell] && luck > LAKE_CHANCE))
      continue;
    if (voronoi.neighbours(cell).some((other) => lakesM[other]! > 0 || levelsM[other]! < outletM)) continue;
    lakesM[cell] = outletM;
    levelsM[cell] = Math.max(
      outletM - reliefsM[cell]! * lerp(0.35, 1.1, toUnit(mix(cell ^ ~salt))),
      0.1 * outletM,
    );
  }
  return lakesM;
}

/** Raises reliefs until no site's is too small beside a neighbour's. */
function evenOut({ count, ringStarts, rings }: Voronoi, reliefsM: Float32Array): void {
  const raised = Array.from({ length: count }, (_, cell) => cell);
  for (const cell of raised) {
    const leastM = Math.fround((1.001 * reliefsM[cell]!) / RELIEF_RATIO);
    for (let link = ringStarts[cell]!; link < ringStarts[cell + 1]!; link++) {
      if (reliefsM[rings[link]!]! >= leastM) continue;
      reliefsM[rings[link]!] = leastM;
      raised.push(rings[link]!);
    }
  }
}

/** Gives the sea's sites their levels, and every site by land enough relief for the slopes round it. */
function drown({ voronoi, heightsM }: Geography, levelsM: Float32Array, reliefsM: Float32Array): void {
  const { count, ringStarts, rings } = voronoi;
  const offshore = new Uint8Array(count);
  for (let cell = 0; cell < count; cell++) {
    if (heightsM[cell]! >= 0) continue;
    let shoreM = 0;
    for (let link = ringStarts[cell]!; link < ringStarts[cell + 1]!; link++)
      if (heightsM[rings[link]!]! >= 0) shoreM = Math.max(shoreM, levelsM[rings[link]!]!, 1);
    offshore[cell] = Number(shoreM === 0);
    levelsM[cell] = Math.max(heightsM[cell]!, -3 * SHELF_M) - 0.8 * shoreM - 3.4 * reliefsM[cell]!;
  }
  for (let a = 0; a < count; a++) {
    for (let link = ringStarts[a]!; link < ringStarts[a + 1]! && !offshore[a]; link++) {
      const b = rings[link]!;
      const c = rings[link + 1 < ringStarts[a + 1]! ? link + 1 : ringStarts[a]!]!;
      if (heightsM[a]! < 0 && heightsM[b]! < 0 && heightsM[c]! < 0) continue;
      const spanM =
        Math.max(levelsM[a]!, levelsM[b]!, levelsM[c]!) - Math.min(levelsM[a]!, levelsM[b]!, levelsM[c]!);
      reliefsM[a] = Math.max(reliefsM[a]!, (1.001 * spanM) / TILT_RATIO);
    }
  }
  evenOut(voronoi, reliefsM);
  for (let cell = 0; cell < count; cell++)
    if (offshore[cell]) levelsM[cell] = -1.2 * OPEN_SEA_M - 3.5 * reliefsM[cell]!;
}

/** Each site's flow: what comes down the sides of its triangles, and down its rivers. */
function flowsOf(
  mesh: Pick<TrunkTables, "corners" | "tiles" | "runoffs" | "downstream">,
  order: Int32Array,
  tile: TileTables,
) {
  const { corners, tiles, runoffs, downstream } = mesh;
  const length = tile.passRises.length;
  const squares = new Float64Array(downstream.length);
  tiles.forEach((its, triangle) => {
    for (let side = 0, share = runoffs[triangle]! * runoffs[triangle]!; side < 3; side++) {
      const first = (3 * its + side) * length;
      squares[corners[3 * triangle + LOWER_END[side]!]!]! += share * tile.sideAreas[first]!;
      if (!(its & (2 << side)))
        squares[corners[3 * triangle + HIGHER_END[side]!]!]! += share * tile.sideAreas[first + length - 1]!;
    }
  });
  for (const cell of order.toReversed())
    if (downstream[cell] !== SINK) squares[downstream[cell]!]! += squares[cell]!;
  return squares.map(Math.sqrt);
}

export function trunkTables(geography: Geography, sizes: Sizes, tile: TileTables, salt: number): TrunkTables {
  const { voronoi, heightsM, roughness, warmth, moisture, order } = geography;
  const downstream = geography.downstream.map((below, cell) => (heightsM[cell]! < 0 ? SINK : below));
  const levelsM = riverLevelsM(geography);
  const reliefsM = heightsM.map((heightM, cell) =>
    heightM < 0
      ? 1
      : clamp(1.1 * (heightM - levelsM[cell]!), LEAST_RELIEF_M + 2200 * roughness[cell]!, MOST_RELIEF_M),
  );
  const lakesM = sinkLakes(geography, levelsM, reliefsM, salt);
  evenOut(voronoi, reliefsM);
  drown(geography, levelsM, reliefsM);
  const mesh = triangulate(voronoi, levelsM, downstream);
  const { corners } = mesh;

  const wetness = moisture.map(
    (wet, cell) => smoothstep(-14, -6, warmth[cell]!) * WETTEST * smoothstep(0.08, 0.64, wet),
  );
  const runoffs = Float32Array.from(mesh.tiles, (_, triangle) => {
    const [a, b, c] = corners.subarray(3 * triangle, 3 * triangle + 3);
    // Islets out at sea have no streams.
    return heightsM[c!]! < 0 ? 0 : (wetness[a!]! + wetness[b!]! + wetness[c!]!) / 3;
  });
  const flows = flowsOf({ ...mesh, runoffs, downstream }, order, tile);
  const siteRecords = new Float32Array(SITE.SIZE * voronoi.count);
  for (let cell = 0, at = 0; cell < voronoi.count; cell++, at += SITE.SIZE) {
    const rugged = clamp(reliefsM[cell]! / MOST_RELIEF_M, 0, 1);
    siteRecords[at + SITE.LEVEL] = sizes.relief * levelsM[cell]!;
    siteRecords[at + SITE.RELIEF] = sizes.relief * reliefsM[cell]!;
    siteRecords[at + SITE.HILLS] = sizes.hills * HILLS_M * pow(rugged, 0.56);
    siteRecords[at + SITE.RUGGED] = rugged;
    siteRecords[at + SITE.WARMTH] = warmth[cell]!;
    siteRecords[at + SITE.MOISTURE] = moisture[cell]!;
    siteRecords[at + SITE.FLOW] = flows[cell]!;
    siteRecords[at + SITE.LAKE] = sizes.relief * lakesM[cell]!;
  }
  const rivers = geography.rivers.map(
    (river, cell) => river && Number(downstream[cell] !== SINK && flows[cell]! >= SPRING_FLOW),
  );
  let lakeCount = 0;
  const lakes = Uint16Array.from(lakesM, (levelM) => (levelM > 0 ? ++lakeCount : 0));
  return { ...mesh, runoffs, downstream, siteRecords, rivers, lakes, lakeCount };
}
