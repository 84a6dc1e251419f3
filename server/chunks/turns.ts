import { TerrellaError } from "../../shared/errors.ts";
import type { PoolCounters } from "./counters.ts";

export interface TurnLimits {
  /** What waits here, in the plural, for the refusal. */
  readonly what: string;
  readonly maxRunning: number;
  readonly maxWaiting: number;
}

/** Runs one kind of work a few at a time and in order, so that it cannot crowd out the others. */
export class Turns {
  readonly #limits: TurnLimits;
  readonly #counters: PoolCounters;
  readonly #waiting: (() => void)[] = [];
  #running = 0;

  constructor(limits: TurnLimits, counters: PoolCounters) {
    this.#limits = limits;
    this.#counters = counters;
  }

  async take<Result>(work: () => Promise<Result>): Promise<Result> {
    const { what, maxRunning, maxWaiting } = this.#limits;
    if (this.#running < maxRunning) {
      this.#running++;
    } else if (this.#waiting.length < maxWaiting) {
      await new Promise<void>((start) => this.#waiting.push(start));
    } else {
      this.#counters.refusedTasks++;
      throw new TerrellaError("unavailable", `${maxWaiting} ${what} are waiting already; try again shortly.`);
    }
    try {
      return await work();
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#running--;
    }
  }
}
