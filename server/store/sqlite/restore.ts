import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, quote, TerrellaError } from "../../../shared/errors.ts";
import {
  ABANDONED_MS,
  type RestoreTarget,
  type SavedWorld,
  type SharedRecords,
  type WorldPart,
} from "../backup/records.ts";
import { draftLost, keyOf, nameTaken } from "../rules.ts";
import { explain, type Connection } from "./connection.ts";
import { lockFolder, openOwned, openShared } from "./file.ts";
import { Reads } from "./reads.ts";
import { putEdit, putEntity } from "./rows.ts";
import { WORLD_TABLES } from "./schema.ts";
import { Writes } from "./writes.ts";

const DELETED_AT_ONCE = 2000;

/** Opens a folder for a restore, beside its server if one is running; if not, makes or upgrades it first. */
export function openSqliteTarget(folder: string): RestoreTarget {
  let lock: Connection;
  try {
    lock = lockFolder(folder);
  } catch (error) {
    if (hasCode(error, "conflict")) return new SqliteTarget(openShared(folder), true);
    throw error;
  }
  try {
    return new SqliteTarget(openOwned(folder), false);
  } finally {
    lock.close();
  }
}

class SqliteTarget implements RestoreTarget {
  readonly #db: Connection;
  readonly #reads: Reads;
  readonly #writes: Writes;
  readonly #besideServer: boolean;
  readonly #drafts = new Map<number, string>();

  constructor(db: Connection, besideServer: boolean) {
    this.#db = db;
    this.#reads = new Reads(db);
    this.#writes = new Writes(db);
    this.#besideServer = besideServer;
  }

  worldNames(): Promise<string[]> {
    return this.#step(() => this.#reads.worlds().map(({ name }) => name));
  }

  addElevation(hash: string, bytes: Uint8Array): Promise<void> {
    return this.#step(() => this.#writes.addElevation(hash, bytes));
  }

  async draft({ name, spec, seq, changed }: SavedWorld): Promise<(parts: WorldPart[]) => Promise<void>> {
    const world = await this.#step(() => {
      const sql = "INSERT INTO worlds VALUES (NULL, NULL, ?, ?, ?, ?, ?)";
      this.#db.run(sql, JSON.stringify(spec), randomUUID(), seq, Number(changed), Date.now());
      return this.#db.get<{ id: number }>("SELECT last_insert_rowid() AS id")!.id;
    });
    this.#drafts.set(world, name);
    return (parts) =>
      this.#step(() => {
        this.#touch(world);
        for (const part of parts) this.#put(world, part);
      });
  }

  async publish({ secrets, bans }: SharedRecords, replace: boolean): Promise<void> {
    await this.#step(() => {
      for (const [world, name] of this.#drafts) {
        const old = this.#reads.worldRow(name);
        if (old && !replace) throw nameTaken(name);
        if (old) {
          this.#db.run("UPDATE worlds SET name = NULL, used_until = 0 WHERE id = ?", old.id);
          this.#db.run("DELETE FROM leases WHERE world = ?", old.id);
        }
        this.#touch(world);
        this.#db.run("UPDATE worlds SET name = ? WHERE id = ?", keyOf(name), world);
      }
      for (const secret of secrets) this.#writes.addSecret(secret);
      for (const [player, reason] of bans) this.#writes.setBan(player, reason);
    });
    this.#drafts.clear();
  }

  async close(): Promise<void> {
    try {
      const doomed = await this.#step(() => {
        const doom = "UPDATE worlds SET used_until = 0 WHERE name IS NULL AND";
        for (const world of this.#drafts.keys()) this.#db.run(`${doom} id = ?`, world);
        this.#db.run(`${doom} used_until < ?`, Date.now() - ABANDONED_MS);
        return this.#db.all<{ id: number }>("SELECT id FROM worlds WHERE name IS NULL AND used_until = 0");
      });
      for (const { id } of doomed) await this.#delete(id);
    } catch {
      // Nameless worlds are out of sight, and the next restore deletes them.
    } finally {
      this.#db.close();
    }
  }

  #touch(world: number): void {
    const sql = "UPDATE worlds SET used_until = ? WHERE id = ? AND used_until > 0";
    if (!this.#db.run(sql, Date.now(), world)) throw draftLost();
  }

  #put(world: number, part: WorldPart): void {
    if (part.kind === "edit") {
      if (this.#db.get("SELECT 1 FROM commits WHERE world = ? AND id = ?", world, keyOf(part.id))) {
        throw new TerrellaError("damaged", `The backup has two edits ${quote(part.id)}. Use another copy.`);
      }
      putEdit(this.#db, world, part);
    } else if (part.kind === "entity") {
      const { kind: _, ...entity } = part;
      putEntity(this.#db, world, entity);
    } else {
      const sql = "INSERT OR REPLACE INTO players VALUES (?, ?, 0, ?, ?)";
      this.#db.run(sql, world, keyOf(part.id), JSON.stringify(part.state), JSON.stringify(part.data));
    }
  }

  async #delete(world: number): Promise<void> {
    for (const [table, key] of Object.entries(WORLD_TABLES)) {
      const some = `SELECT ${key} FROM ${table} WHERE world = ? LIMIT ${DELETED_AT_ONCE}`;
      while (await this.#step(() => this.#db.run(`DELETE FROM ${table} WHERE (${key}) IN (${some})`, world)));
    }
    await this.#step(() => this.#db.run("DELETE FROM worlds WHERE id = ?", world));
  }

  /** One short transaction. SQLite's lock has no queue, so a running server is left half of the time. */
  async #step<T>(work: () => T): Promise<T> {
    const startMs = performance.now();
    let result: T;
    try {
      result = this.#db.transaction(work);
    } catch (error) {
      throw explain(error, this.#db.path);
    }
    if (this.#besideServer) await sleep(performance.now() - startMs);
    return result;
  }
}
