import type { PlanetLease } from "../chunks/pool.ts";
import type { GameRunner } from "../game/runner.ts";
import type { Replicator } from "../replication/replicator.ts";
import type { SubjectFeed } from "../store/change-router.ts";
import type { Lease } from "../store/store.ts";
import type { World } from "../world/world.ts";
import type { ActorMail } from "./actor-mail.ts";
import type { Broadcasts } from "./broadcasts.ts";
import type { RoomCaller, RoomServices } from "./needs.ts";
import type { PlayerNews } from "./player-news.ts";

/** A lease lasts this long after each checkpoint. */
export const LEASE_MS = 4000;

/** What a room's players and clients work with. */
export interface RoomContext extends RoomServices {
  readonly lease: Lease;
  readonly epoch: string;
  readonly feed: SubjectFeed;
  readonly planet: PlanetLease;
  readonly world: World;
  readonly replicator: Replicator;
  readonly runner: GameRunner;
  readonly broadcasts: Broadcasts;
  readonly actorMail: ActorMail;
  readonly news: PlayerNews;
  readonly rooms: RoomCaller;
  /** True from the moment that the room takes no more players or requests. */
  readonly closing: () => boolean;
}
