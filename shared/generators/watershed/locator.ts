// Finds where points lie in the tiles. Nothing there is straight on the ground, because each point is moved twice on
// its way: over the globe, and across the nearest side of its triangle. Both moves are smooth and can be undone,
// so they tear nothing, and whatever ran downhill still does.

import { Voronoi, type VoronoiTables } from "../../geography/voronoi.ts";
import { normalise, type Vec3 } from "../../math/vector.ts";
import { VERTEX_COUNT } from "../../sphere/lattice.ts";
import type { Kernel } from "./simd/kernel.ts";
import type { Sizes } from "./sizes.ts";
import * as swings from "./swings.ts";
import { HIGHER_END, LOWER_END, SITE, type TrunkTables } from "./trunks.ts";

// Local names, because a module's exports are looked up at each use.
const { swing, swingSlope, wiggle } = swings;

/** Over the globe: the swings in a side of a triangle, and their size in sides. */
const SWAYS = 1.25;
const SWAY = 0.08;

/** Across a side: its swings at the largest size, how many times more each further size has, and the shortest, in steps. */
const FEWEST_SWINGS = 11;
const FINER = 3;
const SHORTEST_SWING = 0.3;
/** A push reaches this many swings from its side, and less near a corner, where it must keep off the next side. */
const RANGE = 1.1;
const WEDGE = 0.62;
/** The greatest push as a share of its reach. Past 0.65 the land would fold. */
const BROAD_PUSH = 0.2;
const GORGE_PUSH = 0.26;
const PLAIN_PUSH = 0.5;
/** Swings shorter than this many steps are meanders. */
const MEANDER = 4;

/** What is known of each of the last points. */
const PLACE = {
  /** Steps toward corners 1 and 2 of its triangle. */
  U: 0,
  V: 1,
  /** How much the pushes have narrowed what runs along the side, from 1 up. */
  SQUEEZE: 2,
  SIZE: 3,
} as const;
const places = new Float64Array(PLACE.SIZE * VERTEX_COUNT);
const triangles = new Int32Array(VERTEX_COUNT);
/** Valid until any planet's next call of `locate`. */
export const LOCATED = { PLACE, places, triangles } as const;

const swayed = new Float64Array(3 * VERTEX_COUNT);
const normals = new Float64Array(9);
/** In and out of `#push`: the way along a side and across it to the left; how fast the push changes with each. */
const pushed = new Float64Array(4);

export class Locator {
  readonly #tables: TrunkTables & VoronoiTables;
  readonly #voronoi: Voronoi;
  readonly #steps: number;
  /** Of a triangle, on the unit sphere. */
  readonly #side: number;
  /** A side of few steps gets one size more, or it would look straight. */
  readonly #fewestSwings: number;
  readonly #sizeCount: number;
  readonly #firstMeander: number;
  readonly #salt: number;
  readonly #point: Vec3 = [0.5, 0.5, 0.5];
  #triangle = 0;

