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
  return 0.5 * (before + after) || before || after || 0;
}

/**
 * Lights the hills from a bearing on the map. For a row of pixels from `first`, it fills in the change in light: 0 on
 * level ground, and −1 in full shadow. In a loop of their own, the roots and divisions of many pixels overlap.
 */
export function hillShader(strength: number, bearing: number) {
  const sunRight = Math.sin((bearing * Math.PI) / 180) / Math.tan(SUN_HEIGHT);
  const sunDown = -Math.cos((bearing * Math.PI) / 180) / Math.tan(SUN_HEIGHT);
  return ({ sidesM, heightsM, watersM, stride }: Survey, first: number, changes: Float64Array): void => {
    let sideM = NaN;
    let steepening = NaN;
    for (let i = 0, at = first; i < changes.length; i++, at++) {
      // By a pixel's longer side: along its shorter one, as near a pole, the lattice's own edges would show.
      if (sidesM[at] !== sideM) {
        sideM = sidesM[at]!;
        steepening = (strength * Math.sqrt(1 + sideM / TRUE_SCALE_M)) / sideM;
      }
      const right = steepening * riseAt(heightsM, at, 1);
      const down = steepening * riseAt(heightsM, at, stride);
      const facing = 1 - right * sunRight - down * sunDown;
      // Half the sum of a number and its size is the greater of it and 0, with no branch to mispredict.
      const lit = (0.5 * (facing + Math.abs(facing))) / Math.sqrt(1 + right * right + down * down);
      changes[i] = (lit - 1) * (watersM[at]! > heightsM[at]! ? UNDER_WATER : 1);
    }
  };
}

/** Shadows lean to blue, as under a sky. */
export function shade(colour: Colour, change: number): void {
  colour[0] *= 1 + 0.62 * change;
  colour[1] *= 1 + 0.58 * change;
  colour[2] *= 1 + 0.48 * change;
}
