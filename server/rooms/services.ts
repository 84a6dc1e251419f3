import type { Logger } from "pino";
import type { Place } from "../../shared/sphere/coordinates.ts";
import type { ChunkPool } from "../chunks/pool.ts";
import type { Game } from "../game/game.ts";
import type { Hooks } from "../game/hooks.ts";
import type { Store } from "../store/store.ts";
import type { Limits } from "../world/limits.ts";
import type { Catalogue } from "./catalogue.ts";
import type { Monitor } from "./monitor.ts";

/** What all of a server's rooms share. */
export interface Services {
  readonly store: Store;
  readonly pool: ChunkPool;
  readonly catalogue: Catalogue;
  readonly limits: Limits;
  readonly game: Game;
  readonly hooks: Hooks;
  readonly monitor: Monitor;
  readonly log: Logger;
  readonly regionDepth: number | undefined;
}

/** One room's share of the worlds. */
export interface Territory {
  readonly world: string;
  /** The region's chunk id, or 0 for the whole planet. */
  readonly region: number;
}

/** Whom a seat is for. Only servers write these. */
export interface Ticket {
  readonly id: string;
  readonly name: string;
  /** Where the player starts, should the store not know them. */
  readonly place: Place;
  /** Whether they come from another room of the world. */
  readonly crossing: boolean;
}

/** The names of the channels and keys that rooms use in Redis, beside the store's own. */
export const PRESENCE_PREFIX = "terrella-live";

/** By epoch and not by name, since all the databases of one Redis share their channels. */
export function channelOf(epoch: string, topic: string | number): string {
  return `${PRESENCE_PREFIX}:${epoch}:${topic}`;
}
