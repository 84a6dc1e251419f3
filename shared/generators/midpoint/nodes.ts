import { mix } from "../../math/hash.ts";

// The arithmetic of midpoint displacement. A node is a vertex with what its descendants need: its point
// on the flat face, its height, its slope and its roughness. The slope is a 3D vector kept tangent to the
// sphere, so nothing here knows which face it is on, and the icosahedron's edges leave no crease.
// Every rule gives the same bits with an edge's ends swapped: that is why chunks agree on their borders.

/** Numbers in a node: x, y, z, height, three of slope (metres for each unit of x, y and z), roughness. */
export const NODE = 8;
export const HEIGHT = 3;
export const SLOPE = 4;
export const ROUGHNESS = 7;

/** Numbers in a level's rule, in the order of `LevelRule`. */
export const RULE = 6;

/** How one level of vertices is disturbed before its edges are halved. */
export interface LevelRule {
  /** The largest nudge to a slope on smooth ground, in metres a metre. */
  readonly nudge: number;
  /** The same, added for each unit of roughness. */
  readonly roughNudge: number;
  /** The largest sideways nudge as a share of the slope itself, which draws spurs and gullies downhill. */
  readonly swirl: number;
  /** How much roughness gathers on ridges and leaves hollows, from 0 to 1. */
  readonly weathering: number;
}

const PER_WORD = 1 / 2147483648;

export class Nodes {
  readonly values: Float64Array;
  readonly seeds: Int32Array;
  readonly #rules: Float64Array;

  constructor(count: number, rules: Float64Array) {
    this.values = new Float64Array(NODE * count);
    this.seeds = new Int32Array(count);
    this.#rules = rules;
  }

  copy(to: number, from: number): void {
    const { values } = this;
    for (let i = 0; i < NODE; i++) values[NODE * to + i] = values[NODE * from + i]!;
    this.seeds[to] = this.seeds[from]!;
  }

  /** Disturbs a node's slope, once for each level that it lives through. */
  nudge(node: number, level: number): void {
    const { values } = this;
    const rules = this.#rules;
    const at = NODE * node;
    const rule = RULE * level;
    const word = mix((this.seeds[node]! + Math.imul(level + 1, 0x9e3779b1)) | 0);
    const x = values[at]!;
    const y = values[at + 1]!;
    const z = values[at + 2]!;
    const slopeX = values[at + SLOPE]!;
    const slopeY = values[at + SLOPE + 1]!;
    const slopeZ = values[at + SLOPE + 2]!;
    const size = (rules[rule]! + rules[rule + 1]! * values[at + ROUGHNESS]!) / 127.5;
    const swirl = (rules[rule + 2]! * ((word >> 24) + 0.5)) / 127.5;
    // A cross product with the point is tangent, whatever the other factor.
    const a = ((word & 255) - 127.5) * size + swirl * slopeX;
    const b = (((word >> 8) & 255) - 127.5) * size + swirl * slopeY;
    const c = (((word >> 16) & 255) - 127.5) * size + swirl * slopeZ;
    values[at + SLOPE] = slopeX + (y * c - z * b);
    values[at + SLOPE + 1] = slopeY + (z * a - x * c);
    values[at + SLOPE + 2] = slopeZ + (x * b - y * a);
  }

  /** The height half way along an edge of a level: on the cubic through both ends, a little displaced. */
  middleHeight(first: number, second: number, level: number): number {
    const { values, seeds } = this;
    const a = NODE * first;
    const b = NODE * second;
    const bulge =
      (values[a + SLOPE]! - values[b + SLOPE]!) * (values[b]! - values[a]!) +
      (values[a + SLOPE + 1]! - values[b + SLOPE + 1]!) * (values[b + 1]! - values[a + 1]!) +
      (values[a + SLOPE + 2]! - values[b + SLOPE + 2]!) * (values[b + 2]! - values[a + 2]!);
    const rule = RULE * level;
    const roughness = values[a + ROUGHNESS]! + values[b + ROUGHNESS]!;
    const offset = this.#rules[rule + 4]! + this.#rules[rule + 5]! * roughness;
    const chance = mix((seeds[first]! + seeds[second]!) | 0) * PER_WORD;
    return 0.5 * (values[a + HEIGHT]! + values[b + HEIGHT]!) + 0.125 * bulge + offset * chance;
  }

