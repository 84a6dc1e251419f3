import type { Json } from "../../shared/generators/generator.ts";
import { length, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { HEADING_STEPS, MODE_NAMES, type ModeName } from "../../shared/movement/body.ts";
import { latLonOf, type Place } from "../../shared/sphere/coordinates.ts";
import type { Avatar } from "../world/avatar.ts";
import type { Mover } from "../world/movers.ts";
import type { NearbyPlayer, Player } from "./api.ts";
import type { GameContext } from "./context.ts";

/** A player of this room or another, as a game sees them. Its fields are live. */
export class Neighbour implements NearbyPlayer {
  readonly id: string;
  readonly name: string;
  readonly #mover: Mover;
  readonly #context: GameContext;

  constructor(mover: Mover, context: GameContext) {
    this.id = mover.id;
    this.name = mover.name;
    this.#mover = mover;
    this.#context = context;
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
    return length(this.#mover.body.position) - this.#context.world.planet.radius;
  }

  get heading(): number {
    return (360 * this.#mover.heading) / HEADING_STEPS;
  }

  get mode(): ModeName {
    return MODE_NAMES[this.#mover.body.mode]!;
  }

  send(type: string, payload?: unknown): void {
    this.#context.mail.send(this.id, type, payload);
  }

  teleport(place: Place): Promise<void> {
    return this.#context.hooks.logFailure(this.#context.mail.teleport(this.id, place));
  }

  kick(reason = "You were removed from the world."): void {
    void this.#context.hooks.logFailure(this.#context.mail.kick(this.id, reason));
  }
}

export class LocalPlayer extends Neighbour implements Player {
  readonly #avatar: Avatar;

  constructor(avatar: Avatar, context: GameContext) {
    super(avatar.mover, context);
    this.#avatar = avatar;
  }

  get data(): Json {
    return this.#avatar.data;
  }
}
