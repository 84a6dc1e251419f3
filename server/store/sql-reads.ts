// The questions that SQLite and PostgreSQL answer from tables of the same layout.

import type { EditRow, HeadRow, Kind, LeaseRow, LoggedEditRow, PlayerRow } from "./backend.ts";
import type { Row, RowQuery, WorldRow } from "./backend.ts";
import { fromJson } from "./rules.ts";

export type SqlValue = string | number | null | readonly string[];

export interface Dialect {
  /** What comes before a table's name. */
  readonly schema: string;
  /** What comes after it, to choose an index. */
  readonly by: (index: string) => string;
  /** Asks a query of each key in the list that a parameter holds. The query is given the test of its key. */
  readonly each: (list: string, query: (test: string) => string) => string;
}

/** Where a query is about one world, ?1 is its name. */
export function queriesOf({ schema, by, each }: Dialect) {
  const inWorld = `world = (SELECT id FROM ${schema}worlds WHERE name = ?1)`;
  const row = `records.id, version, data_version AS "dataVersion", head, data`;
  const ofState = (column: string) =>
    `(SELECT ${column} FROM ${schema}states WHERE world = records.world AND id = records.id) AS ${column}`;
  const worlds = `SELECT name, epoch, spec, seq, changed, created_at AS "createdAtMs",
    min_protocol AS "minProtocol", awaits_creation AS "awaitsCreation" FROM ${schema}worlds`;
  const leases = `SELECT name AS world, region, fence, holder, expires AS "expiresMs"
    FROM ${schema}leases JOIN ${schema}worlds ON worlds.id = leases.world`;
  return {
    secrets: `SELECT hex FROM ${schema}secrets ORDER BY id`,
    world: `${worlds} WHERE name = ?1`,
    worlds: `${worlds} WHERE name IS NOT NULL`,
    countWorlds: `SELECT count(name) AS count FROM ${schema}worlds`,
    lease: `${leases} WHERE name = ?1 AND region = ?2`,
    leases: `${leases} WHERE expires > ?1`,
    player: `SELECT ${row}, ${ofState("state")}, ${ofState("claim")} FROM ${schema}records
      WHERE ${inWorld} AND kind = 'player' AND id = ?2`,
    committed: `SELECT seq FROM ${schema}commits WHERE ${inWorld} AND id = ?2`,
    rows: each(
      "?3",
      (test) => `SELECT ${row} FROM ${schema}records WHERE ${inWorld} AND kind = ?2 AND id ${test}`,
    ),
    page: (kind: Kind, after: string) =>
      `SELECT ${row} ${kind === "player" ? `, ${ofState("state")}` : ""} FROM ${schema}records
      WHERE ${inWorld} AND kind = ?2 AND id ${after} ?3 ORDER BY id LIMIT ?4`,
    // A range, where an equality would do, leaves a planner no other index that gives this order.
    pageBy: (column: "type" | "owner", after: string) =>
      `SELECT ${row} FROM ${schema}records ${by(`records_by_${column}`)} WHERE ${inWorld} AND kind = ?2
      AND (${column}, id) ${after} (?5, ?3) AND ${column} <= ?5 ORDER BY ${column}, id LIMIT ?4`,
    heads: `SELECT id, version, head FROM ${schema}records ${by("records_by_cell")} WHERE ${inWorld} AND cell = ?2`,
    due: `SELECT ${row}, name AS world, epoch FROM ${schema}records ${by("records_by_due")} CROSS JOIN ${schema}worlds
      WHERE worlds.id = records.world AND kind = ?1 AND due <= ?2 AND name IS NOT NULL ORDER BY due LIMIT ?3`,
    buckets: `SELECT bucket FROM ${schema}area_buckets WHERE ${inWorld} AND area = ?2`,
    edits: `SELECT seq, (SELECT shape FROM ${schema}edits WHERE world = filed.world AND seq = filed.seq) AS shape
      FROM ${schema}bucket_edits AS filed WHERE ${inWorld} AND bucket = ?2 AND seq > ?3 ORDER BY seq LIMIT ?4`,
    editsBy: `SELECT seq, shape FROM ${schema}edits ${by("edits_by_author")}
      WHERE ${inWorld} AND author = ?2 AND stands AND seq > ?3 ORDER BY seq LIMIT ?4`,
    removal: `SELECT seq, shape FROM ${schema}edits ${by("edits_by_scatter")}
      WHERE ${inWorld} AND scatter = ?2 AND stands`,
    log: `SELECT seq, shape, buckets, author,
      (SELECT id FROM ${schema}commits WHERE world = edits.world AND seq = edits.seq) AS id
      FROM ${schema}edits WHERE ${inWorld} AND seq > ?2 ORDER BY seq LIMIT ?3`,
  };
}

