import type { Readable, Writable } from "node:stream";
import { quote, TerrellaError } from "../../../shared/errors.ts";
import { dumpRedis } from "../redis/dump.ts";
import { openRedisTarget } from "../redis/restore.ts";
import { nameTaken } from "../rules.ts";
import { dumpSqlite } from "../sqlite/dump.ts";
import { openSqliteTarget } from "../sqlite/restore.ts";
import { Contents } from "./contents.ts";
import { readBackup, writeBackup } from "./file.ts";
import type { ChooseWorlds, Pages, RestoreTarget, SharedRecords, WorldPart } from "./records.ts";

/** Where a server keeps its worlds: a SQLite folder, or a Redis URL. */
export type StoreAddress = { readonly data: string } | { readonly redis: string };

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

/** Writes each world as it stood at one moment. Servers may go on using the store meanwhile. */
export function backUp(from: StoreAddress, output: Writable, worlds?: readonly string[]): Promise<Contents> {
  const choose = chooser(worlds, "The store");
  return writeBackup("redis" in from ? dumpRedis(from.redis, choose) : dumpSqlite(from.data, choose), output);
}

/** Reads a backup through, and says what it holds of `worlds`. */
export async function checkBackup(input: Readable, worlds?: readonly string[]): Promise<Contents> {
  const contents = new Contents();
  for await (const _ of readBackup(input, contents));
  const chosen = new Set(chooser(worlds, "The backup")([...contents.worlds.keys()]));
  for (const name of contents.worlds.keys()) if (!chosen.has(name)) contents.worlds.delete(name);
  return contents;
}

async function fill(target: RestoreTarget, pages: Pages, chosen: Contents): Promise<SharedRecords> {
  const shared: SharedRecords = { secrets: [], bans: new Map() };
  let addParts: ((parts: WorldPart[]) => Promise<void>) | undefined;
  const parts: WorldPart[] = [];
  const flush = async () => {
    if (parts.length > 0) await addParts!(parts.splice(0));
  };
  for await (const page of pages) {
    for (const record of page) {
      if (record.kind === "secret") shared.secrets.push(record.hex);
      else if (record.kind === "ban") shared.bans.set(record.player, record.reason);
      else if (record.kind === "elevation") await target.addElevation(record.hash, record.bytes);
      else if (record.kind === "world") {
        await flush();
        addParts = chosen.worlds.has(record.name) ? await target.draft(record) : undefined;
      } else if (addParts) parts.push(record);
    }
    await flush();
  }
  return shared;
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
  const target = "redis" in to ? await openRedisTarget(to.redis) : openSqliteTarget(to.data);
  try {
    const taken = (await target.worldNames()).find((name) => contents.worlds.has(name));
    if (taken !== undefined && !replace) throw nameTaken(taken);
    await target.publish(await fill(target, readBackup(open(), new Contents()), contents), replace);
  } finally {
    await target.close();
  }
  return contents;
}
