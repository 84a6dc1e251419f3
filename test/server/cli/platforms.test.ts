// How Kubernetes, templates, terminals and supervisors start and stop a server.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { join as joinPath } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { closedAfter, scratchFolder } from "../../support/folders.ts";
import { describeIf, withRedis } from "../../support/needs.ts";
import { findProgram } from "../../support/programs.js";
import { freePort } from "../../support/ports.js";
import { startRedis } from "../../support/redis.js";
import { CLI, join, spawnServer, startServer, until } from "../../support/server.ts";

const hasIpv6 = Object.values(networkInterfaces()).some((list) =>
  list.some(({ address }) => address === "::1"),
);

const answerOf = (port, path) =>
  fetch(`http://127.0.0.1:${port}${path}`).then(
    async (response) => ({ status: response.status, text: await response.text() }),
    () => undefined,
  );

describe("terrella serve", () => {
  it("starts with every variable empty, and with the port as Kubernetes sets it for a Service", async () => {
    const help = execFileSync(process.execPath, [CLI, "serve", "--help"], { encoding: "utf8" });
    const env = Object.fromEntries(help.match(/TERRELLA_\w+/g).map((name) => [name, ""]));
    const config = joinPath(scratchFolder(), "config.json");
    const port = await freePort();
    writeFileSync(config, JSON.stringify({ port, workers: 1, planet: { generator: "midpoint" } }));
    const server = await spawnServer(["--config", config], {
      env: { ...env, TERRELLA_PORT: "tcp://10.0.0.1:2567", TERRELLA_HOST: " \r" },
    });
    expect(server.port).toBe(port);
  });

  it("names a variable that is nearly a setting, but not those of Kubernetes", async () => {
    const env = {
      TERRELLA_ALLOWED_ORIGINS: "https://game.example",
      TERRELLA_SERVICE_HOST: "10.0.0.1",
      TERRELLA_REDIS_SERVICE_PORT_TLS: "6380",
      TERRELLA_PORT_2567_TCP_PROTO: "tcp",
      TERRELLA_REFERENCE_DATA: undefined,
      TERRELLA_FUZZ_RUNS: undefined,
    };
    const server = await spawnServer([], { env });
    await until(() => server.printed().includes("means nothing"));
    expect(server.printed().match(/TERRELLA_\w+/g)).toEqual(["TERRELLA_ALLOWED_ORIGINS"]);
  });

  it("takes variables from a file with Windows line ends", async () => {
    const env = {
      TERRELLA_PORT: "0\r",
      TERRELLA_HOST: "127.0.0.1\r",
      TERRELLA_LOG_LEVEL: "warn\r",
      TERRELLA_GENERATOR: "midpoint\r",
      TERRELLA_RADIUS: "100km\r",
      TERRELLA_SEEDS: "gaia,mars\r",
      TERRELLA_PUBLIC_ADDRESS: "play.example/a/\r",
    };
    const { spec } = await join(await spawnServer([], { env }), { seed: "mars", view: false });
    expect(spec).toMatchObject({ generator: "midpoint", radius: 100_000 });
  });

  it("stops cleanly when nodemon restarts it", async () => {
    expect(await (await spawnServer()).stop("SIGUSR2")).toEqual([0, null]);
  });

  it("takes a host in brackets", async () => {
    const outcome = await startServer({ host: "[::1]" }).then(
      async ({ url }) => `${url} ${(await fetch(`${url}/livez`)).status}`,
      (error) => error.message,
    );
    expect(outcome).toMatch(hasIpv6 ? /^http:\/\/\[::1\]:\d+ 200$/ : /^Cannot listen on port 0 of ::1: /);
  });
});

const script = findProgram("script");
describeIf(script && process.platform === "linux", "needs util-linux's script on PATH")(
  "a closed terminal",
  () => {
    it("stops the server cleanly, though it can no longer write its log", async () => {
      const [cwd, port] = [scratchFolder(), await freePort()];
      const module = `
      import { appendFileSync } from "node:fs";
      const note = (text) => appendFileSync("notes", text);
      process.on("exit", (status) => note(" and exited with " + status));
      export default { game: { onLeave() { note("left"); throw new Error("This is logged."); } } };`;
      writeFileSync(joinPath(cwd, "game.mjs"), module);
      writeFileSync(joinPath(cwd, "notes"), "");
      const serve = `exec "${process.execPath}" "${CLI}" serve --config game.mjs --generator midpoint --port ${port}`;
      const terminal = spawn(script, ["-qc", serve, "/dev/null"], { cwd });
      onTestFinished(() => void terminal.kill("SIGKILL"));
      await until(async () => (await answerOf(port, "/readyz"))?.status === 200);
      await join(`http://127.0.0.1:${port}`, { view: false });
      terminal.kill("SIGKILL");
      const notes = () => readFileSync(joinPath(cwd, "notes"), "utf8");
      await until(() => notes().includes("exited"));
      expect(notes()).toBe("left and exited with 0");
    });
  },
);

withRedis("a server on Redis", () => {
  it("is alive but not ready while Redis loads, says why, and stops when it is told to", async () => {
    const slowly = {
      appendonly: "no",
      "key-load-delay": 5000,
      "loading-process-events-interval-bytes": 1024,
    };
    const [redis, port] = [await closedAfter(startRedis(slowly)), await freePort()];
    await redis.command("EVAL", "for i = 1, 20000 do redis.call('SET', i, redis.sha1hex(i)) end", 0);
    await redis.command("SAVE");
    await redis.kill();
    await redis.start("Loading RDB");
    const child = spawn(process.execPath, [CLI, "serve", "--port", port, "--redis", redis.url], { env: {} });
    onTestFinished(() => void child.kill("SIGKILL"));
    expect(String(await once(child.stderr, "data"))).toContain("is loading its data");
    expect((await answerOf(port, "/livez")).status).toBe(200);
    expect((await answerOf(port, "/readyz")).status).toBe(503);
    child.kill("SIGTERM");
    expect(await once(child, "exit")).toEqual([0, null]);
    expect(String(execFileSync("redis-cli", ["-p", redis.port, "PING"]))).toContain("LOADING");
  });
});
