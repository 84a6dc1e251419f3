// The thread that owns the database. Calls that arrive while it waits for the disk share the next sync.

import { parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";
import { messageOf, TerrellaError, type ErrorCode } from "../../../shared/errors.ts";
import { explain, sqliteCodeOf, type Connection } from "./connection.ts";
import { lockFolder, openInMemory, openOwned } from "./file.ts";
import { Reads } from "./reads.ts";
import { Writes } from "./writes.ts";

export type Methods = Pick<Reads, keyof Reads> & Pick<Writes, keyof Writes>;

export interface Call {
  readonly method: keyof Methods | "close";
  readonly args: unknown[];
}

export type Answer = { result: unknown } | { code: ErrorCode; message: string };

/** The answers to the oldest open calls, in order. The first reply answers the opening itself. */
export interface Reply {
  readonly answers: Answer[];
  /** Whether the disk took the batch's writes, if it had any. */
  readonly wrote?: boolean;
}

const MAX_BATCH_CALLS = 512;

function failure(error: unknown, path: string): Answer {
  const known = error instanceof TerrellaError || sqliteCodeOf(error) || /malformed/.test(messageOf(error));
  if (!known) return { code: "internal", message: `The store failed: ${messageOf(error)}` };
  const { code, message } = explain(error, path);
  return { code, message };
}

function invoke(target: Reads | Writes, { method, args }: Call): Answer {
  return { result: Reflect.apply(Reflect.get(target, method) as () => unknown, target, args) };
}

function batchRunner(db: Connection): (calls: Call[]) => Reply {
  const reads = new Reads(db);
  const writes = new Writes(db);
  const isWrite = (call: Call) => call.method in writes;

  function read(call: Call): Answer {
    try {
      return invoke(reads, call);
    } catch (error) {
      return failure(error, db.path);
    }
  }

  /** A refused call undoes only itself; a fault of the database ends the whole batch. */
  function write(call: Call): Answer {
    db.run("SAVEPOINT call");
    let answer: Answer;
    try {
      answer = invoke(writes, call);
    } catch (error) {
      if (/FULL|IOERR|CORRUPT|NOMEM/.test(sqliteCodeOf(error) ?? "")) throw error;
      db.run("ROLLBACK TO call");
      answer = failure(error, db.path);
    }
    db.run("RELEASE call");
    return answer;
  }

  return (calls) => {
    if (!calls.some(isWrite)) return { answers: calls.map(read) };
    try {
      const answers = db.transaction(() => calls.map((call) => (isWrite(call) ? write(call) : read(call))));
      return { answers, wrote: true };
    } catch (error) {
      // The reads are made again, since they may have seen writes that are now rolled back.
      return {
        answers: calls.map((call) => (isWrite(call) ? failure(error, db.path) : read(call))),
        wrote: false,
      };
    }
  };
}

function serve(port: NonNullable<typeof parentPort>, folder: string | undefined): void {
  let lock: Connection | undefined;
  let db: Connection;
  try {
    lock = folder === undefined ? undefined : lockFolder(folder);
    db = folder === undefined ? openInMemory() : openOwned(folder);
  } catch (error) {
    lock?.close();
    port.postMessage({ answers: [failure(error, folder ?? "memory")] } satisfies Reply);
    return;
  }
  port.postMessage({ answers: [{ result: undefined }] } satisfies Reply);

  const run = batchRunner(db);
  port.on("message", (first: Call) => {
    const calls = [first];
    for (let next; calls.length < MAX_BATCH_CALLS && (next = receiveMessageOnPort(port));) {
      calls.push(next.message as Call);
    }
    const closing = calls.at(-1)!.method === "close";
    port.postMessage(run(closing ? calls.slice(0, -1) : calls));
    if (!closing) return;
    db.close();
    lock?.close();
    port.close();
  });
}

serve(parentPort!, (workerData as { folder?: string }).folder);
