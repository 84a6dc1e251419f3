import { quote, TerrellaError } from "../../shared/errors.ts";
import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import { Button, FULL_WISH, HEADING_STEPS, type Input } from "../../shared/movement/body.ts";
import { compassAt } from "../../shared/sphere/coordinates.ts";

/** What a player is doing, until the next call. What is left out is at rest; the heading stays as it was. */
export interface Controls {
  /** Each from −1 to 1. `up` counts when flying or swimming. */
  readonly forward?: number | undefined;
  readonly right?: number | undefined;
  readonly up?: number | undefined;
  /** Degrees clockwise from north. */
  readonly heading?: number | undefined;
  /** Degrees above the horizon. Flying forward follows it. */
  readonly pitch?: number | undefined;
  readonly run?: boolean | undefined;
  readonly jump?: boolean | undefined;
  readonly fly?: boolean | undefined;
}

const RADIANS = Math.PI / 180;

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

/** Controls as the whole numbers that both sides step with. Only this conversion may use inexact arithmetic. */
export function inputOf(controls: Controls, heading: number, position: ReadonlyVec3): Input {
  const { forward = 0, right = 0, up = 0, fly } = controls;
  const pitch = fly ? (controls.pitch ?? 0) * RADIANS : 0;
  const [sin, cos] = [Math.sin(heading * RADIANS), Math.cos(heading * RADIANS)];
  const level = forward * Math.cos(pitch);
  const [toNorth, toEast, toSky] = [
    level * cos - right * sin,
    level * sin + right * cos,
    up + forward * Math.sin(pitch),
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
    heading: Math.round((heading * HEADING_STEPS) / 360) & (HEADING_STEPS - 1),
    buttons: (controls.run ? Button.run : 0) | (controls.jump ? Button.jump : 0) | (fly ? Button.fly : 0),
  };
}
