import type { Logger } from "pino";
import { TerrellaError } from "../../shared/errors.ts";
import { within } from "../world/deadline.ts";

export const HOOK_TIMEOUT_MS = 5000;
/** A hook that fails on every tick is logged no more often than this. */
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

  #report<Thrown>(name: string, error: Thrown): Thrown {
    this.#onFailure();
    const now = performance.now();
    if (now - (this.#loggedAt.get(name) ?? -Infinity) >= LOG_EVERY_MS) {
      this.#loggedAt.set(name, now);
      this.#log.error({ hook: name, err: error }, "A hook of the game failed");
    }
    return error;
  }
}
