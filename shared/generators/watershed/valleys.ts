// The land between the streams. Each reach is the floor of a valley, whose sides rise evenly from it. The ground is
// the lowest of those sides, so ridges stand where two of them meet. Near water it gives way to a flood plain.

import { VERTEX_COUNT } from "../../sphere/lattice.ts";
import { readTile } from "../earthlike/tile.ts";
import * as layout from "./columns.ts";
import * as network from "./network.ts";
import type { Kernel } from "./simd/kernel.ts";
import type { Sizes } from "./sizes.ts";
import * as streaming from "./streams.ts";
import * as tiling from "./tiles.ts";
import * as trunks from "./trunks.ts";

// Local names, because a module's exports are looked up at each use.
const { PLACE, PLAIN_COLUMNS, RUN, SAMPLE } = layout;
const { places, runs, spurs, homes, wets, samples } = PLAIN_COLUMNS;
const { ROW_HEIGHT } = network;
const { NO_SHORE } = streaming;
const { SPOT, spot } = streaming.STREAM_SPOT;
const { PLOTS, RANGE } = tiling.REACH_RANGE;
const { X, Y, TO_X, TO_Y, LENGTH, RISE, DROP, FLOW, STEEPNESS, BEND, TWIST, PLAIN, SIZE } = tiling.REACH;
const { SITE, SPRING_FLOW } = trunks;
const { LEVEL, RELIEF, HILLS, RUGGED, WARMTH, MOISTURE } = SITE;

/** No hill stands higher over the streams round it than a side that climbs this many steps. */
const SUMMIT = 0.66;
/** Samples of the eroded square in a step, and its height against what a hill climbs in one. */
const SPUR_SAMPLES = 44;
const SPUR_HEIGHT = 0.065;
/** A reach that bends toward a point may come this near it, in steps, as it comes within range. */
const FARTHEST = 0.5;

/** How far the second lowest side lies above the lowest. */
const leadsM = new Float64Array(VERTEX_COUNT);
const slopesM = new Float64Array(VERTEX_COUNT);
const spurPlaces = new Float64Array(2 * VERTEX_COUNT);

const planeAt = (run: number, field: number, u: number, v: number) =>
  runs[run + 3 * field]! + u * runs[run + 3 * field + 1]! + v * runs[run + 3 * field + 2]!;

// The valleys' sides are found in 32-bit floats, of which the kernel takes four at a time. Each operation is rounded.
const fround = Math.fround;
const dot = (a: number, b: number, c: number, d: number) => fround(fround(a * b) + fround(c * d));
const plusTimes = (a: number, b: number, c: number) => fround(a + fround(b * c));
const PER_RANGE_SQUARED = fround(1 / (RANGE * RANGE));

export class Valleys {
  readonly #tables: trunks.TrunkTables & tiling.TileTables;
  readonly #streams: streaming.Streams;
  readonly #steps: number;
  readonly #stepM: number;
  readonly #deepM: number;
  /** How far each vertex of the window lies from its origin, in a tile's numbers. */
  readonly #window: Int32Array;

