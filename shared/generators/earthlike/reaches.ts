import { SINK } from "../../geography/drainage.ts";
import type { Geography } from "../../geography/geography.ts";
import { clamp, lerp, smoothstep } from "../../math/exact.ts";
import type { Random } from "../../math/seed.ts";
import { firstBendM, halfBeltM, meanderBendM, swingM } from "./course.ts";
import * as F from "./features.ts";
import { FEATURE, SPANS } from "./features.ts";
import type { Sizes } from "./sizes.ts";

/** How the reaches join up. Reach n is feature n, and each comes after the one into which it runs. */
export interface Network {
  /** For each reach, the cell at which it starts. */
  readonly cells: Int32Array;
  /** For each cell, the greatest river that runs into it, as its cell, or `NONE`. */
  readonly mains: Int32Array;
}

export const NONE = -1;

export function networkOf({ order, rivers, downstream, flow }: Geography): Network {
  const cells = order.filter((cell) => rivers[cell] === 1);
  const mains = new Int32Array(rivers.length).fill(NONE);
  for (const cell of cells) {
    const below = downstream[cell]!;
    if (mains[below] === NONE || flow[cell]! > flow[mains[below]!]!) mains[below] = cell;
  }
  return { cells, mains };
}

/** The narrowest half-width, in vertices of the ground, at which the middle of a channel is surely wet. */
const NARROWEST = 3;
/** A valley is this many of those vertices wide, if a small cell has the room. */
const LEAST_VALLEY = 100;
/** One bend of a meander is at least this many half-widths long. */
const BEND_WIDTHS = 7;
/** The share of the way to a bisector that a course may stray. */
const ROOM = 0.72;
/** Beside another river it also leaves this much slope for the octaves. */
const OCTAVES_ROOM = 0.4;
/** The largest random offset as a share of the length: at the middle, the quarters and the eighths. */
const WANDER = [0.14, 0.1, 0.06];

/** Plans the reaches as seen from above: their widths, their valleys and their courses. */
export class ReachPlanner {
  readonly #features: Float64Array;
  readonly #geography: Geography;
  readonly #mains: Int32Array;
  readonly #sizes: Sizes;
  readonly #random: Random;

  constructor(features: Float64Array, geography: Geography, network: Network, sizes: Sizes, random: Random) {
    this.#features = features;
    this.#geography = geography;
    this.#mains = network.mains;
    this.#sizes = sizes;
    this.#random = random;
  }

  plan(reach: number, cell: number): void {
    const features = this.#features;
    const { voronoi, downstream, roughness } = this.#geography;
    const at = FEATURE * reach;
    const below = downstream[cell]!;
    F.setFrame(features, at, voronoi.site(cell), voronoi.site(below), this.#sizes.radius);
    features[at + F.KIND] = F.Kind.reach;
    features[at + F.SEED] = this.#random.word();

    const isSource = this.#mains[cell] === NONE;
    const grown = this.#mains[below] === cell && downstream[below] !== SINK ? below : cell;
    features[at + F.HALF_WIDTHS] = this.#halfWidthM(isSource ? NONE : cell);
    features[at + F.HALF_WIDTHS + 1] = this.#halfWidthM(grown);
    features[at + F.VALLEYS] = this.#valleyM(cell) * (isSource ? 0.4 : 1);
    features[at + F.VALLEYS + 1] = this.#valleyM(grown);

    const shortestBendM = BEND_WIDTHS * features[at + F.HALF_WIDTHS + 1]!;
    let octaves = 1;
    for (let bendM = firstBendM(features[at + F.LENGTH]!); bendM >= 2 * shortestBendM; bendM /= 2) octaves++;
    features[at + F.OCTAVES] = octaves;
    const lazy = octaves > 1 ? smoothstep(0.5, 0.05, roughness[cell]!) : 0;
    features[at + F.MEANDER] = lerp(0.45, 1, lazy) * meanderBendM(features, at);
    features[at + F.BELT] = halfBeltM(features, at);
    this.#steer(at, cell, below);
  }

  #halfWidthM(cell: number): number {
    const { cellM, groundM } = this.#sizes;
    const grownM = cell === NONE ? 0 : (cellM / 8000 + 0.25) * Math.sqrt(this.#geography.flow[cell]!);
    return NARROWEST * groundM + Math.min(grownM, cellM / 180);
  }

  /** A valley is as wide as its sides need: most in mountains, and least in given heights, which have their own. */
  #valleyM(cell: number): number {
    const { flow, fixed, roughness } = this.#geography;
    const { cellM, groundM } = this.#sizes;
    if (fixed[cell]) return 0.04 * cellM;
    const leastM = clamp(LEAST_VALLEY * groundM, 0.025 * cellM, 0.07 * cellM);
    return leastM + cellM * (0.025 * smoothstep(0, 25, flow[cell]!) + 0.17 * roughness[cell]!);
  }

