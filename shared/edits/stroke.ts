import { clamp } from "../math/exact.ts";
import type { Scale } from "../sphere/scale.ts";
import { firstDepthShowing } from "./buckets.ts";
import type { Brush } from "./edit.ts";

// What brushes do to heights. Stored worlds depend on these bits: never change them.

/** The share of the squared radius that a crater's bowl takes; its rim lies round it. */
const BOWL_SHARE = 0.6;
/** Heights must stay within 32 bits however many brushes pile up. */
const MAX_HEIGHT_MM = 2_000_000_000;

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
  readonly #kind: Brush["kind"];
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
    this.#kind = brush.kind;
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
    return clamp(heightMm + this.#changeMm(heightMm, out), -this.#limitMm, this.#limitMm);
  }

  #changeMm(heightMm: number, out: number): number {
    const weight = fade(out);
    switch (this.#kind) {
      case "raise":
        return Math.floor(this.#amountMm * weight + 0.5);
      case "lower":
        return -Math.floor(this.#amountMm * weight + 0.5);
      case "flatten":
        return Math.floor(clamp(this.#targetMm - heightMm, -this.#amountMm, this.#amountMm) * weight + 0.5);
      case "level": {
        const inward = 1 - Math.sqrt(out);
        const share = inward < this.#rimShare ? fade(1 - inward / this.#rimShare) : 1;
        return Math.floor(clamp(this.#targetMm - heightMm, -this.#amountMm, this.#amountMm) * share + 0.5);
      }
      case "crater": {
        const bowl = out < BOWL_SHARE ? fade(out / BOWL_SHARE) : 0;
        return Math.floor(this.#amountMm * (weight * (1 - weight) - bowl) + 0.5);
      }
    }
  }
}

/** From 1 to 0 over the squared distance. Its top is flat, so the vertices round a centre get the full amount. */
function fade(out: number): number {
  return 1 - out * out * (3 - 2 * out);
}
