// Grows the streams inside one triangle of cells. The triangle is halved again and again. After each halving
// every vertex drains to a neighbour, and lies above it by as much as a stream of its size would have left it.

import { Frontier } from "../../geography/frontier.ts";
import { lerp, pow, smoothstep, twoTo } from "../../math/exact.ts";
import type { Random } from "../../math/seed.ts";

export const ROW_HEIGHT = Math.sqrt(3) / 2;
export const NO_PARENT = -1;

/** No corner has more than this many times the relief of another... */
export const RELIEF_RATIO = 4;
/** ...and their levels differ by no more than this many times the least relief. Within both, no stream climbs. */
export const TILT_RATIO = 3;
/** The least by which a vertex lies above the next, so that rounding cannot undo it. */
const LEAST_DROP = 3 / 8192;

/** A stream's gradient falls with the area that it drains to this power. */
const CONCAVITY = 0.8;
/** This much of it falls far more slowly, which gives great valleys their depth. */
const GRADE = 0.3;
/** Added to that area, so that the last gullies are no cliffs. */
const HEADWALL = 0.4;
/** How far streams prefer to run toward the lower corners. */
const TILT = 0.3;
/** Along a side without a river: where the pass lies, from the lower end, and how high. */
const PASS = 0.68;
const PASS_RISE = 0.8;
/** How far a vertex may lie from its place in the lattice, in steps. */
export const JITTER = 0.33;
/** By how much the rock's hardness varies over 1, 2, 4... steps. */
const HARDNESS = [0.25, 0.28, 0.36, 0.5, 0.55, 0.3, 0, 0];

/** How often the streams find their way again after a halving, and after the last. */
const ROUNDS = 5;
const LAST_ROUNDS = 4;

/** What every network of a planet has in common. */
export class Profiles {
  readonly levels: number;
  /** The rise over one step of a stream that drains so many vertices. The divides come out near 1. */
  readonly drops: Float32Array;
  /** For each vertex of a side without a river, from its lower end. */
  readonly passRises: Float32Array;
  readonly pass: number;

  constructor(levels: number) {
    const steps = 1 << levels;
    this.levels = levels;
    const drops = new Float32Array((steps + 1) * (steps + 1)).map(
      (_, area) => pow(area + HEADWALL, -CONCAVITY) + GRADE * pow(area + HEADWALL, -0.36),
    );
    const dropAt = (fromHead: number) => drops[Math.floor(pow(fromHead, 1.65))]!;
    let divide = 0;
    for (let step = 1; step <= 0.4 * steps; step++) divide += dropAt(step);
    this.pass = Math.round(PASS * steps);
    const rises = (this.passRises = new Float32Array(steps + 1));
    const climb = (from: number, way: number): void => {
      const length = Math.abs(this.pass - from);
      let whole = 0;
      for (let step = 1; step <= length; step++) whole += dropAt(step);
      for (let at = from, left = length; left > 0; at += way, left--) {
        const least = leastDrop(rises[at]!, way < 0 ? 1 / steps : 0, 1 / steps);
        const drop = Math.max((PASS_RISE * dropAt(left)) / whole, least);
        rises[at + way] = Math.max(rises[at + way]!, rises[at]! + drop);
      }
    };
    climb(0, 1);
    climb(steps, -1);
    this.drops = drops.map((drop) => drop / divide);
  }
}

/**
 * The least drop to a vertex of some rise for which water runs downhill, whatever the corners' levels and
 * reliefs. `uphill` is how far the step leads toward the higher corners, and `across` toward any, in sides.
 */
function leastDrop(rise: number, uphill: number, across: number): number {
  return LEAST_DROP + TILT_RATIO * uphill + (RELIEF_RATIO - 1) * across * rise;
}

/**
 * The drainage of a triangle whose corner 0 is lowest and 2 highest. A vertex is numbered by its steps toward
 * corner 1 (its column) and corner 2 (its row). Side n faces corner n, and is a river if bit n of `rivers` is set.
 * Places are in the finest steps, with corner 0 at the origin and corner 1 along x.
 */
export class Network {
  readonly steps: number;
  readonly width: number;
  readonly xs: Float32Array;
  readonly ys: Float32Array;
  readonly rises: Float32Array;
  /** How steep its slopes are, about 1. */
  readonly hardness: Float32Array;
  /** How many of the finest vertices drain through each. */
  readonly areas: Int32Array;
  readonly parents: Int32Array;
  /** The inner vertices, each after its parent. */
  readonly order: Int32Array;
  /** From 0 to 1: how far each lies in the flood plain of a greater stream. */
  readonly plains: Float32Array;
  readonly #profiles: Profiles;
  readonly #rivers: number;
  /** The finest steps in one of its own. */
  readonly #stride: number;
  readonly #inner: Uint8Array;
  /** From a vertex to its six neighbours. */
  readonly #around: Int32Array;
  readonly border: number[] = [];

