import { clamp } from "../math/exact.ts";
import type { Scale } from "../sphere/scale.ts";
import { firstDepthShowing } from "./buckets.ts";
import type { Brush } from "./edit.ts";

// What brushes do to heights. Stored worlds depend on these bits: never change them.

/** The share of the squared radius that a crater's bowl takes; its rim lies round it. */
const BOWL_SHARE = 0.6;
/** Heights must stay within 32 bits however many brushes pile up. */
const MAX_HEIGHT_MM = 2_000_000_000;

/** Kinds are numbers here, since comparing text that has come from another thread is slow. */
const RAISE = 0;
const LOWER = 1;
const FLATTEN = 2;
const CRATER = 3;
const CODES: Record<Brush["kind"], number> = {
  raise: RAISE,
  lower: LOWER,
  flatten: FLATTEN,
  crater: CRATER,
  level: 4,
};

/** A brush in the units in which it is applied. */
export class Stroke {
  readonly seq: number;
  /** The shallowest depth that shows it. */
  readonly firstDepth: number;
  readonly x: number;
  readonly y: number;
  readonly z: number;
  /** Its radius on the unit sphere. */
  readonly reach: number;
  readonly #kind: number;
  readonly #perReachSquared: number;
  readonly #amountMm: number;
  readonly #targetMm: number;
  readonly #limitMm: number;
  /** The share of a level's radius that is its rim. */
  readonly #rimShare: number;

  constructor(scale: Scale, brush: Brush & { readonly seq: number }) {
    this.seq = brush.seq;
    this.firstDepth = firstDepthShowing(scale, brush.radius);
    [this.x, this.y, this.z] = brush.at;
    this.reach = brush.radius / scale.radius;
    this.#kind = CODES[brush.kind];
    this.#perReachSquared = 1 / (this.reach * this.reach);
    this.#amountMm = brush.amount * 1000;
    this.#targetMm = (brush.height ?? 0) * 1000;
    this.#rimShare = (brush.rim ?? 0) / brush.radius;
    // Half the radius, so that no pit reaches the centre of a small planet.
    this.#limitMm = Math.min(Math.floor(scale.radius * 500), MAX_HEIGHT_MM);
  }

  /** The new height of the vertex in a unit direction. */
  apply(heightMm: number, x: number, y: number, z: number): number {
    const dx = x - this.x;
    const dy = y - this.y;
    const dz = z - this.z;
    const out = (dx * dx + dy * dy + dz * dz) * this.#perReachSquared;
    if (!(out < 1)) return heightMm;
    const changeMm = changeOf(this.#kind, out, this.#amountMm, this.#targetMm - heightMm, this.#rimShare);
    return clamp(heightMm + changeMm, -this.#limitMm, this.#limitMm);
  }

  /** `apply` for many vertices, whose directions are x, y, z in turn. Baking spends its time here, so it keeps to locals. */
  applyToAll(heightsMm: Int32Array, directions: Float64Array): void {
    const { x, y, z } = this;
    const [kind, perReachSquared, limitMm] = [this.#kind, this.#perReachSquared, this.#limitMm];
    const [amountMm, targetMm, rimShare] = [this.#amountMm, this.#targetMm, this.#rimShare];
    for (let vertex = 0, at = 0; vertex < heightsMm.length; vertex++, at += 3) {
      const dx = directions[at]! - x;
      const dy = directions[at + 1]! - y;
      const dz = directions[at + 2]! - z;
      const out = (dx * dx + dy * dy + dz * dz) * perReachSquared;
      if (!(out < 1)) continue;
      const heightMm = heightsMm[vertex]!;
      const changeMm = changeOf(kind, out, amountMm, targetMm - heightMm, rimShare);
      heightsMm[vertex] = clamp(heightMm + changeMm, -limitMm, limitMm);
    }
  }
}

/** `out` is the squared share of the radius, and `shortMm` how far the ground lies below the brush's height. */
function changeOf(kind: number, out: number, amountMm: number, shortMm: number, rimShare: number): number {
  const weight = fade(out);
  if (kind === RAISE) return Math.floor(amountMm * weight + 0.5);
  if (kind === LOWER) return -Math.floor(amountMm * weight + 0.5);
  if (kind === FLATTEN) return Math.floor(clamp(shortMm, -amountMm, amountMm) * weight + 0.5);
  if (kind === CRATER) {
    const bowl = out < BOWL_SHARE ? fade(out / BOWL_SHARE) : 0;
    return Math.floor(amountMm * (weight * (1 - weight) - bowl) + 0.5);
  }
  const inward = 1 - Math.sqrt(out);
  const share = inward < rimShare ? fade(1 - inward / rimShare) : 1;
  return Math.floor(clamp(shortMm, -amountMm, amountMm) * share + 0.5);
}

/** From 1 to 0 over the squared distance. Its top is flat, so the vertices round a centre get the full amount. */
function fade(out: number): number {
  return 1 - out * out * (3 - 2 * out);
}
