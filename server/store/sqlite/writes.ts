import type { Address, Claim, CommitPart, Entry, Filling, Guard, LeaseRow } from "../backend.ts";
import type { Outcome, PlayerRow, Put, Write } from "../backend.ts";
import { COMMIT_MEMORY } from "../rules.ts";
import type { Connection } from "./connection.ts";
import { putEdit, putRecord } from "./filing.ts";
import { QUERIES } from "./reads.ts";

/** Stands for a world's id in a query, and takes its name. */
const WORLD = "(SELECT id FROM worlds WHERE name = ?)";

interface Guarded {
  readonly id: number;
  readonly epoch: string;
  readonly seq: number;
  readonly mark: string;
  readonly awaitsCreation: number;
}

interface Stored {
  readonly version: number;
  readonly dataVersion: number;
  readonly cell: number | null;
}

/** The changes within a world. Each runs inside its caller's transaction. `Backend` says what each is. */
export class Writes {
  readonly #db: Connection;

  constructor(db: Connection) {
    this.#db = db;
  }

  acquire(lease: Omit<LeaseRow, "fence">, liveAfterMs: number): number | "held" | "no-world" {
    const { world, region, holder, expiresMs } = lease;
    const id = this.#guarded({ world })?.id;
    if (id === undefined) return "no-world";
    if ((this.#db.get<LeaseRow>(QUERIES.lease, world, region)?.expiresMs ?? -Infinity) > liveAfterMs)
      return "held";
    this.#db.run("UPDATE settings SET value = value + 1 WHERE name = 'fence'");
    const fence = this.#db.get<{ value: number }>("SELECT value FROM settings WHERE name = 'fence'")!.value;
    this.#db.run(
      "INSERT OR REPLACE INTO leases VALUES (?, ?, ?, ?, ?)",
      id,
      region,
      fence,
      holder,
      expiresMs,
    );
    return fence;
  }

  release(guard: Guard, nowMs: number): void {
    const world = this.#guarded(guard)?.id;
    if (world === undefined) return;
    this.#db.run("DELETE FROM leases WHERE world = ? AND region = ?", world, guard.region!);
    this.#db.run("UPDATE worlds SET used_until = ? WHERE id = ?", nowMs, world);
  }

  checkpoint(guard: Guard, expiresMs: number, states: Filling["states"]): string[] | "fenced" {
    const world = this.#guarded(guard)?.id;
    if (world === undefined) return "fenced";
    this.#db.run(
      "UPDATE leases SET expires = ? WHERE world = ? AND region = ?",
      expiresMs,
      world,
      guard.region!,
    );
    const sql = "UPDATE states SET state = ? WHERE world = ? AND id = ? AND fence = ?";
    return states
      .filter(([id, state]) => !this.#db.run(sql, state, world, id, guard.fence!))
      .map(([id]) => id);
  }

  claim({ guard, id, after, initial }: Claim): PlayerRow | "fenced" | undefined {
    const world = this.#guarded(guard)?.id;
    if (world === undefined) return "fenced";
    const sql = `UPDATE states SET fence = ?, claim = claim + 1
      WHERE world = ? AND id = ? AND claim = ifnull(?, claim)`;
    if (!this.#db.run(sql, guard.fence!, world, id, after ?? null)) {
      if (!initial) return undefined;
      this.#db.run("INSERT INTO states VALUES (?, ?, ?, 1, ?)", world, id, guard.fence!, initial.state);
      putRecord(this.#db, world, initial.put, 1);
      if (initial.changes) this.#db.run("UPDATE worlds SET changed = 1 WHERE id = ?", world);
    }
    return this.#db.get(QUERIES.player, guard.world, id);
  }

  write({ guard, checks, puts, commit }: Write): { outcome: Outcome; entry?: Entry } {
    const world = this.#guarded(guard);
    if (!world) return { outcome: ["fenced", 0] };
    const earlier = commit && this.#db.get<{ seq: number }>(QUERIES.committed, guard.world, commit.id)?.seq;
    if (earlier !== undefined) return { outcome: ["repeated", earlier] };
    if (commit?.creates && !world.awaitsCreation) return { outcome: ["repeated", world.seq] };

    const failed = checks.findIndex((check) =>
      check.data === undefined
        ? (this.#stored(check)?.version ?? 0) !== check.version
        : this.#stored<{ data: string }>(check, "data")?.data !== check.data,
    );
    if (failed >= 0) return { outcome: ["check", failed] };
    const before = puts.map((put) => this.#stored(put));
    const newer = puts.findIndex((put, index) => (before[index]?.dataVersion ?? 0) > put.dataVersion);
    if (newer >= 0) return { outcome: ["newer", newer] };
    const refusal = commit && this.#refusal(guard.world, commit, puts, before);
    if (refusal) return { outcome: refusal };

    const seq = world.seq + (commit ? Math.max(commit.edits.length, 1) : 0);
    for (const put of puts) {
      putRecord(
        this.#db,
        put.world === guard.world ? world.id : this.#guarded({ world: put.world })!.id,
        put,
        seq,
      );
    }
    if (!commit) return { outcome: ["stored", seq] };
    this.#log(world, commit, seq);
    const claimed = "SELECT 1 FROM states WHERE world = ? AND id = ? AND fence = ?";
    const players = puts
      .filter(
        ({ kind, id }) => kind === "player" && !this.#db.get(claimed, world.id, id, guard.fence ?? null),
      )
      .map(({ id }) => id);
    const from = puts.flatMap(({ kind }, index) => (kind === "entity" ? (before[index]?.cell ?? 0) : []));
    const { text, mark } = commit;
    const entry = { epoch: world.epoch, seq, previousMark: world.mark, mark, text, from, players };
    return { outcome: ["stored", seq], entry };
  }

  #guarded({ world, region = null, fence = null, epoch = null }: { [K in keyof Guard]: Guard[K] | null }) {
    return this.#db.get<Guarded>(
      `SELECT id, epoch, seq, mark, awaits_creation AS awaitsCreation FROM worlds
        WHERE name = ?1 AND epoch = ifnull(?2, epoch)
        AND (?4 IS NULL OR EXISTS (SELECT 1 FROM leases WHERE world = id AND region = ?3 AND fence = ?4))`,
      world,
      epoch,
      region,
      fence,
    );
  }

  #stored<T = Stored>({ world, kind, id }: Address, columns = "version, data_version AS dataVersion, cell") {
    const sql = `SELECT ${columns} FROM records WHERE world = ${WORLD} AND kind = ? AND id = ?`;
    return this.#db.get<T>(sql, world, kind, id);
  }

  #refusal(
    world: string,
    { cells, edits, maxCellEntities }: CommitPart,
    puts: readonly Put[],
    before: (Stored | undefined)[],
  ): Outcome | undefined {
    const inCell = `FROM records INDEXED BY records_by_cell WHERE world = ${WORLD} AND cell = ?`;
    const moved = cells.find(({ cell, asOf }) =>
      this.#db.get(`SELECT 1 ${inCell} AND placed > ?`, world, cell, asOf),
    );
    if (moved) return ["cell", moved.cell];

    const standing = `SELECT 1 FROM edits WHERE world = ${WORLD} AND seq = ? AND stands`;
    const clash = edits.findIndex(
      ({ scatter, target }) =>
        (scatter !== null && this.#db.get(QUERIES.removal, world, scatter)) ||
        (target !== null && !this.#db.get(standing, world, target)),
    );
    if (clash >= 0) return ["edit", clash];

    if (maxCellEntities === null) return undefined;
    const growth = new Map<number, number>();
    puts.forEach(({ cell }, index) => {
      const old = before[index]?.cell;
      if (cell) growth.set(cell, (growth.get(cell) ?? 0) + 1);
      if (old) growth.set(old, (growth.get(old) ?? 0) - 1);
    });
    const count = (cell: number) =>
      this.#db.get<{ n: number }>(`SELECT count(*) AS n ${inCell}`, world, cell)!.n;
    const full = [...growth].find(([cell, more]) => more > 0 && count(cell) + more > maxCellEntities);
    return full && ["full", full[0]];
  }

  #log(world: Guarded, { id, edits, mark, minProtocol, creates }: CommitPart, seq: number): void {
    edits.forEach((edit, index) => putEdit(this.#db, world.id, edit, world.seq + 1 + index));
    this.#db.run("INSERT INTO commits VALUES (?, ?, ?)", world.id, seq, id);
    this.#db.run(
      `UPDATE worlds SET seq = ?1, mark = ?2, min_protocol = max(min_protocol, ?3),
        changed = changed OR NOT ?4, awaits_creation = awaits_creation AND NOT ?4 WHERE id = ?5`,
      seq,
      mark,
      minProtocol,
      Number(creates),
      world.id,
    );
    if (seq <= COMMIT_MEMORY) return;
    this.#db.run(
      `DELETE FROM commits WHERE world = ?1 AND seq > ?2 AND seq <= ?3
        AND NOT EXISTS (SELECT 1 FROM edits WHERE world = ?1 AND seq = commits.seq)`,
      world.id,
      world.seq - COMMIT_MEMORY,
      seq - COMMIT_MEMORY,
    );
  }
}
