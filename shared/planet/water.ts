// The water of any generator: what a spec's `seaLevel` and `dry` do to it, and what clients ask of it.

import type { Relief } from "../generators/generator.ts";
import { WaterBiome } from "../geography/biomes.ts";
import type { Cell, Cells } from "../geography/cells.ts";
import { twoTo } from "../math/exact.ts";
import { times, type Vec3 } from "../math/vector.ts";
import { depthOf, triangleOf, type ChunkId } from "../sphere/chunk-id.ts";
import { SEGMENTS, VERTEX_COLUMN, VERTEX_COUNT, VERTEX_ROW } from "../sphere/lattice.ts";
import { chunkSideM, type Scale } from "../sphere/scale.ts";
import { triangleCircle } from "../sphere/triangle.ts";

/** The water's level on a dry planet: below any ground, however deep it is dug. */
const NO_WATER_MM = -2_100_000_000;

/** For a generator whose only water is the sea. Heights count from the sea, so it is the land that moves. */
export function withSeaLevel(relief: Relief, seaLevelM: number): Relief {
  const byMm = Math.round(1000 * seaLevelM);
  return {
    ...relief,
    chunk(id) {
      const chunk = relief.chunk(id);
      return { ...chunk, heights: chunk.heights.map((heightMm) => heightMm - byMm) };
    },
    vertex(face, u, v, out) {
      relief.vertex(face, u, v, out);
      out.heightMm -= byMm;
    },
    ...(relief.sketch && { sketch: (...given) => relief.sketch!(...given) - byMm / 1000 }),
    ...(relief.sketchMany && {
      sketchMany(directions, detailsM, heightsM) {
        relief.sketchMany!(directions, detailsM, heightsM);
        for (let i = 0; i < heightsM.length; i++) heightsM[i]! -= byMm / 1000;
      },
    }),
  };
}

const BEDS: readonly number[] = [WaterBiome.ocean, WaterBiome.lake, WaterBiome.river];

/** Without seas, lakes or rivers. Their beds are `beach`. */
export function withoutWater(relief: Relief): Relief {
  const { deviationM, biomes, growth, cells, counts } = relief;
  const dried = (name: string) => (BEDS.includes(biomes!.indexOf(name)) ? biomes![WaterBiome.beach]! : name);
  const dryCell = (cell: Cell): Cell => ({ ...cell, water: null, biome: dried(cell.biome) });
  const dryCells = (wet: Cells): Cells => ({
    count: wet.count,
    get: (index) => dryCell(wet.get(index)),
    at: (place) => dryCell(wet.at(place)),
    indexUnder: (point) => wet.indexUnder(point),
    plateOf: (index) => wet.plateOf(index),
    *[Symbol.iterator]() {
      for (const cell of wet) yield dryCell(cell);
    },
  });
  return {
    deviationM,
    ...(biomes && { biomes }),
    ...(growth && { growth }),
    ...(cells && { cells: dryCells(cells) }),
    ...(counts && { counts: { ...counts, oceans: 0, lakes: 0, rivers: 0 } }),
    ...(relief.sights && { sights: () => relief.sights!() }),
    chunk(id) {
      const chunk = relief.chunk(id);
      chunk.biomes?.forEach((biome, at, all) => (all[at] = BEDS.includes(biome) ? WaterBiome.beach : biome));
      return { ...chunk, water: new Int32Array(VERTEX_COUNT).fill(NO_WATER_MM) };
    },
    vertex(face, u, v, out) {
      relief.vertex(face, u, v, out);
      out.waterMm = NO_WATER_MM;
    },
    ...(relief.climateAt && {
      climateAt(direction, heightM) {
        const climate = relief.climateAt!(direction, heightM, false);
        return { ...climate, biome: climate.biome && dried(climate.biome) };
      },
    }),
  };
}

/** For each vertex of a chunk, the water's level once it has been dug; null where digging changes no level. */
export function groundwaterOf(planet: Scale & { readonly relief: Relief }, id: ChunkId): Int32Array | null {
  const { relief, maxDepth } = planet;
  if (!relief.groundwaterMm) return null;
  const { face, level, u, v, sign } = triangleOf(id);
  const stride = twoTo(maxDepth - level);
  return Int32Array.from(VERTEX_ROW, (row, at) =>
    relief.groundwaterMm!(
      face,
      (stride * (SEGMENTS * u + sign * VERTEX_COLUMN[at]!)) | 0,
      (stride * (SEGMENTS * v + sign * row)) | 0,
    ),
  );
}

/** `Relief.channels`, from as high over a chunk as it is wide. */
export function channelsOver(
  { relief, radius }: Scale & { readonly relief: Relief },
  id: ChunkId,
): Float64Array {
  const { centre } = triangleCircle(triangleOf(id));
  return relief.channels?.(centre, chunkSideM(radius, depthOf(id))) ?? new Float64Array();
}

/** The place from which those are measured on the wire. */
export function eyeOver(radius: number, id: ChunkId): Vec3 {
  return times(triangleCircle(triangleOf(id)).centre, radius + chunkSideM(radius, depthOf(id)));
}
