import { SINK } from "../../geography/drainage.ts";
import type { Geography } from "../../geography/geography.ts";
import { lerp } from "../../math/exact.ts";
import type { ReadonlyVec3, Vec3 } from "../../math/vector.ts";
import { directionIn, FEATURE, LENGTH, LEVELS, OFFSETS, SPANS } from "./features.ts";
import type { Network } from "./reaches.ts";
import type { Sizes } from "./sizes.ts";

export interface Levels {
  /** The water's level at each cell that has a river. */
  readonly cellsM: Float32Array;
  /** For each reach, the first end of a span that lies in the sea, or one more than `SPANS`. */
  readonly mouths: Uint8Array;
}

/** A river lies at this share of the land's height, less `INCISION_M` for each unit of roughness. */
const SUNKEN = 0.92;
const INCISION_M = 120;
/** However low a hollow on its way, a river keeps this share of its grade, so that it has a fall left. */
const KEPT_GRADE = 0.3;

/**
 * Sets the water's level along every reach, from the land that its course really crosses. It never rises, and
 * is the same over the spans that meet at a cell, so it cannot climb where channels merge either.
 */
export function setLevels(
  features: Float64Array,
  geography: Geography,
  { cells }: Network,
  { radius, relief }: Sizes,
  heightAt: (direction: ReadonlyVec3) => number,
): Levels {
  const { downstream, gradesM, roughness, fixed, lakes } = geography;
  const cellsM = new Float32Array(downstream.length).fill(Infinity);
  const mouths = new Uint8Array(cells.length).fill(SPANS + 1);
  const landM = new Float64Array(SPANS + 1);
  const point: Vec3 = [0.5, 0.5, 0.5];

  const fall = (reach: number, cell: number): void => {
    const at = FEATURE * reach;
    const below = downstream[cell]!;
    for (let knot = 0; knot <= SPANS; knot++) {
      const xM = (features[at + LENGTH]! * knot) / SPANS;
      landM[knot] = heightAt(
        directionIn(features, at, radius, xM, features[at + OFFSETS + 1 + knot]!, point),
      );
    }
    const incisionM = fixed[cell] ? 0 : relief * INCISION_M * Math.min(roughness[cell]!, roughness[below]!);
    const floorM = relief * KEPT_GRADE * gradesM[below]!;
    let levelM = cellsM[cell]!;
    for (let knot = 0; knot <= SPANS; knot++) {
      const lowestM = Math.min(landM[knot]!, landM[Math.min(knot + 1, SPANS)]!);
      const wantedM = Math.max((fixed[cell] ? 0.98 : SUNKEN) * lowestM - incisionM, floorM);
      if (knot !== 1 && knot !== SPANS) levelM = Math.fround(Math.min(levelM, wantedM));
      if (knot === SPANS - 1 && downstream[below] === SINK) levelM = 0;
      features[at + LEVELS + knot] = levelM;
      if (features[at + LEVELS + Math.max(knot - 1, 0)] === 0 && landM[knot]! < 0)
        mouths[reach] = Math.min(mouths[reach]!, knot);
    }
    cellsM[cell] = features[at + LEVELS]!;
    cellsM[below] = Math.min(cellsM[below]!, levelM);
  };
  for (let reach = cells.length - 1; reach >= 0; reach--) fall(reach, cells[reach]!);

  // Upstream again: a reach that touches a lake is level, and each must get down to the lowest that it meets.
  cells.forEach((cell, reach) => {
    const first = FEATURE * reach + LEVELS;
    const endM = cellsM[downstream[cell]!]!;
    if (lakes[cell] || lakes[downstream[cell]!]) cellsM[cell] = endM;
    const shortfallM = features[first + SPANS]! - endM;
    features[first] = features[first + 1] = cellsM[cell]!;
    for (let knot = 2; knot < SPANS - 1; knot++) {
      const loweredM = features[first + knot]! - lerp(0, shortfallM, (knot - 1) / (SPANS - 2));
      features[first + knot] = Math.max(Math.min(loweredM, features[first + knot - 1]!), endM);
    }
    features[first + SPANS - 1] = features[first + SPANS] = endM;
  });
  return { cellsM, mouths };
}
