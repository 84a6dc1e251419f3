import type { Colour } from "./palette.ts";
import type { Survey } from "./survey.ts";

/** Slopes are drawn true where a pixel spans this much ground, and steeper the more that it spans. */
const TRUE_SCALE_M = 25;
/** The floor of the sea shows only faintly through it. */
const UNDER_WATER = 0.35;
const SUN_HEIGHT = Math.PI / 4;

/** The rise from one pixel to the next, through a pixel whose neighbours may be off the globe. */
export function riseAt(heightsM: Float64Array, at: number, step: number): number {
  const before = heightsM[at]! - heightsM[at - step]!;
  const after = heightsM[at + step]! - heightsM[at]!;
  return (before + after) / 2 || before || after || 0;
}

/** Lights the hills from a bearing on the map. Level ground keeps its colour. */
export function hillShader(strength: number, bearing: number) {
  const sunRight = Math.sin((bearing * Math.PI) / 180) / Math.tan(SUN_HEIGHT);
  const sunDown = -Math.cos((bearing * Math.PI) / 180) / Math.tan(SUN_HEIGHT);
  return (survey: Survey, at: number, colour: Colour): void => {
    // By a pixel's longer side: along its shorter one, as near a pole, the lattice's own edges would show.
    const sideM = survey.sidesM[at]!;
    const steepening = (strength * Math.sqrt(1 + sideM / TRUE_SCALE_M)) / sideM;
    const right = steepening * riseAt(survey.heightsM, at, 1);
    const down = steepening * riseAt(survey.heightsM, at, survey.stride);
    const lit = (1 - right * sunRight - down * sunDown) / Math.sqrt(1 + right * right + down * down);
    const change = (Math.max(lit, 0) - 1) * (survey.isWet(at) ? UNDER_WATER : 1);
    // Shadows lean to blue, as under a sky.
    colour[0] *= 1 + 0.62 * change;
    colour[1] *= 1 + 0.58 * change;
    colour[2] *= 1 + 0.48 * change;
  };
}
