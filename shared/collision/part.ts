import { add, dot, times, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";
import { compassAt, toward } from "../sphere/coordinates.ts";
import { SKIN_M, type BodySize, type Contact } from "./obstacles.ts";
import { partsOf, type ShapePart, type SolidShape } from "./shape.ts";

/** A shape at a place. Entities with a `solid` have these fields. */
export interface Solid {
  readonly id: string;
  readonly kind: "entity" | "scatter";
  readonly shape: SolidShape;
  /** The middle of its underside, in metres from the planet's centre. */
  readonly position: ReadonlyVec3;
  /** Degrees clockwise from north. */
  readonly heading: number;
}

/** A move that leads less than this far into a surface runs along it. */
const GRAZE_M = 1e-9;

// Scratch space, in the frame of the part being tested: x across, y up and z along.
const start: Vec3 = [0, 0, 0];
const delta: Vec3 = [0, 0, 0];
/** The stretch of the move that lies in the part, as shares of it, and the normal where it enters. */
const span = { enter: 0, leave: 0, x: 0, y: 0, z: 0 };

/**
 * One convex part of a solid: a rectangle with rounded corners, drawn upward, and for a ramp cut by a plane.
 * A box has no rounding and a cylinder is nothing else. Widened by a body's radius and lowered by its height, it is
 * still such a shape, so sweeping a body is casting a ray from its feet.
 *
 * A solid is flat and has one vertical, that of its position. A body beside it counts as parallel to that.
 */
export class Part {
  readonly solid: Solid;
  /** Its place among the solid's parts. */
  readonly index: number;
  /** The middle of its underside, and its unit axes. */
  readonly base: Vec3;
  readonly across: Vec3;
  readonly up: Vec3;
  readonly along: Vec3;
  readonly halfAcrossM: number;
  readonly halfAlongM: number;
  readonly roundingM: number;
  readonly heightM: number;
  /** A ramp's rise for each metre, and otherwise 0. */
  readonly slope: number;
  /** A sphere that holds it. */
  readonly centre: Vec3;
  readonly boundM: number;

  constructor(solid: Solid, index: number, shape: ShapePart) {
    const compass = compassAt(solid.position);
    const { up } = compass;
    const heading = solid.heading % 360;
    const [rightM, upM, aheadM] = shape.offset ?? [0, 0, 0];
    const shift = add(
      add(times(toward(compass, heading + 90), rightM), times(up, upM)),
      times(toward(compass, heading), aheadM),
    );
    const [acrossM, heightM, alongM] =
      "cylinder" in shape ? [0, shape.cylinder[1], 0] : "box" in shape ? shape.box : shape.ramp;
    this.solid = solid;
    this.index = index;
    this.base = add(solid.position, shift);
    this.across = toward(compass, heading + (shape.heading ?? 0) + 90);
    this.up = up;
    this.along = toward(compass, heading + (shape.heading ?? 0));
    this.halfAcrossM = acrossM / 2;
    this.halfAlongM = alongM / 2;
    this.roundingM = "cylinder" in shape ? shape.cylinder[0] : 0;
    this.heightM = heightM;
    this.slope = "ramp" in shape ? heightM / alongM : 0;
    this.centre = add(this.base, times(up, heightM / 2));
    const wideM = Math.sqrt(acrossM * acrossM + alongM * alongM) / 2 + this.roundingM;
    this.boundM = Math.sqrt(wideM * wideM + (heightM * heightM) / 4);
  }

  /** Whether its sphere comes within a distance of a point. */
  within(point: ReadonlyVec3, reachM: number): boolean {
    const x = point[0] - this.centre[0];
    const y = point[1] - this.centre[1];
    const z = point[2] - this.centre[2];
    return x * x + y * y + z * z <= (reachM + this.boundM) * (reachM + this.boundM);
  }

  /**
   * Sweeps a body, and returns true if this part stops it sooner than `contact` says, which is then rewritten.
   * It stops `gapM` short. A size and a gap of 0 make it a ray.
   */
  sweep(from: ReadonlyVec3, move: ReadonlyVec3, size: BodySize, gapM: number, contact: Contact): boolean {
    for (let axis = 0; axis < 3; axis++) delta[axis] = from[axis]! - this.base[axis]!;
    this.#toLocal(delta, start);
    this.#toLocal(move, delta);
    const depthM = this.#depth(size);
    if (depthM > SKIN_M) contact.inside = true;
    if (depthM > SKIN_M || (depthM < 0 && !this.#clip(size))) return false;
    const approachM = -(span.x * delta[0] + span.y * delta[1] + span.z * delta[2]);
    const share = Math.max(span.enter - gapM / approachM, 0);
    if (approachM <= GRAZE_M || share >= contact.share) return false;

    contact.share = share;
    for (let axis = 0; axis < 3; axis++) {
      contact.normal[axis] =
        this.across[axis]! * span.x + this.up[axis]! * span.y + this.along[axis]! * span.z;
    }
    contact.footing = span.y;
    const rampM = this.slope * (start[2] + delta[2] * span.enter + this.halfAlongM + size.radius);
    const topM = this.slope > 0 && span.y === 0 ? Math.min(rampM, this.heightM) : this.heightM;
    contact.ledgeM = topM - (start[1] + delta[1] * span.enter);
    return true;
  }

  #toLocal(vector: ReadonlyVec3, out: Vec3): void {
    out[0] = dot(vector, this.across);
    out[1] = dot(vector, this.up);
    out[2] = dot(vector, this.along);
  }

  /** How deep `start` lies, or less than 0 outside. Inside, `span` begins at once, on the nearest face. */
  #depth({ radius, height }: BodySize): number {
    const x = start[0];
    const y = start[1];
    const z = start[2];
    const outX = Math.abs(x) - this.halfAcrossM;
    const outZ = Math.abs(z) - this.halfAlongM;
    const cornerM = outX > 0 && outZ > 0 ? Math.sqrt(outX * outX + outZ * outZ) : 0;
    const sideM = this.roundingM + radius - (cornerM || Math.max(outX, outZ));
    const cosine = 1 / Math.sqrt(1 + this.slope * this.slope);
    const rampM = this.slope > 0 ? (this.slope * (z + this.halfAlongM + radius) - y) * cosine : Infinity;
    const depthM = Math.min(this.heightM - y, rampM, y + height, sideM);
    if (depthM < 0) return depthM;
    if (depthM === this.heightM - y) enterAt(0, 0, 1, 0);
    else if (depthM === rampM) enterAt(0, 0, cosine, -this.slope * cosine);
    else if (depthM === y + height) enterAt(0, 0, -1, 0);
    else if (cornerM > 0) enterAt(0, (Math.sign(x) * outX) / cornerM, 0, (Math.sign(z) * outZ) / cornerM);
    else if (outX > outZ) enterAt(0, x < 0 ? -1 : 1, 0, 0);
    else enterAt(0, 0, 0, z < 0 ? -1 : 1);
    return depthM;
  }

  /** Cuts the move, which starts outside, down to the `span` within the widened part. False if there is none. */
  #clip({ radius, height }: BodySize): boolean {
    const roundingM = this.roundingM + radius;
    span.enter = -Infinity;
    span.leave = 1;
    keepBehind(0, 1, 0, this.heightM);
    keepBehind(0, -1, 0, height);
    if (this.slope > 0) {
      const cosine = 1 / Math.sqrt(1 + this.slope * this.slope);
      keepBehind(0, cosine, -this.slope * cosine, this.slope * (this.halfAlongM + radius) * cosine);
    }
    keepBehind(1, 0, 0, this.halfAcrossM + roundingM);
    keepBehind(-1, 0, 0, this.halfAcrossM + roundingM);
    keepBehind(0, 0, 1, this.halfAlongM + roundingM);
    keepBehind(0, 0, -1, this.halfAlongM + roundingM);
    const first = Math.max(span.enter, 0);
    if (first >= span.leave) return false;

    // That was the shape with square corners. A move that begins in a corner can only get in through its arc.
    const x = start[0] + delta[0] * first;
    const z = start[2] + delta[2] * first;
    const outX = Math.abs(x) - this.halfAcrossM;
    const outZ = Math.abs(z) - this.halfAlongM;
    const inCorner = outX >= 0 && outZ >= 0 && outX * outX + outZ * outZ > roundingM * roundingM;
    if (roundingM > 0 && inCorner)
      return enterArc(first, Math.sign(x) * outX, Math.sign(z) * outZ, roundingM);
    span.enter = first;
    return true;
  }
}

