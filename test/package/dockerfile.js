// Follows the Dockerfile without Docker: each stage is a clean folder, and its steps run on this machine.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { it } from "node:test";
import { addressOf, ROOT, run } from "./install.js";

/** Returns the last stage. */
async function build(folder) {
  const text = readFileSync(join(ROOT, "docker/Dockerfile"), "utf8").replaceAll("\\\n", " ");
  const stages = new Map();
  let stage;
  for (const [, word, rest] of text.matchAll(/^([A-Z]+) (.*)$/gm)) {
    const parts = rest.split(/ +/);
    if (word === "FROM") stages.set(parts[2], (stage = { root: join(folder, String(stages.size)), env: {} }));
    else if (word === "WORKDIR") mkdirSync((stage.cwd = join(stage.root, rest)), { recursive: true });
    else if (word === "ENV")
      Object.assign(stage.env, Object.fromEntries(parts.map((pair) => pair.split("="))));
    else if (word === "RUN") await run(stage.cwd, "sh", "-c", rest);
    else if (word === "COPY")
      copy(parts, stages.get(/--from=(\S+)/.exec(rest)?.[1] ?? "")?.root ?? ROOT, stage.cwd);
    else stage[word] = rest.includes("[") ? JSON.parse(rest.slice(rest.indexOf("["))) : rest;
  }
  return stage;
}

function copy(parts, from, to) {
  const sources = parts.filter((part) => !part.startsWith("--"));
  const target = join(to, sources.pop());
  for (const source of sources.map((name) => join(from, name))) {
    const into = statSync(source).isDirectory() ? target : join(target, basename(source));
    cpSync(source, into, { recursive: true, verbatimSymlinks: true });
  }
}

void it(
  "the Dockerfile's steps make a server that is healthy and holds bots",
  { timeout: 900_000 },
  async (test) => {
    const folder = mkdtempSync(join(tmpdir(), "terrella-image-"));
    test.after(() => rmSync(folder, { recursive: true, force: true }));
    const { cwd, env, USER, ENTRYPOINT, CMD, HEALTHCHECK } = await build(folder);
    assert.equal(USER, "node");
    assert.ok(!existsSync(join(cwd, "node_modules/typescript")), "The image has development tools in it.");

    const start = ([program, ...words], port) =>
      spawn(program, words, {
        cwd,
        env: { PATH: process.env.PATH, ...env, TERRELLA_HOST: "127.0.0.1", TERRELLA_PORT: port },
      });
    const server = start([...ENTRYPOINT, ...CMD], "0");
    test.after(() => server.kill("SIGKILL"));
    const url = await addressOf(server);
    const health = async () => (await once(start(HEALTHCHECK, new URL(url).port), "exit"))[0];
    assert.equal(await health(), 0);
    assert.equal((await fetch(url)).status, 200);
    const report = await run(
      cwd,
      ...ENTRYPOINT,
      "bots",
      "--url",
      url,
      "--count",
      "2",
      "--duration",
      "1",
      "--json",
    );
    assert.equal(JSON.parse(report).joined, 2);
    server.kill("SIGTERM");
    assert.deepEqual(await once(server, "exit"), [0, null]);
    assert.equal(await health(), 1);
  },
);
