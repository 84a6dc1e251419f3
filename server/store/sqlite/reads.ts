import { queriesOf, type SqlValue } from "../sql-reads.ts";
import type { Connection } from "./connection.ts";

export const QUERIES = queriesOf({
  schema: "",
  by: (index) => `INDEXED BY ${index}`,
  each: (list, query) => query(`IN (SELECT value FROM json_each(${list}))`),
});

/** The calls that need no transaction. */
export class Reads {
  readonly #db: Connection;

  constructor(db: Connection) {
    this.#db = db;
  }

  query(sql: string, values: SqlValue[]): unknown[] {
    return this.#db.all(
      sql,
      ...values.map((each) => (each && typeof each === "object" ? JSON.stringify(each) : each)),
    );
  }

  elevation(hash: string): Uint8Array | undefined {
    const row = this.#db.get<{ bytes: Buffer }>("SELECT bytes FROM elevations WHERE hash = ?", hash);
    return row && new Uint8Array(row.bytes);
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
