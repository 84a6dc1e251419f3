// The land between the streams. Each reach is the floor of a valley, whose sides rise evenly from it. The ground is
// the lowest of those sides, so ridges stand where two of them meet. Near water it gives way to a flood plain.

import { VERTEX_COUNT } from "../../sphere/lattice.ts";
import { readTile } from "../earthlike/tile.ts";
import { LOCATED } from "./locator.ts";
import * as network from "./network.ts";
import type { Kernel } from "./simd/kernel.ts";
import type { Sizes } from "./sizes.ts";
import * as streaming from "./streams.ts";
import * as tiling from "./tiles.ts";
import * as trunks from "./trunks.ts";

// Local names, because a module's exports are looked up at each use.
const { PLACE, places, triangles } = LOCATED;
const { ROW_HEIGHT } = network;
const { NO_SHORE } = streaming;
const { SPOT, spot } = streaming.STREAM_SPOT;
const { PLOTS, RANGE } = tiling.REACH_RANGE;
const { X, Y, TO_X, TO_Y, LENGTH, RISE, DROP, FLOW, STEEPNESS, BEND, TWIST, PLAIN, SIZE } = tiling.REACH;
const { SITE, SPRING_FLOW } = trunks;
const { LEVEL, RELIEF, HILLS, RUGGED, WARMTH, MOISTURE } = SITE;

/** The numbers that are known of each point. */
const SAMPLE = {
  /** The ground, without banks and beds. */
  GROUND: 0,
  /** The level of the stream there. It is negated on the plain beyond its shores, and 0 beyond that. */
  STREAM: 1,
  /** Metres from the nearest water's edge, negative in it. */
  SHORE: 2,
  /** From 1 at a stream to 0 beyond its flood plain. */
  CLOSENESS: 3,
  /** Steps from the nearest valley's floor, and how steep its sides are there. */
  AWAY: 4,
  SLOPE: 5,
  /** The level of the sea or the lake that would flood it. */
  STILL: 6,
  /** The lie of the land without its valleys, which says where silt has filled those that the sea would drown. */
  SILT: 7,
  /** About the level of its hilltops, which says how far out to sea it is. */
  TOPS: 8,
  RUGGED: 9,
  WARMTH: 10,
  MOISTURE: 11,
  SIZE: 12,
} as const;
const samples = new Float64Array(SAMPLE.SIZE * VERTEX_COUNT);
/** Valid until any planet's next call of `sample`. */
export const VALLEY_SAMPLES = { SAMPLE, samples } as const;

/** No hill stands higher over the streams round it than a side that climbs this many steps. */
const SUMMIT = 0.66;
/** Samples of the eroded square in a step, and its height against what a hill climbs in one. */
const SPUR_SAMPLES = 44;
const SPUR_HEIGHT = 0.065;
/** A reach that bends toward a point may come this near it, in steps, as it comes within range. */
const FARTHEST = 0.5;

// For each point: how far the second lowest side lies above the lowest, the reach of its own
// rhombus, and a bit for each reach of the window whose water may matter.
const leadsM = new Float64Array(VERTEX_COUNT);
const homes = new Int32Array(VERTEX_COUNT);
const spurPlaces = new Float64Array(2 * VERTEX_COUNT);
const spurs = new Float64Array(VERTEX_COUNT);
/** 1 where the sea is not too deep for valleys. */
const shallows = new Uint8Array(VERTEX_COUNT);
const slopesM = new Float64Array(VERTEX_COUNT);
const wets = new Int32Array(VERTEX_COUNT);

