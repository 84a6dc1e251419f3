// SQLite on the calling thread: for a store in memory, and for the commands that back up and restore.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { systemClock } from "../../../shared/clock.ts";
import { hasCode, TerrellaError } from "../../../shared/errors.ts";
import type { Backend, Snapshot } from "../backend.ts";
import { snapshotOf } from "../snapshot.ts";
import { SqliteBackend } from "./backend.ts";
import { batchRunner, type Runner } from "./batch.ts";
import { explain, type Connection } from "./connection.ts";
import { checkIntegrity, databasePath, isCurrent, lockFolder, openOwned, openShared } from "./file.ts";

export function localRunner(db: Connection, afterClose = () => {}): Runner {
  const run = batchRunner(db);
  return {
    run: (call, onAnswer) => queueMicrotask(onAnswer.bind(undefined, run([call])[0]!)),
    async close() {
      db.close();
      afterClose();
    },
  };
}

/** SQLite's lock has no queue, so each call leaves a running server as much time as it took. */
function politeRunner(db: Connection): Runner {
  const run = batchRunner(db);
  let turn = Promise.resolve();
  return {
    run(call, onAnswer) {
      turn = turn.then(() => {
        const startMs = performance.now();
        onAnswer(run([call])[0]!);
        return sleep(performance.now() - startMs);
      });
    },
    close: () => turn.then(() => db.close()),
  };
}

/** Opens a folder for a restore, beside its server if one is running; if not, makes or upgrades it first. */
export function openSqliteTarget(folder: string): Backend {
  let lock: Connection | undefined;
  try {
    lock = lockFolder(folder);
    return new SqliteBackend(localRunner(openOwned(folder), lock.close.bind(lock)), systemClock);
  } catch (error) {
    lock?.close();
    if (!hasCode(error, "conflict")) throw error;
  }
  const db = openShared(folder);
  if (isCurrent(db)) return new SqliteBackend(politeRunner(db), systemClock);
  db.close();
  throw new TerrellaError("unsupported", `A server of an older Terrella is using ${db.path}. Stop it first.`);
}

/** An older format is read from an upgraded copy, so that the folder stays as it is. */
function upgradedCopy(db: Connection): Runner {
  const folder = mkdtempSync(join(tmpdir(), "terrella-backup-"));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  try {
    db.run("VACUUM INTO ?", databasePath(folder));
    process.once("exit", remove);
    return localRunner(openOwned(folder), () => (process.off("exit", remove), remove()));
  } catch (error) {
    remove();
    throw error;
  }
}

/** One read transaction sees a single moment, and holds up no writer. */
export function snapshotSqlite(folder: string): Snapshot {
  const db = openShared(folder);
  try {
    if (!isCurrent(db)) {
      const copy = upgradedCopy(db);
      db.close();
      return snapshotOf(new SqliteBackend(copy, systemClock));
    }
    db.exec("BEGIN");
    checkIntegrity(db);
    return snapshotOf(new SqliteBackend(localRunner(db), systemClock));
  } catch (error) {
    db.close();
    throw explain(error, db.path);
  }
}
