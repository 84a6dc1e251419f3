// The water in a triangle of cells: how wide each stream is, where it winds, and its level.

import { clamp, lerp } from "../../math/exact.ts";
import * as network from "./network.ts";
import type { Sizes } from "./sizes.ts";
import * as swings from "./swings.ts";
import * as tiling from "./tiles.ts";
import * as trunks from "./trunks.ts";

// Local names, because a module's exports are looked up at each use.
const { ROW_HEIGHT } = network;
const { wiggle, wiggleSlope } = swings;
const { PLAIN_PER_FLOW, REACH } = tiling;
const { RANGE } = tiling.REACH_RANGE;
const { X, Y, TO_X, TO_Y, LENGTH, RISE, DROP, FLOW, END_FLOW, BEND, TWIST, POND, END_POND } = REACH;
const { HIGHER_END, LOWER_END, SITE, SPRING_FLOW } = trunks;

/** Half the width of a stream at its spring: in metres, but at least in the ground's vertices. */
const SPRING_M = 1.1;
const SPRING_VERTICES = 1.4;
/** Up to this half-width, in steps, a stream widens with its flow, and then with the root of it, up to the widest. */
const WIDE = 0.011;
const WIDEST = 0.24;
/** The narrowest and widest flood plain, and the widest belt of meanders, in steps. */
const LEAST_PLAIN = 0.05;
const WIDEST_PLAIN = 0.5;
const WIDEST_BELT = 0.075;
/** A river's plain is as wide as that of a stream with this flow. */
const RIVER_PLAIN_FLOW = 110;
/** A vertex has the water's level this far from its edge, in widths, besides `SHORE_VERTICES`. */
const SHORE_WIDTHS = 0.5;
const SHORE_VERTICES = 3.6;
const ROOM_VERTICES = 8;
export const NO_SHORE = 1e3;

/** What `Streams` is told of a point, and what it finds there. Distances are in steps. */
const SPOT = {
  X: 0,
  Y: 1,
  /** From 1 on plains to 0 in mountains. */
  GENTLE: 2,
  SQUEEZE: 3,
  /** The share of their full width that flood plains have here. */
  PLAIN: 4,
  /** The streams' levels, each times its weight, and the sum of the weights. */
  LEVELS: 5,
  WEIGHTS: 6,
  /** From 1 at the water to 0 beyond its flood plain. */
  CLOSENESS: 7,
  /** From the nearest water's edge, negative in it; and the same from where its level stops being stored. */
  SHORE: 8,
  MARGIN: 9,
  /** The level of the pond that it lies in, or 0. */
  POND: 10,
} as const;
const spot = new Float64Array(11);
export const STREAM_SPOT = { SPOT, spot } as const;

const plainOf = (flow: number, gentle: number) =>
  LEAST_PLAIN + PLAIN_PER_FLOW * flow * (0.06 + 0.94 * gentle * gentle);

/** Gives a stream its say in the level: the more the nearer, and all of it in the middle of its channel. */
function weigh(levelM: number, near: number, water: number, width: number): void {
  const root = near / ((water > width ? water - width : 0) + 1e-4 * water + 1e-13);
  spot[SPOT.LEVELS]! += root * root * levelM;
  spot[SPOT.WEIGHTS]! += root * root;
  spot[SPOT.CLOSENESS]! += (1 - spot[SPOT.CLOSENESS]!) * near * near;
}

export class Streams {
  readonly #tables: trunks.TrunkTables & tiling.TileTables;
  readonly #steps: number;
  /** Half a stream's width for each unit of flow. */
  readonly #perFlow: number;
  readonly #wide: number;
  readonly #margin: number;
  /** Added to every flood plain, so that it holds some of the ground's vertices however far apart they are. */
  readonly room: number;

