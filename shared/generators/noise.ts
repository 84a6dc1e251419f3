import { z } from "zod";
import { pow, smoothstep } from "../math/exact.ts";
import { Random } from "../math/seed.ts";
import { layeredNoise } from "../math/simplex.ts";
import type { Generator, GeneratorContext } from "./generator.ts";
import { byEdge, naturalDetail, reliefScale } from "./midpoint/detail.ts";
import type { Detail } from "./midpoint/field.ts";
import { midpointRelief } from "./midpoint/relief.ts";
import { heightScale, share } from "./params.ts";
import { sampledTerrain, type RoughnessFunction } from "./sampled/coarse.ts";
import { Octaves } from "./sampled/octaves.ts";
import { sampledRelief, type HeightFunction } from "./sampled/relief.ts";
import { remap } from "./sampled/remap.ts";
import { levelBelow, surveyDeviations } from "./sampled/survey.ts";

const params = z.strictObject({
  frequency: z.number("give a number from 0.25 to 8").min(0.25).max(8).default(1),
  warp: share(0.4),
  noiseLevels: z.int("give a whole number from 3 to 16").min(3).max(16).optional(),
  oceanShare: share(0.71),
  heightScale,
});
type Params = z.infer<typeof params>;

const PEAK_M = 5000;
/** More than the height from the lowest ground to the highest. */
const SPAN_M = 18_000;
const EARTHLY = { lowlands: 0.9, shelves: 0.9 };

// A layer's height over its hills' size, for sizes of:
//             1 m   4 m   16 m  64 m  256 m 1 km  4 km  16 km  66 km  262 km  1,000 km
const PLAINS = [0.012, 0.012, 0.012, 0.014, 0.016, 0.016, 0.008, 0.002, 0.0004, 0, 0];
const RANGES = [0.012, 0.016, 0.02, 0.026, 0.036, 0.055, 0.075, 0.055, 0.016, 0.003, 0];

function terrainOf({ seed, radius, params }: GeneratorContext<Params>, seaLevel: number) {
  const random = (purpose: string) => new Random(seed, `noise ${purpose}`);
  const relief = reliefScale(radius);
  const firstM = radius / params.frequency;
  const roughness = layeredNoise(random("roughness"), {
    frequency: 0.5 + 1.5 * params.warp,
    octaves: 2,
    gain: 0.3,
  });
  const continents = new Octaves(
    random("continents"),
    radius,
    firstM,
    firstM / 300,
    (sizeM) => 0.62 * pow(sizeM / firstM, 0.8),
  );
  const folds = layeredNoise(random("folds"), { frequency: 2.2 * params.frequency, octaves: 4 });
  const detail = (purpose: string, shares: readonly number[]) =>
    new Octaves(
      random(purpose),
      radius,
      130_000 * relief,
      0.5,
      (sizeM) =>
        sizeM * byEdge(shares, sizeM / relief) * (0.3 + 0.7 * Math.max(relief, smoothstep(0, 60, sizeM))),
    );
  const plains = detail("plains", PLAINS);
  const ranges = detail("ranges", RANGES);

  /** Roughness scales the point, so rough regions get many small islands and smooth ones wide land. */
  const land: HeightFunction = (x, y, z, detailM) => {
    const scale = 1 + 0.9 * params.warp * roughness(x, y, z);
    return continents.sum(x * scale, y * scale, z * scale, detailM) - seaLevel;
  };
  const mountainsAt = (x: number, y: number, z: number, inland: number): number =>
    inland <= 0
      ? 0
      : smoothstep(0, 0.25, inland) * (0.06 + 0.94 * smoothstep(0.24, 0.02, Math.abs(folds(x, y, z))));
  const height: HeightFunction = (x, y, z, detailM) => {
    const inland = land(x, y, z, detailM);
    const mountains = mountainsAt(x, y, z, inland);
    const rangesM = mountains > 0 ? mountains * (2200 * relief + ranges.ridges(x, y, z, detailM)) : 0;
    const hills = 0.15 + 1.85 * smoothstep(0, 0.3, Math.abs(inland));
    const baseM = PEAK_M * relief * remap(inland, EARTHLY) * (inland > 0 ? 0.6 : 1);
    return params.heightScale * (baseM + hills * plains.sum(x, y, z, detailM) + rangesM);
  };
  const ruggedness: RoughnessFunction = (x, y, z) => 0.02 + mountainsAt(x, y, z, land(x, y, z, 0));
  return { land, height, ruggedness };
}

function scaledDetail(radius: number, factor: number): Detail {
  const natural = naturalDetail(radius);
  return (edgeM) => {
    const rule = natural(edgeM);
    return { ...rule, nudge: factor * rule.nudge, roughNudge: factor * rule.roughNudge };
  };
}

/** Brendel's layered simplex noise, warped by a roughness field; or noise above and midpoints below. */
export const noise: Generator<Params, { seaLevel: number; deviationM: Float64Array }> = {
  name: "noise",
  version: 1,
  params,
  prepare(context) {
    const { land } = terrainOf(context, 0);
    const seaLevel = levelBelow(context.params.oceanShare, (x, y, z) => land(x, y, z, 0));
    return { seaLevel, deviationM: surveyDeviations(context, terrainOf(context, seaLevel).height) };
  },
  create(context, { seaLevel, deviationM }) {
    const { radius, params } = context;
    const { height, ruggedness } = terrainOf(context, seaLevel);
    if (params.noiseLevels === undefined) return sampledRelief(context, height, deviationM);
    const coarse = sampledTerrain(radius, params.noiseLevels, height, ruggedness);
    const relief = midpointRelief(context, coarse, {
      detail: scaledDetail(radius, params.heightScale),
      spanM: Infinity,
    });
    // The noise may be steeper than midpoint displacement expects of the terrain that it is given.
    const spanM = SPAN_M * reliefScale(radius) * params.heightScale;
    return {
      ...relief,
      deviationM: relief.deviationM.map((belowM, depth) => Math.min(belowM + deviationM[depth]!, spanM)),
    };
  },
};