  constructor(tables: TrunkTables & VoronoiTables, { levels, stepM, radius }: Sizes, salt: number) {
    this.#fewestSwings = levels < 6 ? FEWEST_SWINGS / FINER : FEWEST_SWINGS;
    const sizesDownTo = (steps: number) => {
      let count = 0;
      for (let swings = this.#fewestSwings; swings * steps <= 1 << levels; swings *= FINER) count++;
      return count;
    };
    this.#tables = tables;
    this.#voronoi = new Voronoi(tables);
    this.#steps = 1 << levels;
    this.#side = (stepM * this.#steps) / radius;
    this.#salt = salt >> 8;
    this.#sizeCount = sizesDownTo(SHORTEST_SWING);
    this.#firstMeander = sizesDownTo(MEANDER);
  }

  /** Takes x, y and z of each point, at any distance from the centre. It is quickest if each is near the last. */
  locate(points: Float64Array, count: number, kernel: Kernel | null): void {
    if (kernel) {
      kernel.points.set(points);
      kernel.run.sway(SWAYS / this.#side, SWAY * this.#side, this.#salt);
      swayed.set(kernel.points);
    } else this.#sway(points, count);
    this.#find(count);
  }

  /** The direction that `locate` takes to a place in a triangle's tile. */
  directionOf(triangle: number, u: number, v: number): Vec3 {
    const { twins, tiles, corners, sites } = this.#tables;
    const steps = this.#steps;
    const least = Math.min(steps - u - v, u, v);
    const side = least === v ? 2 : least === u ? 1 : 0;
    const along = ((side === 2 ? u : v) + 0.5 * least) / steps;
    const left = 1 - 2 * ((tiles[triangle]! ^ side) & 1);
    let across = (left * least) / steps;
    for (let size = this.#sizeCount; size > 0; size--) {
      // Newton's method, with its steps held short where the push is nearly flat.
      for (let wanted = across, round = 0, off = 1; round < 60 && Math.abs(off) > 1e-9; round++) {
        pushed[0] = along;
        pushed[1] = across;
        this.#push(triangle, side, size - 1, size);
        across -= (off = pushed[1] - wanted) / Math.max(pushed[3]!, 0.9);
      }
    }

    const lower = 3 * corners[3 * triangle + LOWER_END[side]]!;
    const higher = 3 * corners[3 * triangle + HIGHER_END[side]]!;
    const facing = 3 * corners[left * across < 0 ? twins[3 * triangle + side]! : 3 * triangle + side]!;
    const share = Math.abs(across);
    const axis = (at: number) =>
      (1 - along - 0.5 * share) * sites[lower + at]! +
      (along - 0.5 * share) * sites[higher + at]! +
      share * sites[facing + at]!;
    const wanted = normalise([axis(0), axis(1), axis(2)]);
    const point = Float64Array.from(wanted);
    for (let round = 0, off = 1; round < 100 && off > 1e-6 * this.#side * (1 / steps); round++) {
      this.#sway(point, 1);
      const scale =
        1 / Math.sqrt(swayed[0]! * swayed[0]! + swayed[1]! * swayed[1]! + swayed[2]! * swayed[2]!);
      off = 0;
      for (let at = 0; at < 3; at++) {
        point[at]! -= scale * swayed[at]! - wanted[at]!;
        off += Math.abs(scale * swayed[at]! - wanted[at]!);
      }
    }
    return normalise([point[0]!, point[1]!, point[2]!]);
  }

  #sway(points: Float64Array, count: number): void {
    const often = SWAYS / this.#side;
    const size = SWAY * this.#side;
    const salt = this.#salt;
    for (let at = 0; at < 3 * count; at += 3) {
      const scale =
        1 /
        Math.sqrt(
          points[at]! * points[at]! + points[at + 1]! * points[at + 1]! + points[at + 2]! * points[at + 2]!,
        );
      const x = scale * points[at]!;
      const y = scale * points[at + 1]!;
      const z = scale * points[at + 2]!;
      swayed[at] = x + size * wiggle(salt, often * (0.8 * y + 0.6 * z + 2));
      swayed[at + 1] = y + size * wiggle(salt + 2700, often * (0.8 * z - 0.6 * x + 2));
      swayed[at + 2] = z + size * wiggle(salt + 5400, often * (0.8 * x + 0.6 * y + 2));
    }
  }

  /** Walks to each point's triangle, and pushes it across the nearest side, which may take it into the next. */
  #find(count: number): void {
    const { twins, tiles } = this.#tables;
    const steps = this.#steps;
    this.#enter(this.#triangle);
    for (let i = 0, leapt = -1; i < count;) {
      const x = swayed[3 * i]!;
      const y = swayed[3 * i + 1]!;
      const z = swayed[3 * i + 2]!;
      const a = x * normals[0]! + y * normals[1]! + z * normals[2]!;
      const b = x * normals[3]! + y * normals[4]! + z * normals[5]!;
      const c = x * normals[6]! + y * normals[7]! + z * normals[8]!;
      const whole = a + b + c;
      const clear = (RANGE / this.#fewestSwings) * Math.abs(whole);
      const at = PLACE.SIZE * i;
      let triangle = this.#triangle;
      if (a > clear && b > clear && c > clear) {
        places[at + PLACE.U] = (b * steps) / whole;
        places[at + PLACE.V] = (c * steps) / whole;
        places[at + PLACE.SQUEEZE] = 1;
        triangles[i++] = triangle;
        continue;
      }
      let side = a < b ? (a < c ? 0 : 2) : b < c ? 1 : 2;
      const least = side === 0 ? a : side === 1 ? b : c;
      if (least < 0) {
        if (leapt === i || least > -4 * whole) this.#enter((twins[3 * triangle + side]! / 3) | 0);
        else this.#leap((leapt = i));
        continue;
      }
      const along = ((side === 2 ? b : c) + 0.5 * least) / whole;
      const left = 1 - 2 * ((tiles[triangle]! ^ side) & 1);
      pushed[0] = along;
      pushed[1] = (left * least) / whole;
      this.#push(triangle, side, 0, this.#sizeCount);
      let across = left * pushed[1];
      if (across < 0) {
        const twin = twins[3 * triangle + side]!;
        triangle = (twin / 3) | 0;
        side = twin - 3 * triangle;
        across = -across;
      }
      const toHigher = along - 0.5 * across;
      const squeeze = 0.75 * pushed[2]! * pushed[2]! + pushed[3]! * pushed[3]!;
      places[at + PLACE.U] = steps * (side === 0 ? 1 - across - toHigher : side === 1 ? across : toHigher);
      places[at + PLACE.V] = steps * (side === 2 ? across : toHigher);
      places[at + PLACE.SQUEEZE] = squeeze > 1 ? Math.sqrt(squeeze) : 1;
      triangles[i++] = triangle;
    }
  }

  #leap(i: number): void {
    for (let axis = 0; axis < 3; axis++) this.#point[axis] = swayed[3 * i + axis]!;
    this.#enter(this.#tables.firstTriangles[this.#voronoi.cellUnder(this.#point)]!);
  }