/** For each number of a site that varies: its value at corner 0, and its change toward corners 1 and 2. */
const planes = new Float64Array(3 * (MOISTURE + 1));
const planeAt = (field: number, u: number, v: number) =>
  planes[3 * field]! + u * planes[3 * field + 1]! + v * planes[3 * field + 2]!;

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
    if (kernel) this.#startKernel(kernel);
    for (let from = 0, to = 0; from < count; from = to) {
      while (to < count && triangles[to] === triangles[from]) to++;
      const deep = this.#enter(triangles[from]!);
      for (let i = from; i < to; i++) shallows[i] = +!deep;
      if (kernel) this.#runKernel(kernel, from, to, deep);
      else {
        this.#spread(from, to);
        if (deep) continue;
        this.#readSpurs(from, to);
        this.#carve(from, to);
        this.#weather(from, to);
      }
    }
    if (kernel) {
      samples.set(kernel.samples);
      spurs.set(kernel.spurs);
      homes.set(kernel.homes);
      wets.set(kernel.wets);
    }
    const steps = this.#steps;
    for (let i = 0; i < count; i++) {
      const u = places[PLACE.SIZE * i + PLACE.U]!;
      const v = places[PLACE.SIZE * i + PLACE.V]!;
      if (shallows[i] && (wets[i] !== 0 || u < 1 || v < 1 || u + v > steps - 1)) this.#water(bumps, i);
    }
  }

  #startKernel(kernel: Kernel): void {
    const { tiles, reaches, nearby } = this.#tables;
    kernel.places.set(places);
    kernel.window.set(this.#window);
    for (let i = 0; i < triangles.length; i++) kernel.tiles[i] = tiles[triangles[i]!]!;
    kernel.run.findPlots(nearby.byteOffset, this.#steps);
    kernel.run.readAhead(reaches.byteOffset);
  }

  #runKernel(kernel: Kernel, from: number, to: number, deep: boolean): void {
    const { corners, siteRecords, tiles, runoffs, reaches, spurs } = this.#tables;
    const { run } = kernel;
    const triangle = triangles[from]!;
    const steps = this.#steps;
    const way = 1 - 2 * (tiles[triangle]! & 1);
    for (let at = 0; at < planes.length; at++) kernel.planes[at] = planes[at]!;
    run.spread(from, to, siteRecords[SITE.SIZE * corners[3 * triangle]! + SITE.LAKE]!, this.#deepM);
    if (deep) return;
    run.readSpurs(from, to, spurs.byteOffset, triangle & 255);
    run.carve(
      from,
      to,
      reaches.byteOffset,
      steps,
      way,
      SPRING_FLOW / runoffs[triangle]!,
      this.#streams.room,
      this.#stepM,
    );
  }

  #readSpurs(from: number, to: number): void {
    for (let i = from; i < to; i++) {
      const v = places[PLACE.SIZE * i + PLACE.V]!;
      spurPlaces[2 * (i - from)] = SPUR_SAMPLES * (places[PLACE.SIZE * i + PLACE.U]! + 0.5 * v);
      spurPlaces[2 * (i - from) + 1] = SPUR_SAMPLES * ROW_HEIGHT * v + (triangles[i]! & 255);
    }
    readTile(this.#tables.spurs, spurPlaces, to - from, from === 0 ? spurs : spurs.subarray(from));
  }

  /** What varies evenly across the triangle. */
  #spread(from: number, to: number): void {
    const { corners, siteRecords } = this.#tables;
    // A lake's site is the lowest corner of all its triangles.
    const stillM = siteRecords[SITE.SIZE * corners[3 * triangles[from]!]! + SITE.LAKE]!;
    const deepM = this.#deepM;
    for (let i = from, out = SAMPLE.SIZE * from; i < to; i++, out += SAMPLE.SIZE) {
      const u = places[PLACE.SIZE * i + PLACE.U]!;
      const v = places[PLACE.SIZE * i + PLACE.V]!;
      samples[out + SAMPLE.STILL] = stillM;
      samples[out + SAMPLE.RUGGED] = planeAt(RUGGED, u, v);
      samples[out + SAMPLE.WARMTH] = planeAt(WARMTH, u, v);
      samples[out + SAMPLE.MOISTURE] = planeAt(MOISTURE, u, v);
      samples[out + SAMPLE.GROUND] = samples[out + SAMPLE.SILT] = samples[out + SAMPLE.TOPS] = deepM;
      samples[out + SAMPLE.STREAM] = samples[out + SAMPLE.CLOSENESS] = 0;
      samples[out + SAMPLE.AWAY] = samples[out + SAMPLE.SLOPE] = 0;
      samples[out + SAMPLE.SHORE] = NO_SHORE;
    }
  }

  /** Sets `planes`, and gives whether the whole triangle lies too deep in the sea to have valleys. */
  #enter(triangle: number): boolean {
    const { corners, siteRecords, highestRise } = this.#tables;
    const perStep = 1 / this.#steps;
    let deep = true;
    for (let corner = 0; corner < 3; corner++) {
      const at = SITE.SIZE * corners[3 * triangle + corner]!;
      for (let field = 0; field <= MOISTURE; field++) {
        const value = siteRecords[at + field]!;
        planes[3 * field + corner] = corner === 0 ? value : (value - planes[3 * field]!) * perStep;
      }
      const topM =
        siteRecords[at + LEVEL]! + highestRise * siteRecords[at + RELIEF]! + 2 * siteRecords[at + HILLS]!;
      deep &&= topM < this.#deepM;
    }
    return deep;
  }

  /** Finds the two lowest sides over each point. */
  #carve(from: number, to: number): void {
    const { reaches, nearby, tiles, runoffs } = this.#tables;
    const window = this.#window;
    const steps = this.#steps;
    const rowSize = tiling.rowSize(steps);
    const tile = tiles[triangles[from]!]!;
    const first = tiling.slotOf(tile, steps, 0, 0);
    const way = 1 - 2 * (tile & 1);
    const springFlow = SPRING_FLOW / runoffs[triangles[from]!]!;
    const { room } = this.#streams;
    const perStepM = 1 / this.#stepM;
    for (let i = from, out = SAMPLE.SIZE * from; i < to; i++, out += SAMPLE.SIZE) {
      const u = places[PLACE.SIZE * i + PLACE.U]!;
      const v = places[PLACE.SIZE * i + PLACE.V]!;
      const x = u + 0.5 * v;
      const y = ROW_HEIGHT * v;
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
      const reliefM = planeAt(RELIEF, u, v);
      const slopeM =
        planeAt(HILLS, u, v) *
        (toA * reaches[a + STEEPNESS]! + toB * reaches[b + STEEPNESS]! + toC * reaches[c + STEEPNESS]!);
      // Gentle hills flatten toward their tops and their valleys' floors.
      const gentle = 1 - samples[out + SAMPLE.RUGGED]!;
      const convexM = slopeM * (0.5 * gentle - 0.12);
      const floor = 0.006 + 0.06 * gentle * gentle;
      const summitM =
        reliefM * (toA * reaches[a + RISE]! + toB * reaches[b + RISE]! + toC * reaches[c + RISE]!) +
        SUMMIT * (slopeM - SUMMIT * convexM);

      // prettier-ignore
      let lowestM = 0, secondM = 0, nearest = RANGE * RANGE, wet = 0;
      while (bits !== 0) {
        const bit = 31 - Math.clz32(bits);
        bits ^= 1 << bit;
        const at = (home + Math.imul(way, window[bit]!)) & 0xfffffff;
        const px = x - reaches[at + X]!;
        const py = y - reaches[at + Y]!;
        const dx = reaches[at + TO_X]!;
        const dy = reaches[at + TO_Y]!;
        const length = reaches[at + LENGTH]!;
        const ahead = px * dx + py * dy;
        const along = ahead < 0 ? 0 : ahead > length ? length : ahead;
        const past = (ahead - along) * (ahead - along);
        let aside = py * dx - px * dy;
        const outside = (past + aside * aside) * (1 / (RANGE * RANGE));
        if (outside >= 1) continue;
        aside -= along * (length - along) * (reaches[at + BEND]! + along * reaches[at + TWIST]!);
        const square = past + aside * aside;
        const away = Math.sqrt(square + floor * floor) - floor;
        const sideM =
          (reaches[at + RISE]! - along * reaches[at + DROP]!) * reliefM -
          summitM +
          away * (slopeM - convexM * away);
        const ownM = sideM * (1 - outside * outside * outside);
        if (ownM < secondM) secondM = ownM < lowestM ? lowestM : ownM;
        if (ownM < lowestM) lowestM = ownM;
        if (square < nearest) nearest = square;
        if (away < reaches[at + PLAIN]! + room) wet |= +(reaches[at + FLOW]! >= springFlow) << bit;
      }
      samples[out + SAMPLE.GROUND] = summitM + lowestM;
      samples[out + SAMPLE.AWAY] = Math.min(Math.sqrt(nearest), FARTHEST);
      samples[out + SAMPLE.SLOPE] = slopeM * perStepM;
      leadsM[i] = secondM - lowestM;
      slopesM[i] = slopeM;
      homes[i] = home;
      wets[i] = wet;
    }
  }

  /** Rounds the ridges, where the two sides are nearly as low, and roughens the sides. */
  #weather(from: number, to: number): void {
    const stepM = this.#stepM;
    for (let i = from, out = SAMPLE.SIZE * from; i < to; i++, out += SAMPLE.SIZE) {
      const u = places[PLACE.SIZE * i + PLACE.U]!;
      const v = places[PLACE.SIZE * i + PLACE.V]!;
      const gentle = 1 - samples[out + SAMPLE.RUGGED]!;
      const slopeM = slopesM[i]!;
      const away = samples[out + SAMPLE.AWAY]!;
      const leadM = leadsM[i]!;
      const roundM = (0.1 + 1.1 * gentle * gentle) * slopeM * away + 1e-9;
      const overlapM = roundM - leadM + Math.abs(roundM - leadM);

      const spurM =
        (SPUR_HEIGHT * (1 - 0.62 * gentle * gentle) * (slopeM + 0.04 * stepM) * spurs[i]! * away) /
        (away + 0.1);
      const levelM = planeAt(LEVEL, u, v);
      samples[out + SAMPLE.GROUND]! += levelM - (overlapM * overlapM) / (16 * roundM) + spurM;
      samples[out + SAMPLE.SILT] = levelM + 1.15 * gentle * gentle * gentle * planeAt(RELIEF, u, v);
      samples[out + SAMPLE.TOPS] = levelM + 0.8 * planeAt(RELIEF, u, v);
    }
  }

  #water(bumps: Float64Array, i: number): void {
    const streams = this.#streams;
    const triangle = triangles[i]!;
    const way = 1 - 2 * (this.#tables.tiles[triangle]! & 1);
    const out = SAMPLE.SIZE * i;
    const u = places[PLACE.SIZE * i + PLACE.U]!;
    const v = places[PLACE.SIZE * i + PLACE.V]!;
    spot[SPOT.X] = u + 0.5 * v;
    spot[SPOT.Y] = ROW_HEIGHT * v;
    spot[SPOT.GENTLE] = 1 - samples[out + SAMPLE.RUGGED]!;
    spot[SPOT.SQUEEZE] = places[PLACE.SIZE * i + PLACE.SQUEEZE]!;
    const spur = spurs[i]! + (30 * bumps[i]!) / this.#stepM;
    spot[SPOT.PLAIN] = 0.8 - (0.2 * spur) / Math.sqrt(spur * spur + 1);
    streams.clear();
    if (u < 1 || v < 1 || u + v > this.#steps - 1) streams.addSides(triangle);
    for (let wet = wets[i]!; wet !== 0; wet &= wet - 1)
      streams.addReach(triangle, homes[i]! + way * this.#window[31 - Math.clz32(wet & -wet)]!);
    if (spot[SPOT.WEIGHTS] === 0) return;
    const levelM = spot[SPOT.LEVELS]! / spot[SPOT.WEIGHTS]!;
    samples[out + SAMPLE.GROUND] =
      levelM + (samples[out + SAMPLE.GROUND]! - levelM) * (1 - spot[SPOT.CLOSENESS]!);
    samples[out + SAMPLE.STREAM] = (spot[SPOT.MARGIN]! < 0 ? 1 : -1) * Math.max(levelM, 0);
    if (spot[SPOT.POND]! > samples[out + SAMPLE.STILL]!) samples[out + SAMPLE.STILL] = levelM;
    samples[out + SAMPLE.SHORE] = (spot[SPOT.SHORE]! * this.#stepM) / spot[SPOT.SQUEEZE]!;
    samples[out + SAMPLE.CLOSENESS] = spot[SPOT.CLOSENESS]!;
  }
}
