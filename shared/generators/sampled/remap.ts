import { lerp, smoothstep } from "../../math/exact.ts";

/** How strongly each part of the remapping applies, from 0 to 1. */
export interface Remapping {
  readonly lowlands: number;
  readonly shelves: number;
}

/**
 * Reshapes a height, on a scale where ±1 is about the highest and lowest ground. `lowlands` presses low land
 * flat and stretches the peaks; `shelves` keeps the sea shallow near the shore and then drops it. Coasts stay
 * where they are, and higher stays higher.
 */
export function remap(height: number, { lowlands, shelves }: Remapping): number {
  if (height >= 0) return height * lerp(1, 0.15 + (2.7 * height) / (1 + height), lowlands);
  return lerp(height, 0.25 * height - 0.4 * smoothstep(-0.08, -0.22, height), shelves);
}
