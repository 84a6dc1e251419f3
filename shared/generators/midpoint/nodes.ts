import { mix } from "../../math/hash.ts";
import { Seams } from "./seams.ts";

// The arithmetic of midpoint displacement. A node is a vertex with what its descendants need. Its slope is
// held as three rises: the metres gained along the face's sides AB, BC and CA, which add up to zero. Every
// edge of every level runs along one of the three, so halving it takes no geometry at all.
// Each rule gives the same bits with an edge's ends swapped: that is why chunks agree on their borders.

/** Numbers in a node: height, three rises, roughness, two traits, and one unused. */
const NODE = 8;
const HEIGHT = 0;
const RISES = 1;
const ROUGHNESS = 4;
const TRAITS = 5;
/** Numbers in an edge of a list: the node at its middle, those at its ends, and the side that it runs along. */
const EDGE = 4;
/** Numbers for each level's rule. */
const RULE = 8;
/** Exported as one, because an exported name is looked up at each use, even in its own file. */
export const LAYOUT = { NODE, HEIGHT, RISES, ROUGHNESS, TRAITS, EDGE, RULE } as const;

const MAX_ROUGHNESS = 1.5;

/** How one level of vertices is disturbed as its edges are halved. */
export interface LevelRule {
  /** The largest nudge to a slope on smooth ground, in metres a metre. */
  readonly nudge: number;
  /** The same, added for each unit of roughness. */
  readonly roughNudge: number;
  /** The largest sideways nudge as a share of the slope itself, which draws spurs and gullies downhill. */
  readonly swirl: number;
  /** How much roughness gathers on ridges and leaves hollows, from 0 to 1. */
  readonly weathering: number;
  /** How far the crests of rough ground are drawn up from a curve toward a point, from 0 to 1. */
  readonly sharpness?: number;
  /** The largest displacement of a trait. */
  readonly mottle?: number;
}

const GOLDEN_WORD = 0x9e3779b1 | 0;

// The methods below take whole lists, so that each is one loop with its constants held in registers.
export class Nodes {
  readonly values: Float64Array;
  readonly seeds: Int32Array;
  readonly seams: Seams;
  readonly rules: Float64Array;

  /** `sideM` is the length of a face's side. */
  constructor(count: number, rules: readonly LevelRule[], sideM: number) {
    this.values = new Float64Array(NODE * count);
    this.seeds = new Int32Array(count);
    this.seams = new Seams(count);
    this.rules = new Float64Array(RULE * rules.length);
    rules.forEach(({ nudge, roughNudge, swirl, weathering, sharpness = 0, mottle = 0 }, level) => {
      // Each is scaled for the random bits that it multiplies.
      const perByte = sideM / 255;
      const scaled = [nudge * perByte, roughNudge * perByte, swirl / (127.5 * Math.sqrt(3))];
      this.rules.set([...scaled, weathering, sharpness / 16, mottle / 32768], RULE * level);
    });
  }

  copy(to: number, from: number): void {
    const { values } = this;
    for (let i = 0; i < NODE - 1; i++) values[NODE * to + i] = values[NODE * from + i]!;
    this.seeds[to] = this.seeds[from]!;
    this.seams.copy(to, from);
  }

  /** Disturbs the slopes of a run of nodes. A node gets this once for each level that it lives through. */
  nudge(from: number, to: number, level: number): void {
    const { values, seeds, seams } = this;
    const { sides } = seams;
    const smooth = this.rules[RULE * level]!;
    const rough = this.rules[RULE * level + 1]!;
    const turning = this.rules[RULE * level + 2]!;
    const salt = Math.imul(level + 1, GOLDEN_WORD);
    for (let node = from; node < to; node++) {
      const at = (NODE * node) | 0;
      const word = mix((seeds[node]! + salt) | 0);
      const size = smooth + rough * values[at + ROUGHNESS]!;
      const swirl = turning * ((word >> 24) + 0.5);
      if (sides[node] !== 0) {
        seams.nudge(node, word, size, swirl);
        seams.writeRises(node, values, at + RISES);
        continue;
      }
      const ab = values[at + RISES]!;
      const bc = values[at + RISES + 1]!;
      const ca = values[at + RISES + 2]!;
      // Any three numbers make a slope by their differences; the rises themselves make one at right angles.
      const a = (word & 255) * size + swirl * bc;
      const b = ((word >> 8) & 255) * size + swirl * ca;
      const c = ((word >> 16) & 255) * size + swirl * ab;
      values[at + RISES] = ab + (b - a);
      values[at + RISES + 1] = bc + (c - b);
      values[at + RISES + 2] = ca + (a - c);
    }
  }

