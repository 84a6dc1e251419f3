// Keeps a simulated clock from leaving behind a game that waits for something real, such as a login service.

import { setTimeout as sleep } from "node:timers/promises";
import { Hooks, isPromise, type HookCall } from "../game/hooks.ts";

/** Holds a clock to the pace of real time for as long as any work is open. */
export class Pace {
  #open = 0;
  /** Real time that has passed since work opened, and that the clock has not used. */
  #earnedMs = 0;

  get busy(): boolean {
    return this.#open > 0;
  }

  /** Returns its argument, which counts as open work if it is a promise. */
  follow<T>(work: T): T {
    if (!isPromise(work)) return work;
    const end = () => {
      if (--this.#open === 0) this.#earnedMs = 0;
    };
    this.#open++;
    work.then(end, end);
    return work;
  }

  /** For `SimulatedClock.beforeMoving`. Work that needs only the server has ended by then, so it costs no time. */
  wait(byMs: number): Promise<void> | undefined {
    if (!this.busy) return undefined;
    if (this.#earnedMs < byMs) return this.#earn();
    this.#earnedMs -= byMs;
    return undefined;
  }

  async #earn(): Promise<void> {
    await sleep(1);
    if (this.busy) this.#earnedMs++;
  }
}

export class PacedHooks extends Hooks {
  readonly #pace: Pace;

  constructor(pace: Pace, ...rest: ConstructorParameters<typeof Hooks>) {
    super(...rest);
    this.#pace = pace;
  }

  override call<T>(name: string, run: () => T | PromiseLike<T>, call?: HookCall): Promise<T> {
    return this.#pace.follow(super.call(name, run, call));
  }
}
