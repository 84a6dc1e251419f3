// Part of `npm run test:package`: examples/three-game works from the packed package, with no Vite configuration.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { copyFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { stripVTControlCharacters } from "node:util";
import { chromium } from "playwright-core";
import { packed, projectWith, ROOT, run } from "./install.js";

const EXAMPLE = join(ROOT, "examples/three-game");
const { dependencies, devDependencies } = JSON.parse(readFileSync(join(EXAMPLE, "package.json"), "utf8"));
const BESIDE = [`three@${dependencies.three}`, `vite@${devDependencies.vite}`];
const LOAD_MS = 240_000;

/** Runs one of the project's programs until the test ends, and resolves with the address that it prints. */
async function start(test, project, program, ...args) {
  const child = spawn(
    join(project, "node_modules/.bin", program),
    [...args, "--host", "127.0.0.1", "--port", "0"],
    {
      cwd: project,
      stdio: ["ignore", "pipe", 2],
    },
  );
  test.after(() => child.kill("SIGKILL"));
  let printed = "";
  for await (const text of child.stdout.setEncoding("utf8").iterator({ destroyOnReturn: false })) {
    const address = /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec(stripVTControlCharacters((printed += text)));
    if (address) return address[0];
  }
  throw new Error(`${program} ended without an address: ${printed}`);
}

/** Runs in the page. The SDK would quietly do without workers, so this counts the chunks that come from them. */
function countWorkersChunks() {
  window.chunksFromWorkers = 0;
  window.Worker = class extends Worker {
    constructor(...args) {
      super(...args);
      this.addEventListener("message", ({ data }) => {
        window.chunksFromWorkers += data.result?.filter?.((each) => each.heights).length ?? 0;
      });
    }
  };
}

void describe("examples/three-game in a project of its own", { timeout: 900_000 }, () => {
  const folder = mkdtempSync(join(tmpdir(), "terrella-vite-"));
  let project;
  let browser;
  before(async () => {
    const executablePath = (
      await run(folder, "sh", "-c", "command -v chromium || command -v chromium-browser")
    ).trim();
    project = await projectWith(folder, await packed(folder), ...BESIDE);
    for (const file of ["index.html", "main.js"]) copyFileSync(join(EXAMPLE, file), join(project, file));
    browser = await chromium.launch({
      executablePath,
      args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"],
    });
  });
  after(async () => {
    await browser?.close();
    rmSync(folder, { recursive: true, force: true });
  });

  async function expectPlayable(test, site) {
    const server = await start(test, project, "terrella", "serve", "--workers", "1");
    const page = await browser.newPage({ viewport: { width: 240, height: 160 } });
    test.after(() => page.close());
    const complaints = [];
    page.on("pageerror", (error) => complaints.push(String(error)));
    page.on("console", (message) => {
      if (message.type() === "error" || /^(THREE|Terrella|WebGL)/.test(message.text()))
        complaints.push(message.text());
    });
    await page.addInitScript(countWorkersChunks);
    await page.goto(`${site}/?server=${server}`);
    await page
      .getByText("Players here: 1")
      .waitFor({ timeout: LOAD_MS })
      .catch((error) => complaints.push(error.message));
    assert.deepEqual(complaints, []);
    assert.ok(
      (await page.evaluate(() => window.chunksFromWorkers)) > 500,
      "The workers made too few chunks.",
    );
  }

  void it("runs under vite dev", async (test) => {
    await expectPlayable(test, await start(test, project, "vite", "dev"));
  });

  void it("runs after vite build", async (test) => {
    await run(project, join(project, "node_modules/.bin/vite"), "build");
    await expectPlayable(test, await start(test, project, "vite", "preview"));
  });
});