  /** Sets `normals` to those of the planes through a triangle's sides, inward. Its neighbours get the same bits, negated. */
  #enter(triangle: number): void {
    const { corners, tiles, sites } = this.#tables;
    const sign = 1 - 2 * (tiles[triangle]! & 1);
    this.#triangle = triangle;
    for (let side = 0; side < 3; side++) {
      const a = 3 * corners[3 * triangle + (side === 2 ? 0 : side + 1)]!;
      const b = 3 * corners[3 * triangle + (side === 0 ? 2 : side - 1)]!;
      normals[3 * side] = sign * (sites[a + 1]! * sites[b + 2]! - sites[a + 2]! * sites[b + 1]!);
      normals[3 * side + 1] = sign * (sites[a + 2]! * sites[b]! - sites[a]! * sites[b + 2]!);
      normals[3 * side + 2] = sign * (sites[a]! * sites[b + 1]! - sites[a + 1]! * sites[b]!);
    }
  }

  /** Moves `pushed` by some of the sizes. It is the same from the triangles on both sides. */
  #push(triangle: number, side: number, from: number, to: number): void {
    const { twins, corners, siteRecords } = this.#tables;
    const along = pushed[0]!;
    const wedge = WEDGE * along * (1 - along);
    const seed =
      Math.imul((3 * triangle + side + twins[3 * triangle + side]! + this.#salt) | 0, 0x9e3779b1) >> 8;
    let across = pushed[1]!;
    let slope = 0;
    let stretch = 1;
    for (let size = 0, swings = this.#fewestSwings, range = RANGE / swings; size < to; size++) {
      const reach = range < wedge ? range : wedge;
      if (size >= from) {
        if (!(Math.abs(across) < reach)) break;
        let push = BROAD_PUSH;
        if (size >= this.#firstMeander) {
          const rugged = siteRecords[SITE.SIZE * corners[3 * triangle + +(side === 0)]! + SITE.RUGGED]!;
          push = PLAIN_PUSH - (PLAIN_PUSH - GORGE_PUSH) * rugged;
        }
        push *= reach * swings * (1 / RANGE);
        const out = across / reach;
        const near = 1 - out * out;
        const offset = push * swing(seed >> size, along * swings) * near;
        const growth = 1 - 4 * offset * out;
        across += offset * reach * near;
        slope =
          slope * growth + push * swingSlope(seed >> size, along * swings) * near * near * reach * swings;
        stretch *= growth;
      }
      swings *= FINER;
      range *= 1 / FINER;
    }
    pushed[1] = across;
    pushed[2] = slope;
    pushed[3] = stretch;
  }
}
