import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { messageOf, TerrellaError } from "../../../shared/errors.ts";
import { MAX_PENDING_CALLS, storeClosed, tooManyCalls } from "../rules.ts";
import type { Call, Methods, Reply } from "./worker.ts";

interface Waiter {
  resolve(result: unknown): void;
  reject(error: TerrellaError): void;
}

/** The main thread's end of the database's thread. Calls are answered in the order that they were made. */
export class DatabaseThread {
  /** Settles once the database is open, or has been refused. */
  readonly opened: Promise<unknown>;
  readonly #worker: Worker;
  readonly #exited: Promise<void>;
  readonly #waiters: Waiter[] = [];
  #ended: TerrellaError | undefined;
  #writable = true;

  constructor(folder: string | undefined) {
    const file = createRequire(import.meta.url).resolve("#dist/server/store/sqlite/worker.js");
    this.#worker = new Worker(file, { workerData: { folder }, execArgv: [] });
    this.opened = new Promise((resolve, reject) => this.#waiters.push({ resolve, reject }));
    this.#worker.on("message", (reply: Reply) => this.#receive(reply));
    this.#worker.on("error", (cause) => {
      const message = `The store's thread failed (${messageOf(cause)}). Restart the server.`;
      this.#ended = new TerrellaError("unavailable", message, { cause });
    });
    this.#exited = new Promise((resolve) => {
      this.#worker.once("exit", () => {
        this.#ended ??= storeClosed();
        for (const waiter of this.#waiters.splice(0)) waiter.reject(this.#ended);
        resolve();
      });
    });
  }

  /** False from a write that the disk refused until the next that it takes. */
  get writable(): boolean {
    return this.#writable && !this.#ended;
  }

  /** `onResult` runs as the answer arrives, before that of any later call. */
  call<Name extends keyof Methods, Result = ReturnType<Methods[Name]>>(
    method: Name,
    args: Parameters<Methods[Name]>,
    onResult?: (result: ReturnType<Methods[Name]>) => Result,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#ended) throw this.#ended;
      if (this.#waiters.length >= MAX_PENDING_CALLS) throw tooManyCalls();
      this.#worker.postMessage({ method, args } satisfies Call);
      this.#waiters.push({
        resolve: (result: ReturnType<Methods[Name]>) =>
          resolve(onResult ? onResult(result) : (result as Result)),
        reject,
      });
    });
  }

  /** Waits for the calls already made. */
  close(): Promise<void> {
    if (!this.#ended) this.#worker.postMessage({ method: "close", args: [] } satisfies Call);
    this.#ended ??= storeClosed();
    return this.#exited;
  }

  #receive({ answers, wrote }: Reply): void {
    this.#writable = wrote ?? this.#writable;
    this.#waiters.splice(0, answers.length).forEach((waiter, index) => {
      const answer = answers[index]!;
      try {
        if ("code" in answer) throw new TerrellaError(answer.code, answer.message);
        waiter.resolve(answer.result);
      } catch (error) {
        waiter.reject(error as TerrellaError);
      }
    });
  }
}
