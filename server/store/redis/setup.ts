// Brings the keys to the present format. Any number of servers may do so at once, and any may die midway.

import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { quote, TerrellaError } from "../../../shared/errors.ts";
import type { LeaseRow } from "../backend.ts";
import type { LeaseHolder } from "../records.ts";
import { FORMAT, fromJson, newerFormat, textOf } from "../rules.ts";
import { entriesOf, OLD_KINDS, oldLeases } from "./format-1.ts";
import { NAMES, SETTINGS, worldKey } from "./keys.ts";
import type { Link } from "./link.ts";

/** A server of format 1 renews its leases each second. */
const RENEWAL_WAIT_MS = 3000;
const MAX_LISTED_SERVERS = 10;

/** The format of the keys, or 0 if there are none. */
export async function storedFormat(link: Link): Promise<number> {
  const found = Number(await link.send((redis) => redis.hget(SETTINGS, "format")));
  if (Number.isSafeInteger(found) && found >= 0) return found;
  const message = `The data in Redis at ${link.address} has no valid format number. Restore a backup into an empty database.`;
  throw new TerrellaError("damaged", message);
}

/** As `storedFormat`, but one that is newer than ours is refused. */
export async function knownFormat(link: Link): Promise<number> {
  const found = await storedFormat(link);
  if (found > FORMAT) throw newerFormat(`The data in Redis at ${link.address}`, found, FORMAT);
  return found;
}

/** When an upgrade that has not ended began. */
export function upgradingSince(link: Link): Promise<string | null> {
  return link.send((redis) => redis.hget(SETTINGS, "upgrading"));
}

/** Marks an empty Redis with the present format, and upgrades an older one. */
export async function upgrade(link: Link, onWarning?: (message: string) => void): Promise<void> {
  const format = await knownFormat(link);
  if (format === 1) {
    await refuseLiveServers(link);
    onWarning?.(
      `Moving the data in Redis at ${link.address} to format ${FORMAT}, which older servers cannot use.`,
    );
  }
  if (format < 2) await link.write("beginFormat2", [randomUUID(), randomUUID()]);
  const startedAt = await upgradingSince(link);
  if (startedAt === null) return;
  for await (const worlds of entriesOf(link, NAMES)) {
    for (const [name, epoch] of worlds) {
      await link.write("nameWorld", { epoch, name, startedAt });
      await moveRecords(link, epoch);
    }
  }
  await link.send((redis) => redis.hdel(SETTINGS, "upgrading"));
}

/** The upgrade would stop their rooms in mid-play. A lease that is not renewed is from a server that died. */
async function refuseLiveServers(link: Link): Promise<void> {
  const textOfLease = (lease: LeaseRow) => JSON.stringify(lease);
  const before = await oldLeases(link);
  const [seconds] = await link.send((redis) => redis.time());
  if (!before.some(({ expiresMs }) => expiresMs > Number(seconds) * 1000)) return;
  await sleep(RENEWAL_WAIT_MS);
  const unchanged = new Set(before.map(textOfLease));
  const servers = new Map<string, string>();
  for (const lease of await oldLeases(link)) {
    if (unchanged.has(textOfLease(lease))) continue;
    const { processId, publicAddress } = fromJson<LeaseHolder>(lease.holder);
    servers.set(
      processId,
      `${publicAddress ?? `process ${processId}`} (world ${quote(textOf(lease.world))})`,
    );
  }
  if (servers.size === 0) return;
  throw new TerrellaError(
    "conflict",
    `The data in Redis at ${link.address} must move to format ${FORMAT}, but servers of an older Terrella are ` +
      `using it: ${[...servers.values()].slice(0, MAX_LISTED_SERVERS).join(", ")}. ` +
      "Back it up, stop them all, and start again; nothing was changed.",
  );
}

/** Edits stay where they are, and so do the players' states. */
async function moveRecords(link: Link, epoch: string): Promise<void> {
  const world = worldKey(epoch);
  for (const { hash, putOf } of Object.values(OLD_KINDS)) {
    for await (const entries of entriesOf(link, world + hash)) {
      const puts = entries.map(([id, value]) => putOf(id, value));
      await link.write("move", { epoch, from: world + hash, puts, removals: [] });
    }
  }
  if (!(await link.send((redis) => redis.exists(`${world}:removed`)))) return;
  for await (const entries of entriesOf(link, `${world}:standing`)) {
    const removals = entries
      .map(([seq, text]) => [fromJson<{ scatter?: string }>(text).scatter, seq])
      .filter(([scatter]) => scatter !== undefined);
    await link.write("move", { epoch, puts: [], removals });
  }
}