  /** Without `coarser`, it starts from level ground. */
  constructor(profiles: Profiles, rivers: number, level: number, random: Random, coarser?: Network) {
    const steps = (this.steps = 1 << level);
    const width = (this.width = steps + 1);
    const floats = () => new Float32Array(width * width);
    [this.xs, this.ys, this.rises, this.hardness, this.plains] = [
      floats(),
      floats(),
      floats(),
      floats(),
      floats(),
    ];
    this.areas = new Int32Array(width * width);
    this.parents = new Int32Array(width * width).fill(NO_PARENT);
    this.order = new Int32Array(((steps - 1) * (steps - 2)) / 2);
    this.#profiles = profiles;
    this.#rivers = rivers;
    this.#stride = twoTo(profiles.levels - level);
    this.#inner = new Uint8Array(width * width);
    this.#around = Int32Array.of(1, width, width - 1, -1, -width, 1 - width);
    this.#place(random, coarser);
    this.#flood();
    this.wear();
    for (let round = level < profiles.levels ? ROUNDS : LAST_ROUNDS; round > 0; round--) {
      this.#descend();
      this.wear();
    }
  }

  /** The side that a vertex lies on, or −1. */
  sideOf(vertex: number): number {
    if (this.#inner[vertex]) return -1;
    return vertex < this.width ? 2 : vertex % this.width === 0 ? 1 : 0;
  }

  /** How many steps along its side a vertex of the border lies, from the lower end. */
  alongOf(vertex: number): number {
    return vertex < this.width ? vertex : Math.floor(vertex / this.width);
  }

  /** How many rows lie between a vertex and the border, itself included. */
  depthOf(vertex: number): number {
    const [column, row] = [vertex % this.width, Math.floor(vertex / this.width)];
    return Math.min(column, row, this.steps - column - row);
  }

  isRiver(side: number): boolean {
    return ((this.#rivers >> side) & 1) === 1;
  }

  /** Reads values between the vertices. */
  #read(values: Float32Array, column: number, row: number): number {
    const { steps, width } = this;
    const j = Math.min(Math.max(row, 0) | 0, steps - 1);
    const i = Math.min(Math.max(column, 0) | 0, steps - 1 - j);
    const u = column - i;
    const v = row - j;
    const at = j * width + i;
    const b = values[at + 1]!;
    const c = values[at + width]!;
    if (u + v <= 1 || i + j === steps - 1) return values[at]! * (1 - u - v) + b * u + c * v;
    return values[at + width + 1]! * (u + v - 1) + b * (1 - v) + c * (1 - u);
  }

  /** Takes over the coarser land, displaced, so that its valleys bend. */
  #place(random: Random, coarser?: Network): void {
    const { steps, width, xs, ys, rises, hardness } = this;
    const { drops, passRises, levels } = this.#profiles;
    const stride = this.#stride;
    const shifts = () => new Float32Array(coarser?.xs.length ?? 0).map(() => random.between(-0.55, 0.55));
    const [columnShifts, rowShifts] = [shifts(), shifts()];
    const bump = 0.3 * stride * drops[4 * stride * stride]!;
    const spread = HARDNESS[levels - (31 - Math.clz32(steps))]!;
    for (let row = 0; row <= steps; row++) {
      for (let column = 0, vertex = row * width; row + column <= steps; column++, vertex++) {
        const inner = row > 0 && column > 0 && row + column < steps;
        const jitter = inner ? 0.7 * JITTER : 0;
        xs[vertex] = stride * (column + 0.5 * row + random.between(-jitter, jitter));
        ys[vertex] = stride * (ROW_HEIGHT * row + random.between(-jitter, jitter));
        const u = 0.5 * column;
        const v = 0.5 * row;
        hardness[vertex] =
          (coarser ? coarser.#read(coarser.hardness, u, v) : 1) * (1 + random.between(-spread, spread));
        if (!inner) {
          this.border.push(vertex);
          rises[vertex] = this.isRiver(this.sideOf(vertex)) ? 0 : passRises[stride * this.alongOf(vertex)]!;
          continue;
        }
        this.#inner[vertex] = 1;
        rises[vertex] = bump * random.unit();
        if (coarser)
          rises[vertex]! += coarser.#read(
            coarser.rises,
            u + coarser.#read(columnShifts, u, v),
            v + coarser.#read(rowShifts, u, v),
          );
      }
    }
  }

  /** The rises on a slope down to corner 0. */
  #heights(): Float32Array {
    const { xs, ys, rises } = this;
    const heights = new Float32Array(rises.length);
    const tilt = TILT / (this.steps * this.#stride);
    for (let at = 0; at < rises.length; at++)
      heights[at] = rises[at]! + tilt * (0.5 * xs[at]! + ROW_HEIGHT * ys[at]!);
    return heights;
  }

  /** Floods inward from the border, lowest first, so that each hollow drains by its lowest pass. */
  #flood(): void {
    const { parents, order } = this;
    const inner = this.#inner;
    const around = this.#around;
    const frontier = new Frontier(this.#heights());
    for (const vertex of this.border) frontier.add(vertex);
    for (let ordered = 0; frontier.size > 0;) {
      const vertex = frontier.take();
      for (let way = 0; way < 6; way++) {
        const other = vertex + around[way]!;
        if (other < 0 || other >= inner.length || !inner[other] || parents[other] !== NO_PARENT) continue;
        parents[other] = vertex;
        frontier.add((order[ordered++] = other));
      }
    }
  }

  /** Each vertex takes its steepest way down. Worn land has no hollows, so there is one. */
  #descend(): void {
    const { xs, ys, parents, order } = this;
    const around = this.#around;
    const heights = this.#heights();
    const inflows = new Uint8Array(heights.length);
    for (let i = 0; i < order.length; i++) {
      const vertex = order[i]!;
      let best = 0;
      for (let way = 0, steepest = 0; way < 6; way++) {
        const other = vertex + around[way]!;
        const dx = xs[other]! - xs[vertex]!;
        const dy = ys[other]! - ys[vertex]!;
        const drop = heights[vertex]! - heights[other]!;
        const slope = (drop * Math.abs(drop)) / (dx * dx + dy * dy);
        if (slope <= steepest) continue;
        steepest = slope;
        best = other;
      }
      inflows[(parents[vertex] = best)]!++;
    }
    // From each head downstream, as far as every stream above has been listed.
    const inner = this.#inner;
    for (let head = 0, left = order.length; head < inner.length; head++) {
      for (let vertex = head; inner[vertex] && inflows[vertex] === 0; inflows[vertex]!--) {
        order[--left] = vertex;
        inflows[vertex] = 255;
        vertex = parents[vertex]!;
      }
    }
  }

