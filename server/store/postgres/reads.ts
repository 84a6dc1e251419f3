import type { Entry, FeedPage } from "../backend.ts";
import { queriesOf, SqlReads, type SqlValue } from "../sql-reads.ts";
import type { Query } from "./database.ts";

/** A row of the feed has one transaction's commits. */
const FEED_PAGE_ROWS = 100;

const QUERIES = queriesOf({
  schema: "terrella.",
  by: () => "",
  among: (parameter) => `= ANY (${parameter})`,
});

type StoredEntry = [Omit<Entry, "text">, text: string];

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
    const sql = `SELECT epoch, seq, mark, to_jsonb(ARRAY(
      SELECT entries FROM terrella.changes WHERE world = id AND seq > ?2 ORDER BY seq LIMIT ${FEED_PAGE_ROWS}
    )) AS entries FROM terrella.worlds WHERE name = ?1`;
    const row = await this.first<Omit<FeedPage, "entries"> & { entries: StoredEntry[][] }>(
      sql,
      world,
      afterSeq,
    );
    return row && { ...row, entries: row.entries.flat().map(([entry, text]) => ({ ...entry, text })) };
  }

  protected query<Result>(sql: string, ...values: SqlValue[]): Promise<Result[]> {
    return this.#query(sql.replaceAll("?", "$"), values);
  }
}
