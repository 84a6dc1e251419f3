// Where everything lies in Redis. docs/storage.md lists the keys; the scripts spell them out in Lua.

export const PREFIX = "terrella:";
export const SETTINGS = `${PREFIX}settings`;
/** The secrets that restores have brought. */
export const SECRETS = `${PREFIX}secrets`;
/** From each world's name to its epoch, under which the rest of it lies. A restore swaps one entry. */
export const NAMES = `${PREFIX}names`;
/** Epochs without a name, each with when it was last filled, or 0 if it is being deleted. */
export const NAMELESS = `${PREFIX}nameless`;
/** With a kind after it: the epochs that have such records, each with when the first is due. */
export const DUE = `${PREFIX}due:`;

/** Where format 1 kept the names and the bans. */
export const OLD_NAMES = `${PREFIX}worlds`;
export const OLD_BANS = `${PREFIX}bans`;

/** The world's own hash and the channel of its feed, and the start of its other keys. */
export function worldKey(epoch: string): string {
  return `${PREFIX}world:${epoch}`;
}

export function elevationKey(hash: string): string {
  return `${PREFIX}elevation:${hash}`;
}
