import { randomBytes, randomUUID } from "node:crypto";
import {
  changeOf,
  COMMIT_MEMORY,
  conflict,
  fenced,
  holdsData,
  keyOf,
  noSuchWorld,
  SECRET_BYTES,
  secretOf,
} from "../rules.ts";
import type { Change, Commit, Lease, LeaseHolder, PlayerRecord, StoredWorld, WorldRecord } from "../store.ts";
import type { Connection } from "./connection.ts";
import { Reads, type WorldRow } from "./reads.ts";
import { putEdit, putEntity } from "./rows.ts";

/** The store's changes, as statements. Each runs inside its caller's transaction. */
export class Writes {
  readonly #db: Connection;
  readonly #reads: Reads;

  constructor(db: Connection) {
    this.#db = db;
    this.#reads = new Reads(db);
  }

  /** The least write there is, to learn whether the disk takes writes again. */
  probe(): void {
    this.#nextFence();
  }

  secret(): Uint8Array {
    return this.secrets()[0]!;
  }

  secrets(): Uint8Array[] {
    if (this.#reads.storedSecrets().length === 0) this.addSecret(randomBytes(SECRET_BYTES).toString("hex"));
    return this.#reads.storedSecrets().map(secretOf);
  }

  addSecret(hex: string): void {
    this.#db.run("INSERT OR IGNORE INTO secrets VALUES (NULL, ?)", hex);
  }

  addWorld({ name, spec }: WorldRecord): StoredWorld {
    const stored = this.#reads.world(name);
    if (stored) return stored;
    const sql = "INSERT INTO worlds VALUES (NULL, ?, ?, ?, 0, 0, ?)";
    this.#db.run(sql, keyOf(name), JSON.stringify(spec), randomUUID(), Date.now());
    return this.#reads.world(name)!;
  }

  expireWorlds(idleMs: number): number {
    const idle = this.#db.all<{ id: number }>(
      `SELECT id FROM worlds WHERE name IS NOT NULL AND NOT changed
        AND max(used_until, ifnull((SELECT max(expires) FROM leases WHERE world = id), 0)) <= ?`,
      Date.now() - idleMs,
    );
    for (const { id } of idle) {
      this.#db.run("DELETE FROM leases WHERE world = ?", id);
      this.#db.run("DELETE FROM players WHERE world = ?", id);
      this.#db.run("DELETE FROM worlds WHERE id = ?", id);
    }
    return idle.length;
  }

  addElevation(hash: string, bytes: Uint8Array): void {
    const blob = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#db.run("INSERT OR IGNORE INTO elevations VALUES (?, ?)", keyOf(hash), blob);
  }

