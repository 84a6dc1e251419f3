import { z } from "zod";
import { smoothstep } from "../../math/exact.ts";
import { Random } from "../../math/seed.ts";
import { gridOf } from "../../sphere/grid.ts";
import type { Generator } from "../generator.ts";
import { reliefScale } from "./detail.ts";
import { gridTerrain, randomField, tabulate } from "./grid-terrain.ts";
import { midpointRelief } from "./relief.ts";

const COARSE_LEVEL = 6;

const params = z.strictObject({
  oceanShare: z.number("give a share from 0 to 1").min(0).max(1).default(0.71),
});

/** Continents, plains and mountain ranges, all by midpoint displacement. */
export const midpoint: Generator<z.infer<typeof params>, { coarse: Float32Array }> = {
  name: "midpoint",
  version: 1,
  params,
  prepare({ seed, radius, params: { oceanShare } }) {
    const grid = gridOf(COARSE_LEVEL);
    const random = new Random(seed, "midpoint continents");
    const land = randomField(grid, random, [1, 0.9, 0.55, 0.33, 0.2, 0.12]);
    const folds = randomField(grid, random, [1, 1, 0.5, 0.25, 0.12, 0.06]);
    const uplift = randomField(grid, random, [0.3, 1, 0.8, 0.4, 0.2, 0.1]);
    const shore = land.toSorted()[Math.round(oceanShare * (grid.count - 1))]!;
    const relief = reliefScale(radius);
    const heightsM = new Float32Array(grid.count);
    const roughness = new Float32Array(grid.count);
    for (let i = 0; i < grid.count; i++) {
      const inland = land[i]! - shore;
      const range = smoothstep(0.5, 0, Math.abs(folds[i]!)) * smoothstep(-1, 1, uplift[i]!);
      const rugged = (0.85 * range + 0.15 * smoothstep(0, 2, uplift[i]!)) * smoothstep(0, 0.5, inland);
      const baseM =
        inland > 0
          ? (900 * inland) / (1 + 0.5 * inland)
          : (900 * inland) / (1 - 0.5 * inland) - 3200 * smoothstep(-0.12, -0.7, inland);
      heightsM[i] = relief * (baseM + 4000 * rugged);
      roughness[i] = 0.02 + rugged + 0.15 * smoothstep(-0.3, -1, inland);
    }
    return { coarse: tabulate(grid, radius, heightsM, roughness) };
  },
  create: (context, { coarse }) => midpointRelief(context, gridTerrain(gridOf(COARSE_LEVEL), coarse)),
};
