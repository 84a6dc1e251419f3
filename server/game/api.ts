import type { SolidShape } from "../../shared/collision/shape.ts";
import type { Json, Spec } from "../../shared/generators/generator.ts";
import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import type { EditRequest } from "../../shared/edits/request.ts";
import type { LatLon, Place } from "../../shared/sphere/coordinates.ts";
import type { Moving, MovingWorld, Rider } from "./moving-api.ts";

// What a game's hooks are handed; docs/game-api.md is the tour. Payloads and entities' data are checked to
// be JSON as they pass, and typed as `unknown`, since TypeScript would not take an interface for `Json`.

/** Something with a place on the planet. */
export interface Located extends LatLon {
  /** Metres above sea level. */
  readonly altitude: number;
  /** Metres from the planet's centre. */
  readonly position: ReadonlyVec3;
}

/** A player nearby, who may be in another region's room. */
export interface NearbyPlayer extends Moving, Rider {
  readonly name: string;
  send(type: string, payload?: unknown): void;
  /** Resolves once the player is there, in whichever room. Fails as `not-found` if they have left. */
  teleport(place: Place): Promise<void>;
  kick(reason?: string): void;
}

/** A player in this room. */
export interface Player<Data = Json> extends NearbyPlayer {
  /** As last committed. It is frozen: change it with `updatePlayer`. */
  readonly data: Data;
}

export interface Entity extends Located {
  readonly id: string;
  readonly type: string;
  readonly data: unknown;
  /** Degrees clockwise from north, from 0 to under 360. */
  readonly heading: number;
  readonly solid: SolidShape | null;
}

/** What is left out stays as it was. */
export interface EntityUpdate {
  readonly at?: Place;
  readonly data?: unknown;
  readonly heading?: number;
  /** With null, nothing is stopped by it any more. */
  readonly solid?: SolidShape | null;
}

export interface NewEntity extends EntityUpdate {
  /** By default a new one. An id that is taken makes the commit fail with `conflict`. */
  readonly id?: string;
  readonly type: string;
  /** Without an altitude, on the ground or afloat. */
  readonly at: Place;
}

/**
 * Changes that become durable together or not at all. The functions that it takes run just before the
 * commit, on the newest values, perhaps more than once; one that throws cancels everything.
 */
export interface Transaction<Data = Json> {
  /** For any player who has ever joined the world, wherever they are now. */
  updatePlayer(player: string | { readonly id: string }, update: (data: Data) => Data): void;
  /** Returns the entity's id. */
  createEntity(entity: NewEntity): string;
  updateEntity(id: string, update: (entity: Entity) => EntityUpdate): void;
  removeEntity(id: string, check?: (entity: Entity) => void): void;
  /** At most one edit, which may be anywhere. */
  edit(request: EditRequest): void;
}

/** One room's part of a world: all of it, unless the server has regions. */
export interface GameWorld<Data = Json> extends MovingWorld {
  readonly name: string;
  readonly spec: Spec;
  /** The terrain without edits. */
  readonly planet: Planet;
  /** The region's chunk id, or 0 for the whole planet. */
  readonly region: number;
  /** Rises by 20 a second, and is the same in all of a world's rooms. An overloaded room skips numbers. */
  readonly tick: number;
  readonly players: ReadonlyMap<string, Player<Data>>;
  /** Nearest first. Across a border, players are known as far as the view range. */
  playersNear(place: Place, rangeM: number): NearbyPlayer[];
  /** The ground's height with edits, in metres above sea level. */
  heightAt(place: LatLon): Promise<number>;
  /** Nearest first. */
  entitiesNear(place: Place, rangeM: number): Promise<Entity[]>;
  entity(id: string): Promise<Entity | undefined>;
  /** A tree or rock as the planet has it, removed or not. Unlike `planet.scatterItem`, it spares the tick. */
  scatterItem(id: string): Promise<ScatterItem | null>;
  /** To every player of the world, in every region. */
  broadcast(type: string, payload?: unknown): void;
  /** Resolves, with what `build` returned, once its changes are durable. */
  commit<Result>(build: (changes: Transaction<Data>) => Result | Promise<Result>): Promise<Result>;
}
