// Where the middle of each channel lies, for lines on maps and in the distance.

import type { VoronoiTables } from "../../geography/voronoi.ts";
import { distance, type ReadonlyVec3, type Vec3 } from "../../math/vector.ts";
import type { Locator } from "./locator.ts";
import { ROW_HEIGHT } from "./network.ts";
import type { Sizes } from "./sizes.ts";
import type { Streams } from "./streams.ts";
import { REACH, slotOf, type TileTables } from "./tiles.ts";
import { HIGHER_END, LOWER_END, SITE, type TrunkTables } from "./trunks.ts";

/** A point in the middle of a channel. */
export interface CoursePoint {
  readonly direction: Vec3;
  /** Of the stream, which a lake or the sea may stand above. */
  readonly levelM: number;
  /** 0 where it is dry. */
  readonly halfWidthM: number;
}

/** A stroke's length as a share of its distance from the eye: a few pixels. */
const STROKE_ANGLE = 0.012;
/** A stream is left out beyond this many of its half-widths, and a river beyond this many. */
const STREAM_SEEN = 6000;
const RIVER_SEEN = 80_000;
/** No river lies higher than this, on a planet of Earth's size. */
const HIGHEST_M = 5000;

export class Courses {
  readonly #tables: TrunkTables & TileTables & VoronoiTables;
  readonly #sizes: Sizes;
  readonly #locator: Locator;
  readonly #streams: Streams;
  readonly #steps: number;

  constructor(
    tables: TrunkTables & TileTables & VoronoiTables,
    sizes: Sizes,
    locator: Locator,
    streams: Streams,
  ) {
    this.#tables = tables;
    this.#sizes = sizes;
    this.#locator = locator;
    this.#streams = streams;
    this.#steps = 1 << sizes.levels;
  }

  /** Some share of the way along a side, from its lower end. */
  onSide(triangle: number, side: number, share: number): CoursePoint {
    const along = share * this.#steps;
    return {
      direction: this.#locator.directionOf(
        triangle,
        [this.#steps - along, 0, along][side]!,
        side === 2 ? 0 : along,
      ),
      levelM: this.#streams.sideLevelM(triangle, side, along),
      halfWidthM: this.#sizes.stepM * this.#streams.widthOf(this.#streams.sideFlow(triangle, side, along)),
    };
  }

