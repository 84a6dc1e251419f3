import type { Hollowing } from "../edits/edit.ts";
import { TerrellaError } from "../errors.ts";
import { add, distance, length, normalise, setTimes, times } from "../math/vector.ts";
import type { ReadonlyVec3, Vec3 } from "../math/vector.ts";
import type { Scale } from "../sphere/scale.ts";

/** A stretch of a line, in metres from the line's origin. */
export interface Span {
  enterM: number;
  leaveM: number;
}

/** Under this, the square of the sine between a line and an axis counts as none. */
const PARALLEL = 1e-12;
/** A hollow is filed this far beyond its walls, where it fells trees. */
const MARGIN_M = 1;

const ORIGIN: ReadonlyVec3 = [0, 0, 0];
const span: Span = { enterM: 0, leaveM: 0 };

/** A tunnel or a fill as it is stored, with a circle round all of it. */
export function hollowingOf(
  { radius }: Scale,
  kind: Hollowing["kind"],
  [from, to]: readonly [ReadonlyVec3, ReadonlyVec3],
  bore: number,
): Hollowing {
  const middle = times(add(from, to), 0.5);
  // No point of it lies nearer to the planet's centre than this.
  const innerM = length(middle) - distance(from, to) / 2 - bore;
  if (innerM < radius / 2)
    throw new TerrellaError(
      "invalid",
      `A ${kind} stays in the outer half of the planet; give a higher altitude.`,
    );
  const at = normalise(middle);
  const sideways = Math.max(distance(normalise(from), at), distance(normalise(to), at));
  return { kind, at, radius: (sideways + (1.05 * bore + MARGIN_M) / innerM) * radius, from, to, bore };
}

/** A tunnel or a fill, as geometry. It is asked on every step, so its fields are plain numbers and it allocates nothing. */
export class Capsule {
  readonly edit: Hollowing & { readonly seq: number };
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
  /** None of it lies further than this from the planet's centre. */
  readonly outerM: number;

  constructor(edit: Capsule["edit"]) {
    const { seq, kind, from, to, bore } = edit;
    const lengthM = distance(from, to);
    this.edit = edit;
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
    this.outerM = Math.max(length(from), length(to)) + bore;
  }

  /** Whether it comes over a circle on the unit sphere. It may also say so of one that it just misses. */
  isOver(centre: ReadonlyVec3, reach: number): boolean {
    return this.span(ORIGIN, centre, reach * this.outerM + 0.001) !== undefined;
  }

  /** Whether it is plainly further than a distance from a point. It is quick, and may say no of one that is. */
  isBeyond(point: ReadonlyVec3, distanceM: number): boolean {
    const boundM = this.halfM + this.radiusM + distanceM;
    return (
      Math.abs(this.x - point[0]) > boundM ||
      Math.abs(this.y - point[1]) > boundM ||
      Math.abs(this.z - point[2]) > boundM
    );
  }

  /** Writes the unit normal of the wall that it makes near a point, which points into the hollow. */
  normalAt(point: ReadonlyVec3, out: Vec3): Vec3 {
    this.depthAt(point, out);
    return this.hollows ? out : setTimes(out, -1, out);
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
