import type { Json } from "../../shared/generators/generator.ts";
import { length, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { HEADING_STEPS, MODE_NAMES, type ModeName } from "../../shared/movement/body.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import { latLonOf, type Place } from "../../shared/sphere/coordinates.ts";
import type { Avatar } from "../world/avatar.ts";
import type { Figure } from "../world/crowd.ts";
import type { World } from "../world/world.ts";
import type { NearbyPlayer, Player } from "./api.ts";

/** Reaches players in whichever room they are. */
export interface Courier {
  /** To one player, or with null to all. */
  send(to: string | null, type: string, payload: unknown): void;
  teleport(to: string, place: Place): Promise<void>;
  kick(to: string, reason: string): void;
}

/** What a game needs of the room that it runs in. */
export interface Venue {
  readonly world: World;
  readonly region: number;
  readonly post: Courier;
  scatterItem(id: string): Promise<ScatterItem | null>;
  readonly onError: (error: unknown) => void;
}

/** A promise that a game does not await must not end the process when it fails. */
export function forgivable<T>({ onError }: Venue, promise: Promise<T>): Promise<T> {
  promise.catch(onError);
  return promise;
}

/** A figure as a game sees it, live. */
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

  send(type: string, payload?: unknown): void {
    this.#venue.post.send(this.id, type, payload);
  }

  teleport(place: Place): Promise<void> {
    return forgivable(this.#venue, this.#venue.post.teleport(this.id, place));
  }

  kick(reason = "You were removed from the world."): void {
    this.#venue.post.kick(this.id, reason);
  }
}

export class LocalPlayer extends Neighbour implements Player {
  readonly #avatar: Avatar;

  constructor(avatar: Avatar, venue: Venue) {
    super(avatar.figure, venue);
    this.#avatar = avatar;
  }

  get data(): Json {
    return this.#avatar.data;
  }
}
