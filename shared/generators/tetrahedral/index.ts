import { z } from "zod";
import { clamp, exp2, log2 } from "../../math/exact.ts";
import { Random } from "../../math/seed.ts";
import { dot } from "../../math/vector.ts";
import { spacingM } from "../../sphere/scale.ts";
import type { Generator, GeneratorContext } from "../generator.ts";
import { reliefScale } from "../midpoint/detail.ts";
import { share } from "../params.ts";
import { clampHeight, sampledRelief, type HeightFunction } from "../sampled/relief.ts";
import { levelBelow, surveyDeviations } from "../sampled/survey.ts";
import { cutsToShow, inBatches, PEAK, toMetres, type Reading } from "./batches.ts";
import { sharedKernel } from "./simd/kernel.ts";
import { FIRST_HEIGHT, MAX_CUTS, scramble, Subdivision, UNTAMED, type Taming } from "./subdivision.ts";

const METRES_PER_UNIT = 50_000;
/** Deeper cuts move the coasts too little to matter. */
const SEA_LEVEL_CUTS = 27;

const params = z.strictObject({
  cuts: z.int(`give a whole number from 1 to ${MAX_CUTS}`).min(1).max(MAX_CUTS).optional(),
  metresPerUnit: z.number("give metres, above 0 and at most 10000000").positive().max(10_000_000).optional(),
  oceanShare: z.number("give a number from 0 to 1").min(0).max(1).optional(),
  lowlands: share(0),
  shelves: share(0),
});
type Params = z.infer<typeof params>;

/** The program's own seeds. Its random function collapses for larger numbers. */
const MAX_PROGRAM_SEED = 1000;

function cornerSeeds(seed: string): number[] {
  const number = Number(seed);
  if (/^[+-]?(\d+\.?\d*|\.\d+)$/.test(seed) && Math.abs(number) < MAX_PROGRAM_SEED) {
    const first = scramble(number, number);
    const second = scramble(first, first);
    const third = scramble(first, second);
    return [first, second, third, scramble(second, third)];
  }
  const random = new Random(seed, "tetrahedral");
  return Array.from({ length: 4 }, () => random.between(-1, 1));
}

/** Enough cuts for a tetrahedron's edges to be about this long. Three cuts halve them. */
function cutsFor(radius: number, detailM: number): number {
  return clamp(Math.ceil(3 * log2((4 * radius) / detailM)), 1, MAX_CUTS);
}

/** Set by the default scale of heights, so that `metresPerUnit` only multiplies them. */
function tamingFor(radius: number): Taming {
  const relief = reliefScale(radius);
  const unitsPerSlope = radius / (METRES_PER_UNIT * relief);
  return {
    steepest: 0.3 * unitsPerSlope,
    hillLength: (30_000 * relief) / radius,
    hilliness: (0.02 * unitsPerSlope) / PEAK,
  };
}

function terrainOf({ seed, radius, maxDepth, params }: GeneratorContext<Params>, firstHeight: number) {
  const { metresPerUnit = METRES_PER_UNIT * reliefScale(radius) } = params;
  const taming = params.cuts === undefined ? tamingFor(radius) : UNTAMED;
  const shape = { seeds: cornerSeeds(seed), firstHeight, taming };
  const subdivision = new Subdivision(shape);
  const groundCuts = params.cuts ?? cutsFor(radius, spacingM(radius, maxDepth));
  const reading: Reading = {
    radius,
    peakM: metresPerUnit * PEAK,
    lowlands: params.lowlands,
    shelves: params.shelves,
    edgesM: Float64Array.from({ length: groundCuts }, (_, cuts) => 4 * radius * exp2(-cuts / 3)),
    // To name the cuts is to ask for the program's very heights, steps and all.
    meanCuts: params.cuts,
  };
  // The program's north is −Y.
  const point = new Float64Array(3);
  const unitsAt = (x: number, y: number, z: number, cuts: number): number => {
    point[0] = x;
    point[1] = -y;
    point[2] = z;
    return cuts === reading.meanCuts ? subdivision.meanAt(point, cuts) : subdivision.blendAt(point, cuts);
  };
  const height: HeightFunction = (x, y, z) => toMetres(reading, unitsAt(x, y, z, groundCuts));
  return { shape, subdivision, reading, groundCuts, unitsAt, height };
}

/** The first corners' height lifts or sinks the whole planet. */
function firstHeightOf(context: GeneratorContext<Params>): number {
  const { oceanShare } = context.params;
  if (oceanShare === undefined) return FIRST_HEIGHT;
  const { unitsAt, groundCuts } = terrainOf(context, 0);
  return -levelBelow(oceanShare, (x, y, z) => unitsAt(x, y, z, Math.min(groundCuts, SEA_LEVEL_CUTS)));
}

/** Mogensen's tetrahedral subdivision. A seed of his `planet` program gives the same planet here. */
export const tetrahedral: Generator<Params, { firstHeight: number; deviationM: Float64Array }> = {
  name: "tetrahedral",
  version: 1,
  params,
  prepare(context) {
    const firstHeight = firstHeightOf(context);
    return { firstHeight, deviationM: surveyDeviations(context, terrainOf(context, firstHeight).height) };
  },
  create(context, { firstHeight, deviationM }) {
    const { radius } = context;
    const { shape, subdivision, reading, unitsAt, height } = terrainOf(context, firstHeight);
    const kernel = sharedKernel();
    let cuts = 1;
    return {
      ...sampledRelief(context, height, deviationM),
      ...(kernel && inBatches(kernel, shape, reading)),
      sketch(direction, detailM, slope) {
        cuts = cutsToShow(reading.edgesM, detailM, cuts);
        const units = unitsAt(direction[0], direction[1], direction[2], cuts);
        const heightM = toMetres(reading, units);
        if (slope) {
          const gradient = subdivision.gradient();
          for (let axis = 0; axis < 3; axis++) slope[axis] = axis === 1 ? -gradient[axis]! : gradient[axis]!;
          const outward = dot(slope, direction);
          const stretch = (toMetres(reading, units + 1e-7) - heightM) / 1e-7 / radius;
          for (let axis = 0; axis < 3; axis++)
            slope[axis] = (slope[axis]! - outward * direction[axis]!) * stretch;
        }
        return clampHeight(radius, heightM);
      },
    };
  },
};