  constructor(tables: trunks.TrunkTables & tiling.TileTables, { levels, groundM, stepM }: Sizes) {
    this.#tables = tables;
    this.#steps = 1 << levels;
    this.#perFlow = Math.max(SPRING_M, SPRING_VERTICES * groundM) / (SPRING_FLOW * stepM);
    this.#wide = Math.max(WIDE, 2 * SPRING_FLOW * this.#perFlow);
    this.room = (ROOM_VERTICES * groundM) / stepM;
    this.#margin = (SHORE_VERTICES * groundM) / stepM;
  }

  /** Half the width of a stream, in steps, or 0 if it is dry. */
  widthOf(flow: number): number {
    return flow < SPRING_FLOW ? 0 : this.#limit(this.#perFlow * flow);
  }

  /** The flow on a side, some steps from its lower end. */
  sideFlow(triangle: number, side: number, along: number): number {
    const { tiles, twins, runoffs, corners, siteRecords } = this.#tables;
    const twin = twins[3 * triangle + side]!;
    const [near, far] = [runoffs[triangle]!, runoffs[(twin / 3) | 0]!];
    const gained =
      near * near * this.#areaOf(3 * triangle + side, along) + far * far * this.#areaOf(twin, along);
    const river = (tiles[triangle]! >> (side + 1)) & 1;
    const brought = river * siteRecords[SITE.SIZE * corners[3 * triangle + HIGHER_END[side]!]! + SITE.FLOW]!;
    return Math.sqrt(gained + brought * brought);
  }

  sideLevelM(triangle: number, side: number, along: number): number {
    const { tiles, corners, siteRecords, passRises } = this.#tables;
    const lower = SITE.SIZE * corners[3 * triangle + LOWER_END[side]!]!;
    const higher = SITE.SIZE * corners[3 * triangle + HIGHER_END[side]!]!;
    const rise = tiles[triangle]! & (2 << side) ? 0 : this.#read(passRises, 0, along);
    return lerp(
      siteRecords[lower + SITE.LEVEL]! + rise * siteRecords[lower + SITE.RELIEF]!,
      siteRecords[higher + SITE.LEVEL]! + rise * siteRecords[higher + SITE.RELIEF]!,
      along / this.#steps,
    );
  }

  /** The middle of a reach's channel some steps along it, as x and y in its tile. */
  channelAt(triangle: number, at: number, along: number): [x: number, y: number] {
    const { reaches, runoffs } = this.#tables;
    const middle = along * (reaches[at + LENGTH]! - along);
    const usual = this.#perFlow * runoffs[triangle]! * reaches[at + FLOW]!;
    const count = swingsOf(usual);
    const meander =
      beltOf(usual, reaches[at + REACH.STEEPNESS]!) *
      Math.min(2 * middle * count, 1) *
      wiggle(at, along * count);
    const aside = middle * (reaches[at + BEND]! + along * reaches[at + TWIST]!) + meander;
    const [dx, dy] = [reaches[at + TO_X]!, reaches[at + TO_Y]!];
    return [reaches[at + X]! + along * dx - aside * dy, reaches[at + Y]! + along * dy + aside * dx];
  }

  /** Starts on a point whose place is in `spot`. */
  clear(): void {
    spot[SPOT.LEVELS] = spot[SPOT.WEIGHTS] = spot[SPOT.CLOSENESS] = spot[SPOT.POND] = 0;
    spot[SPOT.SHORE] = spot[SPOT.MARGIN] = NO_SHORE;
  }

