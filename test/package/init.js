// Part of `npm run test:package`: a project from `terrella init` and the packed package does all that its README says.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";
import { joinPlanet } from "terrella/client";
import { addressOf, ROOT, run } from "./install.js";

const WAIT_MS = 180_000;

async function until(check) {
  for (const endMs = performance.now() + WAIT_MS; !(await check()); await sleep(20))
    assert.ok(performance.now() < endMs, `This never came true: ${String(check)}`);
}

/** Runs in the page. Shading in software is nearly all that a frame costs, and other tests judge the picture. */
function drawNothing() {
  for (const name of ["drawElements", "drawArrays", "drawElementsInstanced", "drawArraysInstanced"])
    WebGL2RenderingContext.prototype[name] = () => {};
}

void describe("a project from terrella init", { timeout: 900_000 }, () => {
  const folder = mkdtempSync(join(tmpdir(), "terrella-init-"));
  const project = join(folder, "My game");
  let browser;
  before(async () => {
    // It packs this checkout as it is built.
    await run(folder, process.execPath, join(ROOT, "dist/server/cli/main.js"), "init", "My game");
    await run(project, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund");
    const executablePath = await run(
      folder,
      "sh",
      "-c",
      "command -v chromium || command -v chromium-browser",
    );
    browser = await chromium.launch({
      executablePath: executablePath.trim(),
      args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"],
    });
  });
  after(async () => {
    await browser?.close();
    rmSync(folder, { recursive: true, force: true });
  });

  /** Runs one of its scripts without npm in between, which does not pass on every signal. */
  async function start(test, script) {
    const [, file] = JSON.parse(readFileSync(join(project, "package.json"), "utf8")).scripts[script].split(
      " ",
    );
    const env = { ...process.env, PORT: "0" };
    const child = spawn(process.execPath, [file], { cwd: project, env });
    const exited = once(child, "exit");
    let log = "";
    child.stderr.on("data", (text) => (log += text));
    test.after(() => child.kill("SIGKILL") && exited);
    const stop = async () => {
      child.kill("SIGTERM");
      assert.deepEqual(await exited, [0, null]);
    };
    return { url: await addressOf(child), log: () => log, stop };
  }

  async function open(test, url) {
    const page = await browser.newPage({ viewport: { width: 320, height: 240 } });
    test.after(() => page.close());
    page.setDefaultTimeout(WAIT_MS);
    const errors = [];
    page.on("pageerror", (error) => errors.push(String(error)));
    await page.addInitScript(drawNothing);
    await page.goto(url);
    await page.getByText("Seeds: 3").waitFor();
    /** The first click takes the mouse, and the ground may still be coming. */
    const clickUntil = (text) =>
      until(async () => {
        await page.mouse.down();
        await page.mouse.up();
        await sleep(300);
        return page.getByText(text).isVisible();
      });
    await page.mouse.move(160, 200);
    return { page, errors, clickUntil };
  }

  function save(file, old, text) {
    const code = readFileSync(join(project, file), "utf8");
    assert.ok(code.includes(old), `${file} lacks ${old}`);
    writeFileSync(join(project, file), code.replace(old, text));
  }

  void it("passes its tests with the guide's additions", async () => {
    const [, adding] = readFileSync(join(ROOT, "docs/guide.md"), "utf8").split("## Add a rule");
    const [rule, key, test] = Array.from(adding.matchAll(/^```ts\n([^]*?)^```/gm), ([, code]) => code);
    save("server/game.ts", "messages: {", `messages: {\n${rule}`);
    save("page/play.ts", "function showScore", `${key}function showScore`);
    save("test/game.test.ts", 'it("', `${test}it("`);
    assert.match(await run(project, "npm", "test"), /3 passed/);
  });

  void it("makes another project from its installed copy", async () => {
    await run(project, "npx", "terrella", "init", "../other");
    assert.match(readFileSync(join(folder, "other/.dockerignore"), "utf8"), /terrella-data/);
  });

  void it("is played under `npm run dev`, and takes up saved files with its players where they were", async (test) => {
    const { url, log, stop } = await start(test, "dev");
    const { page, errors, clickUntil } = await open(test, url);
    const session = await joinPlanet(url, { seed: "gaia", terrain: "stream", view: false });
    test.after(() => session.leave());
    await until(() => session.players.size === 1);
    const [{ id }] = session.players.values();
    const player = () => session.players.get(id);
    await page.keyboard.down("KeyW");
    await until(
      () => Math.hypot(...player().position.map((part, axis) => part - session.me.position[axis])) > 3,
    );
    await page.keyboard.up("KeyW");
    await until(() => player().speed === 0);
    await page.evaluate(() => (window.sameLoad = true));

    save("server/game.ts", "20_000", "{");
    await until(() => log().includes("The old rules stay in play"));
    const { position } = player();
    const savedAtMs = performance.now();
    save("server/game.ts", "GROW_MS = {", "GROW_MS = 100");
    await until(() => session.status === "reconnecting" || session.stats.tick < 10);
    await until(() => session.status === "connected" && player());
    test.diagnostic(`Saved rules were in play after ${Math.round(performance.now() - savedAtMs)} ms.`);
    assert.ok(player().position.every((part, axis) => Math.abs(part - position[axis]) < 0.5));

    save("page/play.ts", "Seeds:", "Pips:");
    await page.getByText("Pips: 3").waitFor();
    await clickUntil("Pumpkins: 1");
    assert.deepEqual([await page.evaluate(() => window.sameLoad), errors], [true, []]);
    save("page/play.ts", "Pips:", "Seeds:");
    assert.equal((await fetch(`${url}/@fs${project}/terrella-data/terrella.db`)).status, 403);
    await stop();
  });

  void it("does not build with a message that the game would refuse", async () => {
    save("page/play.ts", '"pick", hit.id', '"pick", hit.lat');
    await assert.rejects(run(project, "npm", "run", "build"), /play\.ts.*'number' is not assignable/);
    save("page/play.ts", '"pick", hit.lat', '"pick", hit.id');
  });

  void it("is built and pruned as in its Dockerfile, and then played by a page and by its bots", async (test) => {
    const [, steps] = /^RUN (.*) && mkdir/m.exec(readFileSync(join(project, "Dockerfile"), "utf8"));
    await run(project, "sh", "-c", `export npm_config_prefer_offline=true && ${steps}`);
    const { url, stop } = await start(test, "start");
    const { page, errors, clickUntil } = await open(test, url);
    await clickUntil("Seeds: 2");
    assert.deepEqual(errors, []);
    await page.close();
    const flags = ["--url", url, "--count", "4", "--sample", "0", "--duration", "10", "--json"];
    const report = JSON.parse(await run(project, "npm", "run", "--silent", "bots", "--", ...flags));
    assert.ok(report.messages.plant.answered > 0 && report.scriptErrors === 0);
    await stop();
  });
});
