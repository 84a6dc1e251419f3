import type { Json } from "../../shared/generators/generator.ts";
import { length, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { HEADING_STEPS, MODE_NAMES, type ModeName } from "../../shared/movement/body.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import type { Place } from "../../shared/protocol/messages.ts";
import { latLonOf } from "../../shared/sphere/coordinates.ts";
import type { Avatar } from "../world/avatar.ts";
import type { Figure } from "../world/crowd.ts";
import { bodyAtPlace, parsePlace } from "../world/places.ts";
import type { World } from "../world/world.ts";
import type { NearbyPlayer, Player } from "./api.ts";

/** What a game needs of the room that it runs in. */
export interface Venue {
  readonly world: World;
  readonly region: number;
  /** Sends a game's message to one player, or with null to all, in whichever room they are. */
  send(playerId: string | null, type: string, payload: Json | undefined): void;
  kick(playerId: string, reason: string): void;
  scatterItem(id: string): Promise<ScatterItem | null>;
}

/** A figure as a game sees it: live, and read-only. */
export class Neighbour implements NearbyPlayer {
  readonly id: string;
  readonly name: string;
  readonly #figure: Figure;
  readonly #venue: Venue;

  constructor(figure: Figure, venue: Venue) {
    this.id = figure.id;
    this.name = figure.name;
    this.#figure = figure;
    this.#venue = venue;
  }

  get position(): ReadonlyVec3 {
    return [...this.#figure.body.position];
  }

  get lat(): number {
    return latLonOf(this.#figure.body.position).lat;
  }

  get lon(): number {
    return latLonOf(this.#figure.body.position).lon;
  }

  get altitude(): number {
    return length(this.#figure.body.position) - this.#venue.world.planet.radius;
  }

  get heading(): number {
    return (360 * this.#figure.heading) / HEADING_STEPS;
  }

  get mode(): ModeName {
    return MODE_NAMES[this.#figure.body.mode]!;
  }

  send(type: string, payload?: Json): void {
    this.#venue.send(this.id, type, payload);
  }
}

export class LocalPlayer extends Neighbour implements Player {
  readonly #avatar: Avatar;
  readonly #venue: Venue;

  constructor(avatar: Avatar, venue: Venue) {
    super(avatar.figure, venue);
    this.#avatar = avatar;
    this.#venue = venue;
  }

  get data(): Json {
    return this.#avatar.data;
  }

  async teleport(place: Place): Promise<void> {
    const { world } = this.#venue;
    const body = await bodyAtPlace(world, parsePlace(place));
    world.avatars.get(this.id)?.place(body);
  }

  kick(reason = "You were removed from the world."): void {
    this.#venue.kick(this.id, reason);
  }
}