  /** Wet or dry, a side has all the say on itself, which is why tiles meet. */
  addSides(triangle: number): void {
    const { tiles, twins, corners, siteRecords } = this.#tables;
    const steps = this.#steps;
    const perFlow = this.#perFlow * spot[SPOT.SQUEEZE]!;
    const x = spot[SPOT.X]!;
    const y = spot[SPOT.Y]!;
    for (let side = 0; side < 3; side++) {
      const away = Math.abs(
        side === 2 ? y : side === 1 ? ROW_HEIGHT * x - 0.5 * y : ROW_HEIGHT * (steps - x) - 0.5 * y,
      );
      if (away >= RANGE) continue;
      const along = this.#alongSide(side);
      const flow = this.sideFlow(triangle, side, along);
      const width = this.#limit(perFlow * flow);
      if (flow >= SPRING_FLOW) this.#addShore(this.#narrowed(away, width), width);
      const own =
        tiles[triangle]! & (2 << side)
          ? RIVER_PLAIN_FLOW
          : Math.sqrt(
              this.#areaOf(3 * triangle + side, along) + this.#areaOf(twins[3 * triangle + side]!, along),
            );
      const out =
        Math.max(away - width, 0) /
        (spot[SPOT.PLAIN]! * Math.min(plainOf(own, spot[SPOT.GENTLE]!) + this.room, RANGE - width));
      if (out < 1) weigh(this.sideLevelM(triangle, side, along), 1 - out * out, away, width);

      // The pool where rivers meet covers whatever one tile has there and its neighbour has not.
      const past = Math.min(along, steps - along);
      if (past >= RANGE) continue;
      const corner = corners[3 * triangle + (past === along ? LOWER_END : HIGHER_END)[side]!]!;
      const pooled = siteRecords[SITE.SIZE * corner + SITE.FLOW]!;
      if (pooled >= SPRING_FLOW)
        this.#addShore(0.86 * Math.sqrt(past * past + away * away), this.#limit(perFlow * pooled));
    }
  }

  addReach(triangle: number, at: number): void {
    const { reaches, runoffs } = this.#tables;
    const px = spot[SPOT.X]! - reaches[at + X]!;
    const py = spot[SPOT.Y]! - reaches[at + Y]!;
    const length = reaches[at + LENGTH]!;
    const ahead = px * reaches[at + TO_X]! + py * reaches[at + TO_Y]!;
    const along = ahead < 0 ? 0 : ahead > length ? length : ahead;
    const past = (ahead - along) * (ahead - along);
    const middle = along * (length - along);
    const aside =
      py * reaches[at + TO_X]! -
      px * reaches[at + TO_Y]! -
      middle * (reaches[at + BEND]! + along * reaches[at + TWIST]!);
    const perFlow = this.#perFlow * runoffs[triangle]!;
    const usual = perFlow * reaches[at + FLOW]!;
    const width = this.#limit(usual * spot[SPOT.SQUEEZE]!);
    const belt = beltOf(usual, reaches[at + REACH.STEEPNESS]!);
    const dry = Math.sqrt(past + aside * aside) - width - belt;
    const plain =
      spot[SPOT.PLAIN]! *
      Math.min(
        plainOf(reaches[at + FLOW]!, spot[SPOT.GENTLE]!) + this.room,
        Math.min(reaches[at + REACH.PLAIN]! + this.room, WIDEST_PLAIN) - width - belt,
      );
    if (reaches[at + POND]! > 0) this.#addPond(triangle, at);
    if (dry >= plain) return;

    const count = swingsOf(usual);
    const size = belt * Math.min(2 * middle * count, 1);
    const off = aside - size * wiggle(at, along * count);
    const slope = size * count * wiggleSlope(at, along * count);
    const water = Math.sqrt(past + (off * off) / (1 + slope * slope));
    this.#addShore(this.#narrowed(water, width), width);

    // It is down to the level of the stream that it joins by the time that it reaches that one's bank.
    const endFlow = reaches[at + END_FLOW]!;
    const endWidth =
      endFlow < 0
        ? this.#limit(
            this.#perFlow *
              spot[SPOT.SQUEEZE]! *
              this.sideFlow(triangle, -1 - endFlow, this.#alongSide(-1 - endFlow)),
          )
        : this.#limit(perFlow * endFlow * spot[SPOT.SQUEEZE]!);
    const top = reaches[at + POND]! + 0.3 * this.room;
    const fall = length - top - Math.max(1.8 * endWidth, reaches[at + END_POND]!) - 0.7 * this.room;
    const down = clamp((along - top) / Math.max(fall, 0.15), 0, 1);
    const out = dry > 0 ? dry / plain : 0;
    weigh(this.reachLevelM(triangle, at, down), 1 - out * out, water, width);
  }

