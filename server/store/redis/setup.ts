import { TerrellaError } from "../../../shared/errors.ts";
import { newerFormat } from "../rules.ts";
import { SETTINGS } from "./keys.ts";
import type { Link } from "./link.ts";

/** Step n is Lua that takes the keys from format n to n + 1. Only ever add to the end. */
export const MIGRATIONS: readonly string[] = ["-- Format 1 starts empty."];

/** The format of the keys, or 0 if there are none. One newer than `known` is refused. */
export async function formatOf(link: Link, known: number): Promise<number> {
  const stored = await link.send((redis) => redis.hget(SETTINGS, "format"));
  const found = Number(stored);
  const where = `The data in Redis at ${link.address}`;
  if (!Number.isSafeInteger(found) || found < 0) {
    throw new TerrellaError("damaged", `${where} has no valid format number. Restore a backup.`);
  }
  if (found > known) throw newerFormat(where, found, known);
  return found;
}

/** Marks an empty Redis with the present format, and upgrades an older one. */
export async function upgrade(link: Link, migrations = MIGRATIONS): Promise<void> {
  for (let format = await formatOf(link, migrations.length); format < migrations.length; format++) {
    // Of several servers that start at once, one makes the step.
    const step = `
      if (redis.call('HGET', KEYS[1], 'format') or '0') ~= '${format}' then return end
      ${migrations[format]}
      redis.call('HSET', KEYS[1], 'format', ${format + 1})`;
    await link.send((redis) => redis.eval(step, 1, SETTINGS));
  }
}
