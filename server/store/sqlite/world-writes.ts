import type { Filling, Publication, WorldRow } from "../backend.ts";
import { worldRowOf } from "../sql-reads.ts";
import type { Connection } from "./connection.ts";
import { putEdit, putRecord } from "./filing.ts";
import { QUERIES } from "./reads.ts";
import { WORLD_TABLES } from "./schema.ts";

const DELETED_AT_ONCE = 1000;

/** The changes to the store as a whole, and to whole worlds. Each runs inside its caller's transaction. */
export class WorldWrites {
  readonly #db: Connection;

  constructor(db: Connection) {
    this.#db = db;
  }

  /** Returns the latest time that it has been given. */
  keepTime(nowMs: number): number {
    this.#db.run("UPDATE settings SET value = max(value, ?) WHERE name = 'clock'", nowMs);
    return this.#db.get<{ value: number }>("SELECT value FROM settings WHERE name = 'clock'")!.value;
  }

  offerSecret(hex: string): void {
    this.#db.run("INSERT INTO secrets SELECT NULL, ? WHERE NOT EXISTS (SELECT 1 FROM secrets)", hex);
  }

  addElevation(hash: string, bytes: Uint8Array): void {
    const blob = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#db.run("INSERT OR IGNORE INTO elevations VALUES (?, ?)", hash, blob);
  }

  addWorld(world: WorldRow, nowMs: number): WorldRow {
    const { name, spec, epoch, seq, changed, createdAtMs, minProtocol, awaitsCreation } = world;
    const stored = this.#db.get<WorldRow>(QUERIES.world, name);
    if (stored) return worldRowOf(stored);
    this.#db.run(
      "INSERT INTO worlds VALUES (NULL, ?, ?, ?, ?, ?, max(?, 1), '', ?, ?, ?)",
      name,
      spec,
      epoch,
      seq,
      Number(changed),
      nowMs,
      createdAtMs,
      minProtocol,
      Number(awaitsCreation),
    );
    return world;
  }

  fill(epoch: string, { puts, states, edits }: Filling, nowMs: number): boolean {
    const world = this.#draft(epoch);
    if (world === undefined) return false;
    this.#db.run("UPDATE worlds SET used_until = ? WHERE id = ?", nowMs, world);
    for (const put of puts) putRecord(this.#db, world, put, 1);
    for (const [id, state] of states) {
      this.#db.run("INSERT OR REPLACE INTO states VALUES (?, ?, 0, 0, ?)", world, id, state);
    }
    for (const edit of edits) {
      putEdit(this.#db, world, edit, edit.seq);
      if (edit.id !== null)
        this.#db.run("INSERT OR IGNORE INTO commits VALUES (?, ?, ?)", world, edit.seq, edit.id);
    }
    return true;
  }

  publish({ names, secrets }: Publication, nowMs: number): ["stored" | "taken" | "lost", number] {
    for (const [index, { name, epoch, replace }] of names.entries()) {
      if (epoch !== null && this.#draft(epoch) === undefined) return ["lost", index];
      if (!replace && this.#db.get(QUERIES.world, name)) return ["taken", index];
    }
    for (const { name, epoch } of names) {
      this.#unname("name = ?", name);
      this.#db.run("UPDATE worlds SET name = ?, used_until = ? WHERE epoch = ?", name, nowMs, epoch);
    }
    for (const hex of secrets) this.#db.run("INSERT OR IGNORE INTO secrets VALUES (NULL, ?)", hex);
    return ["stored", 0];
  }

  expireWorlds(beforeMs: number): number {
    const lastUsed = "max(used_until, ifnull((SELECT max(expires) FROM leases WHERE world = id), 0))";
    return this.#unname(`name IS NOT NULL AND NOT changed AND ${lastUsed} <= ?`, beforeMs);
  }

  abandon(epochs: readonly string[], beforeMs: number): void {
    const sql = `UPDATE worlds SET used_until = 0
      WHERE name IS NULL AND (used_until < ? OR epoch IN (SELECT value FROM json_each(?)))`;
    this.#db.run(sql, beforeMs, JSON.stringify(epochs));
  }

  purge(): boolean {
    const world = this.#db.get<{ id: number }>(
      "SELECT id FROM worlds WHERE name IS NULL AND used_until = 0",
    )?.id;
    if (world === undefined) return false;
    let left = DELETED_AT_ONCE;
    for (const [table, key] of Object.entries(WORLD_TABLES)) {
      const some = `SELECT ${key} FROM ${table} WHERE world = ? LIMIT ?`;
      left -= this.#db.run(`DELETE FROM ${table} WHERE (${key}) IN (${some})`, world, left);
    }
    if (left > 0) this.#db.run("DELETE FROM worlds WHERE id = ?", world);
    return true;
  }

  /** Whoever held a lease when the folder was last open is gone. */
  releaseAll(nowMs: number): void {
    this.#db.run("UPDATE worlds SET used_until = ? WHERE id IN (SELECT world FROM leases)", nowMs);
    this.#db.run("DELETE FROM leases");
  }

  #draft(epoch: string): number | undefined {
    const sql = "SELECT id FROM worlds WHERE epoch = ? AND name IS NULL AND used_until > 0";
    return this.#db.get<{ id: number }>(sql, epoch)?.id;
  }

  #unname(where: string, value: string | number): number {
    const worlds = this.#db.all<{ id: number }>(`SELECT id FROM worlds WHERE ${where}`, value);
    for (const { id } of worlds) {
      this.#db.run("UPDATE worlds SET name = NULL, used_until = 0 WHERE id = ?", id);
      this.#db.run("DELETE FROM leases WHERE world = ?", id);
    }
    return worlds.length;
  }
}
