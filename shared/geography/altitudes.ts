import { lerp, smoothstep } from "../math/exact.ts";
import type { Random } from "../math/seed.ts";
import { layeredNoise } from "../math/simplex.ts";
import type { Tectonics } from "./plates.ts";
import type { Voronoi } from "./voronoi.ts";

/** The lie of the land. Like all of the geography, it is in the metres of a planet of Earth's size. */
export interface Altitudes {
  readonly heightsM: Float32Array;
  /** From 0 on plains to 1 in mountains. */
  readonly roughness: Float32Array;
}

const RANGE_M = 3000;
const PLATEAU_M = 1100;
const OLD_RANGE_M = 1700;
const SHELF_M = 150;
const ABYSS_M = 3900;
const RIDGE_M = 1700;
const TRENCH_M = 3600;

/** How far inland each cell lies, in no unit: above 0 on land, and about 1 in the heart of a continent. */
function inlandOf(
  { count, sites }: Voronoi,
  { crust, stress }: Tectonics,
  oceanShare: number,
  random: Random,
) {
  const shapes = layeredNoise(random, { frequency: 0.9, octaves: 7, gain: 0.66, lacunarity: 2.05 });
  const inland = new Float32Array(count);
  for (let cell = 0; cell < count; cell++) {
    const shape = shapes(sites[3 * cell]!, sites[3 * cell + 1]!, sites[3 * cell + 2]!);
    // Collisions raise arcs of islands, and continents split along their rifts.
    inland[cell] = 2.95 * shape + 0.46 * crust[cell]! + stress[cell]! * (stress[cell]! > 0 ? 0.38 : 0.14);
  }
  const shore = inland.toSorted()[Math.round(oceanShare * (count - 1))]! + (oceanShare === 1 ? 0.3 : 1e-4);
  for (let cell = 0; cell < count; cell++) inland[cell]! -= shore;
  return inland;
}

/** Noise shaped by the plates: ranges and plateaus where they collide, ridges where they part, shelves at coasts. */
export function altitudesOf(
  voronoi: Voronoi,
  tectonics: Tectonics,
  oceanShare: number,
  random: Random,
): Altitudes {
  const { count, sites } = voronoi;
  const inlands = inlandOf(voronoi, tectonics, oceanShare, random);
  const regions = layeredNoise(random, { frequency: 3.5, octaves: 3 });
  const sutures = layeredNoise(random, { frequency: 2.1, octaves: 3, gain: 0.3 });
  const massifs = layeredNoise(random, { frequency: 9, octaves: 3, gain: 0.75 });
  const heightsM = new Float32Array(count);
  const roughness = new Float32Array(count);

  const raise = (cell: number): void => {
    const x = sites[3 * cell]!;
    const y = sites[3 * cell + 1]!;
    const z = sites[3 * cell + 2]!;
    const inland = inlands[cell]!;
    const collision = Math.max(tectonics.stress[cell]!, 0);
    const parting = Math.max(-tectonics.stress[cell]!, 0);
    const region = regions(x, y, z);
    const massif = massifs(x, y, z);
    // Some coasts are rocky, and more of them toward the poles.
    const rocky =
      smoothstep(0.05, 0.5, region + 0.3 * y * y + 0.5 * massif) * smoothstep(0.3, 0.05, Math.abs(inland));
    if (inland < 0) {
      const shelf = lerp(0.07, 0.24, smoothstep(-0.3, 0.4, region)) * (1 - 0.35 * collision);
      const deep = smoothstep(-shelf, -shelf - 0.3, inland);
      const floorM =
        ABYSS_M - 500 * inland + 500 * massif - RIDGE_M * parting + TRENCH_M * collision * collision;
      heightsM[cell] = (SHELF_M * (1 + 2.2 * rocky) * inland) / (0.4 * shelf - inland) - deep * floorM;
      roughness[cell] = 0.02 + 0.3 * Math.max(collision, rocky) + deep * (0.08 + 0.3 * parting);
      return;
    }
    const upland = smoothstep(-0.25, 0.45, region);
    const ashore = smoothstep(-0.03, 0.2, inland);
    // Chains run where the noise changes sign, with basins between them.
    const chain = smoothstep(0.42, 0, Math.abs(massif));
    const range = ashore * tectonics.folds[cell]! * (0.45 + 0.65 * chain);
    const oldRange =
      ashore * (0.3 + 0.7 * upland) * smoothstep(0.13, 0, Math.abs(sutures(x, y, z))) * (0.5 + 0.6 * chain);
    const plateau = smoothstep(0.05, 0.6, inland) * tectonics.swell[cell]! * (0.3 + 0.7 * upland);
    const plainM =
      (lerp(90, 260, rocky) * inland) / (0.04 + inland) +
      (lerp(250, 900, upland) * (1 + massif) * inland) / (0.6 + inland);
    heightsM[cell] = plainM + RANGE_M * range + OLD_RANGE_M * oldRange + PLATEAU_M * plateau;
    roughness[cell] = Math.min(
      0.02 +
        0.07 * chain +
        0.27 * Math.max(collision * (1 - ashore), rocky) +
        0.13 * upland * upland * (0.3 + chain) +
        1.05 * range +
        0.6 * oldRange +
        0.1 * plateau,
      1,
    );
  };
  for (let cell = 0; cell < count; cell++) raise(cell);
  return { heightsM, roughness };
}