  constructor(tables: trunks.TrunkTables & tiling.TileTables, sizes: Sizes, streams: streaming.Streams) {
    this.#tables = tables;
    this.#streams = streams;
    this.#steps = 1 << sizes.levels;
    this.#stepM = sizes.stepM;
    this.#deepM = -trunks.OPEN_SEA_M * sizes.relief;
    this.#window = Int32Array.from(
      tiling.WINDOW,
      ([column, row]) => SIZE * (row * tiling.rowSize(this.#steps) + column),
    );
  }

  /** Fills `samples` for the points that were last located. `bumps` has a smooth noise for each, in metres. */
  sample(bumps: Float64Array, count: number, kernel: Kernel | null): void {
    const columns = kernel?.columns ?? PLAIN_COLUMNS;
    this.#findRuns(columns, count);
    if (kernel?.run.spread()) {
      const { reaches, nearby, spurs } = this.#tables;
      kernel.run.readSpurs(spurs.byteOffset);
      kernel.run.carve(reaches.byteOffset, nearby.byteOffset, this.#steps, this.#streams.room);
      kernel.run.weather(this.#stepM);
    }
    for (let run = 0, from = 0, to; from < count; run += RUN.SIZE, from = to) {
      to = columns.runs[run + RUN.END]! | 0;
      if (!kernel) this.#spread(run, from, to);
      if (columns.runs[run + RUN.DEEP]) {
        this.#drown(columns, from, to);
        continue;
      }
      if (!kernel) {
        this.#readSpurs(run, from, to);
        this.#carve(run, from, to);
        this.#weather(run, from, to);
      }
      this.#water(columns, bumps, from, to);
    }
  }

  #findRuns({ triangles, runs }: layout.Columns, count: number): void {
    const { corners, siteRecords, tiles, runoffs } = this.#tables;
    const perStep = 1 / this.#steps;
    for (let run = 0, from = 0, to = 0; from < count; from = to, run += RUN.SIZE) {
      const triangle = triangles[from]!;
      while (to < count && triangles[to] === triangle) to++;
      const a = SITE.SIZE * corners[3 * triangle]!;
      const b = SITE.SIZE * corners[3 * triangle + 1]!;
      const c = SITE.SIZE * corners[3 * triangle + 2]!;
      for (let field = 0, at = run + RUN.PLANES; field <= MOISTURE; field++, at += 3) {
        const value = (runs[at] = siteRecords[a + field]!);
        runs[at + 1] = (siteRecords[b + field]! - value) * perStep;
        runs[at + 2] = (siteRecords[c + field]! - value) * perStep;
      }
      runs[run + RUN.END] = to;
      runs[run + RUN.TILE] = tiles[triangle]!;
      runs[run + RUN.SPUR_ROW] = triangle & 255;
      runs[run + RUN.SPRING] = fround(SPRING_FLOW / runoffs[triangle]!);
      // A lake's site is the lowest corner of all its triangles.
      runs[run + RUN.LAKE] = siteRecords[a + SITE.LAKE]!;
      runs[run + RUN.DEEP] = +(this.#isDeep(a) && this.#isDeep(b) && this.#isDeep(c));
    }
  }

  #isDeep(site: number): boolean {
    const { siteRecords, highestRise } = this.#tables;
    const topM =
      siteRecords[site + LEVEL]! + highestRise * siteRecords[site + RELIEF]! + 2 * siteRecords[site + HILLS]!;
    return topM < this.#deepM;
  }

  /** What varies evenly across the triangle, and no water as yet. */
  #spread(run: number, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      const u = places[PLACE.U + i]!;
      const v = places[PLACE.V + i]!;
      samples[SAMPLE.STILL + i] = runs[run + RUN.LAKE]!;
      samples[SAMPLE.RUGGED + i] = planeAt(run, RUGGED, u, v);
      samples[SAMPLE.WARMTH + i] = planeAt(run, WARMTH, u, v);
      samples[SAMPLE.MOISTURE + i] = planeAt(run, MOISTURE, u, v);
      samples[SAMPLE.STREAM + i] = samples[SAMPLE.CLOSENESS + i] = 0;
      samples[SAMPLE.SHORE + i] = NO_SHORE;
    }
  }

