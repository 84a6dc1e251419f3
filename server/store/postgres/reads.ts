import type { FeedPage } from "../backend.ts";
import { entryOf } from "../commits.ts";
import { queriesOf, SqlReads, type SqlValue } from "../sql-reads.ts";
import { BETWEEN_ENTRIES } from "./commit-routines.ts";
import type { Query } from "./database.ts";

/** A row of the feed has one transaction's commits. */
const FEED_PAGE_ROWS = 100;

const QUERIES = queriesOf({
  schema: "terrella.",
  by: () => "",
  // With `= ANY`, a planner that has seen mostly small worlds may read all of a large one.
  each: (list, query) =>
    `SELECT found.* FROM unnest(${list}::text[]) AS wanted, LATERAL (${query("= wanted")} LIMIT 1) AS found`,
});

/** The back end's questions, which a replica can answer too. `Backend` says what each is. */
export class PostgresReads extends SqlReads {
  readonly #query: Query;

  constructor(query: Query) {
    super(QUERIES);
    this.#query = query;
  }

  async elevation(hash: string): Promise<Uint8Array | undefined> {
    const sql = "SELECT pieces, bytes FROM terrella.elevations WHERE hash = ?1 AND piece = ?2";
    const pieces: Buffer[] = [];
    for (;;) {
      const row = await this.first<{ pieces: number; bytes: Buffer }>(sql, hash, pieces.length);
      if (!row) return undefined;
      if (pieces.push(row.bytes) === row.pieces) return new Uint8Array(Buffer.concat(pieces));
    }
  }

  async feed(world: string, afterSeq: number | null): Promise<FeedPage | undefined> {
    const sql = `SELECT epoch, seq, mark, array_to_string(ARRAY(
      SELECT entries FROM terrella.changes WHERE world = id AND seq > ?2 ORDER BY seq LIMIT ${FEED_PAGE_ROWS}
    ), ?3) AS entries FROM terrella.worlds WHERE name = ?1`;
    const row = await this.first<Omit<FeedPage, "entries"> & { entries: string }>(
      sql,
      world,
      afterSeq,
      BETWEEN_ENTRIES,
    );
    return row && { ...row, entries: row.entries ? row.entries.split(BETWEEN_ENTRIES).map(entryOf) : [] };
  }

  protected query<Result>(sql: string, ...values: SqlValue[]): Promise<Result[]> {
    return this.#query(sql.replaceAll("?", "$"), values);
  }
}
