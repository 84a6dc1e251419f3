import { setTimeout as sleep } from "node:timers/promises";
import { systemClock } from "../../../shared/clock.ts";
import { TerrellaError } from "../../../shared/errors.ts";
import { BackedStore } from "../backed-store.ts";
import type { Backend, Snapshot } from "../backend.ts";
import { snapshotOf } from "../snapshot.ts";
import type { Store } from "../store.ts";
import { PostgresBackend } from "./backend.ts";
import { Database, type Session } from "./database.ts";
import { faultOf, STARTING } from "./faults.ts";
import { PostgresReads } from "./reads.ts";
import { checkSettings, storedVersions, upgrade } from "./setup.ts";

const RETRY_MS = 500;

export interface PostgresStoreOptions {
  /** Hears of settings that put data at risk, and of PostgreSQL going away and coming back. */
  readonly onWarning?: (message: string) => void;
}

/** Waits while PostgreSQL starts, which after a crash can take minutes. */
async function firstSession(db: Database, onWarning: (message: string) => void): Promise<Session> {
  for (let warned = false; ; warned = true) {
    try {
      return await db.session();
    } catch (error) {
      if (faultOf((error as Error).cause) !== STARTING) throw error;
      if (!warned) onWarning((error as Error).message);
      await sleep(RETRY_MS);
    }
  }
}

/** Opens a database for a restore, or for a store. */
export async function openPostgresTarget(
  url: string,
  { onWarning = () => {} }: PostgresStoreOptions = {},
): Promise<Backend> {
  const db = new Database(url, onWarning);
  const session = await firstSession(db, onWarning);
  try {
    for (const warning of await checkSettings(session.query, db.address)) onWarning(warning);
    await upgrade(session.query, db.address);
  } catch (error) {
    await Promise.all([session.close(), db.close()]);
    throw error;
  }
  await session.close();
  return new PostgresBackend(db);
}

/** Opens the store in a PostgreSQL database that any number of servers share. */
export async function openPostgresStore(url: string, options?: PostgresStoreOptions): Promise<Store> {
  return new BackedStore(await openPostgresTarget(url, options), systemClock).start();
}

/** One read transaction sees a single moment, holds up no writer, and works on a replica. */
export async function snapshotPostgres(url: string): Promise<Snapshot> {
  const db = new Database(url);
  const session = await db.session();
  const close = () => session.close().then(() => db.close());
  try {
    await session.query(`BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
      SET LOCAL idle_in_transaction_session_timeout = 0`);
    if ((await storedVersions(session.query, db.address)).format === 0) {
      const message = `PostgreSQL at ${db.address} holds nothing of Terrella's. Give the server's --database.`;
      throw new TerrellaError("not-found", message);
    }
    return snapshotOf(Object.assign(new PostgresReads(session.query), { close }));
  } catch (error) {
    await close();
    throw error;
  }
}
