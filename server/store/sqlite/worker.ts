// The thread that owns the database. Calls that arrive while it waits for the disk share the next sync.

import { parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";
import { batchRunner, failure, type Call } from "./batch.ts";
import type { Connection } from "./connection.ts";
import { lockFolder, openInMemory, openOwned } from "./file.ts";

const MAX_BATCH_CALLS = 512;

/** Each message that it posts holds the answers to the oldest open calls. The first answers the opening itself. */
function serve(port: NonNullable<typeof parentPort>, folder: string | undefined): void {
  let lock: Connection | undefined;
  let db: Connection;
  try {
    lock = folder === undefined ? undefined : lockFolder(folder);
    db = folder === undefined ? openInMemory() : openOwned(folder);
  } catch (error) {
    lock?.close();
    port.postMessage([failure(error, folder ?? "memory")]);
    return;
  }
  port.postMessage([{ result: undefined }]);

  const run = batchRunner(db);
  port.on("message", (first: Call | "close") => {
    const calls = [first];
    for (let next; calls.length < MAX_BATCH_CALLS && (next = receiveMessageOnPort(port));) {
      calls.push(next.message as Call | "close");
    }
    port.postMessage(run(calls.filter((call) => call !== "close")));
    if (!calls.includes("close")) return;
    db.close();
    lock?.close();
    port.close();
  });
}

serve(parentPort!, (workerData as { folder?: string }).folder);
