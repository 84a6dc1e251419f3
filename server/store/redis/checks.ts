// What a server checks of Redis before it takes players. util/redis.ts has already checked each connection:
// its database, that it is one writable primary, and that it may use our keys and channels.

import { messageOf, TerrellaError } from "../../../shared/errors.ts";
import { knownFault, NOT_PERMITTED } from "../../util/redis-faults.ts";
import type { Link } from "./link.ts";
import { SCRIPTS } from "./scripts.ts";

const OLDEST_VERSION = "6.2";
/** What a server sends beside SCRIPTS, directly or in an upgrade. ioredis cannot queue SUBSCRIBE or its kin. */
const DIRECT_COMMANDS = [
  "EVAL EVALSHA EXISTS RENAME SCAN SET SMEMBERS TIME TYPE UNLINK ZRANGEBYSCORE ZREM",
  "HDEL HEXISTS HGET HGETALL HKEYS HLEN HMGET HSCAN HSET HSETNX",
].flatMap((line) => line.split(" "));
const SCRIPT_COMMANDS = Object.values(SCRIPTS).flatMap((lua) => lua.match(/(?<=\bp?call\(')[A-Z]+/g) ?? []);
export const CHECKED_COMMANDS = [...new Set([...DIRECT_COMMANDS, ...SCRIPT_COMMANDS])];

/** Each of these is a setting, its value, the risk of another, and how to change it. */
const DURABLE_SETTINGS = [
  [
    "appendonly",
    "yes",
    "a restart of Redis loses everything since its last snapshot",
    "Run `terrella backup --redis URL --out FILE`, then `CONFIG SET appendonly yes` on the running Redis. " +
      "Once `INFO persistence` shows aof_rewrite_in_progress:0, aof_rewrite_scheduled:0 and " +
      "aof_last_bgrewrite_status:ok, add it to Redis's settings file too. " +
      "Do not start with the file: Redis would restart empty.",
  ],
  ["appendfsync", "always", "a power cut can lose edits that were acknowledged"],
  ["no-appendfsync-on-rewrite", "no", "a power cut during a rewrite can lose edits that were acknowledged"],
  ["maxmemory-policy", "noeviction", "Redis may delete parts of worlds when its memory is full"],
] as const;

/** The fields of INFO; none if this user may not ask. */
async function infoOf(link: Link): Promise<Record<string, string | undefined>> {
  const text = await link.send((redis) => redis.info()).catch(() => "");
  return Object.fromEntries(Array.from(text.matchAll(/^(\w+):(.*)$/gm), ([, name, value]) => [name!, value]));
}

/**
 * Redis checks a command's permissions when it queues it in a transaction, so this queues each and discards
 * them all. It finds nothing where the user may not send COMMAND or MULTI.
 */
async function refusedCommands({ redis }: Link): Promise<string[]> {
  const names = CHECKED_COMMANDS;
  let arities: number[];
  try {
    const known = (await redis.call("COMMAND", "INFO", ...names)) as ([string, number] | null)[];
    arities = known.map((entry) => Math.abs(entry?.[1] ?? 1));
    await redis.call("MULTI");
  } catch {
    return [];
  }
  // All are written in one go, so that none can reach a later socket, outside the transaction.
  const replies = await Promise.allSettled([
    ...names.map((name, i) => redis.call(name, ...Array<string>(arities[i]! - 1).fill("terrella:probe"))),
    redis.call("DISCARD"),
  ]);
  return names.filter((_, i) => {
    const reply = replies[i]!;
    if (reply.status === "fulfilled") return false;
    return knownFault(reply.reason) === NOT_PERMITTED || messageOf(reply.reason).includes("unknown command");
  });
}

/** Refuses a Redis on which a script would stop half-way, since nothing would undo its first writes. */
export async function checkCommands(link: Link): Promise<void> {
  const version = (await infoOf(link)).redis_version;
  if (version && version.localeCompare(OLDEST_VERSION, "en", { numeric: true }) < 0) {
    const message = `Redis at ${link.address} is version ${version}. Use ${OLDEST_VERSION} or newer.`;
    throw new TerrellaError("unsupported", message);
  }
  const refused = await refusedCommands(link);
  if (refused.length === 0) return;
  const message = `Redis at ${link.address} does not permit ${refused.join(", ")}. ${NOT_PERMITTED.mend}`;
  throw new TerrellaError("unavailable", message);
}

/** What an operator should change so that an acknowledged write is never lost. */
export async function durabilityWarnings(link: Link): Promise<string[]> {
  // Hosted services often forbid CONFIG, and INFO shows two. The setting for rewrites is seldom changed.
  const info = await infoOf(link);
  const shown: Record<string, string | undefined> = {
    appendonly: info.aof_enabled && (info.aof_enabled === "1" ? "yes" : "no"),
    "no-appendfsync-on-rewrite": "no",
    "maxmemory-policy": info.maxmemory_policy,
  };
  const warnings: string[] = [];
  for (const [name, wanted, risk, steps] of DURABLE_SETTINGS) {
    const reply = await link.send((redis) => redis.config("GET", name)).catch(() => []);
    const value = (reply as string[])[1] ?? shown[name];
    if (value === wanted) continue;
    const finding =
      value === undefined
        ? `Redis does not show its ${name}. Unless it is "${wanted}", ${risk}.`
        : `Redis has ${name} "${value}", so ${risk}. It should be "${wanted}".`;
    const mend = steps ?? `Run \`CONFIG SET ${name} ${wanted}\`, and add it to Redis's settings file.`;
    warnings.push(`${finding} ${mend}`);
  }
  return warnings;
}
