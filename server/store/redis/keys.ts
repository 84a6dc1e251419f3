// Where everything lies in Redis. docs/storage.md lists the keys; the scripts spell them out in Lua.

export const PREFIX = "terrella:";
export const SETTINGS = `${PREFIX}settings`;
/** The secrets that restores have brought. */
export const SECRETS = `${PREFIX}secrets`;
export const BANS = `${PREFIX}bans`;
/** From each world's name to its epoch, under which the rest of it lies. A restore swaps one entry. */
export const WORLDS = `${PREFIX}worlds`;
/** Epochs without a name, which are being restored or deleted, each with when it was last written, or 0. */
export const NAMELESS = `${PREFIX}nameless`;

/** The world's own hash and the channel of its feed, and the start of its other keys. */
export function worldKey(epoch: string): string {
  return `${PREFIX}world:${epoch}`;
}

export function elevationKey(hash: string): string {
  return `${PREFIX}elevation:${hash}`;
}
