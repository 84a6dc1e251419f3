import { quote, TerrellaError } from "../errors.ts";
import { distance, length, times, type ReadonlyVec3 } from "../math/vector.ts";
import { chunkSideM, type Scale } from "../sphere/scale.ts";

export const MIN_DETAIL = 0.25;
export const MAX_DETAIL = 2;

/** At a detail of 1, a chunk is subdivided within this many of its own sides. */
const SPLIT_SIDES = 2;
/** The coarsest depths are subdivided from this much further: only an eye in space sees that far, and it has few chunks. */
const SPACE_BOOSTS = [4, 3.6, 3, 2.2, 1.6, 1.2];
/** A subdivided chunk stays so until it is this much further away, so that hovering does not flicker. */
const HYSTERESIS = 1.1;
/** The widest that a chunk's circle gets, in sides. */
const WIDEST_SIDES = 1.46;
/** The least share of a chunk's range over which it morphs. */
const MIN_MORPH_SHARE = 0.125;

/** A planet, as far as choosing chunks goes. */
export interface LodScale extends Scale {
  /** For each depth, the most that the ground lies above or below a chunk's own lattice. */
  readonly deviationM: readonly number[];
}

/** Where a chunk is: a circle on the unit sphere, and the heights of its lattice, water included. */
export interface Extent {
  readonly centre: ReadonlyVec3;
  readonly reach: number;
  readonly lowM: number;
  readonly highM: number;
}

export function checkDetail(detail: number): number {
  if (typeof detail === "number" && detail >= MIN_DETAIL && detail <= MAX_DETAIL) return detail;
  throw new TerrellaError(
    "invalid",
    `The detail ${quote(detail)} is out of range; give a number from ${MIN_DETAIL} to ${MAX_DETAIL}.`,
  );
}

export function splitDistanceM(radius: number, depth: number, detail: number): number {
  return SPLIT_SIDES * (SPACE_BOOSTS[depth] ?? 1) * detail * chunkSideM(radius, depth);
}

/**
 * The distances over which a chunk's vertices slide onto its parent's surface. They have arrived when the
 * parent is about to take over, and have not set out when the chunk is near enough to be subdivided.
 */
export function morphRangeM(radius: number, depth: number, detail: number): [start: number, end: number] {
  const endM = splitDistanceM(radius, depth - 1, detail);
  const clearM = endM / 2 + WIDEST_SIDES * chunkSideM(radius, depth);
  return [Math.min(clearM, endM * (1 - MIN_MORPH_SHARE)), endM];
}

/** Which chunks one viewpoint wants subdivided. It keeps no state: the same inputs give the same choice. */
export class Lookout {
  readonly position: ReadonlyVec3;
  readonly direction: ReadonlyVec3;
  readonly altitudeM: number;
  readonly detail: number;
  /** The altitude from which the horizon is reckoned: the true one, rounded up so that it seldom changes. */
  readonly horizonAltitudeM: number;
  readonly #scale: LodScale;
  /** The radius of the ball that hides what is behind it: the sea, unless the eye is under that. */
  readonly #ballM: number;
  readonly #horizonM: number;

  /** Given the lookout before it, it keeps that one's horizon while it is still a safe one. */
  constructor(scale: LodScale, position: ReadonlyVec3, detail: number, before?: Lookout) {
    const { radius, deviationM } = scale;
    this.#scale = scale;
    this.position = [position[0], position[1], position[2]];
    // The planet's centre, where a new camera starts, has no direction of its own.
    this.direction = length(position) > 0 ? times(position, 1 / length(position)) : [0, 0, 1];
    this.altitudeM = length(position) - radius;
    this.detail = detail;
    this.horizonAltitudeM = horizonAltitudeM(this.altitudeM, before?.horizonAltitudeM);
    this.#ballM = this.horizonAltitudeM < 0 ? Math.max(radius - deviationM[0]!, radius / 2) : radius;
    this.#horizonM = this.#tangentM(Math.max(this.horizonAltitudeM, 0));
  }

  /**
   * Positive if the chunk should be subdivided, and negative if not. Its size is about how far the eye must
   * move before the answer changes.
   */
  marginM(extent: Extent, depth: number, subdivided: boolean): number {
    const { radius, maxDepth, deviationM } = this.#scale;
    if (depth >= maxDepth) return -Infinity;
    const alongM = radius * Math.max(distance(this.direction, extent.centre) - extent.reach, 0);
    const upM = Math.max(extent.lowM - this.altitudeM, this.altitudeM - extent.highM, 0);
    const leeway = subdivided ? HYSTERESIS : 1;
    const nearM =
      leeway * splitDistanceM(radius, depth, this.detail) - Math.sqrt(alongM * alongM + upM * upM);
    // Two tangents to the ball are longer than the arc under them, so nothing in sight is ever culled.
    const sightM = this.#horizonM + this.#tangentM(extent.highM + deviationM[depth]!);
    return Math.min(nearM, (leeway * sightM * radius) / this.#ballM - alongM);
  }

  /** How far the eye has come from another lookout, in the measure of `marginM`. */
  distanceM(other: Lookout): number {
    const alongM = this.#scale.radius * distance(this.direction, other.direction);
    return alongM + Math.abs(this.altitudeM - other.altitudeM);
  }

  #tangentM(altitudeM: number): number {
    const fromCentreM = this.#scale.radius + altitudeM;
    return Math.sqrt(Math.max(fromCentreM * fromCentreM - this.#ballM * this.#ballM, 0));
  }
}

/** The next power of two above the altitude, from 4 m; −1 for an eye under the sea. */
function horizonAltitudeM(altitudeM: number, beforeM = 0): number {
  if (altitudeM < (beforeM < 0 ? 4 : 0)) return -1;
  if (altitudeM <= beforeM && altitudeM > beforeM / 4) return beforeM;
  let stepM = 4;
  while (stepM < altitudeM) stepM *= 2;
  return stepM;
}