  #drown({ samples }: layout.Columns, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      samples[SAMPLE.GROUND + i] = samples[SAMPLE.SILT + i] = samples[SAMPLE.TOPS + i] = this.#deepM;
      samples[SAMPLE.AWAY + i] = samples[SAMPLE.SLOPE + i] = 0;
    }
  }

  #readSpurs(run: number, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      const v = places[PLACE.V + i]!;
      spurPlaces[2 * (i - from)] = SPUR_SAMPLES * (places[PLACE.U + i]! + 0.5 * v);
      spurPlaces[2 * (i - from) + 1] = SPUR_SAMPLES * ROW_HEIGHT * v + runs[run + RUN.SPUR_ROW]!;
    }
    readTile(this.#tables.spurs, spurPlaces, to - from, from === 0 ? spurs : spurs.subarray(from));
  }

  /** Finds the two lowest sides over each point. */
  #carve(run: number, from: number, to: number): void {
    const { reaches, nearby } = this.#tables;
    const window = this.#window;
    const steps = this.#steps;
    const rowSize = tiling.rowSize(steps);
    const tile = runs[run + RUN.TILE]! | 0;
    const first = tiling.slotOf(tile, steps, 0, 0);
    const way = 1 - 2 * (tile & 1);
    const springFlow = runs[run + RUN.SPRING]!;
    const room = fround(this.#streams.room);
    const perStepM = 1 / this.#stepM;
    for (let i = from; i < to; i++) {
      const u = places[PLACE.U + i]!;
      const v = places[PLACE.V + i]!;
      // One float would place it only to a centimetre, so a second holds the rest.
      const x = fround(u + 0.5 * v);
      const y = fround(ROW_HEIGHT * v);
      const restX = fround(u + 0.5 * v - x);
      const restY = fround(ROW_HEIGHT * v - y);
      const plotRow = Math.min((PLOTS * v) | 0, PLOTS * steps - 1);
      const plotColumn = Math.min((PLOTS * u) | 0, PLOTS * steps - 1 - plotRow);
      const row = (plotRow / PLOTS) | 0;
      const column = (plotColumn / PLOTS) | 0;
      const slot = (first + Math.imul(way, row * rowSize + column)) | 0;
      let bits = nearby[PLOTS * (PLOTS * (slot - row) + plotRow - column) + plotColumn]!;

      // The corners of the lattice's triangle under the point say how high and steep the land may be.
      const inverted = +(u + v - column - row > 1) & +(column + row < steps - 1);
      const home = Math.imul(SIZE, slot);
      const b = (home + Math.imul(SIZE, way)) | 0;
      const c = (home + Math.imul(SIZE * way, rowSize)) | 0;
      const a = (home + Math.imul(inverted, b + c - 2 * home)) | 0;
      const toA = Math.abs(u + v - column - row - 1);
      const toB = u - column - inverted * toA;
      const toC = 1 - toA - toB;
      const rise = toA * reaches[a + RISE]! + toB * reaches[b + RISE]! + toC * reaches[c + RISE]!;
      const steepness =
        toA * reaches[a + STEEPNESS]! + toB * reaches[b + STEEPNESS]! + toC * reaches[c + STEEPNESS]!;
      const reliefM = fround(planeAt(run, RELIEF, u, v));
      const slopeM = fround(planeAt(run, HILLS, u, v) * steepness);
      // Gentle hills flatten toward their tops and their valleys' floors.
      const gentle = 1 - samples[SAMPLE.RUGGED + i]!;
      const convexM = fround(slopeM * (0.5 * gentle - 0.12));
      const floor = fround(0.006 + 0.06 * gentle * gentle);
      const summitM = fround(reliefM * rise + SUMMIT * (slopeM - SUMMIT * convexM));

      // prettier-ignore
      let lowestM = 0, secondM = 0, nearest = FARTHEST * FARTHEST, wet = 0;
      while (bits !== 0) {
        const bit = 31 - Math.clz32(bits);
        bits ^= 1 << bit;
        const at = (home + Math.imul(way, window[bit]!)) & 0xfffffff;
        const px = fround(fround(x - reaches[at + X]!) + restX);
        const py = fround(fround(y - reaches[at + Y]!) + restY);
        const dx = reaches[at + TO_X]!;
        const dy = reaches[at + TO_Y]!;
        const length = reaches[at + LENGTH]!;
        const ahead = dot(px, dx, py, dy);
        const along = ahead < 0 ? 0 : ahead > length ? length : ahead;
        const past = fround(ahead - along);
        const offChord = dot(py, dx, -px, dy);
        const outside = fround(dot(past, past, offChord, offChord) * PER_RANGE_SQUARED);
        if (outside >= 1) continue;
        const bend = plusTimes(reaches[at + BEND]!, along, reaches[at + TWIST]!);
        const aside = plusTimes(offChord, fround(along * fround(along - length)), bend);
        const square = dot(past, past, aside, aside);
        const away = fround(fround(Math.sqrt(plusTimes(square, floor, floor))) - floor);
        const bedM = plusTimes(
          -summitM,
          plusTimes(reaches[at + RISE]!, -along, reaches[at + DROP]!),
          reliefM,
        );
        const sideM = plusTimes(bedM, away, plusTimes(slopeM, -convexM, away));
        const ownM = fround(sideM * plusTimes(1, -fround(outside * outside), outside));
        if (ownM < secondM) secondM = ownM < lowestM ? lowestM : ownM;
        if (ownM < lowestM) lowestM = ownM;
        if (square < nearest) nearest = square;
        if (away < fround(reaches[at + PLAIN]! + room)) wet |= +(reaches[at + FLOW]! >= springFlow) << bit;
      }
      samples[SAMPLE.GROUND + i] = summitM + lowestM;
      samples[SAMPLE.AWAY + i] = fround(Math.sqrt(nearest));
      samples[SAMPLE.SLOPE + i] = slopeM * perStepM;
      leadsM[i] = secondM - lowestM;
      slopesM[i] = slopeM;
      homes[i] = home;
      wets[i] = wet;
    }
  }

  /** Rounds the ridges, where the two sides are nearly as low, and roughens the sides. */
  #weather(run: number, from: number, to: number): void {
    const stepM = this.#stepM;
    for (let i = from; i < to; i++) {
      const u = places[PLACE.U + i]!;
      const v = places[PLACE.V + i]!;
      const gentle = 1 - samples[SAMPLE.RUGGED + i]!;
      const slopeM = slopesM[i]!;
      const away = samples[SAMPLE.AWAY + i]!;
      const leadM = leadsM[i]!;
      const roundM = (0.1 + 1.1 * gentle * gentle) * slopeM * away + 1e-9;
      const overlapM = roundM - leadM + Math.abs(roundM - leadM);

      const spurM =
        (SPUR_HEIGHT * (1 - 0.62 * gentle * gentle) * (slopeM + 0.04 * stepM) * spurs[i]! * away) /
        (away + 0.1);
      const levelM = planeAt(run, LEVEL, u, v);
      samples[SAMPLE.GROUND + i]! += levelM - (overlapM * overlapM) / (16 * roundM) + spurM;
      samples[SAMPLE.SILT + i] = levelM + 1.15 * gentle * gentle * gentle * planeAt(run, RELIEF, u, v);
      samples[SAMPLE.TOPS + i] = levelM + 0.8 * planeAt(run, RELIEF, u, v);
    }
  }

  /** Lays the streams over the points that may be near one. */
  #water(columns: layout.Columns, bumps: Float64Array, from: number, to: number): void {
    const { places, wets } = columns;
    const { U, V } = PLACE;
    const inner = this.#steps - 1;
    for (let i = from; i < to; i++) {
      const u = places[U + i]!;
      const v = places[V + i]!;
      const bySide = u < 1 || v < 1 || u + v > inner;
      if (bySide || wets[i] !== 0) this.#waterPoint(columns, bumps, i, bySide);
    }
  }

  #waterPoint(columns: layout.Columns, bumps: Float64Array, i: number, bySide: boolean): void {
    const { triangles, places, spurs, homes, wets, samples } = columns;
    const streams = this.#streams;
    const triangle = triangles[i]!;
    const way = 1 - 2 * (this.#tables.tiles[triangle]! & 1);
    const u = places[PLACE.U + i]!;
    const v = places[PLACE.V + i]!;
    spot[SPOT.X] = u + 0.5 * v;
    spot[SPOT.Y] = ROW_HEIGHT * v;
    spot[SPOT.GENTLE] = 1 - samples[SAMPLE.RUGGED + i]!;
    spot[SPOT.SQUEEZE] = places[PLACE.SQUEEZE + i]!;
    const spur = spurs[i]! + (30 * bumps[i]!) / this.#stepM;
    spot[SPOT.PLAIN] = 0.8 - (0.2 * spur) / Math.sqrt(spur * spur + 1);
    streams.clear();
    if (bySide) streams.addSides(triangle);
    for (let wet = wets[i]!; wet !== 0; wet &= wet - 1)
      streams.addReach(
        triangle,
        (homes[i]! + Math.imul(way, this.#window[31 - Math.clz32(wet & -wet)]!)) | 0,
      );
    if (spot[SPOT.WEIGHTS] === 0) return;
    const levelM = spot[SPOT.LEVELS]! / spot[SPOT.WEIGHTS]!;
    samples[SAMPLE.GROUND + i] =
      levelM + (samples[SAMPLE.GROUND + i]! - levelM) * (1 - spot[SPOT.CLOSENESS]!);
    samples[SAMPLE.STREAM + i] = (spot[SPOT.MARGIN]! < 0 ? 1 : -1) * Math.max(levelM, 0);
    if (spot[SPOT.POND]! > samples[SAMPLE.STILL + i]!) samples[SAMPLE.STILL + i] = levelM;
    samples[SAMPLE.SHORE + i] = (spot[SPOT.SHORE]! * this.#stepM) / spot[SPOT.SQUEEZE]!;
    samples[SAMPLE.CLOSENESS + i] = spot[SPOT.CLOSENESS]!;
  }
}
