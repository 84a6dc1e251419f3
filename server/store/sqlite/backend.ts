import type { Clock } from "../../../shared/clock.ts";
import { TerrellaError } from "../../../shared/errors.ts";
import type { Backend, Entry, Outcome, Write } from "../backend.ts";
import { OutcomeUnknown, storeClosed } from "../rules.ts";
import { isWrite, type Answer, type Methods, type Runner } from "./batch.ts";

export function resultOf(answer: Answer): unknown {
  if ("result" in answer) return answer.result;
  throw answer.unknown ? new OutcomeUnknown(answer.message) : new TerrellaError(answer.code, answer.message);
}

/** Passes each call to the connection's runner. */
export class SqliteBackend implements Backend {
  readonly #runner: Runner;
  readonly #clock: Clock;
  #onEntry: (entry: Entry) => void = () => {};
  #fault: string | undefined;
  #closing: Promise<void> | undefined;
  /** Whether a write has been tried since the last beat. An idle server leaves its disk alone. */
  #used = true;

  constructor(runner: Runner, clock: Clock) {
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

  secrets = this.#forward("secrets");
  offerSecret = this.#forward("offerSecret");
  addElevation = this.#forward("addElevation");
  elevation = this.#forward("elevation");
  addWorld = this.#forward("addWorld");
  world = this.#forward("world");
  worlds = this.#forward("worlds");
  countWorlds = this.#forward("countWorlds");
  fill = this.#forward("fill");
  publish = this.#forward("publish");
  expireWorlds = this.#forward("expireWorlds");
  abandon = this.#forward("abandon");
  purge = this.#forward("purge");
  acquire = this.#forward("acquire");
  lease = this.#forward("lease");
  leases = this.#forward("leases");
  release = this.#forward("release");
  releaseAll = this.#forward("releaseAll");
  checkpoint = this.#forward("checkpoint");
  claim = this.#forward("claim");
  player = this.#forward("player");
  committed = this.#forward("committed");
  rows = this.#forward("rows");
  page = this.#forward("page");
  heads = this.#forward("heads");
  due = this.#forward("due");
  buckets = this.#forward("buckets");
  edits = this.#forward("edits");
  editsBy = this.#forward("editsBy");
  removal = this.#forward("removal");
  log = this.#forward("log");
  feed = this.#forward("feed");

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

  listen(onEntry: (entry: Entry) => void): void {
    this.#onEntry = onEntry;
  }

  watch(): () => void {
    return () => {};
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#runner.close());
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
