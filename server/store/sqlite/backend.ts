import type { Clock } from "../../../shared/clock.ts";
import { TerrellaError } from "../../../shared/errors.ts";
import type { Backend, Entry, FeedPage, HeadRow, Outcome, Write } from "../backend.ts";
import { fromJson, OutcomeUnknown, storeClosed } from "../rules.ts";
import { SqlReads, type SqlValue } from "../sql-reads.ts";
import { isWrite, type Answer, type Methods, type Runner } from "./batch.ts";
import { QUERIES } from "./reads.ts";

export function resultOf(answer: Answer): unknown {
  if ("result" in answer) return answer.result;
  throw answer.unknown ? new OutcomeUnknown(answer.message) : new TerrellaError(answer.code, answer.message);
}

/** Passes each call to the connection's runner. */
export class SqliteBackend extends SqlReads implements Backend {
  readonly #runner: Runner;
  readonly #clock: Clock;
  #onEntry: (entry: Entry) => void = () => {};
  #fault: string | undefined;
  #closing: Promise<void> | undefined;
  /** Whether a write has been tried since the last beat. An idle server leaves its disk alone. */
  #used = true;

  constructor(runner: Runner, clock: Clock) {
    super(QUERIES);
    this.#runner = runner;
    this.#clock = clock;
  }

  get available(): boolean {
    return this.fault === undefined;
  }

  /** It lasts from a write that the disk refused until the next that it takes. */
  get fault(): string | undefined {
    return this.#closing ? storeClosed().message : this.#fault;
  }

  offerSecret = this.#forward("offerSecret");
  addElevation = this.#forward("addElevation");
  elevation = this.#forward("elevation");
  addWorld = this.#forward("addWorld");
  fill = this.#forward("fill");
  publish = this.#forward("publish");
  expireWorlds = this.#forward("expireWorlds");
  abandon = this.#forward("abandon");
  purge = this.#forward("purge");
  acquire = this.#forward("acquire");
  release = this.#forward("release");
  releaseAll = this.#forward("releaseAll");
  checkpoint = this.#forward("checkpoint");
  claim = this.#forward("claim");

  async beat(nowMs: number): Promise<{ wallMs: number; latestMs: number }> {
    let latestMs = nowMs;
    if (this.#used || this.#fault)
      latestMs = await this.#call("keepTime", [Math.max(nowMs, this.#clock.wallMs())]);
    else await this.#call("tidyLog", []);
    this.#used = false;
    const wallMs = this.#clock.wallMs();
    return { wallMs, latestMs: Math.max(latestMs, wallMs) };
  }

  async write(write: Write): Promise<Outcome> {
    return (await this.#call("write", [write], ({ entry }) => entry && this.#onEntry(entry))).outcome;
  }

  /** One text for all rows takes a fraction of the memory that the driver needs for each. */
  override async heads(world: string, cell: number): Promise<HeadRow[]> {
    const sql = `SELECT json_group_array(json_object('id', id, 'version', version, 'head', head)) AS heads
      FROM (${QUERIES.heads})`;
    return fromJson((await this.first<{ heads: string }>(sql, world, cell))!.heads);
  }

  /** No entries are kept: only one server commits, and it hears of each commit with the answer. */
  async feed(world: string): Promise<FeedPage | undefined> {
    const row = await this.first<FeedPage>("SELECT epoch, seq, mark FROM worlds WHERE name = ?1", world);
    return row && { ...row, entries: [] };
  }

  listen(onEntry: (entry: Entry) => void): void {
    this.#onEntry = onEntry;
  }

  watch(): () => void {
    return () => {};
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#runner.close());
  }

  protected query<Result>(sql: string, ...values: SqlValue[]): Promise<Result[]> {
    return this.#call("query", [sql, values]) as Promise<Result[]>;
  }

  #forward<Name extends keyof Methods>(method: Name) {
    return (...args: Parameters<Methods[Name]>) => this.#call(method, args);
  }

  /** `onResult` runs as the answer arrives, before that of any later call. */
  #call<Name extends keyof Methods>(
    method: Name,
    args: Parameters<Methods[Name]>,
    onResult?: (result: ReturnType<Methods[Name]>) => void,
  ): Promise<ReturnType<Methods[Name]>> {
    const call = { method, args };
    return new Promise<Answer>((resolve) => {
      if (this.#closing) throw storeClosed();
      this.#runner.run(call, (answer) => {
        if (isWrite(call)) {
          this.#used = true;
          const refused = "code" in answer && answer.code === "unavailable";
          this.#fault = refused ? "The store (SQLite) takes no writes; its disk may be full." : undefined;
        }
        if ("result" in answer) onResult?.(answer.result as ReturnType<Methods[Name]>);
        resolve(answer);
      });
    }).then((answer) => resultOf(answer) as ReturnType<Methods[Name]>);
  }
}
