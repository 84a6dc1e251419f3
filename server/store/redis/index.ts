import { systemClock } from "../../../shared/clock.ts";
import { BackedStore } from "../backed-store.ts";
import type { Backend } from "../backend.ts";
import type { Store } from "../store.ts";
import { RedisBackend } from "./backend.ts";
import { checkCommands, durabilityWarnings } from "./checks.ts";
import { Link } from "./link.ts";
import { storedFormat, upgrade } from "./setup.ts";

export interface RedisStoreOptions {
  /** Hears of settings that put data at risk, of an upgrade, and of Redis going away and coming back. */
  readonly onWarning?: (message: string) => void;
}

/** Opens the store in a Redis that any number of servers share. */
export async function openRedisStore(
  url: string,
  { onWarning = () => {} }: RedisStoreOptions = {},
): Promise<Store> {
  const link = new Link(url, { name: "store", use: "write", onWarning });
  const listener = new Link(url, { name: "feed", use: "subscribe" });
  try {
    await link.connect();
    await listener.connect();
    await checkCommands(link);
    await upgrade(link, onWarning);
    for (const warning of await durabilityWarnings(link)) onWarning(warning);
  } catch (error) {
    await Promise.all([link.close(), listener.close()]);
    throw error;
  }
  return new BackedStore(new RedisBackend(link, listener), systemClock).start();
}

/** Opens a Redis for a restore. */
export async function openRedisTarget(url: string): Promise<Backend> {
  const link = new Link(url, { name: "restore", use: "write" });
  try {
    await link.connect();
    await upgrade(link);
    return new RedisBackend(link);
  } catch (error) {
    await link.close();
    throw error;
  }
}

/** False too if Redis cannot be asked, which whoever needs it next will report. */
export async function holdsStore(url: string): Promise<boolean> {
  const link = new Link(url);
  const format = await link
    .connect()
    .then(() => storedFormat(link))
    .catch(() => 0);
  await link.close();
  return format > 0;
}
