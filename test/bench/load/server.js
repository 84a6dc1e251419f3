// A real server, for `startRemote`.
import { createServer } from "#dist/server/index.js";

let server;

export async function start(options) {
  server = await createServer({ port: 0, workers: 1, logLevel: "error", ...options });
  return server.url;
}

/** Each line of /metrics, by its name and labels. */
export async function metrics() {
  const lines = (await (await fetch(`${server.url}/metrics`)).text())
    .split("\n")
    .filter((line) => /^\w/.test(line));
  return Object.fromEntries(
    lines.map((line) => line.split(" ")).map(([name, value]) => [name, Number(value)]),
  );
}

export const world = (name) => server.world(name);
export const close = () => server.close();