function enterAt(share: number, x: number, y: number, z: number): void {
  span.enter = share;
  span.x = x;
  span.y = y;
  span.z = z;
}

/** Cuts the span by a plane, given by its unit normal and its distance from the origin. */
function keepBehind(x: number, y: number, z: number, distanceM: number): void {
  const outsideM = x * start[0] + y * start[1] + z * start[2] - distanceM;
  const rate = x * delta[0] + y * delta[1] + z * delta[2];
  if (rate > 0) span.leave = Math.min(span.leave, -outsideM / rate);
  else if (rate < 0 && -outsideM / rate > span.enter) enterAt(-outsideM / rate, x, y, z);
  else if (rate === 0 && outsideM > 0) span.leave = -Infinity;
}

/** Lets the span begin at an upright cylinder, from whose axis the move is (x, z) away at the share `first`. */
function enterArc(first: number, x: number, z: number, radiusM: number): boolean {
  const closing = -(x * delta[0] + z * delta[2]);
  const outside = x * x + z * z - radiusM * radiusM;
  const discriminant = closing * closing - (delta[0] * delta[0] + delta[2] * delta[2]) * outside;
  if (closing <= 0 || discriminant <= 0) return false;
  const more = outside / (closing + Math.sqrt(discriminant));
  enterAt(first + more, (x + delta[0] * more) / radiusM, 0, (z + delta[2] * more) / radiusM);
  return span.enter < span.leave;
}

export function placeParts(solid: Solid): Part[] {
  return partsOf(solid.shape).map((shape, index) => new Part(solid, index, shape));
}

/** Ties between parts go to the first in this order, so nothing depends on the order in which solids arrived. */
export function compareParts(a: Part, b: Part): number {
  return a.solid.id === b.solid.id ? a.index - b.index : a.solid.id < b.solid.id ? -1 : 1;
}
