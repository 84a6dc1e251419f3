import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { validate } from "dockerfile-utils";
import { describe, expect, it, onTestFinished } from "vitest";
import { closedAfter, scratchFolder } from "../support/folders.ts";
import { describeIf, redisServer } from "../support/needs.ts";
import { findProgram } from "../support/programs.js";
import { freePort } from "../support/ports.js";
import { askToJoin } from "../support/raw-client.ts";
import { startRedis } from "../support/redis.js";
import { join, metric, spawnServer, until } from "../support/server.ts";

const pathOf = (name) => fileURLToPath(new URL(`../../docker/${name}`, import.meta.url));
const compose = findProgram("docker-compose");
const nginx = findProgram("nginx");

describe("the Dockerfile", () => {
  it("passes the linter", () => {
    expect(validate(readFileSync(pathOf("Dockerfile"), "utf8"))).toEqual([]);
  });
});

describeIf(compose, "needs docker-compose on PATH (micromamba install -c conda-forge docker-compose)")(
  "the compose file",
  () => {
    it("is valid, and sets only variables that the server reads", () => {
      const flags = ["-f", pathOf("compose.yaml"), "--profile", "bots", "config", "--format", "json"];
      const { services } = JSON.parse(execFileSync(compose, flags, { encoding: "utf8" }));
      const help = execFileSync(process.execPath, [pathOf("../dist/server/cli/main.js"), "serve", "--help"], {
        encoding: "utf8",
      });
      expect(Object.keys(services["server-a"].environment).filter((name) => !help.includes(name))).toEqual(
        [],
      );
      expect(services["server-b"].environment.TERRELLA_PUBLIC_ADDRESS).toBe("localhost:2567/b");
    });
  },
);

/** The shipped configuration, with loopback ports for the containers' names and a scratch folder for its files. */
async function startProxy(port, [a, b], listen = `listen 127.0.0.1:${port};`) {
  const folder = scratchFolder();
  const paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (kind) => `${kind}_temp_path ${folder};`,
  );
  const text = readFileSync(pathOf("nginx.conf"), "utf8")
    .replaceAll("server-a:2567", `127.0.0.1:${a.port}`)
    .replaceAll("server-b:2567", `127.0.0.1:${b.port}`)
    .replace("listen 2567;", listen)
    .replace("http {", `http { ${paths.join(" ")}`);
  writeFileSync(`${folder}/nginx.conf`, text);
  const settings = `daemon off; master_process off; pid ${folder}/pid;`;
  const child = spawn(nginx, ["-c", `${folder}/nginx.conf`, "-e", `${folder}/errors`, "-g", settings]);
  const exited = once(child, "exit");
  onTestFinished(() => child.kill("SIGKILL") && exited);
  const proxy = { url: `http://127.0.0.1:${port}` };
  await until(() => fetch(`${proxy.url}/healthz`).catch(() => false));
  return proxy;
}

describeIf(
  nginx && redisServer,
  "needs nginx and redis-server on PATH (apt-get install nginx-light redis-server)",
)("the proxy", () => {
  it("routes each player to their room's process, survives losing one, and hides what it should", async () => {
    const [redis, port] = await Promise.all([closedAfter(startRedis()), freePort()]);
    const flagsOf = (path) => [
      "--redis",
      redis.url,
      "--trust-proxy",
      "loopback",
      "--public-address",
      `127.0.0.1:${port}/${path}`,
    ];
    const servers = await Promise.all(["a", "b"].map((path) => spawnServer(flagsOf(path))));
    const proxy = await startProxy(port, servers);
    const sessions = [];
    for (const seed of ["one", "two", "one", "two"]) sessions.push(await join(proxy, { seed, view: false }));
    expect(await Promise.all(servers.map((server) => metric(server, "terrella_players")))).toEqual([2, 2]);

    await servers[0].stop("SIGTERM");
    await until(async () => (await metric(servers[1], "terrella_players")) === 4);
    await until(() => sessions.every(({ status, players }) => status === "connected" && players.size === 1));
    for (const path of ["/metrics", "/b/metrics", "/b/terrella/metrics"])
      expect((await fetch(proxy.url + path)).status).toBe(404);
    const spoofed = await Promise.all(
      Array.from({ length: 20 }, (_, n) =>
        askToJoin(proxy, { seed: n }, { "x-forwarded-for": `192.0.2.${n}` }),
      ),
    );
    expect(spoofed.some(({ status }) => status === 429)).toBe(true);
  });

  it("ends TLS for every process, with the lines in docs/deployment.md", async () => {
    const [redis, port, folder] = [await closedAfter(startRedis()), await freePort(), scratchFolder()];
    const make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost";
    const files = "-out fullchain.pem -keyout privkey.pem";
    execFileSync("openssl", `${make} ${files}`.split(" "), { cwd: folder, stdio: "ignore" });
    const flagsOf = (path) => ["--redis", redis.url, "--public-address", `localhost:${port}/${path}`];
    const servers = await Promise.all(["a", "b"].map((path) => spawnServer(flagsOf(path))));
    const lines = /^```nginx\n([^`]*)/m.exec(readFileSync(pathOf("../docs/deployment.md"), "utf8"))[1];
    await startProxy(port, servers, lines.replace("443", `127.0.0.1:${port}`).replaceAll("/etc/tls", folder));
    const program = `
      import { joinPlanet } from "terrella/client";
      for (const seed of ["one", "two"]) await joinPlanet("https://localhost:${port}", { seed, view: false });`;
    const players = spawn(process.execPath, ["--input-type=module", "--eval", program], {
      env: { NODE_EXTRA_CA_CERTS: `${folder}/fullchain.pem` },
      stdio: ["ignore", "ignore", "inherit"],
    });
    onTestFinished(() => void players.kill("SIGKILL"));
    const counts = () => Promise.all(servers.map((server) => metric(server, "terrella_players")));
    await expect.poll(counts, { timeout: 30_000 }).toEqual([1, 1]);
  });
});
