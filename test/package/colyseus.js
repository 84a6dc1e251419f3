// `mountTerrella` in a project that already has another version of Colyseus.
import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { it } from "node:test";
import { packed, projectWith, ROOT, run } from "./install.js";

const OLDER = ["@colyseus/core@0.18.6", "@colyseus/ws-transport@0.18.2"];
const page = readFileSync(join(ROOT, "docs/server.md"), "utf8");
const program = Array.from(page.matchAll(/^```js\n([^]*?)^```/gm), ([, code]) => code).find((code) =>
  code.includes("mountTerrella"),
);

void it(
  "names both versions of Colyseus, and mounts once its advice is followed",
  { timeout: 900_000 },
  async (test) => {
    const folder = mkdtempSync(join(tmpdir(), "terrella-colyseus-"));
    test.after(() => rmSync(folder, { recursive: true, force: true }));
    const project = await projectWith(folder, "--save-exact", await packed(folder), ...OLDER);
    writeFileSync(join(project, "server.js"), program);
    const { message } = await run(project, process.execPath, "server.js").then(assert.fail, (error) => error);
    assert.match(message, /@colyseus\/core 0\.18\.6, and Terrella has its own copy, 0\.18\.\d+/);

    const commands = /Run `(npm install [^`$]+)`/.exec(message)[1].split(" && ");
    for (const command of commands) await run(project, ...command.split(" "));
    await run(project, process.execPath, "server.js");
  },
);
