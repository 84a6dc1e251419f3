import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Redis } from "ioredis";
import { freePort } from "./ports.js";

/**
 * Starts a redis-server of its own on loopback, with the settings that durability needs unless `settings`
 * says otherwise. `kill` and `start` bring it back on the same port and files; `close` ends it for good.
 */
export async function startRedis(settings = {}) {
  const folder = mkdtempSync(join(tmpdir(), "terrella-redis-"));
  const port = await freePort();
  const all = {
    port,
    bind: "127.0.0.1",
    dir: folder,
    save: "",
    appendonly: "yes",
    appendfsync: "always",
    ...settings,
  };
  const args = Object.entries(all).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const url = `redis://127.0.0.1:${port}`;
  let child;
  const killNow = () => child.kill("SIGKILL");

  async function start(awaitedWords = "Ready to accept") {
    child = spawn("redis-server", args, { stdio: ["ignore", "pipe", "inherit"] });
    let log = "";
    await new Promise((resolve, reject) => {
      child.stdout.on("data", (text) => (log += text).includes(awaitedWords) && resolve());
      child.once("error", reject).once("close", () => reject(new Error(`redis-server ended:\n${log}`)));
    });
  }

  async function kill() {
    if (child.exitCode === null && child.signalCode === null && killNow()) await once(child, "exit");
  }

  process.once("exit", killNow);
  await start();
  return {
    url,
    port,
    folder,
    start,
    kill,
    get pid() {
      return child.pid;
    },
    /** Sends one command on a connection of its own. */
    async command(name, ...values) {
      const client = new Redis(url, { retryStrategy: null });
      try {
        return await client.call(name, ...values);
      } finally {
        client.disconnect();
      }
    },
    async close() {
      process.off("exit", killNow);
      await kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
