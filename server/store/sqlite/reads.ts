import type { EditRow, FeedPage, HeadRow, Kind, LeaseRow, LoggedEditRow } from "../backend.ts";
import type { PlayerRow, Row, RowQuery, WorldRow } from "../backend.ts";
import { fromJson } from "../rules.ts";
import type { Connection } from "./connection.ts";

/** Stands for a world's id in a query, and takes its name. */
export const WORLD = "(SELECT id FROM worlds WHERE name = ?)";

const ROW = "records.id, version, data_version AS dataVersion, head, data";
const WORLDS = `SELECT name, epoch, spec, seq, changed, created_at AS createdAtMs, min_protocol AS minProtocol,
  awaits_creation AS awaitsCreation FROM worlds`;
const LEASES = `SELECT name AS world, region, fence, holder, expires AS expiresMs
  FROM leases JOIN worlds ON worlds.id = leases.world`;

/** SQLite gives its truths as numbers. */
function worldOf(row: WorldRow): WorldRow {
  return { ...row, changed: Boolean(row.changed), awaitsCreation: Boolean(row.awaitsCreation) };
}

/** The back end's questions, as queries. `Backend` says what each is. */
export class Reads {
  readonly #db: Connection;

  constructor(db: Connection) {
    this.#db = db;
  }

  secrets(): string[] {
    return this.#db.all<{ hex: string }>("SELECT hex FROM secrets ORDER BY id").map(({ hex }) => hex);
  }

  elevation(hash: string): Uint8Array | undefined {
    const row = this.#db.get<{ bytes: Buffer }>("SELECT bytes FROM elevations WHERE hash = ?", hash);
    return row && new Uint8Array(row.bytes);
  }

  world(name: string): WorldRow | undefined {
    const row = this.#db.get<WorldRow>(`${WORLDS} WHERE name = ?`, name);
    return row && worldOf(row);
  }

  worlds(): WorldRow[] {
    return this.#db.all<WorldRow>(`${WORLDS} WHERE name IS NOT NULL`).map(worldOf);
  }

  countWorlds(): number {
    return this.#db.get<{ count: number }>("SELECT count(name) AS count FROM worlds")!.count;
  }

  lease(world: string, region: number): LeaseRow | undefined {
    return this.#db.get(`${LEASES} WHERE name = ? AND region = ?`, world, region);
  }

  leases(liveAfterMs: number): LeaseRow[] {
    return this.#db.all(`${LEASES} WHERE expires > ?`, liveAfterMs);
  }

  player(world: string, id: string): PlayerRow | undefined {
    const sql = `SELECT ${ROW}, state, claim FROM records JOIN states USING (world, id)
      WHERE world = ${WORLD} AND kind = 'player' AND id = ?`;
    return this.#db.get(sql, world, id);
  }

  committed(world: string, id: string): number | undefined {
    const sql = `SELECT seq FROM commits WHERE world = ${WORLD} AND id = ?`;
    return this.#db.get<{ seq: number }>(sql, world, id)?.seq;
  }

  rows(world: string, kind: Kind, ids: readonly string[]): Row[] {
    const sql = `SELECT ${ROW} FROM records
      WHERE world = ${WORLD} AND kind = ? AND id IN (SELECT value FROM json_each(?))`;
    return this.#db.all(sql, world, kind, JSON.stringify(ids));
  }

  /** Players have their `state` too. */
  page(world: string, kind: Kind, { type, owner, after, limit }: RowQuery): Row[] {
    const value = type ?? owner;
    const column = type === undefined ? "owner" : "type";
    const state = ", (SELECT state FROM states WHERE (world, id) = (records.world, records.id)) AS state";
    const sql = `SELECT ${ROW} ${kind === "player" ? state : ""} FROM records
      ${value === undefined ? "WHERE" : `INDEXED BY records_by_${column} WHERE ${column} = ? AND`}
      world = ${WORLD} AND kind = ? AND id ${after === undefined ? ">=" : ">"} ? ORDER BY id LIMIT ?`;
    return this.#db.all(sql, ...(value === undefined ? [] : [value]), world, kind, after ?? "", limit);
  }

  heads(world: string, cell: number): HeadRow[] {
    // One text for all rows takes a fraction of the memory that the driver needs for each.
    const sql = `SELECT json_group_array(json_object('id', id, 'version', version, 'head', head)) AS heads
      FROM records INDEXED BY records_by_cell WHERE world = ${WORLD} AND cell = ?`;
    return fromJson(this.#db.get<{ heads: string }>(sql, world, cell)!.heads);
  }

  due(kind: Kind, nowMs: number, limit: number): (Row & { world: string; epoch: string })[] {
    const sql = `SELECT ${ROW}, name AS world, epoch
      FROM records INDEXED BY records_by_due CROSS JOIN worlds ON worlds.id = records.world
      WHERE kind = ? AND due <= ? AND name IS NOT NULL ORDER BY due LIMIT ?`;
    return this.#db.all(sql, kind, nowMs, limit);
  }

  buckets(world: string, area: number): number[] {
    const sql = `SELECT bucket FROM area_buckets WHERE world = ${WORLD} AND area = ?`;
    return this.#db.all<{ bucket: number }>(sql, world, area).map(({ bucket }) => bucket);
  }

  edits(world: string, bucket: number, afterSeq: number, limit: number): EditRow[] {
    const sql = `SELECT seq, shape FROM bucket_edits AS filed CROSS JOIN edits USING (world, seq)
      WHERE filed.world = ${WORLD} AND bucket = ? AND filed.seq > ? ORDER BY filed.seq LIMIT ?`;
    return this.#db.all(sql, world, bucket, afterSeq, limit);
  }

  editsBy(world: string, author: string, afterSeq: number, limit: number): EditRow[] {
    const sql = `SELECT seq, shape FROM edits INDEXED BY edits_by_author
      WHERE world = ${WORLD} AND author = ? AND stands AND seq > ? ORDER BY seq LIMIT ?`;
    return this.#db.all(sql, world, author, afterSeq, limit);
  }

  removal(world: string, scatter: string): EditRow | undefined {
    const sql = `SELECT seq, shape FROM edits INDEXED BY edits_by_scatter
      WHERE world = ${WORLD} AND scatter = ? AND stands`;
    return this.#db.get(sql, world, scatter);
  }

  /** A page of all edits, for a backup. */
  log(world: string, afterSeq: number, limit: number): LoggedEditRow[] {
    const sql = `SELECT seq, id, shape, buckets, author FROM edits LEFT JOIN commits USING (world, seq)
      WHERE world = ${WORLD} AND seq > ? ORDER BY seq LIMIT ?`;
    return this.#db
      .all<LoggedEditRow & { buckets: string }>(sql, world, afterSeq, limit)
      .map((row) => ({ ...row, buckets: fromJson(row.buckets) }));
  }

  /** No entries are kept: only one server commits, and it hears of each commit with the answer. */
  feed(world: string): FeedPage | undefined {
    const row = this.#db.get<FeedPage>("SELECT epoch, seq, mark FROM worlds WHERE name = ?", world);
    return row && { ...row, entries: [] };
  }

  /** Moves what a restore beside the server has written from the log into the database. */
  tidyLog(): void {
    try {
      this.#db.exec("PRAGMA wal_checkpoint(PASSIVE)");
    } catch {
      // It shares its batch with a write, which does the same when the log is long.
    }
  }
}
