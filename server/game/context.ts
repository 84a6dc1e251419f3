import type { Clock } from "../../shared/clock.ts";
import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import type { Destination } from "../../shared/protocol/refusal.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { Place } from "../../shared/sphere/coordinates.ts";
import type { SubjectFeed } from "../store/change-router.ts";
import type { Lease, Store, Writer } from "../store/store.ts";
import type { Monitor } from "../util/monitor.ts";
import type { ActorOrder, ActorState } from "../world/actor.ts";
import type { Avatar } from "../world/avatar.ts";
import type { Mover } from "../world/movers.ts";
import type { PlayerControl, World } from "../world/world.ts";
import type { BanOptions } from "./api.ts";
import type { Game } from "./game.ts";
import type { Hooks } from "./hooks.ts";

/** Reaches players in whichever room they are. What is asked for one player happens in that order. */
export interface PlayerMail {
  send(playerId: string, type: string, payload: unknown): void;
  broadcast(type: string, payload: unknown): void;
  teleport(playerId: string, place: Place): Promise<void>;
  control(playerId: string, control: PlayerControl): void;
  /** Without a seat, the first that is free. */
  mount(playerId: string, actorId: string, seat: number | null): Promise<void>;
  /** It takes its turn now, and waits in it for the destination. */
  travel(playerId: string, to: Promise<Destination>): Promise<void>;
  /** Resolves with whether the player was online. */
  kick(playerId: string, reason: string): Promise<boolean>;
}

/** Reaches actors in whichever room they are. */
export interface ActorPost {
  /** Whether a point is over this room's region. */
  contains(point: ReadonlyVec3): boolean;
  spawn(state: ActorState): Promise<Mover>;
  order(actorId: string, order: ActorOrder): void;
}

/** What a game does to a player that concerns other worlds too. */
export interface OtherWorlds {
  ban(playerId: string, options?: BanOptions): Promise<unknown>;
  destination(playerId: string, from: string, world: string, place: Place | undefined): Promise<Destination>;
}

/** What it takes to read and change a world's data, with a room or without. */
export interface DataContext {
  readonly game: Game;
  readonly hooks: Hooks;
  readonly clock: Clock;
  readonly store: Store;
  readonly writer: Writer;
  readonly feed: Pick<SubjectFeed, "seq" | "reach">;
  readonly world: World;
  scatterItem(id: string): Promise<ScatterItem | null>;
  /** The trees and rocks of a chunk of the scatter depth, without edits. */
  scatterIn(id: ChunkId): Promise<ScatterItem[]>;
  /** An account has been changed, or may have been. Its player may be in any world. */
  onAccountChanged(playerId: string): void;
  /** An avatar's `data` or `account` has been replaced. */
  onAvatarData?(avatar: Avatar, field: "data" | "account"): void;
}

/** What a game needs of the room that it runs in. */
export interface GameContext extends DataContext {
  readonly monitor: Monitor;
  readonly lease: Lease;
  readonly mail: PlayerMail;
  readonly actorMail: ActorPost;
  readonly otherWorlds: OtherWorlds;
}