  /** The level of a reach, some share of the way down its fall. */
  reachLevelM(triangle: number, at: number, down: number): number {
    const { reaches, corners, siteRecords } = this.#tables;
    const along = down * reaches[at + LENGTH]!;
    const toward2 = (reaches[at + Y]! + along * reaches[at + TO_Y]!) / (ROW_HEIGHT * this.#steps);
    const toward1 = (reaches[at + X]! + along * reaches[at + TO_X]!) / this.#steps - 0.5 * toward2;
    const rise = reaches[at + RISE]! - along * reaches[at + DROP]!;
    let levelM = 0;
    for (let corner = 0; corner < 3; corner++) {
      const site = SITE.SIZE * corners[3 * triangle + corner]!;
      const share = corner === 0 ? 1 - toward1 - toward2 : corner === 1 ? toward1 : toward2;
      levelM += share * (siteRecords[site + SITE.LEVEL]! + rise * siteRecords[site + SITE.RELIEF]!);
    }
    return levelM;
  }

  #addPond(triangle: number, at: number): void {
    const { reaches } = this.#tables;
    const px = spot[SPOT.X]! - reaches[at + X]!;
    const py = spot[SPOT.Y]! - reaches[at + Y]!;
    const dry = Math.sqrt(px * px + py * py) - spot[SPOT.PLAIN]! * spot[SPOT.PLAIN]! * reaches[at + POND]!;
    const out = Math.max(dry, 0) / (0.3 * reaches[at + POND]! + LEAST_PLAIN + 0.5 * this.room);
    if (out >= 1) return;
    const levelM = this.reachLevelM(triangle, at, 0);
    const away = Math.sqrt(px * px + py * py);
    this.#addShore(away, away - dry);
    weigh(levelM, 1 - out * out, away, away - dry);
    if (dry < 0) spot[SPOT.POND] = levelM;
  }

  #limit(width: number): number {
    return width < this.#wide ? width : Math.min(Math.sqrt(this.#wide * width), WIDEST);
  }

  /** Stretches a distance from the middle of a wide channel where its plain is narrow, so that its banks are uneven. */
  #narrowed(away: number, width: number): number {
    return away * (1 + (1 - spot[SPOT.PLAIN]!) * Math.max(1 - (3 * SPRING_FLOW * this.#perFlow) / width, 0));
  }

  #addShore(water: number, width: number): void {
    const margin = water - width - SHORE_WIDTHS * Math.min(width, 0.05) - this.#margin * spot[SPOT.SQUEEZE]!;
    if (water - width < spot[SPOT.SHORE]!) spot[SPOT.SHORE] = water - width;
    if (margin < spot[SPOT.MARGIN]!) spot[SPOT.MARGIN] = margin;
  }

  #alongSide(side: number): number {
    const x = spot[SPOT.X]!;
    return side === 2 ? x : ROW_HEIGHT * spot[SPOT.Y]! + 0.5 * (side === 1 ? x : this.#steps - x);
  }

  #areaOf(side: number, along: number): number {
    return this.#read(this.#tables.sideAreas, 3 * this.#tables.tiles[(side / 3) | 0]! + (side % 3), along);
  }

  /** Reads one of some lists that have a value for each vertex of a side. */
  #read(lists: Float32Array, list: number, along: number): number {
    const knot = Math.min(along | 0, this.#steps - 1);
    const at = knot + list * (this.#steps + 1);
    return lists[at]! + (along - knot) * (lists[at + 1]! - lists[at]!);
  }
}

/** How many times in a step a stream of some half-width changes sides, and how far it goes. */
const swingsOf = (width: number) => 1 / (22 * width + 0.035);
const beltOf = (width: number, steepness: number) =>
  Math.min(13 * width + 0.018, WIDEST_BELT) * (1 - 0.4 * steepness);
