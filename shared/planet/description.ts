import type { Relief, Spec } from "../generators/generator.ts";
import { length } from "../math/vector.ts";
import { ROOT_IDS } from "../sphere/chunk-id.ts";
import { latLonOf, type LatLon } from "../sphere/coordinates.ts";
import { flatPoint } from "../sphere/icosahedron.ts";
import { ON_BORDER, SEGMENTS, VERTEX_COLUMN, VERTEX_ROW } from "../sphere/lattice.ts";

/** A planet at a glance, as plain data. Shares and heights are those of its 20 coarsest chunks. */
export interface Description {
  readonly spec: Spec;
  /** The share of the surface that lies under the sea. */
  readonly oceanShare: number;
  readonly highestM: number;
  readonly deepestM: number;
  /** Each biome's share of the land. */
  readonly biomes: Readonly<Record<string, number>>;
  /** Counts, which are 0 where the generator has no such thing. */
  readonly cells: number;
  readonly plates: number;
  readonly oceans: number;
  readonly lakes: number;
  readonly rivers: number;
  /** Dry places worth seeing, best first. */
  readonly sights: readonly LatLon[];
}

/** In proportion to the area that each vertex of a whole face stands for. */
const AREAS = Array.from(ON_BORDER, (shared, vertex) => {
  const distance = length(flatPoint(0, VERTEX_COLUMN[vertex]! / SEGMENTS, VERTEX_ROW[vertex]! / SEGMENTS));
  return (shared ? 0.5 : 1) / (distance * distance * distance);
});

const rounded = (share: number) => Math.round(10_000 * share) / 10_000;

export function describe(spec: Spec, relief: Relief): Description {
  const byBiome = new Map<string, number>();
  let [whole, ocean, land, highestMm, deepestMm] = [0, 0, 0, -Infinity, Infinity];
  for (const id of ROOT_IDS) {
    const { heights, water, biomes } = relief.chunk(id);
    heights.forEach((heightMm, vertex) => {
      const area = AREAS[vertex]!;
      const waterMm = water?.[vertex] ?? 0;
      whole += area;
      highestMm = Math.max(highestMm, heightMm);
      deepestMm = Math.min(deepestMm, heightMm);
      if (heightMm < waterMm) {
        if (waterMm === 0) ocean += area;
        return;
      }
      land += area;
      const name = biomes && relief.biomes?.[biomes[vertex]!];
      if (name !== undefined) byBiome.set(name, (byBiome.get(name) ?? 0) + area);
    });
  }
  const commonest = [...byBiome].sort((a, b) => b[1] - a[1]);
  return {
    spec,
    oceanShare: rounded(ocean / whole),
    highestM: Math.round(highestMm / 1000),
    deepestM: Math.round(deepestMm / 1000),
    biomes: Object.fromEntries(commonest.map(([name, area]) => [name, rounded(area / land)])),
    ...(relief.counts ?? { cells: 0, plates: 0, oceans: 0, lakes: 0, rivers: 0 }),
    sights: (relief.sights?.() ?? []).map(latLonOf),
  };
}