  /** The tangent of half the angle from a reach's chord to the line between two cells. */
  #slope(at: number, from: number, to: number): number {
    const { sites } = this.#geography.voronoi;
    let x = 0;
    let y = 0;
    for (let axis = 0; axis < 3; axis++) {
      const run = sites[3 * to + axis]! - sites[3 * from + axis]!;
      x += run * this.#features[at + F.AXIS_X + axis]!;
      y += run * this.#features[at + F.AXIS_Y + axis]!;
    }
    return y / (Math.sqrt(x * x + y * y) + x);
  }

  /** How steeply a course may stray toward the way between two cells, of which one is an end of its own. */
  #room(at: number, from: number, to: number): number {
    const { rivers, downstream } = this.#geography;
    const bisector = Math.abs(this.#slope(at, from, to));
    const taken = (rivers[from] && downstream[from] === to) || (rivers[to] && downstream[to] === from);
    return Math.min(ROOM * bisector, taken ? bisector - OCTAVES_ROOM : Infinity);
  }

  /**
   * Sets the offsets. The course flows on smoothly from the reach above to the one below, and wanders, but keeps
   * within the bisectors of the two Delaunay triangles beside it, so that no two reaches cross.
   */
  #steer(at: number, cell: number, below: number): void {
    const features = this.#features;
    const { voronoi, downstream } = this.#geography;
    const lengthM = features[at + F.LENGTH]!;
    const first = at + F.OFFSETS + 1;
    for (let step = SPANS / 2, round = 0; step >= 1; step /= 2, round++) {
      for (let knot = first + step; knot < first + SPANS; knot += 2 * step) {
        const wanderM = lengthM * WANDER[round]! * this.#random.between(-1, 1);
        features[knot] = 0.5 * (features[knot - step]! + features[knot + step]!) + wanderM;
      }
    }
    const ring = voronoi.neighbours(cell);
    const left = ring[(ring.indexOf(below) + 1) % ring.length]!;
    const right = ring.at(ring.indexOf(below) - 1)!;
    const above = this.#mains[cell]!;
    const leaving = above === NONE ? 0 : clamp(this.#slope(at, above, cell), -1, 1);
    const arriving =
      downstream[below] === SINK ? 0 : clamp(this.#slope(at, below, downstream[below]!), -1, 1);
    const [leftOut, leftIn] = [this.#room(at, cell, left), this.#room(at, left, below)];
    const [rightOut, rightIn] = [this.#room(at, cell, right), this.#room(at, right, below)];
    for (let knot = 1; knot < SPANS; knot++) {
      const t = knot / SPANS;
      const wanted = features[first + knot]! / lengthM + t * (1 - t) * ((1 - t) * leaving - t * arriving);
      const least = -Math.min(rightOut * t, rightIn * (1 - t));
      const most = Math.min(leftOut * t, leftIn * (1 - t));
      features[first + knot] = lengthM * (least < most ? clamp(wanted, least, most) : 0.5 * (least + most));
    }
    features[first - 1] = -features[first + 1]!;
    features[first + SPANS + 1] = -features[first + SPANS - 1]!;
    this.#bound(at);
  }

  #bound(at: number): void {
    const features = this.#features;
    let [leastM, greatestM] = [0, 0];
    for (let knot = at + F.OFFSETS + 2; knot <= at + F.OFFSETS + SPANS; knot++) {
      leastM = Math.min(leastM, features[knot]!);
      greatestM = Math.max(greatestM, features[knot]!);
    }
    const valleyM = Math.max(features[at + F.VALLEYS]!, features[at + F.VALLEYS + 1]!);
    const overhangM = valleyM + features[at + F.BELT]!;
    // A spline overshoots its knots by at most an eighth of their range.
    const marginM = overhangM + swingM(features, at) + (greatestM - leastM) / 8;
    features[at + F.OVERHANG] = overhangM;
    features[at + F.LEAST_Y] = leastM - marginM;
    features[at + F.GREATEST_Y] = greatestM + marginM;
  }
}
