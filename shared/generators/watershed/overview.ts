// The coarsest chunks, which every player and map needs, are made once with the planet. They are also the
// slowest to make, since no two of their vertices share a valley.

import type { Chunk } from "../../sphere/chunk.ts";
import { childOf, ROOT_IDS, triangleOf, type ChunkId } from "../../sphere/chunk-id.ts";
import { SEGMENTS, VERTEX_COUNT } from "../../sphere/lattice.ts";

const DEEPEST = 2;

/** For each face, a triangular lattice row by row. */
export type OverviewTables = {
  readonly overviewDepth: number;
  readonly overviewHeights: Int32Array;
  readonly overviewWater: Int32Array;
  readonly overviewBiomes: Uint8Array;
};

const places = new Int32Array(VERTEX_COUNT);
const faceSize = (steps: number) => ((steps + 1) * (steps + 2)) / 2;

/** Fills `places` with where the tables keep each vertex of a chunk. */
function place(id: ChunkId, depth: number): void {
  const { face, level, u, v, sign } = triangleOf(id);
  const steps = SEGMENTS << depth;
  const stride = 1 << (depth - level);
  for (let row = 0, at = 0; row <= SEGMENTS; row++) {
    const itsRow = stride * (SEGMENTS * v + sign * row);
    const first = face * faceSize(steps) + (itsRow * (2 * steps + 3 - itsRow)) / 2 + stride * SEGMENTS * u;
    for (let column = 0; row + column <= SEGMENTS; column++) places[at++] = first + stride * sign * column;
  }
}

export function overviewTables(maxDepth: number, chunkOf: (id: ChunkId) => Chunk): OverviewTables {
  const overviewDepth = Math.min(DEEPEST, maxDepth);
  const size = ROOT_IDS.length * faceSize(SEGMENTS << overviewDepth);
  const [overviewHeights, overviewWater, overviewBiomes] = [
    new Int32Array(size),
    new Int32Array(size),
    new Uint8Array(size),
  ];
  let ids = ROOT_IDS;
  for (let depth = 0; depth < overviewDepth; depth++)
    ids = ids.flatMap((id) => [0, 1, 2, 3].map((child) => childOf(id, child)));
  for (const id of ids) {
    const { heights, water, biomes } = chunkOf(id);
    place(id, overviewDepth);
    places.forEach((at, vertex) => {
      overviewHeights[at] = heights[vertex]!;
      overviewWater[at] = water?.[vertex] ?? 0;
      overviewBiomes[at] = biomes![vertex]!;
    });
  }
  return { overviewDepth, overviewHeights, overviewWater, overviewBiomes };
}

/** For a chunk no deeper than `overviewDepth`. */
export function overviewChunk(
  { overviewDepth, overviewHeights, overviewWater, overviewBiomes }: OverviewTables,
  id: ChunkId,
): Chunk {
  const heights = new Int32Array(VERTEX_COUNT);
  const biomes = new Uint8Array(VERTEX_COUNT);
  let water: Int32Array | undefined;
  place(id, overviewDepth);
  for (let vertex = 0; vertex < heights.length; vertex++) {
    const at = places[vertex]!;
    heights[vertex] = overviewHeights[at]!;
    biomes[vertex] = overviewBiomes[at]!;
    if (overviewWater[at] !== 0) (water ??= new Int32Array(VERTEX_COUNT))[vertex] = overviewWater[at]!;
  }
  return water ? { id, heights, water, biomes } : { id, heights, biomes };
}
