// Finds where points lie in the tiles. Nothing there is straight on the ground, because each point is moved twice on
// its way: over the globe, and across the nearest side of its triangle. Both moves are smooth and can be undone,
// so they tear nothing, and whatever ran downhill still does.

import { Voronoi, type VoronoiTables } from "../../geography/voronoi.ts";
import { normalise, type Vec3 } from "../../math/vector.ts";
import * as layout from "./columns.ts";
import type { Kernel } from "./simd/kernel.ts";
import type { Sizes } from "./sizes.ts";
import * as swings from "./swings.ts";
import { HIGHER_END, LOWER_END, SITE, type TrunkTables } from "./trunks.ts";

// Local names, because a module's exports are looked up at each use.
const { COLUMN, FULLY_RUGGED, PLACE, PLAIN_COLUMNS, SIDE } = layout;
const { points, swayed, normals, shares, sides, firstSides, triangles, places } = PLAIN_COLUMNS;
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

/** In and out of `#push`: the way along a side and across it to the left; how fast the push changes with each. */
const pushed = new Float64Array(4);

/** Fills `shares` up to the first point that lies outside `normals`, and gives that point, or `count`. */
function weighInside(from: number, count: number, firstSide: number): number {
  for (let i = from; i < count; i++) {
    const x = swayed[i]!;
    const y = swayed[COLUMN + i]!;
    const z = swayed[2 * COLUMN + i]!;
    const a = (shares[i] = x * normals[0]! + y * normals[1]! + z * normals[2]!);
    const b = (shares[COLUMN + i] = x * normals[3]! + y * normals[4]! + z * normals[5]!);
    const c = (shares[2 * COLUMN + i] = x * normals[6]! + y * normals[7]! + z * normals[8]!);
    if (a < 0 || b < 0 || c < 0) return i;
    firstSides[i] = firstSide;
  }
  return count;
}

