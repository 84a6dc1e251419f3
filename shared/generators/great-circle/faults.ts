import type { Random } from "../../math/seed.ts";
import { length, normalise, type Vec3 } from "../../math/vector.ts";

/** Numbers for a fault: its plane's unit normal, and that plane's distance from the centre. */
const FAULT = 4;
/** The farthest that a small circle's plane lies from the centre. */
const MAX_OFFSET = 0.95;

/** Each fault raises the side that its normal points to, and lowers the other. */
export function randomFaults(random: Random, count: number, smallCircles: boolean): Float64Array {
  const planes = new Float64Array(FAULT * count);
  for (let at = 0; at < planes.length;) {
    const point: Vec3 = [random.between(-1, 1), random.between(-1, 1), random.between(-1, 1)];
    if (length(point) > 1 || length(point) < 0.1) continue;
    const offset = random.between(-MAX_OFFSET, MAX_OFFSET);
    planes.set([...normalise(point), smallCircles ? offset : 0], at);
    at += FAULT;
  }
  return planes;
}

/** A fault's step is counted in whole parts, so that the sum is the same in any order. */
const PARTS = 1 << 20;
/** How far from its centre the focus serves, on the unit sphere. */
const FOCUS_REACH = 0.03;

/**
 * The sum of all faults at a point. Most faults pass far from any small area and add the same all over it,
 * so it keeps a focus: their total, and a list of the rest.
 */
export class Faults {
  readonly #planes: Float64Array;
  readonly #halfWidth: number;
  readonly #margin: number;
  readonly #focus = Float64Array.of(Infinity, 0, 0);
  readonly #near: Int32Array;
  #nearCount = 0;
  #farTotal = 0;

  /** A step is spread over `width`, and may be shifted by up to `maxShift`, both on the unit sphere. */
  constructor(planes: Float64Array, width: number, maxShift: number) {
    this.#planes = planes;
    this.#halfWidth = Math.max(width / 2, 1e-15);
    this.#margin = 1.001 * (FOCUS_REACH + width / 2 + maxShift);
    this.#near = new Int32Array(planes.length / FAULT);
  }

  /** The faults that raise a point, less those that lower it, with every plane moved by `shift`. */
  sumAt(x: number, y: number, z: number, shift: number): number {
    const planes = this.#planes;
    const near = this.#near;
    const dx = x - this.#focus[0]!;
    const dy = y - this.#focus[1]!;
    const dz = z - this.#focus[2]!;
    if (dx * dx + dy * dy + dz * dz > FOCUS_REACH * FOCUS_REACH) this.#focusOn(x, y, z);
    const halfWidth = this.#halfWidth;
    let whole = this.#farTotal;
    let parts = 0;
    for (let i = 0; i < this.#nearCount; i++) {
      const at = near[i]!;
      // Every other fault moves the other way; all together, they would raise the land.
      const moved = shift * (1 - 2 * ((at / FAULT) & 1));
      const side = x * planes[at]! + y * planes[at + 1]! + z * planes[at + 2]! - planes[at + 3]! + moved;
      if (Math.abs(side) >= halfWidth) whole += 2 * +(side > 0) - 1;
      else {
        const across = side / halfWidth;
        parts += Math.trunc(PARTS * across * (1.5 - 0.5 * across * across));
      }
    }
    return whole + parts / PARTS;
  }

  #focusOn(x: number, y: number, z: number): void {
    const planes = this.#planes;
    const near = this.#near;
    const margin = this.#margin;
    let count = 0;
    let total = 0;
    // No branches: which side of a fault a point is on cannot be predicted.
    for (let at = 0; at < planes.length; at += FAULT) {
      const side = x * planes[at]! + y * planes[at + 1]! + z * planes[at + 2]! - planes[at + 3]!;
      const above = +(side > margin);
      const below = +(side < -margin);
      total += above - below;
      near[count] = at;
      count += 1 - above - below;
    }
    this.#focus[0] = x;
    this.#focus[1] = y;
    this.#focus[2] = z;
    this.#nearCount = count;
    this.#farTotal = total;
  }
}
