// Runs a module in a process of its own and calls its exports, so that each side's CPU and memory are its own.
import { fork } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

const THIS_FILE = fileURLToPath(import.meta.url);

/** What every such process can be asked. */
const BUILT_IN = {
  usage() {
    const { user, system } = process.cpuUsage();
    return {
      atMs: performance.now(),
      cpuMs: (user + system) / 1000,
      peakMb: process.resourceUsage().maxRSS / 1024,
    };
  },
  /** Megabytes after a full collection: what the main thread keeps alive, and the whole process. */
  async memory() {
    globalThis.gc();
    // Buffers are freed after the collection that finds them dead.
    await new Promise((resolve) => setTimeout(resolve, 20));
    globalThis.gc();
    const { heapUsed, arrayBuffers, rss } = process.memoryUsage();
    return { liveMb: (heapUsed + arrayBuffers) / 2 ** 20, rssMb: rss / 2 ** 20 };
  },
};

/** `call(name, ...args)` rejects if the process ends first. The process never outlives its parent. */
export function startRemote(moduleUrl, nodeFlags = []) {
  const child = fork(THIS_FILE, [String(moduleUrl)], {
    execArgv: ["--expose-gc", ...nodeFlags],
    stdio: ["ignore", 2, 2, "ipc"],
    serialization: "advanced",
  });
  const ended = once(child, "exit");
  const waiting = new Map();
  let serial = 0;
  child.on("message", ({ id, result, error }) => {
    waiting.get(id)[error === undefined ? "resolve" : "reject"](error ?? result);
    waiting.delete(id);
  });
  child.on("exit", (code, signal) => {
    for (const { reject } of waiting.values()) reject(new Error(`${moduleUrl} ended (${signal ?? code}).`));
  });
  return {
    pid: child.pid,
    call: (name, ...args) =>
      new Promise((resolve, reject) => {
        waiting.set(++serial, { resolve, reject });
        child.send({ id: serial, name, args }, (error) => error && reject(error));
      }),
    async stop() {
      if (child.connected) child.disconnect();
      const impatience = setTimeout(() => child.kill("SIGKILL"), 10_000);
      await ended;
      clearTimeout(impatience);
    },
  };
}

export async function withRemote(moduleUrl, work, nodeFlags) {
  const remote = startRemote(moduleUrl, nodeFlags);
  try {
    return await work(remote);
  } finally {
    await remote.stop();
  }
}

if (process.argv[1] === THIS_FILE) {
  const loading = import(process.argv[2]);
  const answer = async ({ id, name, args }) => {
    try {
      process.send({ id, result: await (BUILT_IN[name] ?? (await loading)[name])(...args) });
    } catch (error) {
      process.send({ id, error });
    }
  };
  process.on("message", (message) => void answer(message));
  process.on("disconnect", () => process.exit());
}
