import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { TerrellaError } from "../../../shared/errors.ts";
import { newerFormat } from "../rules.ts";
import { Connection, damaged, explain, sqliteCodeOf } from "./connection.ts";
import { APPLICATION_ID, MIGRATIONS } from "./schema.ts";

/** Without fullfsync, macOS leaves a synced write in the drive's cache. */
const FULL_SYNCS = "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON";

/** Absolute, so that libsql never takes a folder's name for a URL. */
export function databasePath(folder: string): string {
  return resolve(folder, "terrella.db");
}

/**
 * Keeps other servers out of a folder until the connection is closed. The lock is the operating system's,
 * so it cannot outlive its process. It is on a file of its own, so that a backup can read the database.
 */
export function lockFolder(folder: string): Connection {
  const path = resolve(join(folder, "terrella.lock"));
  let lock: Connection | undefined;
  try {
    mkdirSync(folder, { recursive: true });
    lock = new Connection(path, 0);
    lock.exec("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE");
    return lock;
  } catch (error) {
    lock?.close();
    if (sqliteCodeOf(error) !== "SQLITE_BUSY") throw explain(error, path);
    throw new TerrellaError(
      "conflict",
      `Another Terrella server is using ${resolve(folder)}. Stop it, give this one its own --data folder, ` +
        "or run both on --database or --redis.",
    );
  }
}

export function openInMemory(): Connection {
  const db = new Connection(":memory:");
  migrate(db, 0, MIGRATIONS);
  return db;
}

/** Opens a folder's database, making or upgrading it if need be. The caller holds the folder's lock. */
export function openOwned(folder: string, migrations = MIGRATIONS): Connection {
  const path = databasePath(folder);
  return opened(
    path,
    () => existsSync(path) || create(path, migrations),
    (db) => {
      const format = formatOf(db, migrations.length);
      checkIntegrity(db);
      db.exec("PRAGMA journal_mode = WAL");
      if (format < migrations.length) migrate(db, format, migrations);
    },
  );
}

/**
 * Opens a database that a running server may own. It leaves the checkpoints of the log to the owner, since this
 * SQLite can damage a file when two connections make one at once.
 */
export function openShared(folder: string): Connection {
  const path = databasePath(folder);
  const mustExist = () => {
    if (existsSync(path)) return;
    throw new TerrellaError("not-found", `There is no ${path}. Give the folder of the server's --data.`);
  };
  return opened(path, mustExist, (db) => {
    formatOf(db, MIGRATIONS.length);
    db.exec("PRAGMA wal_autocheckpoint = 0");
  });
}

export function isCurrent(db: Connection): boolean {
  return formatOf(db, MIGRATIONS.length) === MIGRATIONS.length;
}

export function checkIntegrity(db: Connection): void {
  const { quick_check: verdict } = db.all<{ quick_check: string }>("PRAGMA quick_check(1)")[0]!;
  if (verdict !== "ok") throw damaged(db.path, verdict.replaceAll("\n", " "));
}

function opened(path: string, before: () => unknown, prepare: (db: Connection) => void): Connection {
  let db: Connection | undefined;
  try {
    before();
    db = new Connection(path);
    db.exec(`${FULL_SYNCS}; PRAGMA journal_size_limit = 16777216`);
    prepare(db);
    return db;
  } catch (error) {
    db?.close();
    throw explain(error, path);
  }
}

/** The file gets its name only once it is whole, so an empty or half-made one always means damage. */
function create(path: string, migrations: readonly string[]): void {
  if (existsSync(`${path}-wal`)) throw damaged(`${path}-wal`, "the database that it belongs to is missing");
  const draft = `${path}.new`;
  rmSync(`${draft}-journal`, { force: true });
  // It will hold the key that signs tokens.
  writeFileSync(draft, "", { mode: 0o600 });
  const db = new Connection(draft);
  try {
    db.exec(FULL_SYNCS);
    migrate(db, 0, migrations);
  } finally {
    db.close();
  }
  renameSync(draft, path);
}

function formatOf(db: Connection, known: number): number {
  const [header] = db.all<{ application_id: number; user_version: number }>(
    "SELECT * FROM pragma_application_id, pragma_user_version",
  );
  if (header?.application_id !== APPLICATION_ID || header.user_version < 1) {
    throw damaged(db.path, "it is not a Terrella database");
  }
  if (header.user_version > known) throw newerFormat(db.path, header.user_version, known);
  return header.user_version;
}

function migrate(db: Connection, format: number, migrations: readonly string[]): void {
  db.transaction(() => {
    for (const step of migrations.slice(format)) db.exec(step);
    db.exec(`PRAGMA user_version = ${migrations.length}`);
  });
}
