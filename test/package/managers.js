// The package works under each package manager that docs/platforms.md names.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { emptyProject, packed, run } from "./install.js";

/** It touches the native store, the worker threads, the viewer's files and a WebSocket. */
const GAME = `
import { joinPlanet } from "terrella/client";
import { createServer } from "terrella/server";

const server = await createServer({ port: 0, workers: 1, planet: { generator: "midpoint" } });
const session = await joinPlanet(server.url, { seed: "gaia", terrain: "stream", detail: 0.25 });
await session.terrain.ready();
console.log(session.status, (await fetch(server.url)).status);
await session.leave();
await server.close();
`;
const SCRIPTS = {
  play: "node game.js",
  save: "terrella backup --out worlds.backup",
  load: "terrella restore worlds.backup --data copy",
};

const yarn1 = "npx --yes --package yarn@1 yarn";
const yarn4 = "npx --yes --package @yarnpkg/cli-dist@4 yarn";
const pnpm = "npx --yes --package pnpm@10 pnpm";

/** How each installs a package, and how it runs a script of the project's. */
const MANAGERS = {
  "npm with --legacy-peer-deps": ["npm install --legacy-peer-deps --prefer-offline --no-audit", "npm run"],
  // Colyseus declares Node 22, and Yarn 1 alone makes that an error.
  "Yarn 1": [`${yarn1} add --ignore-engines`, `${yarn1} run`],
  "Yarn 4, with Plug'n'Play": [`${yarn4} add`, `${yarn4} run`],
  pnpm: [`${pnpm} add`, `${pnpm} run`],
};

void describe("installed by", { timeout: 900_000, concurrency: true }, () => {
  const folder = mkdtempSync(join(tmpdir(), "terrella-managers-"));
  let tarball;
  before(async () => (tarball = await packed(folder)));
  after(() => rmSync(folder, { recursive: true, force: true }));

  for (const [name, [add, runScript]] of Object.entries(MANAGERS)) {
    void it(`${name}, it serves a player and backs up`, async () => {
      const project = emptyProject(mkdtempSync(join(folder, "manager-")), { scripts: SCRIPTS });
      const sh = (line) => run(project, ...line.split(" "));
      await run(project, ...add.split(" "), `terrella@file:${tarball}`);
      writeFileSync(join(project, "game.js"), GAME);
      assert.match(await sh(`${runScript} play`), /^connected 200$/m);
      assert.match(await sh(`${runScript} save`), /1 world/);
      assert.match(await sh(`${runScript} load`), /Restored 1 world/);
    });
  }
});
