import type { Readable, Writable } from "node:stream";
import { quote, TerrellaError } from "../../../shared/errors.ts";
import type { Backend, Snapshot } from "../backend.ts";
import { openSqliteTarget, snapshotSqlite } from "../sqlite/local.ts";
import { Contents } from "./contents.ts";
import { dump } from "./dump.ts";
import { readBackup, writeBackup } from "./file.ts";
import type { ChooseWorlds } from "./records.ts";
import { Restoration } from "./restoration.ts";

/** Where a server keeps its worlds: a SQLite folder, or the URL of PostgreSQL or of Redis. */
export type StoreAddress =
  { readonly data: string } | { readonly database: string } | { readonly redis: string };

export interface RestoreOptions {
  /** The worlds to restore; by default, all that the backup holds. */
  readonly worlds?: readonly string[];
  /** Whether a stored world gives way to one of the same name. */
  readonly replace?: boolean;
}

const MAX_LISTED_WORLDS = 10;

function chooser(wanted: readonly string[] | undefined, holder: string): ChooseWorlds {
  return (names) => {
    const missing = wanted?.find((name) => !names.includes(name));
    if (missing === undefined) return wanted ? [...new Set(wanted)] : names;
    const listed = names.slice(0, MAX_LISTED_WORLDS).map(quote).join(", ") || "none";
    const more = names.length > MAX_LISTED_WORLDS ? ` and ${names.length - MAX_LISTED_WORLDS} more` : "";
    throw new TerrellaError(
      "not-found",
      `${holder} has no world ${quote(missing)}. It has ${listed}${more}.`,
    );
  };
}

// A driver is loaded only for the store that needs it.
async function snapshotAt(address: StoreAddress): Promise<Snapshot> {
  if ("database" in address) return (await import("../postgres/index.ts")).snapshotPostgres(address.database);
  if ("redis" in address) return (await import("../redis/snapshot.ts")).snapshotRedis(address.redis);
  return snapshotSqlite(address.data);
}

async function targetAt(address: StoreAddress): Promise<Backend> {
  if ("database" in address)
    return (await import("../postgres/index.ts")).openPostgresTarget(address.database);
  if ("redis" in address) return (await import("../redis/index.ts")).openRedisTarget(address.redis);
  return openSqliteTarget(address.data);
}

/** Writes the store, or some of its worlds, as of one moment. Servers may go on using it meanwhile. */
export async function backUp(
  from: StoreAddress,
  output: Writable,
  worlds?: readonly string[],
): Promise<Contents> {
  const snapshot = await snapshotAt(from);
  try {
    return await writeBackup(dump(snapshot, worlds && chooser(worlds, "The store")), output);
  } finally {
    await snapshot.close();
  }
}

/** Reads a backup through, and says what it holds of `worlds`. */
export async function checkBackup(input: Readable, worlds?: readonly string[]): Promise<Contents> {
  const contents = new Contents();
  for await (const _ of readBackup(input, contents));
  const chosen = new Set(chooser(worlds, "The backup")([...contents.worlds.keys()]));
  for (const name of contents.worlds.keys()) if (!chosen.has(name)) contents.worlds.delete(name);
  if (worlds) contents.accounts = undefined;
  return contents;
}

/**
 * Restores all the chosen worlds, or none. `open` is called twice: the whole backup is checked before
 * anything is written. Servers may go on using the store; the rooms of a replaced world lose their leases.
 */
export async function restore(
  open: () => Readable,
  to: StoreAddress,
  { worlds, replace = false }: RestoreOptions = {},
): Promise<Contents> {
  const contents = await checkBackup(open(), worlds);
  const restoration = new Restoration(await targetAt(to), contents, replace);
  try {
    await restoration.run(() => readBackup(open(), new Contents()));
  } finally {
    await restoration.close();
  }
  return contents;
}
