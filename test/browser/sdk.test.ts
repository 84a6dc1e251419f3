import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import sirv from "sirv";
import { build } from "vite";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { handle, z } from "#dist/server/index.js";
import { INLAND, REGION_DEPTH } from "../support/cluster.ts";
import { firefox, withChromium, withFirefox } from "../support/needs.ts";
import { chromium } from "../support/programs.js";
import { offset, startServer } from "../support/server.ts";

const folder = mkdtempSync(join(tmpdir(), "terrella-sdk-"));
const site = join(folder, "site");

beforeAll(async () => {
  const root = fileURLToPath(new URL("sdk-page", import.meta.url));
  await build({ root, logLevel: "error", worker: { format: "es" }, build: { outDir: site } });
});
afterAll(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));

/** Opens the page in a browser, and resolves with what it posts back. */
async function trialsIn(program, flags) {
  const game = {
    onTeleport: () => true,
    messages: { echo: handle(z.string(), (_world, _player, text) => text) },
  };
  const server = await startServer({ game, regionDepth: REGION_DEPTH });
  const files = sirv(site);
  const pages = createServer((request, response) => {
    if (request.url !== "/found") return files(request, response);
    return void json(request).then((found) => pages.emit("found", found, response.end()));
  }).listen(0, "127.0.0.1");
  await once(pages, "listening");
  onTestFinished(() => void pages.close());

  const given = {
    server: `ws://127.0.0.1:${server.port}`,
    text: "é😀",
    inside: INLAND,
    outside: offset(INLAND, 3_000_000),
  };
  const url = `http://127.0.0.1:${pages.address().port}/?given=${encodeURIComponent(JSON.stringify(given))}`;
  const env = { ...process.env, HOME: folder };
  const browser = spawn(program, ["--headless", ...flags, url], { env, stdio: "ignore", detached: true });
  onTestFinished(() => void process.kill(-Number(browser.pid), "SIGKILL"));
  return (await once(pages, "found"))[0];
}

const TITLE = "plays without URL.canParse, and frees the sessions that have left, after crossings too";
const WANTED = {
  mode: "hybrid",
  usedWorkers: true,
  corrections: 0,
  raisedM: 2,
  text: "é😀",
  sessionsKept: 0,
};

withChromium("the SDK in Chromium", () => {
  it(TITLE, { timeout: 180_000 }, async () => {
    const flags = [
      "--no-sandbox",
      "--disable-gpu",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
      "--js-flags=--expose-gc",
    ];
    const profile = `--user-data-dir=${join(folder, "chromium")}`;
    expect(await trialsIn(chromium, [...flags, profile])).toEqual(WANTED);
  });
});

withFirefox("the SDK in Firefox", () => {
  it(TITLE, { timeout: 180_000 }, async () => {
    const profile = mkdtempSync(join(folder, "firefox-"));
    // Without names to look up, it cannot call its maker.
    writeFileSync(join(profile, "user.js"), 'user_pref("network.dns.disabled", true);');
    expect(await trialsIn(firefox, ["--no-remote", "--profile", profile])).toEqual(WANTED);
  });
});
