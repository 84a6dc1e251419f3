import type { CellTables } from "../../geography/cell-map.ts";
import { LAPSE } from "../../geography/climate.ts";
import { smoothstep, twoTo } from "../../math/exact.ts";
import type { ReadonlyVec3, Vec3 } from "../../math/vector.ts";
import type { Vertex, VertexSource } from "../../sphere/chunk.ts";
import { travel } from "../../sphere/coordinates.ts";
import { locate } from "../../sphere/icosahedron.ts";
import { Course, WIDEST } from "./course.ts";
import { directionIn, FEATURE, HALF_WIDTHS, LENGTH, LEVELS, SPANS } from "./features.ts";
import type { RiverTables } from "./rivers.ts";
import type { Sizes } from "./sizes.ts";

export type SightTables = { readonly sights: Float64Array };

const CANDIDATES = 64;
const SIGHTS = 12;
const BEARINGS = 8;
/** In cells: how far off the skyline is looked for. */
const SKYLINES = [0.025, 0.07];

/** From 0 to 1: a mild climate, green but not all forest, and a river of some size with high ground about. */
function promise(
  tables: CellTables & RiverTables,
  roughness: Float32Array,
  flow: Float32Array,
  cell: number,
) {
  const temperature = tables.warmth[cell]! - LAPSE * 0.35 * tables.heightsM[cell]!;
  const mild = smoothstep(4, 9, temperature) * smoothstep(20, 14, temperature);
  const green =
    smoothstep(0.1, 0.2, tables.moisture[cell]!) * (1 - 0.6 * smoothstep(0.25, 0.42, tables.moisture[cell]!));
  return (
    (0.02 + mild) *
    (0.02 + green) *
    (0.01 + roughness[cell]! * roughness[cell]!) *
    (0.6 + smoothstep(1, 4, flow[cell]!))
  );
}

/** River banks under a high skyline, best first, as x, y and z of each. */
export function findSights(
  tables: CellTables & RiverTables & { readonly features: Float64Array },
  { roughness, flow }: { readonly roughness: Float32Array; readonly flow: Float32Array },
  { radius, cellM, groundM }: Sizes,
  ground: VertexSource,
  groundLevel: number,
): SightTables {
  const { features, reachCells } = tables;
  const course = new Course(features);
  const vertex: Vertex = { heightMm: 0, waterMm: 0 };
  const read = (direction: ReadonlyVec3): Vertex => {
    const { face, u, v } = locate(direction);
    ground.vertex(face, (u * twoTo(groundLevel)) | 0, (v * twoTo(groundLevel)) | 0, vertex);
    return vertex;
  };
  const skylineAt = (place: Vec3, heightMm: number): number => {
    let sum = 0;
    for (let i = 0; i < BEARINGS * SKYLINES.length; i++) {
      const awayM = cellM * SKYLINES[i % SKYLINES.length]!;
      const there = travel(place, (360 * i) / BEARINGS / SKYLINES.length, (180 * awayM) / (Math.PI * radius));
      sum += Math.max(read(there).heightMm - heightMm, 0) / awayM;
    }
    return sum;
  };
  const promises = Float32Array.from(reachCells, (cell, reach) =>
    tables.lakes[cell] || features[FEATURE * reach + LEVELS + SPANS / 2] === 0
      ? 0
      : promise(tables, roughness, flow, cell),
  );
  const best = reachCells.map((_, reach) => reach).sort((a, b) => promises[b]! - promises[a]! || a - b);
  const sights = Array.from(best.subarray(0, CANDIDATES)).flatMap((reach) => {
    const at = FEATURE * reach;
    // Every bend of the course turns at the middle, so the bank lies straight along y.
    const bankM = 1.3 * WIDEST * features[at + HALF_WIDTHS + 1]! + Math.min(18, cellM / 20) + groundM;
    const place = directionIn(
      features,
      at,
      radius,
      features[at + LENGTH]! / 2,
      course.offsetAt(at, 0.5) + bankM,
    );
    const { heightMm, waterMm } = read(place);
    return heightMm > waterMm
      ? [{ place, worth: Math.sqrt(promises[reach]!) * (1 + skylineAt(place, heightMm)) }]
      : [];
  });
  sights.sort((a, b) => b.worth - a.worth);
  return { sights: Float64Array.from(sights.slice(0, SIGHTS).flatMap(({ place }) => place)) };
}
