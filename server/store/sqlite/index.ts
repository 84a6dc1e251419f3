import { systemClock, type Clock } from "../../../shared/clock.ts";
import { BackedStore } from "../backed-store.ts";
import type { Store } from "../store.ts";
import { resultOf, SqliteBackend } from "./backend.ts";
import { openInMemory } from "./file.ts";
import { localRunner } from "./local.ts";
import { DatabaseThread } from "./thread.ts";

/** Opens the store in a folder, which it keeps to itself until closed; without one, in memory. */
export async function openSqliteStore(folder: string | undefined, clock = systemClock): Promise<Store> {
  const thread = new DatabaseThread(folder);
  const backend = new SqliteBackend(thread, clock);
  const store = new BackedStore(backend, clock);
  try {
    resultOf(await thread.opened);
    await store.start();
    await backend.releaseAll(store.nowMs);
    return store;
  } catch (error) {
    await store.close();
    throw error;
  }
}

/**
 * A store in memory that works on the calling thread, has no timers, and takes all its time from `clock`.
 * It answers each call in a microtask.
 */
export function openMemoryStore(clock: Clock): Store {
  return new BackedStore(new SqliteBackend(localRunner(openInMemory()), clock), clock, clock.wallMs());
}
