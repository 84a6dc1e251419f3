import type { ReadonlyVec3, Vec3 } from "../math/vector.ts";

/** A body is an upright cylinder that stands on its position. Metres. */
export interface BodySize {
  readonly radius: number;
  readonly height: number;
}

export const PLAYER_SIZE: BodySize = { radius: 0.35, height: 1.8 };

/**
 * A sweep stops this far short of a surface, and a body no deeper than this in one only touches it. It is far
 * more than the rounding of a position on the largest planet, so rounding never decides which side a body is on.
 */
export const SKIN_M = 0.0005;

/** What a sweep met first. */
export interface Contact {
  /** How much of the move is free, from 0 to 1. It is 1 only if nothing was met; then the next three mean nothing. */
  share: number;
  /** The surface's unit normal, pointing at the body. */
  readonly normal: Vec3;
  /** The cosine of the surface's slope: 1 for a floor, 0 for a wall that nobody can stand on, −1 for a ceiling. */
  footing: number;
  /** How far the body would have to rise to pass over what it met. */
  ledgeM: number;
  /** Whether the body began inside something. Such a thing does not stop it. */
  inside: boolean;
}

export function createContact(): Contact {
  return { share: 1, normal: [0, 0, 0], footing: 0, ledgeM: 0, inside: false };
}

/** What the step needs of everything but the height field. Answers may depend on nothing but what is there. */
export interface Obstacles {
  /** Whether there may be anything within a distance of a point. Where there is not, the step never sweeps. */
  near(point: ReadonlyVec3, reachM: number): boolean;
  /** How far can a body go from a position by a straight move? The result is valid until the next call. */
  sweep(from: ReadonlyVec3, move: ReadonlyVec3, size: BodySize): Readonly<Contact>;
}
