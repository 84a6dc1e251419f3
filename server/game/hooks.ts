import type { Logger } from "pino";
import { TerrellaError } from "../../shared/errors.ts";
import { within } from "../world/deadline.ts";

export const HOOK_TIMEOUT_MS = 5000;
/** What fails on every tick, or for every player, is logged no more often than this. */
const LOG_EVERY_MS = 5000;

export function isPromise<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof (value as Partial<PromiseLike<T>> | null)?.then === "function";
}

/** Calls a game's code so that whatever it does, throwing or never settling, harms only that call. */
export class Hooks {
  readonly #log: Logger;
  readonly #onFailure: () => void;
  readonly #loggedAt = new Map<string, number>();

  constructor(log: Logger, onFailure: () => void) {
    this.#log = log;
    this.#onFailure = onFailure;
  }

  /** Fails with an error that is safe to show a player: a game's own are logged and not passed on. */
  async call<T>(name: string, run: () => T | PromiseLike<T>): Promise<T> {
    try {
      const result = run();
      if (!isPromise(result)) return result;
      return await within(HOOK_TIMEOUT_MS, result, () =>
        this.#report(name, new TerrellaError("timeout", `The game's ${name} did not answer in time.`)),
      );
    } catch (error) {
      if (error instanceof TerrellaError) throw error;
      this.#report(name, error);
      throw new TerrellaError("internal", `The game's ${name} failed; the server's log says why.`);
    }
  }

  /** For a hook whose result nobody waits for. It never fails. */
  async tell(name: string, run: () => unknown): Promise<void> {
    await this.call(name, run).catch((error: TerrellaError) => {
      if (error.code !== "internal" && error.code !== "timeout") this.#report(name, error);
    });
  }

  /** For a commit or a teleport that failed, since the game may not be awaiting it. */
  note(err: unknown): void {
    const code = err instanceof TerrellaError ? err.code : "internal";
    if (code !== "vetoed" && this.#mayLog(`call ${code}`))
      this.#log.warn({ err }, "A call by the game failed");
  }

  #report<Thrown>(name: string, error: Thrown): Thrown {
    this.#onFailure();
    if (this.#mayLog(name)) this.#log.error({ hook: name, err: error }, "A hook of the game failed");
    return error;
  }

  #mayLog(topic: string): boolean {
    const nowMs = performance.now();
    if (nowMs - (this.#loggedAt.get(topic) ?? -Infinity) < LOG_EVERY_MS) return false;
    this.#loggedAt.set(topic, nowMs);
    return true;
  }
}
