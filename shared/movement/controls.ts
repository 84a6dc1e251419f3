import { quote, TerrellaError } from "../errors.ts";
import { cosDegrees, sinDegrees } from "../math/exact.ts";
import { length, type ReadonlyVec3 } from "../math/vector.ts";
import { Button, createInput, FULL_WISH, headingSteps, type Input } from "./body.ts";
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
  // Every copy has the same fields in the same order, which keeps the code that steers thousands of actors quick.
  return {
    forward: checkNumber(controls.forward, "forward"),
    right: checkNumber(controls.right, "right"),
    up: checkNumber(controls.up, "up"),
    heading: checkNumber(controls.heading, "heading"),
    pitch: checkNumber(controls.pitch, "pitch"),
    straight: !!controls.straight,
    run: !!controls.run,
    jump: !!controls.jump,
    fly: !!controls.fly,
  };
}

function checkNumber(value: number | undefined, name: string): number | undefined {
  if (value === undefined || Number.isFinite(value)) return value;
  throw new TerrellaError("invalid", `input.${name} is ${quote(value)}; give a finite number.`);
}

/** The heading at `to` of one who has come straight from `from`, nearby, without turning. */
export function carryHeading(heading: number, from: ReadonlyVec3, to: ReadonlyVec3): number {
  if (from[0] === to[0] && from[1] === to[1] && from[2] === to[2]) return heading;
  return headingOf(to, facingOf(from, heading));
}

/** Controls as the whole numbers that both sides step with. */
export function inputOf(
  controls: Controls,
  heading: number,
  position: ReadonlyVec3,
  out = createInput(),
): Input {
  const { forward = 0, right = 0, up = 0, fly } = controls;
  const pitch = fly ? (controls.pitch ?? 0) % 360 : 0;
  const sin = sinDegrees(heading);
  const cos = cosDegrees(heading);
  const level = pitch === 0 ? forward : forward * cosDegrees(pitch);
  const toNorth = level * cos - right * sin;
  const toEast = level * sin + right * cos;
  const toSky = pitch === 0 ? up : up + forward * sinDegrees(pitch);
  const scale = FULL_WISH / Math.max(Math.sqrt(toNorth * toNorth + toEast * toEast + toSky * toSky), 1);

  // This is `compassAt` written out, since it runs for every actor on every tick.
  const distance = length(position);
  const x = position[0] / distance;
  const y = position[1] / distance;
  const z = position[2] / distance;
  const ring = Math.sqrt(x * x + z * z);
  const eastX = ring === 0 ? 1 : z / ring;
  const eastZ = ring === 0 ? 0 : -x / ring;
  out.x = Math.round(scale * (y * eastZ * toNorth + eastX * toEast + x * toSky)) | 0;
  out.y = Math.round(scale * (ring * toNorth + y * toSky)) | 0;
  out.z = Math.round(scale * (-y * eastX * toNorth + eastZ * toEast + z * toSky)) | 0;
  out.heading = headingSteps(heading);
  out.buttons = (controls.run ? Button.run : 0) | (controls.jump ? Button.jump : 0) | (fly ? Button.fly : 0);
  return out;
}
