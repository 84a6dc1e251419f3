import { quote, TerrellaError } from "../errors.ts";
import { cosDegrees, sinDegrees } from "../math/exact.ts";
import type { ReadonlyVec3 } from "../math/vector.ts";
import { compassAt } from "../sphere/coordinates.ts";
import { Button, FULL_WISH, headingSteps, type Input } from "./body.ts";
import { facingOf, headingOf } from "./turn.ts";

/** What a player or an actor is doing, until the next call. What is left out is at rest; the heading stays as it was. */
export interface Controls {
  /** Each from −1 to 1. `up` counts when flying or swimming. */
  readonly forward?: number | undefined;
  readonly right?: number | undefined;
  readonly up?: number | undefined;
  /** Degrees clockwise from north. */
  readonly heading?: number | undefined;
  /** Keeps to a straight line, along which the heading changes. Without it, one heading spirals into a pole. */
  readonly straight?: boolean | undefined;
  /** Degrees above the horizon. Flying forward follows it. */
  readonly pitch?: number | undefined;
  readonly run?: boolean | undefined;
  readonly jump?: boolean | undefined;
  readonly fly?: boolean | undefined;
}

export function checkControls(controls: Controls): Controls {
  if (typeof controls !== "object" || controls === null) {
    throw new TerrellaError(
      "invalid",
      `The input ${quote(controls)} is not an object; give {} to stand still.`,
    );
  }
  for (const name of ["forward", "right", "up", "heading", "pitch"] as const) {
    const value = controls[name];
    if (value === undefined || Number.isFinite(value)) continue;
    throw new TerrellaError("invalid", `input.${name} is ${quote(value)}; give a finite number.`);
  }
  return { ...controls };
}

/** The heading at `to` of one who has come straight from `from`, nearby, without turning. */
export function carryHeading(heading: number, from: ReadonlyVec3, to: ReadonlyVec3): number {
  if (from[0] === to[0] && from[1] === to[1] && from[2] === to[2]) return heading;
  return headingOf(to, facingOf(from, heading));
}

/** Controls as the whole numbers that both sides step with. */
export function inputOf(controls: Controls, heading: number, position: ReadonlyVec3): Input {
  const { forward = 0, right = 0, up = 0, fly } = controls;
  const pitch = fly ? (controls.pitch ?? 0) % 360 : 0;
  const [sin, cos] = [sinDegrees(heading), cosDegrees(heading)];
  const level = forward * cosDegrees(pitch);
  const [toNorth, toEast, toSky] = [
    level * cos - right * sin,
    level * sin + right * cos,
    up + forward * sinDegrees(pitch),
  ];
  const scale = FULL_WISH / Math.max(Math.sqrt(toNorth * toNorth + toEast * toEast + toSky * toSky), 1);
  const compass = compassAt(position);
  const along = (axis: 0 | 1 | 2) =>
    Math.round(
      scale * (compass.north[axis] * toNorth + compass.east[axis] * toEast + compass.up[axis] * toSky),
    ) | 0;
  return {
    x: along(0),
    y: along(1),
    z: along(2),
    heading: headingSteps(heading),
    buttons: (controls.run ? Button.run : 0) | (controls.jump ? Button.jump : 0) | (fly ? Button.fly : 0),
  };
}
