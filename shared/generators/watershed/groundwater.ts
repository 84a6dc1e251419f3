// The water under the land. It meets each stream at its bank, and sinks gently from there to a depth below the
// valleys' floors. It is read only where the ground has been dug, so it takes its time.

import { clamp, lerp } from "../../math/exact.ts";
import { ROW_HEIGHT } from "./network.ts";
import type { Sizes } from "./sizes.ts";
import type { Streams } from "./streams.ts";
import { REACH, REACH_RANGE, slotOf, WINDOW, type TileTables } from "./tiles.ts";
import { SITE, SPRING_FLOW, type TrunkTables } from "./trunks.ts";

const { RANGE } = REACH_RANGE;

/** Far from any stream it lies this share of a step below the valleys' floors. It is half way down at this many steps. */
const DEPTH = 0.033;
const HALF_WAY = 0.3;

/** The level at a place in a triangle's tile, in steps toward corners 1 and 2. */
export function groundwaterM(
  tables: TrunkTables & TileTables,
  { levels, stepM }: Sizes,
  streams: Streams,
  [triangle, u, v]: readonly [triangle: number, u: number, v: number],
): number {
  const { reaches, tiles, runoffs, corners, siteRecords } = tables;
  const steps = 1 << levels;
  const recordOf = (column: number, row: number) => REACH.SIZE * slotOf(tiles[triangle]!, steps, column, row);
  const row = Math.min(v | 0, steps - 1);
  const column = Math.min(u | 0, steps - 1 - row);
  const [toB, toC] = [u - column, v - row];
  const riseAt = (columns: number, rows: number) =>
    reaches[recordOf(column + columns, row + rows) + REACH.RISE]!;
  const rise =
    toB + toC > 1 && column + row < steps - 1
      ? riseAt(1, 1) * (toB + toC - 1) + riseAt(1, 0) * (1 - toC) + riseAt(0, 1) * (1 - toB)
      : riseAt(0, 0) * (1 - toB - toC) + riseAt(1, 0) * toB + riseAt(0, 1) * toC;
  const floorM = [steps - u - v, u, v].reduce((sum, share, corner) => {
    const site = SITE.SIZE * corners[3 * triangle + corner]!;
    return (
      sum + (share * (siteRecords[site + SITE.LEVEL]! + rise * siteRecords[site + SITE.RELIEF]!)) / steps
    );
  }, 0);

  let weights = 1 / (HALF_WAY * HALF_WAY);
  let levelsM = weights * (floorM - DEPTH * stepM);
  const weigh = (levelM: number, square: number): void => {
    const near = Math.max(1 - square / (RANGE * RANGE), 0);
    weights += (near * near) / (square + 1e-12);
    levelsM += (levelM * near * near) / (square + 1e-12);
  };
  [steps - u - v, u, v].forEach((across, side) => {
    if (across >= 1) return;
    const along = (side === 2 ? u : v) + 0.5 * across;
    const wet = clamp((2 * streams.sideFlow(triangle, side, along)) / SPRING_FLOW - 1, 0, 1);
    weigh(streams.sideLevelM(triangle, side, along) - lerp(DEPTH * stepM, 0, wet), 0.75 * across * across);
  });
  for (const [columns, rows] of WINDOW) {
    if (column + columns < 1 || row + rows < 1 || column + columns + row + rows >= steps) continue;
    const at = recordOf(column + columns, row + rows);
    if (runoffs[triangle]! * reaches[at + REACH.FLOW]! < SPRING_FLOW) continue;
    const [x, y] = [u + 0.5 * v - reaches[at + REACH.X]!, ROW_HEIGHT * v - reaches[at + REACH.Y]!];
    const [dx, dy, length] = [
      reaches[at + REACH.TO_X]!,
      reaches[at + REACH.TO_Y]!,
      reaches[at + REACH.LENGTH]!,
    ];
    const along = clamp(x * dx + y * dy, 0, length);
    weigh(
      streams.reachLevelM(triangle, at, along / length),
      (x - along * dx) * (x - along * dx) + (y - along * dy) * (y - along * dy),
    );
  }
  return levelsM / weights;
}