/** SQLite gives its truths as numbers. */
export function worldRowOf(row: WorldRow): WorldRow {
  return { ...row, changed: Boolean(row.changed), awaitsCreation: Boolean(row.awaitsCreation) };
}

/** `Backend` says what each call does. */
export abstract class SqlReads {
  readonly #sql: ReturnType<typeof queriesOf>;

  constructor(queries: ReturnType<typeof queriesOf>) {
    this.#sql = queries;
  }

  /** Parameters are ?1, ?2 and so on. JSON comes back as its text. */
  protected abstract query<Result>(sql: string, ...values: SqlValue[]): Promise<Result[]>;

  protected async first<Result>(sql: string, ...values: SqlValue[]): Promise<Result | undefined> {
    return (await this.query<Result>(sql, ...values))[0];
  }

  async secrets(): Promise<string[]> {
    return (await this.query<{ hex: string }>(this.#sql.secrets)).map(({ hex }) => hex);
  }

  async world(name: string): Promise<WorldRow | undefined> {
    const row = await this.first<WorldRow>(this.#sql.world, name);
    return row && worldRowOf(row);
  }

  async worlds(): Promise<WorldRow[]> {
    return (await this.query<WorldRow>(this.#sql.worlds)).map(worldRowOf);
  }

  async countWorlds(): Promise<number> {
    return (await this.first<{ count: number }>(this.#sql.countWorlds))!.count;
  }

  lease(world: string, region: number): Promise<LeaseRow | undefined> {
    return this.first(this.#sql.lease, world, region);
  }

  leases(liveAfterMs: number): Promise<LeaseRow[]> {
    return this.query(this.#sql.leases, liveAfterMs);
  }

  player(world: string, id: string): Promise<PlayerRow | undefined> {
    return this.first(this.#sql.player, world, id);
  }

  async committed(world: string, id: string): Promise<number | undefined> {
    return (await this.first<{ seq: number }>(this.#sql.committed, world, id))?.seq;
  }

  rows(world: string, kind: Kind, ids: readonly string[]): Promise<Row[]> {
    return this.query(this.#sql.rows, world, kind, ids);
  }

  /** Players have their `state` too. */
  page(world: string, kind: Kind, { type, owner, after, limit }: RowQuery): Promise<Row[]> {
    const values = [world, kind, after ?? "", limit];
    const test = after === undefined ? ">=" : ">";
    const key = owner ?? type;
    if (key === undefined) return this.query(this.#sql.page(kind, test), ...values);
    return this.query(this.#sql.pageBy(owner === undefined ? "type" : "owner", test), ...values, key);
  }

  heads(world: string, cell: number): Promise<HeadRow[]> {
    return this.query(this.#sql.heads, world, cell);
  }

  due(kind: Kind, nowMs: number, limit: number): Promise<(Row & { world: string; epoch: string })[]> {
    return this.query(this.#sql.due, kind, nowMs, limit);
  }

  async buckets(world: string, area: number): Promise<number[]> {
    return (await this.query<{ bucket: number }>(this.#sql.buckets, world, area)).map(({ bucket }) => bucket);
  }

  edits(world: string, bucket: number, afterSeq: number, limit: number): Promise<EditRow[]> {
    return this.query(this.#sql.edits, world, bucket, afterSeq, limit);
  }

  editsBy(world: string, author: string, afterSeq: number, limit: number): Promise<EditRow[]> {
    return this.query(this.#sql.editsBy, world, author, afterSeq, limit);
  }

  removal(world: string, scatter: string): Promise<EditRow | undefined> {
    return this.first(this.#sql.removal, world, scatter);
  }

  /** A page of all edits, for a backup. */
  async log(world: string, afterSeq: number, limit: number): Promise<LoggedEditRow[]> {
    const rows = await this.query<LoggedEditRow & { buckets: string }>(this.#sql.log, world, afterSeq, limit);
    return rows.map((row) => ({ ...row, buckets: fromJson(row.buckets) }));
  }
}
