import { z } from "zod";
import { MAX_BRUSH_AMOUNT_M, MAX_BRUSH_RADIUS_M } from "../../shared/edits/edit.ts";

const count = (usual: number, most = 1e9) => z.int().min(1).max(most).default(usual);
const amount = (usual: number, most = 1e9) => z.number().positive().max(most).default(usual);

/** The limits that a server can set; docs/limits.md says what happens past each. */
export const limitsSchema = z.strictObject({
  /** In one room. */
  maxPlayers: count(1000),
  /** Worlds with players in them, in one process. */
  maxWorlds: count(32),
  /** The share of those that one address may have opened. */
  worldsPerAddressShare: amount(0.25, 1),
  maxStoredWorlds: count(10_000),
  /** The most players that one client hears of. */
  maxVisible: count(64, 512),
  /** The most actors that one client hears of. The records of 1,024 fill at most 34 kB, which fits a message. */
  maxVisibleActors: count(256, 1024),
  /** The most entities that one client hears of, beside the solids within its reach. */
  maxVisibleEntities: count(256, 16_384),
  /** In one room. */
  maxActors: count(10_000, 1_000_000),
  /** How far a client hears of players, actors and entities. */
  viewRangeM: amount(1000, 10_000),
  /** Entities in one cell of the store, whose sides are 1 to 2 km. */
  maxEntitiesPerCell: count(4096, 65_536),
  reachM: amount(50),
  maxEditRadiusM: amount(100, MAX_BRUSH_RADIUS_M),
  maxEditAmountM: amount(100, MAX_BRUSH_AMOUNT_M),
  editsPerSecond: amount(10),
  /** A game's own messages and requests, from one client. */
  messagesPerSecond: amount(30),
  joinsPerAddressPerMinute: amount(120),
  newWorldsPerAddressPerMinute: amount(10),
  requestsPerAddressPerMinute: amount(1200),
  socketsPerAddress: count(100),
});

export type Limits = Readonly<z.infer<typeof limitsSchema>>;