  /** Sums the areas downstream, and then sets the rises upstream. */
  wear(): void {
    const { xs, ys, rises, hardness, plains, areas, parents, order } = this;
    const { drops } = this.#profiles;
    const stride = this.#stride;
    const perSide = 1 / (this.steps * stride);
    areas.fill(stride * stride);
    for (let i = order.length - 1; i >= 0; i--) areas[parents[order[i]!]!]! += areas[order[i]!]!;
    /** How many steps the plain reaches beyond each vertex. Soft rock leaves wide plains, and hard rock gorges. */
    const reaches = new Float32Array(areas.length);
    const reachOf = (vertex: number, flow: number) => flow * Math.max(1.45 - hardness[vertex]!, 0);
    for (const vertex of this.border) {
      const flow = this.isRiver(this.sideOf(vertex)) ? 0.035 : 0.02 * Math.max(0.6 - rises[vertex]!, 0);
      reaches[vertex] = reachOf(vertex, flow / perSide);
      plains[vertex] = smoothstep(0, 2, reaches[vertex]!);
    }
    for (let i = 0; i < order.length; i++) {
      const vertex = order[i]!;
      const parent = parents[vertex]!;
      const dx = xs[parent]! - xs[vertex]!;
      const dy = ys[parent]! - ys[vertex]!;
      const length = Math.sqrt(dx * dx + dy * dy);
      const reach = reaches[parent]! - length;
      reaches[vertex] = Math.max(reach, reachOf(vertex, 0.04 * Math.sqrt(areas[vertex]!)));
      plains[vertex] = smoothstep(0, 2, reaches[vertex]!);
      const natural =
        length * hardness[vertex]! * drops[areas[vertex]!]! * lerp(1, 0.15, smoothstep(-1, 1.5, reach));
      // The step's share of a side toward corner 2, and toward corner 1.
      const highest = (dy / ROW_HEIGHT) * perSide;
      const middle = dx * perSide - 0.5 * highest;
      const uphill = Math.max(highest, highest + middle, 0);
      const across = Math.max(Math.abs(highest), Math.abs(middle), Math.abs(highest + middle));
      rises[vertex] = rises[parent]! + Math.max(natural, leastDrop(rises[parent]!, uphill, across));
    }
  }
}

export function growNetwork(profiles: Profiles, rivers: number, random: Random): Network {
  let network = new Network(profiles, rivers, 2, random);
  for (let level = 3; level <= profiles.levels; level++)
    network = new Network(profiles, rivers, level, random, network);
  return network;
}
