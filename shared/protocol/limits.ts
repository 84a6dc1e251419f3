// The limits that are part of the protocol. A server's own, which can be set, are in its settings.

export const MAX_SERVER_FRAME_BYTES = 60 * 1024;
/** Colyseus's own default, so that a room also works when it is mounted in another server. */
export const MAX_CLIENT_FRAME_BYTES = 4096;
/** How deeply a game's payloads and data may nest. */
export const MAX_NESTING = 16;
/** The most items in any one list or object that a client sends. */
export const MAX_CLIENT_ITEMS = 512;

export const MAX_WANTED_CHUNKS = 512;
export const MAX_WATCHED_BUCKETS = 1024;
export const MAX_SCATTER_CHUNKS = 8;
export const MAX_OPEN_REQUESTS = 64;
export { MAX_UNACKED_INPUTS } from "../movement/body.ts";

export const MAX_NAME_LENGTH = 32;
/** The most bytes of UTF-8 in a player's or an entity's id. */
export const MAX_ID_BYTES = 128;
