import Database from "libsql";
import { messageOf, TerrellaError } from "../../../shared/errors.ts";

type Statements = Map<string, Database.Statement>;
type Value = string | number | Buffer | null;

/** How long a write waits for another process's, such as a restore's. */
const BUSY_TIMEOUT_MS = 5000;

/** A SQLite connection that prepares each statement once. Every call blocks its thread. */
export class Connection {
  readonly path: string;
  readonly #database: Database.Database;
  /** libsql does not reset a statement after `all`, so `get` would run it with its old values. Each has its own. */
  readonly #statements: Record<"run" | "get" | "all", Statements> = {
    run: new Map(),
    get: new Map(),
    all: new Map(),
  };

  constructor(path: string, busyTimeoutMs = BUSY_TIMEOUT_MS) {
    this.path = path;
    this.#database = new Database(path);
    this.exec(`PRAGMA busy_timeout = ${busyTimeoutMs}`);
  }

  exec(sql: string): void {
    this.#database.exec(sql);
  }

  /** Returns how many rows changed. */
  run(sql: string, ...values: Value[]): number {
    return this.#with(this.#statements.run, sql, (statement) => statement.run(values).changes);
  }

  get<Row>(sql: string, ...values: Value[]): Row | undefined {
    return this.#with(this.#statements.get, sql, (statement) => statement.get(values) as Row | undefined);
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    return this.#with(this.#statements.all, sql, (statement) => statement.all(values) as Row[]);
  }

  transaction<T>(work: () => T): T {
    this.exec("BEGIN IMMEDIATE");
    try {
      const result = work();
      this.exec("COMMIT");
      return result;
    } catch (error) {
      // After some faults, such as a full disk, SQLite has rolled back by itself.
      if (this.#database.inTransaction) this.exec("ROLLBACK");
      throw error;
    }
  }

  close(): void {
    for (const statements of Object.values(this.#statements)) statements.clear();
    this.#database.close();
  }

  #with<T>(statements: Statements, sql: string, use: (statement: Database.Statement) => T): T {
    let statement = statements.get(sql);
    if (!statement) statements.set(sql, (statement = this.#database.prepare(sql)));
    try {
      return use(statement);
    } catch (error) {
      // libsql does not reset a statement that failed, which would then run with its old values.
      statements.delete(sql);
      throw error;
    }
  }
}

export function sqliteCodeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === "string" && code.startsWith("SQLITE_") ? code : undefined;
}

export function damaged(path: string, why: string): TerrellaError {
  return new TerrellaError(
    "damaged",
    `${path} is damaged (${why}). It was left as it is: move it and any -wal file away, and restore a backup.`,
  );
}

/** Puts a failure of SQLite or of the file system into words that say what to do. */
export function explain(error: unknown, path: string): TerrellaError {
  if (error instanceof TerrellaError) return error;
  const message = messageOf(error);
  const code = sqliteCodeOf(error) ?? "";
  if (/CORRUPT|NOTADB/.test(code) || /malformed|not a database/.test(message)) return damaged(path, message);
  const advice = /BUSY|LOCKED/.test(code)
    ? "Another program holds it locked"
    : /FULL|IOERR/.test(code) || /ENOSPC|EDQUOT/.test(message)
      ? "The disk is full or failing; free some space"
      : "Check that its folder can be written to";
  return new TerrellaError("unavailable", `Cannot use ${path} (${message}). ${advice}.`, { cause: error });
}
