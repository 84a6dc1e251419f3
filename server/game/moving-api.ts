import { z } from "zod";
import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { ModeName } from "../../shared/movement/body.ts";
import type { Controls } from "../../shared/movement/controls.ts";
import type { Velocity } from "../../shared/movement/push.ts";
import type { ActorMovementChanges, MovementChanges } from "../../shared/movement/settings.ts";
import type { Mount, Shown } from "../../shared/movement/traits.ts";
import { MAX_ID_BYTES } from "../../shared/protocol/limits.ts";
import type { LatLon, Place } from "../../shared/sphere/coordinates.ts";
import { actorBuildFields, type ActorBuild } from "../world/actor-type.ts";
import type { WorldHit } from "../world/raycast.ts";
import type { GameWorld, Located, NearbyPlayer } from "./api.ts";

// The part of a game's API that is about what moves; docs/actors.md is the tour.

/** What players and actors have in common. The fields are live, and the calls reach across a border, in order. */
export interface Moving<Changes = MovementChanges> extends Located {
  readonly id: string;
  /** Degrees clockwise from north. */
  readonly heading: number;
  readonly mode: ModeName;
  /** Metres a second, by the compass of where it is. */
  readonly velocity: { readonly east: number; readonly north: number; readonly up: number };
  /** It is frozen: change it with `show`. */
  readonly shown: Shown;
  /** Merges fields into what all who see it are told. A field that is `undefined` is taken out. */
  show(fields: Readonly<Record<string, unknown>>): void;
  /** Adds to its velocity. */
  push(velocity: Velocity): void;
  /** Lays settings over those that it has, for good or for a time. `null` takes all such changes back. */
  setMovement(changes: Changes | null, options?: { readonly forMs?: number | undefined }): void;
}

export interface Rider {
  /** What they ride. */
  readonly riding: Mount | null;
  /** Resolves once they are seated: by default in the first free seat. Fails as `conflict` if it is taken. */
  mount(
    actor: string | { readonly id: string },
    options?: { readonly seat?: number | undefined },
  ): Promise<void>;
  /** Puts them on their feet beside their mount, if they have one. */
  dismount(): void;
}

/** Something that moves and is not stored. Give `Actor` the type of its `data` where a hook takes one. */
// oxlint-disable-next-line typescript/no-explicit-any
export interface Actor<ActorData = any> extends Moving<ActorMovementChanges> {
  readonly type: string;
  /** False for one across a border. Its `data` is then out of reach, and reads as undefined. */
  readonly local: boolean;
  /** True once it has been removed, or has gone out of this room's sight. */
  readonly gone: boolean;
  /** The game's own, to change in place or to replace. It crosses a border as JSON, and no client sees it. */
  data: ActorData;
  /** The player in each seat. */
  readonly riders: readonly (NearbyPlayer | null)[];
  /** Sets what it does until the next call, as `session.input` does for a player. */
  steer(controls: Controls): void;
  /** Goes straight to a place and stops there. It slides along solids, and finds no path. */
  moveToward(place: LatLon, options?: { readonly run?: boolean | undefined }): void;
  remove(): void;
}

export interface NewActor {
  readonly type: string;
  /** Without an altitude, on the ground or afloat. */
  readonly at: Place;
  readonly heading?: number | undefined;
  readonly velocity?: Velocity | undefined;
  /** By default `{}`. */
  readonly data?: unknown;
  readonly shown?: Readonly<Record<string, unknown>> | undefined;
  /** Who shot a projectile. It never hits them or their mount. */
  readonly by?: NearbyPlayer | Actor | undefined;
}

export interface RayOptions {
  /** Puts players and actors where this player's screen had them, and skips the player and their mount. */
  readonly seenBy?: string | { readonly id: string } | undefined;
}

export interface MovingWorld {
  /** This room's own. */
  readonly actors: ReadonlyMap<string, Actor>;
  /** One of this room's, or one in sight across a border. */
  actor(id: string): Actor | undefined;
  /** Nearest first. Across a border, actors are known as far as the view range. */
  actorsNear(place: Place, rangeM: number): Actor[];
  /** Fails as `not-found` in a region that has no room open. */
  spawn(actor: NewActor): Promise<Actor>;
  /** Whether a place is in this room's region. */
  contains(place: LatLon): boolean;
  /** What a ray meets first. Its origin is in metres from the planet's centre. */
  raycast(
    origin: ReadonlyVec3,
    direction: ReadonlyVec3,
    maxM: number,
    options?: RayOptions,
  ): Promise<WorldHit | null>;
}

/** A type of actor. Its hooks belong to the type, so that they run in whichever room has the actor. */
export interface ActorDefinition<World = GameWorld> extends ActorBuild {
  /** Runs for each actor, 20 times a second, after movement. */
  onTick?(world: World, actor: Actor): unknown;
  /** A projectile has met something, and is there now. It is removed on the next tick. */
  onHit?(world: World, actor: Actor, hit: WorldHit): unknown;
}

export interface MovingGame<World> {
  readonly actors?: Readonly<Record<string, ActorDefinition<World>>>;
  /** A room has opened: spawn its actors. */
  onOpen?(world: World): unknown;
  /** A room is closing. Its players have left, and its actors are still there: save what should last. */
  onClose?(world: World): unknown;
}

const hook = z.custom((value) => typeof value === "function", "give a function").optional();

const definitionSchema = z
  .strictObject({ ...actorBuildFields, onTick: hook, onHit: hook })
  .refine(({ flies, seats }) => !flies || !seats?.length, "one that flies can have no seats")
  .refine(({ flies, onHit }) => flies || !onHit, "only one that flies can hit anything; add flies: {}");

export const movingGameFields = {
  actors: z
    .record(z.string(), definitionSchema)
    .refine(
      (types) => Object.keys(types).every((name) => name !== "" && Buffer.byteLength(name) <= MAX_ID_BYTES),
      `give each type a name of 1 to ${MAX_ID_BYTES} bytes`,
    )
    .optional(),
  onOpen: hook,
  onClose: hook,
};
