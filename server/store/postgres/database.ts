// The connections to PostgreSQL. Nothing here outlasts a transaction (no prepared statement, setting or LISTEN),
// so PgBouncer may hand each one to another session.

import pg from "pg";
import { TerrellaError } from "../../../shared/errors.ts";
import { MAX_PENDING_CALLS, storeClosed, tooManyCalls } from "../rules.ts";
import { CROWDED, detailOf, explain, faultOf, isDeadlock, unavailable, type Fault } from "./faults.ts";
import { COLUMN_TYPES, toParameter } from "./text.ts";
import { parsePostgresUrl, type PostgresUrl } from "./url.ts";

/** A statement with no answer for this long is given up, with its connection. */
const SILENCE_MS = 5000;
const SILENCE_STEP_MS = 250;
/** After PostgreSQL has refused one more connection, it is not asked again for this long. */
const CROWDED_MS = 60_000;
const DEADLOCK_TRIES = 3;

/** A probe is a write that is tried in spite of a fault, and whose success ends it. */
export type Use = "read" | "write" | "probe";

export type Query = <Result>(sql: string, values?: readonly unknown[]) => Promise<Result[]>;

/** A connection of its own, with no limit on a statement's time. Its errors name the address and the mend. */
export interface Session {
  readonly query: Query;
  /** Rolls back what is not committed. */
  close(): Promise<void>;
}

/** It counts steps, so that a stall of this process is not taken for the database's silence. */
function unlessSilent<T>(answer: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    let steps = SILENCE_MS / SILENCE_STEP_MS;
    const timer = setInterval(
      () => --steps || reject(new Error(`silent for ${SILENCE_MS} ms`)),
      SILENCE_STEP_MS,
    );
    void answer.then(resolve, reject).then(() => clearInterval(timer));
  });
}

/** A few connections that mend themselves, and know at every moment what is wrong. */
export class Database {
  readonly address: string;
  /** Hears of each new fault. */
  onFault = (): void => {};
  readonly #url: PostgresUrl;
  readonly #onWarning: (message: string) => void;
  #pool: pg.Pool;
  #fault: Fault | undefined;
  #limit: number;
  /** The calls that have a connection, and those that wait for one. Writes go first. */
  #running = 0;
  readonly #waiting = { writes: [] as (() => void)[], reads: [] as (() => void)[] };
  readonly #calls = new Set<Promise<unknown>>();
  #closing: Promise<void> | undefined;

  constructor(url: string, onWarning: (message: string) => void = () => {}) {
    this.#url = parsePostgresUrl(url);
    this.address = this.#url.address;
    this.#limit = this.#url.connections;
    this.#onWarning = onWarning;
    this.#pool = this.#newPool();
  }

  /** Why it takes no writes now, in words that anyone may see. */
  get fault(): string | undefined {
    return this.#fault && `PostgreSQL ${this.#fault.cause}.`;
  }

  /** Runs one statement, which is a transaction of its own. */
  async query<Result>(use: Use, sql: string, values: readonly unknown[]): Promise<Result[]> {
    if (this.#closing) throw storeClosed();
    if (this.#calls.size >= MAX_PENDING_CALLS) throw tooManyCalls();
    const call = this.#run<Result>(use, sql, values.map(toParameter));
    this.#calls.add(call);
    return call.finally(() => this.#calls.delete(call));
  }

  async session(): Promise<Session> {
    const fail = (cause: unknown): never => {
      throw new TerrellaError("unavailable", this.#describe(cause, faultOf(cause, true)!), { cause });
    };
    // The driver reads the URL's files as it connects, and throws if it cannot.
    const connect = async () => this.#pool.connect();
    const client = await connect().catch(fail);
    return {
      query: async (sql, values = []) => (await client.query(sql, values.map(toParameter)).catch(fail)).rows,
      async close() {
        await client.query("ROLLBACK").then(
          () => client.release(),
          () => client.release(true),
        );
      },
    };
  }

  /** Waits for the calls already made. */
  close(): Promise<void> {
    return (this.#closing ??= Promise.allSettled(this.#calls).then(() => this.#pool.end()));
  }

  #newPool(): pg.Pool {
    const pool = new pg.Pool({
      connectionString: this.#url.connectionString,
      max: this.#url.connections,
      fallback_application_name: "terrella",
      types: COLUMN_TYPES,
      connectionTimeoutMillis: SILENCE_MS,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      allowExitOnIdle: true,
    });
    // The pool drops an idle connection that fails, and a busy one's error also reaches its call.
    return pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  }

  async #run<Result>(use: Use, sql: string, values: unknown[]): Promise<Result[]> {
    for (let deadlocks = 0; ;) {
      this.#refuseInFault(use);
      await new Promise<void>((start) => {
        this.#waiting[use === "read" ? "reads" : "writes"].push(start);
        this.#startWaiting();
      });
      const pool = this.#pool;
      let client: pg.PoolClient | undefined;
      try {
        this.#refuseInFault(use);
        client = await pool.connect();
        const { rows } = await unlessSilent(client.query(sql, values));
        client.release();
        if (use === "probe") this.#setFault(undefined);
        return rows;
      } catch (error) {
        if (error instanceof TerrellaError) throw error;
        const fault = faultOf(error, use === "probe");
        client?.release(fault !== undefined);
        if (isDeadlock(error) && ++deadlocks < DEADLOCK_TRIES) continue;
        if (fault === CROWDED && this.#makeDoWith(pool.totalCount)) continue;
        // A call on a connection from before the last fault has nothing new to tell.
        if (fault && pool === this.#pool) this.#setFault(fault, error);
        throw explain(error, client !== undefined && use !== "read");
      } finally {
        this.#running--;
        this.#startWaiting();
      }
    }
  }

  #refuseInFault(use: Use): void {
    const fault = this.#fault;
    if (fault && use !== "probe" && !(use === "read" && fault.readable)) throw unavailable(fault);
  }

  #startWaiting(): void {
    const { writes, reads } = this.#waiting;
    while (this.#running < this.#limit && writes.length + reads.length > 0) {
      this.#running++;
      (writes.shift() ?? reads.shift())!();
    }
  }

  /** Returns false if there is no connection to make do with. */
  #makeDoWith(connections: number): boolean {
    if (connections === 0) return false;
    this.#limit = connections;
    setTimeout(() => (this.#limit = this.#url.connections), CROWDED_MS).unref();
    return true;
  }

  #setFault(fault: Fault | undefined, error?: unknown): void {
    if (fault !== this.#fault) {
      this.#onWarning(fault ? this.#describe(error, fault) : `PostgreSQL at ${this.address} is back.`);
    }
    this.#fault = fault;
    if (!fault) return;
    this.onFault();
    // The other connections may be dead too, and after a failover the same name leads to the new primary.
    void this.#pool.end();
    this.#pool = this.#newPool();
  }

  #describe(error: unknown, { cause, mend }: Fault): string {
    return `PostgreSQL at ${this.address} ${cause} (${detailOf(error)}). ${mend}`;
  }
}
