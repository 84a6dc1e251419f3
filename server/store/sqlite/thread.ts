import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { messageOf } from "../../../shared/errors.ts";
import { MAX_PENDING_CALLS, storeClosed, tooManyCalls } from "../rules.ts";
import { isWrite, type Answer, type Call, type Runner } from "./batch.ts";

interface Waiter {
  readonly writes: boolean;
  readonly onAnswer: (answer: Answer) => void;
}

/** The main thread's end of the database's thread. Calls are answered in the order that they were made. */
export class DatabaseThread implements Runner {
  /** Says whether the database is open, or has been refused. */
  readonly opened: Promise<Answer>;
  readonly #worker: Worker;
  readonly #exited: Promise<void>;
  readonly #waiters: Waiter[] = [];
  #crash: string | undefined;

  constructor(folder: string | undefined) {
    const file = createRequire(import.meta.url).resolve("#dist/server/store/sqlite/worker.js");
    this.#worker = new Worker(file, { workerData: { folder }, execArgv: [] });
    this.opened = new Promise((onAnswer) => this.#waiters.push({ writes: false, onAnswer }));
    this.#worker.on("message", (answers: Answer[]) => {
      this.#waiters.splice(0, answers.length).forEach(({ onAnswer }, index) => onAnswer(answers[index]!));
    });
    this.#worker.on("error", (cause) => {
      this.#crash = `The store's thread failed (${messageOf(cause)}). Restart the server.`;
    });
    this.#exited = new Promise((resolve) => {
      this.#worker.once("exit", () => {
        const message = (this.#crash ??= storeClosed().message);
        for (const { writes, onAnswer } of this.#waiters.splice(0)) {
          onAnswer({ code: "unavailable", message, unknown: writes });
        }
        resolve();
      });
    });
  }

  run(call: Call, onAnswer: (answer: Answer) => void): void {
    if (this.#crash) return onAnswer({ code: "unavailable", message: this.#crash });
    if (this.#waiters.length >= MAX_PENDING_CALLS) throw tooManyCalls();
    this.#worker.postMessage(call);
    this.#waiters.push({ writes: isWrite(call), onAnswer });
  }

  close(): Promise<void> {
    this.#worker.postMessage("close");
    return this.#exited;
  }
}
