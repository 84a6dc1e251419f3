import { z } from "zod";
import { PLAYER_SIZE, type BodySize } from "../../shared/collision/obstacles.ts";
import { TICK_MS } from "../../shared/movement/body.ts";
import { actorMovementSchema, type ActorMovementChanges } from "../../shared/movement/settings.ts";
import type { SeatOffset } from "../../shared/movement/traits.ts";
import { between } from "../../shared/schemas.ts";

const MAX_ACTOR_RADIUS_M = 16;
const MAX_ACTOR_HEIGHT_M = 32;
/** No seat is further than this from its mount, on any axis. */
export const MAX_SEAT_OFFSET_M = 32;
const MAX_SEATS = 32;
const MAX_FLIGHT_MS = 600_000;
const USUAL_FLIGHT_MS = 10_000;
const PROJECTILE_SIZE: BodySize = { radius: 0.05, height: 0.1 };

/** How the actors of one type move. */
export interface ActorBuild {
  /** Metres. By default a player's, or 5 and 10 cm for one that flies. */
  readonly radius?: number | undefined;
  readonly height?: number | undefined;
  /** Laid over the world's. */
  readonly movement?: ActorMovementChanges | undefined;
  /** Makes it a projectile. `gravity` is a share of the world's, by default 1, and it lasts 10 s by default. */
  readonly flies?: { readonly gravity?: number | undefined; readonly forMs?: number | undefined } | undefined;
  /** Makes it a mount. Each is `[across, up, along]` in metres, and the first is the driver's. */
  readonly seats?: readonly SeatOffset[] | undefined;
}

const shift = between(-MAX_SEAT_OFFSET_M, MAX_SEAT_OFFSET_M, "metres");

export const actorBuildFields = {
  radius: between(0.01, MAX_ACTOR_RADIUS_M, "metres").optional(),
  height: between(0.01, MAX_ACTOR_HEIGHT_M, "metres").optional(),
  movement: actorMovementSchema.optional(),
  flies: z
    .strictObject(
      {
        gravity: between(-100, 100, "a share of the world's gravity"),
        forMs: between(1, MAX_FLIGHT_MS, "milliseconds"),
      },
      { error: ({ code }) => (code === "invalid_type" ? "give { gravity, forMs }, or {}" : undefined) },
    )
    .partial()
    .optional(),
  seats: z
    .array(z.tuple([shift, shift, shift], "give [across, up, along]"))
    .max(MAX_SEATS, `give at most ${MAX_SEATS} seats`)
    .optional(),
};

/** A build with its defaults filled in. */
export interface ActorType {
  readonly name: string;
  readonly size: BodySize;
  readonly movement: ActorMovementChanges;
  readonly flight: { readonly gravity: number; readonly ticks: number } | undefined;
  readonly seats: readonly SeatOffset[];
}

export function actorTypeOf(
  name: string,
  { radius, height, movement, flies, seats = [] }: ActorBuild,
): ActorType {
  const usual = flies ? PROJECTILE_SIZE : PLAYER_SIZE;
  return {
    name,
    size: { radius: radius ?? usual.radius, height: height ?? usual.height },
    // In a world where players may fly, a driver's key for it must not lift a cart.
    movement: seats.length > 0 ? { ...movement, canFly: movement?.canFly ?? false } : { ...movement },
    flight: flies && {
      gravity: flies.gravity ?? 1,
      ticks: Math.ceil((flies.forMs ?? USUAL_FLIGHT_MS) / TICK_MS),
    },
    seats,
  };
}