  /** Makes the whole node half way along an edge of a level. */
  split(node: number, first: number, second: number, level: number): void {
    const { values, seeds } = this;
    const rules = this.#rules;
    const at = NODE * node;
    const a = NODE * first;
    const b = NODE * second;
    const x = 0.5 * (values[a]! + values[b]!);
    const y = 0.5 * (values[a + 1]! + values[b + 1]!);
    const z = 0.5 * (values[a + 2]! + values[b + 2]!);
    const edgeX = values[b]! - values[a]!;
    const edgeY = values[b + 1]! - values[a + 1]!;
    const edgeZ = values[b + 2]! - values[a + 2]!;
    const riseA =
      values[a + SLOPE]! * edgeX + values[a + SLOPE + 1]! * edgeY + values[a + SLOPE + 2]! * edgeZ;
    const riseB =
      values[b + SLOPE]! * edgeX + values[b + SLOPE + 1]! * edgeY + values[b + SLOPE + 2]! * edgeZ;
    const slopeX = 0.5 * (values[a + SLOPE]! + values[b + SLOPE]!);
    const slopeY = 0.5 * (values[a + SLOPE + 1]! + values[b + SLOPE + 1]!);
    const slopeZ = 0.5 * (values[a + SLOPE + 2]! + values[b + SLOPE + 2]!);

    // The cubic's own slope at its middle, applied along the edge as the sphere sees it.
    const perSquare = 1 / (x * x + y * y + z * z);
    const lean = edgeX * x + edgeY * y + edgeZ * z;
    const steeper =
      (1.5 * (values[b + HEIGHT]! - values[a + HEIGHT]! - 0.5 * (riseA + riseB))) /
      (edgeX * edgeX + edgeY * edgeY + edgeZ * edgeZ - lean * lean * perSquare);
    const outward = (slopeX * x + slopeY * y + slopeZ * z + steeper * lean) * perSquare;

    const rule = RULE * level;
    const bulge = riseA - riseB;
    const roughness = values[a + ROUGHNESS]! + values[b + ROUGHNESS]!;
    const offset = rules[rule + 4]! + rules[rule + 5]! * roughness;
    const seed = mix((seeds[first]! + seeds[second]!) | 0);
    const convexity = bulge / (Math.abs(bulge) + 40 * offset + 1e-9);

    values[at + HEIGHT] = this.middleHeight(first, second, level);
    values[at] = x;
    values[at + 1] = y;
    values[at + 2] = z;
    values[at + SLOPE] = slopeX + steeper * edgeX - outward * x;
    values[at + SLOPE + 1] = slopeY + steeper * edgeY - outward * y;
    values[at + SLOPE + 2] = slopeZ + steeper * edgeZ - outward * z;
    values[at + ROUGHNESS] = Math.min(0.5 * roughness * (1 + rules[rule + 3]! * convexity), MAX_ROUGHNESS);
    seeds[node] = seed;
  }
}

export const MAX_ROUGHNESS = 1.5;

/** A midpoint's own displacement, as a share of the rise that a nudge gives along its edge. More shows creases. */
const OFFSET_SHARE = 0.02;

/** A rule as the numbers that `Nodes` reads. */
export function packRule(rule: LevelRule, radius: number, edgeM: number): number[] {
  const { nudge, roughNudge, swirl, weathering } = rule;
  const offsetM = OFFSET_SHARE * edgeM;
  return [
    nudge * radius,
    roughNudge * radius,
    swirl,
    weathering,
    nudge * offsetM,
    0.5 * roughNudge * offsetM,
  ];
}
