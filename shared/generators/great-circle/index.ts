import { z } from "zod";
import { Random } from "../../math/seed.ts";
import type { Generator, GeneratorContext } from "../generator.ts";
import { reliefScale } from "../midpoint/detail.ts";
import { heightScale, share } from "../params.ts";
import { Octaves } from "../sampled/octaves.ts";
import { sampledRelief, type HeightFunction } from "../sampled/relief.ts";
import { levelBelow, surveyDeviations } from "../sampled/survey.ts";
import { Faults, randomFaults } from "./faults.ts";

const MAX_FAULTS = 50_000;
/** The typical height of the ground above or below the mean, on a planet of Earth's size. */
const SPREAD_M = 2200;

const params = z.strictObject({
  faults: z.int(`give a whole number from 1 to ${MAX_FAULTS}`).min(1).max(MAX_FAULTS).default(2000),
  smallCircles: z.boolean("give true or false").default(false),
  weathering: share(1),
  oceanShare: share(0.71),
  heightScale,
});
type Params = z.infer<typeof params>;

function heightOf(
  context: GeneratorContext<Params>,
  planes: Float64Array,
  seaLevelM: number,
): HeightFunction {
  const { seed, radius, params } = context;
  const { weathering } = params;
  const stepM = (SPREAD_M * reliefScale(radius) * params.heightScale) / Math.sqrt(params.faults);
  const random = new Random(seed, "great-circle weathering");
  // Weathering turns straight cliffs into winding escarpments, with rolling ground between them.
  const widthM = weathering * Math.min(4 * stepM, radius / 50);
  const bendsM = radius / 40;
  const bends = new Octaves(
    random,
    radius,
    bendsM,
    widthM / 24 + 1,
    (sizeM) => (0.25 * weathering * sizeM) / radius,
  );
  const swells = new Octaves(
    random,
    radius,
    60 * stepM,
    0.5,
    (sizeM) => 0.014 * weathering * params.heightScale * Math.min(sizeM, 16 * stepM),
  );
  const faults = new Faults(planes, widthM / radius, bends.reach);
  if (weathering === 0) return (x, y, z) => stepM * faults.sumAt(x, y, z, 0) - seaLevelM;
  return (x, y, z, detailM) =>
    stepM * faults.sumAt(x, y, z, bends.sum(x, y, z, detailM)) + swells.sum(x, y, z, detailM) - seaLevelM;
}

/** Faulting: each of many circles round the planet raises the ground on one side and lowers it on the other. */
export const greatCircle: Generator<
  Params,
  { planes: Float64Array; seaLevelM: number; deviationM: Float64Array }
> = {
  name: "great-circle",
  version: 1,
  params,
  prepare(context) {
    const { seed, radius, params } = context;
    const planes = randomFaults(new Random(seed, "great-circle faults"), params.faults, params.smallCircles);
    const unflooded = heightOf(context, planes, 0);
    const seaLevelM = levelBelow(params.oceanShare, (x, y, z) => unflooded(x, y, z, radius / 1000));
    return { planes, seaLevelM, deviationM: surveyDeviations(context, heightOf(context, planes, seaLevelM)) };
  },
  create: (context, { planes, seaLevelM, deviationM }) =>
    sampledRelief(context, heightOf(context, planes, seaLevelM), deviationM),
};
