import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { onTestFinished, vi } from "vitest";
import { joinPlanet } from "#dist/client-sdk/index.js";
import { createServer } from "#dist/server/index.js";
import { scratchFolder } from "./folders.ts";

// Whatever these start is ended when the test that started it is.

export const CLI = fileURLToPath(import.meta.resolve("#dist/server/cli/main.js"));

/** The quickest generator to prepare, for tests that are not about terrain. */
export const PLANET = { generator: "midpoint" };

/** A server in this process. */
export async function startServer(options = {}) {
  const server = await createServer({
    port: 0,
    data: null,
    workers: 1,
    logLevel: "silent",
    planet: PLANET,
    ...options,
  });
  onTestFinished(() => server.close());
  return server;
}

/** `terrella serve` as a process of its own, on a free port unless the flags name one. */
export async function spawnServer(flags = [], { env = {}, nodeFlags = [], cli = CLI } = {}) {
  const usual = { TERRELLA_PORT: "0", TERRELLA_WORKERS: "1", TERRELLA_GENERATOR: PLANET.generator };
  const child = spawn(process.execPath, [...nodeFlags, cli, "serve", ...flags.map(String)], {
    cwd: scratchFolder(),
    env: { ...process.env, ...usual, ...env },
  });
  const exited = once(child, "exit");
  const stop = (signal = "SIGKILL") => {
    child.kill(signal);
    return exited;
  };
  onTestFinished(() => stop());
  let printed = "";
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on("data", (text) => {
      const found = /(http:\/\/[^/]+)\//.exec((printed += text));
      if (found) resolve(found[1]);
    });
    child.once("close", () => reject(new Error(`The server ended: ${log}`)));
  });
  return { url, port: Number(new URL(url).port), child, stop, log: () => log, printed: () => printed };
}

/** A session with a coarse view, which is all that most tests need. */
export async function join(where, options = {}) {
  const session = await joinPlanet(where.url ?? where, { seed: "gaia", detail: 0.25, ...options });
  onTestFinished(() => session.leave());
  return session;
}

/** Resolves with the first truthy result. The limit is for a fault, not a measure of speed. */
export function until(check, timeout = 60_000) {
  return vi.waitUntil(check, { timeout, interval: 20 });
}

/** Resolves after a session has taken in some more of the server's ticks. */
export function frames(session, count) {
  const goal = session.stats.frames + count;
  return until(() => session.stats.frames >= goal);
}

export async function metric(server, name) {
  const text = await (await fetch(`${server.url}/metrics`)).text();
  const line = text.split("\n").find((each) => each.startsWith(`${name} `));
  return Number(line?.slice(name.length) ?? 0);
}

export function metresApart(a, b) {
  return Math.hypot(...a.position.map((part, axis) => part - b.position[axis]));
}

/** A place some metres north and east of another, on a planet the size of Earth. */
export function offset({ lat, lon }, northM, eastM = 0) {
  const degrees = 180 / Math.PI / 6_371_000;
  return { lat: lat + northM * degrees, lon: lon + (eastM * degrees) / Math.cos((lat * Math.PI) / 180) };
}
