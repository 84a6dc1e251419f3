import type { Hollowing } from "../edits/edit.ts";
import { distance, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";

/** A stretch of a line, in metres from the line's origin. */
export interface Span {
  enterM: number;
  leaveM: number;
}

/** Under this, the square of the sine between a line and an axis counts as none. */
const PARALLEL = 1e-12;

const span: Span = { enterM: 0, leaveM: 0 };

/** A tunnel or a fill, as geometry. It is asked on every step, so its fields are plain numbers and it allocates nothing. */
export class Capsule {
  readonly seq: number;
  /** False for a fill. */
  readonly hollows: boolean;
  readonly radiusM: number;
  /** Its middle, its unit axis, and half the distance between its ends. */
  readonly x: number;
  readonly y: number;
  readonly z: number;
  readonly axisX: number;
  readonly axisY: number;
  readonly axisZ: number;
  readonly halfM: number;

  constructor({ seq, kind, from, to, bore }: Hollowing & { readonly seq: number }) {
    const lengthM = distance(from, to);
    this.seq = seq;
    this.hollows = kind === "tunnel";
    this.radiusM = bore;
    this.x = (from[0] + to[0]) / 2;
    this.y = (from[1] + to[1]) / 2;
    this.z = (from[2] + to[2]) / 2;
    this.axisX = lengthM > 0 ? (to[0] - from[0]) / lengthM : 1;
    this.axisY = lengthM > 0 ? (to[1] - from[1]) / lengthM : 0;
    this.axisZ = lengthM > 0 ? (to[2] - from[2]) / lengthM : 0;
    this.halfM = lengthM / 2;
  }

  /** How far inside it a point is; negative outside. With `inward`, it writes the unit vector toward the axis there. */
  depthAt(point: ReadonlyVec3, inward?: Vec3): number {
    let x = this.x - point[0];
    let y = this.y - point[1];
    let z = this.z - point[2];
    const alongM = Math.min(
      Math.max(x * this.axisX + y * this.axisY + z * this.axisZ, -this.halfM),
      this.halfM,
    );
    x -= this.axisX * alongM;
    y -= this.axisY * alongM;
    z -= this.axisZ * alongM;
    const awayM = Math.sqrt(x * x + y * y + z * z);
    if (inward) {
      const scale = awayM > 0 ? 1 / awayM : 0;
      inward[0] = x * scale;
      inward[1] = y * scale;
      inward[2] = z * scale;
    }
    return this.radiusM - awayM;
  }

  /**
   * Where an endless line with a unit direction runs inside it, or within `widenM` of it. The result is valid until
   * the next call. It works from the line's nearest point, so an origin far away costs no precision.
   */
  span(origin: ReadonlyVec3, direction: ReadonlyVec3, widenM = 0): Readonly<Span> | undefined {
    let x = origin[0] - this.x;
    let y = origin[1] - this.y;
    let z = origin[2] - this.z;
    const nearestM = -(x * direction[0] + y * direction[1] + z * direction[2]);
    x += direction[0] * nearestM;
    y += direction[1] * nearestM;
    z += direction[2] * nearestM;
    const { halfM } = this;
    const radiusM = this.radiusM + widenM;
    const missSquared = x * x + y * y + z * z;
    if (missSquared >= (halfM + radiusM) * (halfM + radiusM)) return undefined;

    // The line meets the endless cylinder round the axis. Where it does so beyond an end, it meets that end's ball.
    const alongM = x * this.axisX + y * this.axisY + z * this.axisZ;
    const cosine = direction[0] * this.axisX + direction[1] * this.axisY + direction[2] * this.axisZ;
    const sineSquared = 1 - cosine * cosine;
    const outside = missSquared - alongM * alongM - radiusM * radiusM;
    const closing = alongM * cosine;
    const discriminant = closing * closing - sineSquared * outside;
    const parallel = sineSquared < PARALLEL;
    if (parallel ? outside >= 0 : discriminant <= 0) return undefined;
    for (let side = -1; side <= 1; side += 2) {
      let atM = parallel
        ? side * (halfM + radiusM)
        : (closing + side * Math.sqrt(discriminant)) / sineSquared;
      const reachedM = alongM + cosine * atM;
      if (Math.abs(reachedM) >= halfM) {
        const endM = reachedM < 0 ? -halfM : halfM;
        const ball = endM * (endM * (cosine * cosine - 1) + 2 * alongM) - missSquared + radiusM * radiusM;
        if (ball <= 0) return undefined;
        atM = endM * cosine + side * Math.sqrt(ball);
      }
      if (side < 0) span.enterM = nearestM + atM;
      else span.leaveM = nearestM + atM;
    }
    return span;
  }
}
