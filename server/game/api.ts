import type { input, output, ZodType } from "zod";
import type { SolidShape } from "../../shared/collision/shape.ts";
import type { Material } from "../../shared/edits/edit.ts";
import type { EditRequest } from "../../shared/edits/request.ts";
import type { Json, Spec } from "../../shared/generators/generator.ts";
import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import type { Untyped } from "../../shared/protocol/game-types.ts";
import type { LatLon, Place } from "../../shared/sphere/coordinates.ts";
import type { Moving, MovingWorld, Rider } from "./moving-api.ts";

// What a game's hooks are handed; docs/game-api.md is the tour. Payloads and entities' data are checked to be JSON
// as they pass. Where no schema types them they are `unknown`, since TypeScript would not take an interface for `Json`.

/** What a game declares of one type of entity. */
export interface EntityType {
  /** These two check each value that is written, and what they return is stored. */
  readonly data?: ZodType;
  readonly secret?: ZodType;
  /** How far off clients hear of it; by default, `limits.viewRangeM`. */
  readonly rangeM?: number;
  /** Where too many entities are in sight, those of a higher priority are shown first. By default 0. */
  readonly priority?: number;
  /** It stands on the ground, or floats, however the ground is edited. */
  readonly followsGround?: boolean;
}

export type EntityTypes = Readonly<Record<string, EntityType>>;

/** What a game declares beside its players' data. `defineGame` works it out. */
export interface Declared<Account = unknown, Entities = EntityTypes, Timer = string> {
  readonly account: Account;
  readonly entities: Entities;
  readonly timer: Timer;
}

export type TypeName<D extends Declared> = keyof D["entities"] & string;
type Field = "data" | "secret";
export type Stored<Type, Name extends Field> =
  Type extends Record<Name, infer Schema> ? output<Schema> : unknown;
type Given<Type, Name extends Field> =
  Type extends Record<Name, infer Schema>
    ? undefined extends input<Schema>
      ? { readonly [_ in Name]?: input<Schema> }
      : { readonly [_ in Name]: input<Schema> }
    : { readonly [_ in Name]?: unknown };
type Values<Type> = Given<Type, "data"> & Given<Type, "secret">;

/** A game's entities, told apart by `type`. */
export type DeclaredEntity<D extends Declared, Name extends TypeName<D> = TypeName<D>> = {
  [Each in Name]: Entity<Each, Stored<D["entities"][Each], "data">, Stored<D["entities"][Each], "secret">>;
}[Name];

type DeclaredNewEntity<D extends Declared> = {
  [Each in TypeName<D>]: Omit<NewEntity<Each>, Field> & Values<D["entities"][Each]>;
}[TypeName<D>];

type DeclaredUpdate<D extends Declared> = Omit<EntityUpdate, Field> &
  (string extends TypeName<D> ? Pick<EntityUpdate, Field> : Partial<AnyValues<D["entities"]>>);
/** An id does not say its entity's type, so an update may fit the schema of any. */
type AnyValues<Entities> = {
  [Name in Field]: {
    [Each in keyof Entities]: Entities[Each] extends Record<Name, infer Schema> ? input<Schema> : never;
  }[keyof Entities];
};

/** Something with a place on the planet. */
export interface Located extends LatLon {
  /** Metres above sea level. */
  readonly altitude: number;
  /** Metres from the planet's centre. */
  readonly position: ReadonlyVec3;
}

export interface BanOptions {
  /** The player is told it. */
  readonly reason?: string | undefined;
  /** Without it, the ban lasts until it is lifted. */
  readonly forMs?: number | undefined;
}

/** A player nearby, who may be in another region's room. */
export interface NearbyPlayer extends Moving, Rider {
  readonly name: string;
  send(type: string, payload?: unknown): void;
  /** Resolves once the player is there, in whichever room. Fails as `not-found` if they have left. */
  teleport(place: Place): Promise<void>;
  /** Resolves once the player has left this world. Without a place they go to where they last were, or spawn. */
  travel(world: string, place?: Place): Promise<void>;
  kick(reason?: string): void;
  /** From every world. */
  ban(options?: BanOptions): Promise<void>;
}

/** A player in this room. */
export interface Player<Data = Json, D extends Declared = Untyped> extends NearbyPlayer {
  /** As last committed. It is frozen: change it with `updatePlayer`. */
  readonly data: Data;
  /** Their data in all worlds, as last heard of. To rely on it, read it through `changes`. */
  readonly account: D["account"];
}

export interface Entity<Type extends string = string, Data = unknown, Secret = unknown> extends Located {
  readonly id: string;
  readonly type: Type;
  readonly data: Data;
  /** Never sent to a client. */
  readonly secret: Secret;
  /** A player's id, or any other that the game chooses. Clients see it. */
  readonly owner: string | null;
  /** Degrees clockwise from north, from 0 to under 360. */
  readonly heading: number;
  readonly solid: SolidShape | null;
}

/** What is left out stays as it was. */
export interface EntityUpdate {
  readonly at?: Place;
  readonly data?: unknown;
  readonly secret?: unknown;
  readonly owner?: string | null;
  readonly heading?: number;
  /** With null, nothing is stopped by it any more. */
  readonly solid?: SolidShape | null;
}

export interface NewEntity<Type extends string = string> extends EntityUpdate {
  /** By default a new one. An id that is taken makes the commit fail with `conflict`. */
  readonly id?: string;
  readonly type: Type;
  /** Without an altitude, on the ground or afloat, as the commit's own edits leave it. Never under the ground. */
  readonly at: Place;
}

