import type { Vec3 } from "../math/vector.ts";

export const TICK_HZ = 20;
export const TICK_MS = 1000 / TICK_HZ;
/** How far a client may run ahead of the inputs that the server has applied. */
export const MAX_UNACKED_INPUTS = 40;

export const Mode = { walk: 0, air: 1, swim: 2, fly: 3 } as const;
export type ModeName = keyof typeof Mode;
export type Mode = (typeof Mode)[ModeName];
export const MODE_NAMES = Object.keys(Mode) as ModeName[];

/** All that movement knows of a player. */
export interface Body {
  /** The feet, in metres from the planet's centre. */
  readonly position: Vec3;
  /** Metres a second. Each part is a float32, so that frames carry it exactly. */
  readonly velocity: Vec3;
  mode: Mode;
}

export function createBody([x, y, z]: Readonly<Vec3> = [0, 0, 0], mode: Mode = Mode.walk): Body {
  return { position: [x, y, z], velocity: [0, 0, 0], mode };
}

export function copyBody(from: Body, to: Body): Body {
  for (let axis = 0; axis < 3; axis++) {
    to.position[axis] = from.position[axis]!;
    to.velocity[axis] = from.velocity[axis]!;
  }
  to.mode = from.mode;
  return to;
}

export function sameBody(a: Body, b: Body): boolean {
  for (let axis = 0; axis < 3; axis++) {
    if (a.position[axis] !== b.position[axis] || a.velocity[axis] !== b.velocity[axis]) return false;
  }
  return a.mode === b.mode;
}

export const Button = { run: 1, jump: 2, fly: 4 } as const;

/** The length of a wish at full speed. */
export const FULL_WISH = 32767;
/** The steps in a full turn of a heading. */
export const HEADING_STEPS = 256;

export function headingSteps(degrees: number): number {
  return Math.round((degrees * HEADING_STEPS) / 360) & (HEADING_STEPS - 1);
}

export function headingDegrees(steps: number): number {
  return (360 * steps) / HEADING_STEPS;
}

/** The same heading, from 0 to under 360. */
export function wrapHeading(degrees: number): number {
  return ((degrees % 360) + 360) % 360;
}

/** What a player asks for during one tick. Every field is a whole number. */
export interface Input {
  /** Where they wish to go, along the planet's own axes, which unlike a compass work at the poles. */
  x: number;
  y: number;
  z: number;
  /** Where they face, clockwise from north. It is shown to others and does not affect movement. */
  heading: number;
  buttons: number;
}

export function createInput(): Input {
  return { x: 0, y: 0, z: 0, heading: 0, buttons: 0 };
}

/** A world's rules of movement, in metres and seconds. */
export interface MovementSettings {
  readonly walkSpeed: number;
  readonly runSpeed: number;
  readonly swimSpeed: number;
  readonly jumpSpeed: number;
  readonly gravity: number;
  readonly canFly: boolean;
  /** The speed of flight at the surface. Running triples it. */
  readonly flySpeed: number;
  /** The speed that flight gains for each metre above the surface. */
  readonly flyGain: number;
  /** The steepest ground or ramp that can be climbed or stood on, in degrees. Left out, there is no limit. */
  readonly maxSlope?: number | undefined;
  /** The highest edge of a solid that a walker steps onto. Left out, it is `DEFAULT_STEP_HEIGHT_M`. */
  readonly stepHeight?: number | undefined;
  /** Whether trees and rocks are solid. */
  readonly solidScatter?: boolean | undefined;
  /** The most that steering changes the speed in a second. Left out, full speed takes about a quarter of one. */
  readonly acceleration?: number | undefined;
}

export const DEFAULT_STEP_HEIGHT_M = 0.5;

export const DEFAULT_MOVEMENT: MovementSettings = {
  walkSpeed: 5,
  runSpeed: 10,
  swimSpeed: 3,
  jumpSpeed: 5,
  gravity: 9.81,
  canFly: true,
  flySpeed: 20,
  flyGain: 0.5,
};
