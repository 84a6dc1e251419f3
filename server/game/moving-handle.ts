import { z } from "zod";
import { parse, quote, TerrellaError } from "../../shared/errors.ts";
import { dot, length, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { headingDegrees, MODE_NAMES, TICK_MS, type ModeName } from "../../shared/movement/body.ts";
import { velocitySchema, type Velocity } from "../../shared/movement/push.ts";
import {
  actorMovementSchema,
  movementSchema,
  type ActorMovementChanges,
} from "../../shared/movement/settings.ts";
import type { Shown } from "../../shared/movement/traits.ts";
import { between } from "../../shared/schemas.ts";
import { compassAt, latLonOf } from "../../shared/sphere/coordinates.ts";
import type { Mover } from "../world/movers.ts";
import { MAX_SHOWN_BYTES, mergeShown, type Control } from "../world/walker.ts";
import type { World } from "../world/world.ts";
import { storable } from "./data.ts";
import type { Moving } from "./moving-api.ts";

const MAX_FOR_MS = 86_400_000;
const lastingSchema = z.strictObject({ forMs: between(0, MAX_FOR_MS, "milliseconds").optional() });

/** Checks the fields that a game wants shown, and copies them. */
export function parseShown(fields: unknown): { show: Shown; hide: string[] } {
  if (typeof fields !== "object" || fields === null || Array.isArray(fields))
    throw new TerrellaError(
      "invalid",
      `What is shown must be an object, such as { hp: 80 }, not ${quote(fields)}.`,
    );
  const hide = Object.entries(fields).flatMap(([name, value]) => (value === undefined ? name : []));
  return { show: storable(fields, "What is shown", MAX_SHOWN_BYTES) as Shown, hide };
}

/** A player or an actor, of this room or another, as a game sees them. */
export abstract class MovingHandle implements Moving<ActorMovementChanges> {
  readonly id: string;
  readonly #mover: Mover;
  readonly #world: World;

  constructor(mover: Mover, world: World) {
    this.id = mover.id;
    this.#mover = mover;
    this.#world = world;
  }

  get position(): ReadonlyVec3 {
    return [...this.#mover.body.position];
  }

  get lat(): number {
    return latLonOf(this.#mover.body.position).lat;
  }

  get lon(): number {
    return latLonOf(this.#mover.body.position).lon;
  }

  get altitude(): number {
    return length(this.#mover.body.position) - this.#world.planet.radius;
  }

  get heading(): number {
    return headingDegrees(this.#mover.heading);
  }

  get mode(): ModeName {
    return MODE_NAMES[this.#mover.body.mode]!;
  }

  get velocity(): Moving["velocity"] {
    const { position, velocity } = this.#mover.body;
    const { east, north, up } = compassAt(position);
    return { east: dot(velocity, east), north: dot(velocity, north), up: dot(velocity, up) };
  }

  get shown(): Shown {
    return this.#mover.traits.shown;
  }

  show(fields: Readonly<Record<string, unknown>>): void {
    const change = parseShown(fields);
    // Merged here too, so that the caller hears of too much wherever the body is.
    mergeShown(this.shown, change);
    this.control(change);
  }

  push(velocity: Velocity): void {
    this.control({ push: parse(velocitySchema, velocity, "push") });
  }

  setMovement(
    changes: ActorMovementChanges | null,
    options: { readonly forMs?: number | undefined } = {},
  ): void {
    const { forMs } = parse(lastingSchema, options, "options");
    const parsed =
      changes === null
        ? null
        : parse(this.#mover.type ? actorMovementSchema : movementSchema, changes, "movement");
    const movement =
      parsed && Object.fromEntries(Object.entries(parsed).filter(([, value]) => value !== undefined));
    // The tick under way has had its movement.
    const untilTick = forMs === undefined ? null : this.#world.tick + 1 + Math.round(forMs / TICK_MS);
    this.control({ movement, untilTick });
  }

  protected abstract control(control: Control): void;
}
