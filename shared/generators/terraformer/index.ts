import { z } from "zod";
import { Random } from "../../math/seed.ts";
import { chunkSideM } from "../../sphere/scale.ts";
import type { Generator } from "../generator.ts";
import { reliefScale } from "../midpoint/detail.ts";
import type { Detail } from "../midpoint/field.ts";
import { midpointRelief } from "../midpoint/relief.ts";
import { heightScale, share } from "../params.ts";
import { sampledTerrain } from "../sampled/coarse.ts";
import { levelBelow } from "../sampled/survey.ts";
import { MEAN_LEVEL, mountainous, UpperPhases } from "./phases.ts";

const params = z.strictObject({ oceanShare: share(0.71), roughness: share(0.5), heightScale });

const METRES_PER_UNIT = 1800;
/** The fourth phase takes the edges shorter than this, on a planet of Earth's size. */
const SMOOTHING_EDGE_M = 110;
/** The third phase's slopes grow down to edges of this length, and no further, or mountains would be spikes. */
const STEEPEST_EDGE_M = 2500;
/** The share of the displacement that never fades, so that the ground underfoot is not glassy. */
const GRAIN = 0.2;

/**
 * Phase three halves the displacement's variance with each step, as Brownian subdivision does, and phase
 * four smooths it away. Both displace slopes rather than midpoints, which would draw triangles on the land.
 */
function lowerPhases(radius: number, strength: number): Detail {
  const smoothingM = SMOOTHING_EDGE_M * Math.sqrt(reliefScale(radius));
  const steepestM = STEEPEST_EDGE_M * reliefScale(radius);
  return (edgeM) => {
    const size = strength * Math.min(Math.sqrt(steepestM / edgeM), edgeM / smoothingM + GRAIN, 1);
    return { nudge: 0.06 * size, roughNudge: 0.85 * size, swirl: 0, weathering: 0 };
  };
}

const phasesOf = (seed: string, seaLevel: number) =>
  new UpperPhases(new Random(seed, "terraformer"), seaLevel);

/** The Terraformer's four phases of refinement: scattered islands, jagged where they are high. */
export const terraformer: Generator<z.infer<typeof params>, { seaLevel: number }> = {
  name: "terraformer",
  version: 1,
  params,
  prepare({ seed, params: { oceanShare } }) {
    // The jitter depends on the height above the sea, so a second survey corrects the first.
    let seaLevel = 0;
    for (let round = 0; round < 2; round++) {
      const phases = phasesOf(seed, seaLevel);
      seaLevel += levelBelow(oceanShare, (x, y, z) => phases.read(x, y, z).altitude);
    }
    return { seaLevel };
  },
  create(context, { seaLevel }) {
    const { seed, radius, params } = context;
    const phases = phasesOf(seed, seaLevel);
    const unitM = METRES_PER_UNIT * reliefScale(radius) * params.heightScale;
    const coarse = sampledTerrain(
      radius,
      MEAN_LEVEL,
      (x, y, z) => unitM * phases.read(x, y, z).altitude,
      (x, y, z) => mountainous(phases.read(x, y, z).mean),
    );
    const edgeM = chunkSideM(radius, MEAN_LEVEL);
    return midpointRelief(context, coarse, {
      detail: lowerPhases(radius, params.roughness * params.heightScale),
      spanM: 10 * unitM + 2 * edgeM * params.heightScale,
      steepest: unitM / edgeM,
    });
  },
};