  /** Makes the whole node in the middle of each edge. `step` is an edge's signed share of a face's side. */
  split(edges: Uint16Array, from: number, to: number, level: number, step: number): void {
    const { values, seeds, seams } = this;
    const { sides } = seams;
    const weathering = this.rules[RULE * level + 3]!;
    const sharpness = this.rules[RULE * level + 4]!;
    const mottle = this.rules[RULE * level + 5]!;
    const perStep = 1 / step;
    const calmM = 40 * this.rules[RULE * level + 1]! * Math.abs(step) + 1e-9;
    for (let edge = EDGE * from; edge < EDGE * to; edge += EDGE) {
      const node = edges[edge]!;
      const first = edges[edge + 1]!;
      const second = edges[edge + 2]!;
      const side = edges[edge + 3]!;
      const at = NODE * node;
      const a = NODE * first;
      const b = NODE * second;
      const riseA = values[a + RISES + side]! * step;
      const riseB = values[b + RISES + side]! * step;
      const bulge = riseA - riseB;
      const excess = values[b + HEIGHT]! - values[a + HEIGHT]! - 0.5 * (riseA + riseB);
      const roughness = 0.5 * (values[a + ROUGHNESS]! + values[b + ROUGHNESS]!);
      const lift = sharpness * roughness * (bulge + Math.abs(bulge));
      values[at + HEIGHT] = 0.5 * (values[a + HEIGHT]! + values[b + HEIGHT]!) + 0.125 * bulge + lift;

      // The cubic is steeper at its middle than the mean of its ends, by this much.
      const steeper = 1.5 * excess * perStep;
      values[at + RISES] = 0.5 * (values[a + RISES]! + values[b + RISES]! - steeper);
      values[at + RISES + 1] = 0.5 * (values[a + RISES + 1]! + values[b + RISES + 1]! - steeper);
      values[at + RISES + 2] = 0.5 * (values[a + RISES + 2]! + values[b + RISES + 2]! - steeper);
      values[at + RISES + side]! += 1.5 * steeper;
      const convexity = bulge / (Math.abs(bulge) + calmM * roughness + 1e-9);
      values[at + ROUGHNESS] = Math.min(roughness * (1 + weathering * convexity), MAX_ROUGHNESS);

      const seed = mix((seeds[first]! + seeds[second]!) | 0);
      seeds[node] = seed;
      values[at + TRAITS] = 0.5 * (values[a + TRAITS]! + values[b + TRAITS]!) + mottle * (seed >> 16);
      values[at + TRAITS + 1] =
        0.5 * (values[a + TRAITS + 1]! + values[b + TRAITS + 1]!) + mottle * ((seed << 16) >> 16);
      if ((sides[node] = sides[first]! & sides[second]!) !== 0)
        seams.split(node, first, second, steeper * step);
    }
  }

  /** The same heights as `split` gives, alone, each written to `out` at its edge's first number. */
  splitHeights(
    edges: Uint16Array,
    from: number,
    to: number,
    level: number,
    step: number,
    out: Float64Array,
  ): void {
    const { values } = this;
    const sharpness = this.rules[RULE * level + 4]!;
    for (let edge = EDGE * from; edge < EDGE * to; edge += EDGE) {
      const a = NODE * edges[edge + 1]!;
      const b = NODE * edges[edge + 2]!;
      const rise = RISES + edges[edge + 3]!;
      const riseA = values[a + rise]! * step;
      const riseB = values[b + rise]! * step;
      const bulge = riseA - riseB;
      const roughness = 0.5 * (values[a + ROUGHNESS]! + values[b + ROUGHNESS]!);
      const lift = sharpness * roughness * (bulge + Math.abs(bulge));
      out[edges[edge]!] = 0.5 * (values[a + HEIGHT]! + values[b + HEIGHT]!) + 0.125 * bulge + lift;
    }
  }

  /** Likewise for the traits, two to a vertex. */
  splitTraits(edges: Uint16Array, from: number, to: number, level: number, out: Float64Array): void {
    const { values, seeds } = this;
    const mottle = this.rules[RULE * level + 5]!;
    for (let edge = EDGE * from; edge < EDGE * to; edge += EDGE) {
      const at = 2 * edges[edge]!;
      const first = edges[edge + 1]!;
      const second = edges[edge + 2]!;
      const a = NODE * first + TRAITS;
      const b = NODE * second + TRAITS;
      const seed = mix((seeds[first]! + seeds[second]!) | 0);
      out[at] = 0.5 * (values[a]! + values[b]!) + mottle * (seed >> 16);
      out[at + 1] = 0.5 * (values[a + 1]! + values[b + 1]!) + mottle * ((seed << 16) >> 16);
    }
  }
}