  acquire(world: string, region: number, holder: LeaseHolder, ttlMs: number): Lease | undefined {
    const row = this.#reads.worldRow(world);
    if (!row) throw noSuchWorld(world);
    if (this.#reads.holder(world, region)) return undefined;
    const fence = this.#nextFence();
    const sql = "INSERT OR REPLACE INTO leases VALUES (?, ?, ?, ?, ?)";
    this.#db.run(sql, row.id, region, fence, JSON.stringify(holder), Math.ceil(Date.now() + ttlMs));
    return { world, region, fence };
  }

  release({ world, region, fence }: Lease): void {
    const id = this.#reads.worldRow(world)?.id ?? null;
    if (this.#db.run("DELETE FROM leases WHERE world = ? AND region = ? AND fence = ?", id, region, fence)) {
      this.#db.run("UPDATE worlds SET used_until = ? WHERE id = ?", Date.now(), id);
    }
  }

  /** Whoever held a lease when the folder was last open is gone. */
  releaseAll(): void {
    this.#db.run("UPDATE worlds SET used_until = ? WHERE id IN (SELECT world FROM leases)", Date.now());
    this.#db.run("DELETE FROM leases");
  }

  checkpoint(lease: Lease, ttlMs: number, players: readonly Omit<PlayerRecord, "data">[]): string[] {
    const world = this.#owned(lease).id;
    const expires = Math.ceil(Date.now() + ttlMs);
    this.#db.run(
      "UPDATE leases SET expires = ? WHERE world = ? AND region = ?",
      expires,
      world,
      lease.region,
    );
    const sql = "UPDATE players SET state = ? WHERE world = ? AND id = ? AND fence = ?";
    const lost: string[] = [];
    for (const { id, state } of players) {
      if (!this.#db.run(sql, JSON.stringify(state), world, keyOf(id), lease.fence)) lost.push(id);
    }
    return lost;
  }

  claimPlayer(lease: Lease, { id, state, data }: PlayerRecord): PlayerRecord {
    const world = this.#owned(lease).id;
    if (
      !this.#db.run("UPDATE players SET fence = ? WHERE world = ? AND id = ?", lease.fence, world, keyOf(id))
    ) {
      const sql = "INSERT INTO players VALUES (?, ?, ?, ?, ?)";
      this.#db.run(sql, world, keyOf(id), lease.fence, JSON.stringify(state), JSON.stringify(data));
      if (holdsData(data)) this.#db.run("UPDATE worlds SET changed = 1 WHERE id = ?", world);
    }
    return this.#reads.player(lease.world, id)!;
  }

  /** A repeated commit has no `change`. */
  commit(lease: Lease, commit: Commit): { seq: number; epoch: string; change?: Change } {
    const { id: world, seq: last, epoch } = this.#owned(lease);
    const earlier = this.#reads.committed(lease.world, commit.id);
    if (earlier !== undefined) return { seq: earlier, epoch };
    this.#checkConflicts(world, commit);

    const seq = last + 1;
    const elsewhere: string[] = [];
    for (const { id, expected, data } of commit.players ?? []) {
      const sql = "SELECT fence, data FROM players WHERE world = ? AND id = ?";
      const row = this.#db.get<{ fence: number; data: string }>(sql, world, keyOf(id));
      if (row?.data !== JSON.stringify(expected)) throw conflict("player", id);
      if (row.fence !== lease.fence) elsewhere.push(id);
      this.#db.run(
        "UPDATE players SET data = ? WHERE world = ? AND id = ?",
        JSON.stringify(data),
        world,
        keyOf(id),
      );
    }
    const change = changeOf(seq, commit, elsewhere);
    for (const { id, value } of change.entities ?? []) {
      if (value) putEntity(this.#db, world, value);
      else this.#db.run("DELETE FROM entities WHERE world = ? AND id = ?", world, keyOf(id));
    }
    if (commit.edit) putEdit(this.#db, world, { ...commit.edit, seq, id: commit.id });
    else this.#db.run("INSERT INTO commits VALUES (?, ?, ?)", world, seq, keyOf(commit.id));
    this.#db.run("UPDATE worlds SET seq = ?, changed = 1 WHERE id = ?", seq, world);
    this.#db.run(
      `DELETE FROM commits WHERE world = ?1 AND seq = ?2
        AND NOT EXISTS (SELECT 1 FROM edits WHERE world = ?1 AND seq = ?2)`,
      world,
      seq - COMMIT_MEMORY,
    );
    return { seq, epoch, change };
  }

  setBan(playerId: string, reason: string | null): void {
    if (reason === null) this.#db.run("DELETE FROM bans WHERE player = ?", keyOf(playerId));
    else this.#db.run("INSERT OR REPLACE INTO bans VALUES (?, ?)", keyOf(playerId), keyOf(reason));
  }

  #checkConflicts(world: number, { edit, entities = [] }: Commit): void {
    for (const { id, expected } of entities) {
      const sql = "SELECT version FROM entities WHERE world = ? AND id = ?";
      const version = this.#db.get<{ version: number }>(sql, world, keyOf(id))?.version ?? 0;
      if (version !== expected) throw conflict("entity", id);
    }
    const shape = edit?.shape;
    if (shape?.kind === "remove") {
      const sql =
        "SELECT 1 FROM edits INDEXED BY edits_by_scatter WHERE world = ? AND scatter = ? AND stands";
      if (this.#db.get(sql, world, keyOf(shape.scatterId))) throw conflict("scatter", shape.scatterId);
    } else if (shape?.kind === "undo") {
      const sql = "SELECT 1 FROM edits WHERE world = ? AND seq = ? AND stands";
      if (!this.#db.get(sql, world, shape.target)) throw conflict("undo", shape.target);
    }
  }

  #owned(lease: Lease): WorldRow {
    const row = this.#db.get<WorldRow>(
      "SELECT id, seq, epoch FROM worlds JOIN leases ON world = id WHERE name = ? AND region = ? AND fence = ?",
      keyOf(lease.world),
      lease.region,
      lease.fence,
    );
    if (!row) throw fenced(lease);
    return row;
  }

  #nextFence(): number {
    this.#db.run("UPDATE settings SET value = value + 1 WHERE name = 'fence'");
    return this.#db.get<{ value: number }>("SELECT value FROM settings WHERE name = 'fence'")!.value;
  }
}
