import { smoothstep } from "../../math/exact.ts";
import { Random } from "../../math/seed.ts";
import { simplex } from "../../math/simplex.ts";
import type { ReadonlyVec3 } from "../../math/vector.ts";
import { reliefScale } from "../midpoint/detail.ts";
import type { BaseElevation } from "./base-elevation.ts";

/** Hills twice as wide are this much higher. */
const GROWTH = 1.85;
const HIGHEST_HILLS_M = 800;
/** Hills are whole this many of their widths beyond the file's edge, where its own of that size have blurred away. */
const WHOLE_AT = 0.35;

/**
 * The height of invented hills round a regional file, as rugged as its own. Without them it would lie like a
 * stamp on the smooth slope of its rim.
 */
export function rimHills(seed: string, radius: number, base: BaseElevation) {
  const random = new Random(seed, "elevation rim");
  const highestM = HIGHEST_HILLS_M * reliefScale(radius);
  const octaves: { seed: number; widthM: number; heightM: number }[] = [];
  for (
    let widthM = 4 * base.cellM, heightM = base.meanStepM;
    widthM < base.rimM;
    widthM *= 2, heightM *= GROWTH
  ) {
    octaves.push({ seed: random.word(), widthM, heightM: Math.min(heightM, highestM) });
  }
  return (direction: ReadonlyVec3, outsideM: number): number => {
    let sumM = 0;
    if (outsideM === 0) return sumM;
    for (const octave of octaves) {
      const size = radius / octave.widthM;
      const noise = simplex(octave.seed, size * direction[0], size * direction[1], size * direction[2]);
      sumM += noise * octave.heightM * smoothstep(0, WHOLE_AT * octave.widthM, outsideM);
    }
    return sumM;
  };
}
