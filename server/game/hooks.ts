import { AsyncLocalStorage } from "node:async_hooks";
import type { Logger } from "pino";
import { waitFor, type Clock } from "../../shared/clock.ts";
import { hasCode, kindOf, TerrellaError } from "../../shared/errors.ts";
import { OutcomeUnknown } from "../store/rules.ts";
import type { Monitor } from "../util/monitor.ts";
import { PendingWork } from "../util/pending-work.ts";

export const HOOK_TIMEOUT_MS = 5000;
/** A hook whose time ran out in the middle of a write has this long to answer after the write. */
const GRACE_MS = 1000;
/** What fails on every tick, or for every player, is logged no more often than this. */
const LOG_EVERY_MS = 5000;

export function isPromise<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof (value as Partial<PromiseLike<T>> | null)?.then === "function";
}

/** For a function that must not be async: its check would let a commit through, and its veto would end the process. */
export function atOnce<Result>(result: Result, what: string): Result {
  if (!isPromise(result)) return result;
  result.then(undefined, () => {});
  throw new TerrellaError("invalid", `${what} cannot be async; await what it needs before it.`);
}

/** One request of a player, and the commits that the game makes while it answers. */
export class HookCall {
  readonly commits = new PendingWork();
  /** The entities that they changed, of which the player hears before the answer. */
  readonly entityIds: string[] = [];
  /** Which moment the player's screen showed when they sent it. */
  stamp: { readonly playerId: string; readonly stamp: number } | undefined;
  readonly #writes = new PendingWork();
  #cancelled = false;
  #stored = false;

  /** Whether any of its commits is stored, or may be. */
  get stored(): boolean {
    return this.#stored;
  }

  checkNotCancelled(): void {
    if (!this.#cancelled) return;
    throw new TerrellaError("timeout", "The hook's time ran out before this commit began; it is not stored.");
  }

  /** Sends a write to the store, unless the player has been told that the request failed. */
  async write<T>(send: () => Promise<T>): Promise<T> {
    this.checkNotCancelled();
    const writing = send();
    writing.then(
      () => (this.#stored = true),
      (error: unknown) => (this.#stored ||= error instanceof OutcomeUnknown),
    );
    return this.#writes.add(writing);
  }

  /** Lets no more writes begin. Resolves after those that have, with whether there were any. */
  async cancel(): Promise<boolean> {
    this.#cancelled = true;
    const writing = this.#writes.size > 0;
    await this.#writes.settled();
    return writing;
  }
}

/** Calls a game's code, and contains what it throws and how long it takes. */
export class Hooks {
  readonly #clock: Clock;
  readonly #log: Logger;
  readonly #monitor: Pick<Monitor, "hookFailures">;
  readonly #loggedAt = new Map<string, number>();
  readonly #current = new AsyncLocalStorage<HookCall | undefined>();
  #openCalls = 0;

  constructor(clock: Clock, log: Logger, monitor: Pick<Monitor, "hookFailures">) {
    this.#clock = clock;
    this.#log = log;
    this.#monitor = monitor;
  }

  /** The request on whose behalf the game's code is running now. */
  get currentCall(): HookCall | undefined {
    return this.#current.getStore();
  }

  /** Fails with an error that is safe to show a player: a game's own are logged and not passed on. */
  async call<T>(name: string, run: () => T | PromiseLike<T>, call?: HookCall): Promise<T> {
    try {
      const result = call || this.currentCall ? this.#runFor(call, run) : run();
      if (!isPromise(result)) return result;
      const answer = Promise.resolve(result);
      if (await waitFor(this.#clock, HOOK_TIMEOUT_MS, [answer])) return await answer;
      if ((await call?.cancel()) && (await waitFor(this.#clock, GRACE_MS, [answer]))) return await answer;
    } catch (error) {
      throw this.#masked(name, error);
    }
    const outcome = call?.stored
      ? " What it had committed by then stays."
      : call
        ? " Nothing was stored."
        : "";
    throw this.#report(
      name,
      new TerrellaError("timeout", `The game's ${name} did not answer in time.${outcome}`),
    );
  }

  /** As `call`, for a function that answers at once. */
  callNow<T>(name: string, run: () => T): T {
    try {
      return run();
    } catch (error) {
      throw this.#masked(name, error);
    }
  }

  /** For a hook whose result nobody waits for. It never fails. */
  async tell(name: string, run: () => unknown): Promise<void> {
    await this.call(name, run).catch((error: unknown) => {
      if (!hasCode(error, "internal", "timeout")) this.#report(name, error);
    });
  }

  /** Logs the failure of a commit or a teleport. The game may not await it, and that must not end the process. */
  logFailure<T>(work: Promise<T>): Promise<T> {
    work.catch((err: unknown) => {
      const code = err instanceof TerrellaError ? kindOf(err) : "internal";
      if (code !== "vetoed" && this.#mayLog(`call ${code}`))
        this.#log.warn({ err }, "A call by the game failed");
    });
    return work;
  }

  /** Before Node 24, following a call slows every promise of the process, so it is on only while one is open. */
  #runFor<T>(call: HookCall | undefined, run: () => T): T {
    const end = (): void => {
      if (--this.#openCalls === 0) this.#current.disable();
    };
    let result: T | undefined;
    this.#openCalls++;
    try {
      return (result = this.#current.run(call, run));
    } finally {
      if (result instanceof Promise) result.then(end, end);
      else end();
    }
  }

  #masked(name: string, error: unknown): TerrellaError {
    if (error instanceof TerrellaError) return error;
    this.#report(name, error);
    return new TerrellaError("internal", `The game's ${name} failed; the server's log says why.`);
  }

  #report<Thrown>(name: string, error: Thrown): Thrown {
    this.#monitor.hookFailures++;
    if (this.#mayLog(name)) this.#log.error({ hook: name, err: error }, "A hook of the game failed");
    return error;
  }

  #mayLog(topic: string): boolean {
    const nowMs = this.#clock.nowMs();
    if (nowMs - (this.#loggedAt.get(topic) ?? -Infinity) < LOG_EVERY_MS) return false;
    this.#loggedAt.set(topic, nowMs);
    return true;
  }
}
