import { setImmediate as endOfTurn } from "node:timers/promises";
import { hasCode } from "../../../shared/errors.ts";
import { MAX_PENDING_CALLS, tooManyCalls } from "../rules.ts";

interface Waiter<Item, Result> {
  readonly item: Item;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: unknown) => void;
}

/** Sends one batch at a time, in the order of the calls. What arrives meanwhile goes into the next. */
export class Batcher<Item, Result> {
  readonly #send: (items: Item[]) => Promise<Result[]>;
  readonly #shareOf: (item: Item) => number;
  readonly #queue: Waiter<Item, Result>[] = [];
  #sending: Promise<void> | undefined;

  /** `shareOf` says how much of a batch an item fills, where 1 is all of it. */
  constructor(send: (items: Item[]) => Promise<Result[]>, shareOf: (item: Item) => number) {
    this.#send = send;
    this.#shareOf = shareOf;
  }

  add(item: Item): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#queue.length >= MAX_PENDING_CALLS) throw tooManyCalls();
      this.#queue.push({ item, resolve, reject });
      this.#sending ??= this.#sendAll();
    });
  }

  /** Resolves once nothing is waiting. */
  async drained(): Promise<void> {
    await this.#sending;
  }

  async #sendAll(): Promise<void> {
    for (await endOfTurn(); this.#queue.length > 0; await endOfTurn()) {
      let count = 0;
      for (let filled = 0; filled < 1 && count < this.#queue.length; count++) {
        filled += this.#shareOf(this.#queue[count]!.item);
      }
      await this.#settle(this.#queue.splice(0, count));
    }
    this.#sending = undefined;
  }

  async #settle(batch: Waiter<Item, Result>[]): Promise<void> {
    try {
      const results = await this.#send(batch.map(({ item }) => item));
      batch.forEach(({ resolve }, index) => resolve(results[index]!));
    } catch (error) {
      // One item that cannot be stored must not fail the others.
      if (batch.length > 1 && hasCode(error, "invalid")) for (const one of batch) await this.#settle([one]);
      else for (const { reject } of batch) reject(error);
    }
  }
}
