import { openSqliteStore } from "./sqlite/index.ts";
import type { Store } from "./store.ts";

export interface StoreOptions {
  readonly database?: string | undefined;
  readonly redis?: string | undefined;
  /** Null keeps everything in memory. */
  readonly data: string | null;
}

/**
 * Opens the first store that is given: PostgreSQL, Redis or SQLite. A driver takes a tenth of a second to load,
 * so only a server that uses it does.
 */
export async function openStore(
  { database, redis, data }: StoreOptions,
  onWarning: (message: string) => void,
): Promise<Store> {
  if (database === undefined) {
    if (redis === undefined) return openSqliteStore(data ?? undefined);
    return (await import("./redis/index.ts")).openRedisStore(redis, { onWarning });
  }
  if (redis !== undefined && (await (await import("./redis/index.ts")).holdsStore(redis))) {
    onWarning(
      "Redis has been a store, and its worlds are not served: PostgreSQL is the store now. To move them, " +
        "run `terrella backup` with only --redis, and `terrella restore` with --database.",
    );
  }
  const store = await (await import("./postgres/index.ts")).openPostgresStore(database, { onWarning });
  if (redis === undefined && (await store.leases().catch(() => [])).length > 0) {
    onWarning(
      "Another server has rooms in this database. If it has stopped, they are free in a few seconds. " +
        "If it is running, give both the same --redis: without that, players cannot reach its rooms from here.",
    );
  }
  return store;
}