function nearestSide(shares: Float64Array, i: number): number {
  const a = shares[i]!;
  const b = shares[COLUMN + i]!;
  const c = shares[2 * COLUMN + i]!;
  return a < b ? (a < c ? 0 : 2) : b < c ? 1 : 2;
}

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

  /** Finds the `triangles` and `places` of the `points`. It is quickest if each is near the last. */
  locate(count: number, kernel: Kernel | null): void {
    if (kernel) kernel.run.sway(SWAYS / this.#side, SWAY * this.#side, this.#salt);
    else this.#sway(points, count);
    this.#walk(count, kernel);
    if (kernel) kernel.run.place(this.#steps, this.#fewestSwings, this.#sizeCount, this.#firstMeander);
    else this.#place(count);
  }

  /** The direction that `locate` takes to a place in a triangle's tile. */
  directionOf(triangle: number, u: number, v: number): Vec3 {
    const { twins, corners, sites } = this.#tables;
    const steps = this.#steps;
    const least = Math.min(steps - u - v, u, v);
    const side = least === v ? 2 : least === u ? 1 : 0;
    const along = ((side === 2 ? u : v) + 0.5 * least) / steps;
    this.#writeSides(triangle, sides, 0);
    const left = sides[SIDE.SIZE * side + SIDE.LEFT]!;
    let across = (left * least) / steps;
    for (let size = this.#sizeCount; size > 0; size--) {
      // Newton's method, with its steps held short where the push is nearly flat.
      for (let wanted = across, round = 0, off = 1; round < 60 && Math.abs(off) > 1e-9; round++) {
        pushed[0] = along;
        pushed[1] = across;
        this.#push(SIDE.SIZE * side, size - 1, size);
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
      const got = normalise([swayed[0]!, swayed[COLUMN]!, swayed[2 * COLUMN]!]);
      off = 0;
      for (let at = 0; at < 3; at++) {
        point[at]! -= got[at]! - wanted[at]!;
        off += Math.abs(got[at]! - wanted[at]!);
      }
    }
    return normalise([point[0]!, point[1]!, point[2]!]);
  }

  #sway(points: Float64Array, count: number): void {
    const often = SWAYS / this.#side;
    const size = SWAY * this.#side;
    const salt = this.#salt;
    for (let i = 0, at = 0; i < count; i++, at += 3) {
      const scale =
        1 /
        Math.sqrt(
          points[at]! * points[at]! + points[at + 1]! * points[at + 1]! + points[at + 2]! * points[at + 2]!,
        );
      const x = scale * points[at]!;
      const y = scale * points[at + 1]!;
      const z = scale * points[at + 2]!;
      swayed[i] = x + size * wiggle(salt, often * (0.8 * y + 0.6 * z + 2));
      swayed[COLUMN + i] = y + size * wiggle(salt + 2700, often * (0.8 * z - 0.6 * x + 2));
      swayed[2 * COLUMN + i] = z + size * wiggle(salt + 5400, often * (0.8 * x + 0.6 * y + 2));
    }
  }

  /** Walks to each point's triangle, and fills `shares`, `sides` and `firstSides`. */
  #walk(count: number, kernel: Kernel | null): void {
    const { twins } = this.#tables;
    const { swayed, normals, shares, sides } = kernel?.columns ?? PLAIN_COLUMNS;
    for (let i = 0, firstSide = 0, leapt = -1; ;) {
      const from = i;
      this.#writeNormals(this.#triangle, normals);
      i = kernel ? kernel.run.weighInside(from, firstSide) : weighInside(from, count, firstSide);
      if (i > from) {
        this.#writeSides(this.#triangle, sides, firstSide);
        firstSide += 3 * SIDE.SIZE;
      }
      if (i === count) return;
      const side = nearestSide(shares, i);
      const whole = shares[i]! + shares[COLUMN + i]! + shares[2 * COLUMN + i]!;
      if (leapt === i || shares[side * COLUMN + i]! > -4 * whole)
        this.#triangle = (twins[3 * this.#triangle + side]! / 3) | 0;
      else this.#leap(swayed, (leapt = i));
    }
  }

  #writeSides(triangle: number, sides: Int32Array, at: number): void {
    const { twins, tiles, corners, siteRecords } = this.#tables;
    for (let side = 0; side < 3; side++, at += SIDE.SIZE) {
      const twin = twins[3 * triangle + side]!;
      sides[at + SIDE.LEFT] = 1 - 2 * ((tiles[triangle]! ^ side) & 1);
      sides[at + SIDE.SEED] = Math.imul((3 * triangle + side + twin + this.#salt) | 0, 0x9e3779b1) >> 8;
      sides[at + SIDE.OWN] = 4 * triangle + side;
      sides[at + SIDE.TWIN] = twin + ((twin / 3) | 0);
      const lower = SITE.SIZE * corners[3 * triangle + +(side === 0)]!;
      sides[at + SIDE.RUGGED] = FULLY_RUGGED * siteRecords[lower + SITE.RUGGED]!;
    }
  }

  /** Pushes each point across its nearest side, which may take it into the next triangle. */
  #place(count: number): void {
    const steps = this.#steps;
    for (let i = 0; i < count; i++) {
      const nearest = nearestSide(shares, i);
      const at = firstSides[i]! + SIDE.SIZE * nearest;
      const least = shares[nearest * COLUMN + i]!;
      const perWhole = 1 / (shares[i]! + shares[COLUMN + i]! + shares[2 * COLUMN + i]!);
      const along = (shares[(nearest === 2 ? 1 : 2) * COLUMN + i]! + 0.5 * least) * perWhole;
      pushed[0] = along;
      pushed[1] = sides[at + SIDE.LEFT]! * least * perWhole;
      this.#push(at, 0, this.#sizeCount);
      const own = sides[at + (sides[at + SIDE.LEFT]! * pushed[1] < 0 ? SIDE.TWIN : SIDE.OWN)]!;
      const side = own & 3;
      const across = Math.abs(pushed[1]);
      const toHigher = along - 0.5 * across;
      const squeeze = 0.75 * pushed[2]! * pushed[2]! + pushed[3]! * pushed[3]!;
      places[PLACE.U + i] = steps * (side === 0 ? 1 - across - toHigher : side === 1 ? across : toHigher);
      places[PLACE.V + i] = steps * (side === 2 ? across : toHigher);
      places[PLACE.SQUEEZE + i] = squeeze > 1 ? Math.sqrt(squeeze) : 1;
      triangles[i] = own >> 2;
    }
  }

  #leap(swayed: Float64Array, i: number): void {
    for (let axis = 0; axis < 3; axis++) this.#point[axis] = swayed[axis * COLUMN + i]!;
    this.#triangle = this.#tables.firstTriangles[this.#voronoi.cellUnder(this.#point)]!;
  }

  /** Its neighbours get the same bits, negated. */
  #writeNormals(triangle: number, normals: Float64Array): void {
    const { corners, tiles, sites } = this.#tables;
    const sign = 1 - 2 * (tiles[triangle]! & 1);
    for (let side = 0; side < 3; side++) {
      const a = 3 * corners[3 * triangle + (side === 2 ? 0 : side + 1)]!;
      const b = 3 * corners[3 * triangle + (side === 0 ? 2 : side - 1)]!;
      normals[3 * side] = sign * (sites[a + 1]! * sites[b + 2]! - sites[a + 2]! * sites[b + 1]!);
      normals[3 * side + 1] = sign * (sites[a + 2]! * sites[b]! - sites[a]! * sites[b + 2]!);
      normals[3 * side + 2] = sign * (sites[a]! * sites[b + 1]! - sites[a + 1]! * sites[b]!);
    }
  }

  /** Moves `pushed` across a record of `sides`, by some of the sizes. It is the same from the triangles on both sides. */
  #push(side: number, from: number, to: number): void {
    const along = pushed[0]!;
    const wedge = WEDGE * along * (1 - along);
    const seed = sides[side + SIDE.SEED]!;
    const meanderPush = PLAIN_PUSH - ((PLAIN_PUSH - GORGE_PUSH) / FULLY_RUGGED) * sides[side + SIDE.RUGGED]!;
    let across = pushed[1]!;
    let slope = 0;
    let stretch = 1;
    for (let size = 0, swings = this.#fewestSwings, range = RANGE / swings; size < to; size++) {
      const reach = range < wedge ? range : wedge;
      if (size >= from) {
        if (!(Math.abs(across) < reach)) break;
        const push = (size < this.#firstMeander ? BROAD_PUSH : meanderPush) * (reach * swings * (1 / RANGE));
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
