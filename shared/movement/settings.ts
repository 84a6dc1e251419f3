import { z } from "zod";
import { between } from "../schemas.ts";
import { DEFAULT_MOVEMENT, type MovementSettings } from "./body.ts";

export const MAX_SPEED_M_PER_S = 100_000;
const MAX_STEP_HEIGHT_M = 10;

const speed = between(0, MAX_SPEED_M_PER_S, "metres a second");

/** What a game, a world or one player may set. */
export const movementSchema = z
  .strictObject({
    walkSpeed: speed,
    runSpeed: speed,
    swimSpeed: speed,
    jumpSpeed: speed,
    gravity: between(0, MAX_SPEED_M_PER_S, "metres a second squared"),
    canFly: z.boolean(),
    flySpeed: speed,
    flyGain: between(0, 5, "metres a second for each metre"),
    maxSlope: between(0, 90, "degrees"),
    stepHeight: between(0, MAX_STEP_HEIGHT_M, "metres"),
    solidScatter: z.boolean(),
    acceleration: between(0.01, MAX_SPEED_M_PER_S, "metres a second squared"),
  })
  .partial();

/** What a type of actor may set. See `turn` for the rate. */
export const actorMovementSchema = movementSchema.extend({
  turnRate: between(0, 3600, "degrees a second").optional(),
});

export type MovementChanges = {
  readonly [Name in keyof MovementSettings]?: MovementSettings[Name] | undefined;
};

export interface ActorMovementChanges extends MovementChanges {
  /** Degrees a second. Left out, it turns at once. */
  readonly turnRate?: number | undefined;
}

/** The defaults, with each layer laid over the one before: a game's, a world's, then a player's or an actor's. */
export function layMovement(...layers: (MovementChanges | undefined)[]): MovementSettings {
  const given = layers
    .flatMap((layer) => Object.entries(layer ?? {}))
    .filter(([, value]) => value !== undefined);
  return { ...DEFAULT_MOVEMENT, ...Object.fromEntries(given) };
}