/** A shape at a place, as an entity would have it. */
export interface Footprint {
  readonly at: Place;
  readonly heading?: number;
  readonly solid: SolidShape;
}

export type TimerRequest<Name = string> = { readonly name: Name; readonly payload?: unknown } & (
  { readonly inMs: number; readonly atMs?: undefined } | { readonly atMs: number; readonly inMs?: undefined }
);

export type PlayerOrId = string | { readonly id: string };

/**
 * Changes that become durable together or not at all. What is read here includes the changes so far, and still holds
 * at the write; otherwise the function that was given this runs again. The functions that it takes run in the order
 * of the calls, on the newest values, perhaps more than once; one that throws cancels everything.
 */
export interface Transaction<Data = Json, D extends Declared = Untyped> {
  /** For any player who has ever joined the world, wherever they are now. */
  playerData(player: PlayerOrId): Promise<Data | undefined>;
  account(player: PlayerOrId): Promise<D["account"]>;
  /** With a type, an entity of any other counts as none. */
  entity<Name extends TypeName<D>>(id: string, type?: Name): Promise<DeclaredEntity<D, Name> | undefined>;
  /** Nearest first. That there are no others holds too. */
  entitiesNear(place: Place, rangeM: number): Promise<DeclaredEntity<D>[]>;
  /** The entities whose solids share space with a shape, nearest first. Touching is not overlapping. */
  overlapping(footprint: Footprint): Promise<DeclaredEntity<D>[]>;

  updatePlayer(player: PlayerOrId, update: (data: Data) => Data): void;
  updateAccount(player: PlayerOrId, update: (account: D["account"]) => D["account"]): void;
  /** Returns the entity's id. */
  createEntity(entity: DeclaredNewEntity<D>): string;
  updateEntity(id: string, update: (entity: DeclaredEntity<D>) => DeclaredUpdate<D>): void;
  removeEntity(id: string, check?: (entity: DeclaredEntity<D>) => void): void;
  /** Up to 256 edits, anywhere, which are made in this order. */
  edit(request: EditRequest): void;
  /** Brings back a tree or rock, if it is gone. It counts as an edit. */
  restoreScatter(scatterId: string): void;
  /** Returns the timer's id. */
  schedule(timer: TimerRequest<D["timer"]>): string;
  /** A timer that has run, or been cancelled, is no fault. */
  cancel(timer: string): void;
  /** Runs once the commit is stored, for messages and the like. A crash just then skips it. */
  onStored(run: () => unknown): void;
}

type Build<Data, D extends Declared, Result> = (changes: Transaction<Data, D>) => Result | Promise<Result>;

/** A world, from anywhere: what `server.world` gives, and what timers and `onCreate` get. */
export interface WorldHandle<Data = Json, D extends Declared = Untyped> {
  readonly name: string;
  readonly spec: Spec;
  /** The terrain without edits. */
  readonly planet: Planet;
  /** Milliseconds since 1970, on the clock that timers, bans and `session.now` share. */
  readonly now: number;
  /** The ground's height with edits, in metres above sea level. */
  heightAt(place: LatLon): Promise<number>;
  /** What the outer surface has been painted with there, or null. */
  paintAt(place: LatLon): Promise<Material | null>;
  /** Nearest first. */
  entitiesNear(place: Place, rangeM: number): Promise<DeclaredEntity<D>[]>;
  entity<Name extends TypeName<D>>(id: string, type?: Name): Promise<DeclaredEntity<D, Name> | undefined>;
  /** Read in pages. What is there all the while comes exactly once. */
  entities<Name extends TypeName<D>>(query?: {
    readonly type?: Name | undefined;
    readonly owner?: string | undefined;
  }): AsyncIterable<DeclaredEntity<D, Name>>;
  playerData(player: PlayerOrId): Promise<Data | undefined>;
  account(player: PlayerOrId): Promise<D["account"]>;
  /** Everyone who has ever joined, read in pages. */
  storedPlayers(): AsyncIterable<{ readonly id: string; readonly data: Data }>;
  /** A tree or rock as the planet has it, removed or not. Unlike `planet.scatterItem`, it spares the tick. */
  scatterItem(id: string): Promise<ScatterItem | null>;
  /** The trees and rocks that stand within a range, nearest first. */
  scatterNear(place: LatLon, rangeM: number): Promise<ScatterItem[]>;
  /** To every player of the world, in every region. */
  broadcast(type: string, payload?: unknown): void;
  /** Resolves, with what `build` returned, once its changes are durable. */
  commit<Result>(build: Build<Data, D, Result>): Promise<Result>;
  /** If a commit with this id is stored already, it changes nothing, and resolves with undefined. */
  commit<Result>(
    build: Build<Data, D, Result>,
    options: { readonly id?: string | undefined } | undefined,
  ): Promise<Result | undefined>;
}

/** One room's part of a world: all of it, unless the server has regions. */
export interface GameWorld<Data = Json, D extends Declared = Untyped>
  extends WorldHandle<Data, D>, MovingWorld {
  /** The region's chunk id, or 0 for the whole planet. */
  readonly region: number;
  /** Rises by 20 a second, and is the same in all of a world's rooms. An overloaded room skips numbers. */
  readonly tick: number;
  readonly players: ReadonlyMap<string, Player<Data, D>>;
  /** Nearest first. Across a border, players are known as far as the view range. */
  playersNear(place: Place, rangeM: number): NearbyPlayer[];
}