  /** Some share of the way down the reach from a vertex inside a triangle's tile. */
  onReach(triangle: number, column: number, row: number, share: number): CoursePoint {
    const { reaches, tiles, runoffs } = this.#tables;
    const at = REACH.SIZE * slotOf(tiles[triangle]!, this.#steps, column, row);
    const [x, y] = this.#streams.channelAt(triangle, at, share * reaches[at + REACH.LENGTH]!);
    return {
      direction: this.#locator.directionOf(triangle, x - (0.5 * y) / ROW_HEIGHT, y / ROW_HEIGHT),
      levelM: this.#streams.reachLevelM(triangle, at, share),
      halfWidthM: this.#sizes.stepM * this.#streams.widthOf(runoffs[triangle]! * reaches[at + REACH.FLOW]!),
    };
  }

  /** Some share of the way from a cell's site to the next downstream. */
  riverAt(cell: number, share: number): Vec3 {
    const [triangle, side, rising] = this.#riverOf(cell);
    return this.onSide(triangle, side, rising ? share : 1 - share).direction;
  }

  /** Where it gets there. */
  riverWidthM(cell: number): number {
    const [triangle, side] = this.#riverOf(cell);
    return 2 * this.onSide(triangle, side, 0).halfWidthM;
  }

  /** `Relief.channels` */
  strokes(below: ReadonlyVec3, clearanceM: number): Float64Array {
    const { twins, tiles, corners, sites, siteRecords, reaches, runoffs } = this.#tables;
    const { radius, relief, stepM } = this.#sizes;
    const steps = this.#steps;
    const sideM = stepM * steps;
    const tangentM = (heightM: number) => Math.sqrt(heightM * (2 * radius + heightM));
    const horizonM = Math.min(tangentM(clearanceM) + 2 * tangentM(relief * HIGHEST_M), Math.SQRT2 * radius);
    const rangeM = (direction: ReadonlyVec3) => clearanceM + radius * distance(direction, below);
    const siteOf = (cell: number): Vec3 => [sites[3 * cell]!, sites[3 * cell + 1]!, sites[3 * cell + 2]!];
    const strokes: number[] = [];

    const trace = (
      pointAt: (share: number) => CoursePoint,
      lengthM: number,
      stillM: number,
      seen: number,
    ): void => {
      for (let share = 0, last: number[] | undefined, done = false; !done;) {
        const { direction, levelM, halfWidthM } = pointAt(share);
        const itsRangeM = rangeM(direction);
        // It thins to nothing where it is left out.
        const shownM = levelM > stillM ? Math.min(halfWidthM, 2 * (halfWidthM - itsRangeM / seen)) : 0;
        const end = [
          ...direction.map((axis) => axis * (radius + Math.max(levelM, stillM))),
          Math.max(shownM, 0),
        ];
        if (last && last[3]! + end[3]! > 0) strokes.push(...last, ...end);
        last = end;
        done = share === 1;
        share = Math.min(
          share + Math.max(STROKE_ANGLE * itsRangeM, 2 * halfWidthM, 0.005 * stepM) / lengthM,
          1,
        );
      }
    };
    for (let triangle = 0; triangle < tiles.length; triangle++) {
      const lowest = corners[3 * triangle]!;
      if (siteRecords[SITE.SIZE * corners[3 * triangle + 2]! + SITE.LEVEL]! < 0) continue;
      const nearestM = Math.max(rangeM(siteOf(lowest)) - 1.6 * sideM, clearanceM);
      if (nearestM > clearanceM + horizonM) continue;
      const isSeen = (flow: number, seen: number) => seen * stepM * this.#streams.widthOf(flow) > nearestM;
      for (let side = 0; side < 3; side++) {
        const seen = tiles[triangle]! & (2 << side) ? RIVER_SEEN : STREAM_SEEN;
        if (
          twins[3 * triangle + side]! < 3 * triangle ||
          !isSeen(this.#streams.sideFlow(triangle, side, 0), seen)
        )
          continue;
        const stillM = siteRecords[SITE.SIZE * corners[3 * triangle + LOWER_END[side]!]! + SITE.LAKE]!;
        trace((share) => this.onSide(triangle, side, share), sideM, stillM, seen);
      }
      if (!isSeen(runoffs[triangle]! * steps, STREAM_SEEN)) continue;
      const [a, b, c] = [0, 1, 2].map((corner) => siteOf(corners[3 * triangle + corner]!)) as [
        Vec3,
        Vec3,
        Vec3,
      ];
      const home: Vec3 = [0.5, 0.5, 0.5];
      for (let row = 1; row < steps; row++) {
        for (let column = 1; row + column < steps; column++) {
          const flow =
            runoffs[triangle]! *
            reaches[REACH.SIZE * slotOf(tiles[triangle]!, steps, column, row) + REACH.FLOW]!;
          const seenM = STREAM_SEEN * stepM * this.#streams.widthOf(flow);
          if (seenM <= nearestM) continue;
          for (let axis = 0; axis < 3; axis++)
            home[axis] = a[axis]! + (column * (b[axis]! - a[axis]!) + row * (c[axis]! - a[axis]!)) / steps;
          if (rangeM(home) > seenM + 0.12 * sideM + stepM) continue;
          const stillM = siteRecords[SITE.SIZE * lowest + SITE.LAKE]!;
          trace((share) => this.onReach(triangle, column, row, share), stepM, stillM, STREAM_SEEN);
        }
      }
    }
    return Float64Array.from(strokes);
  }

  /** The triangle and side along which a cell's river runs, and whether toward the higher end, as out of a lake. */
  #riverOf(cell: number): [triangle: number, side: number, rising: boolean] {
    const { riverSides, corners } = this.#tables;
    const [triangle, side] = [Math.floor(riverSides[cell]! / 3), riverSides[cell]! % 3];
    return [triangle, side, corners[3 * triangle + HIGHER_END[side]!] !== cell];
  }
}
