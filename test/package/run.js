// `npm run test:package`: the package works once installed, from a tarball and from a git URL alike.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { addressOf, committed, packed, projectWith, ROOT, run } from "./install.js";

const { devDependencies } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const BESIDE = ["three", "@types/three", "@types/node"].map((name) => `${name}@${devDependencies[name]}`);

/** Each misuse must be an error, which it would not be if an export had lost its types. */
const GAME = `
import { createPlanet } from "terrella";
import { joinPlanet } from "terrella/client";
import { createServer, defineGame, handle, z } from "terrella/server";
import * as adapter from "terrella/three";

export function misuses() {
  // @ts-expect-error
  createPlanet({ seed: "gaia", radius: "large" });
  // @ts-expect-error
  void joinPlanet("ws://localhost", { seed: "gaia", terrain: "flat" });
  // @ts-expect-error
  void createServer({ port: true });
  // @ts-expect-error
  void adapter.nothing;
}

interface Shop {
  price: number;
  note?: string;
}

const game = defineGame({
  playerData: { wood: 0 },
  onEdit: (_world, player, _edit, changes) => changes.updatePlayer(player, ({ wood }) => ({ wood: wood + 1 })),
  messages: {
    left: handle(z.object({ spend: z.number() }), (_world, player, { spend }) => player.data.wood - spend),
    copy: handle(z.string(), async (world, player, id) => {
      const data = (await world.entity(id))?.data as Shop;
      player.send("shop", data);
      return world.commit((changes) => changes.createEntity({ type: "shop", at: player, data }));
    }),
    // @ts-expect-error
    wrong: handle(z.string(), (_world, player) => player.data.ore),
  },
});

const server = await createServer({ game, port: 0, data: null, logLevel: "silent" });
const session = await joinPlanet(server.url, { seed: "gaia" });
await session.terrain.ready();
const heights: number[] = [session.heightAt(session.me), createPlanet(session.spec).heightAt(session.me)];
console.log(JSON.stringify(heights));
await session.leave();
await server.close();
`;

for (const [title, source] of Object.entries({ "from npm pack": packed, "from a git URL": committed })) {
  void describe(`installed ${title}`, { timeout: 900_000 }, () => {
    const folder = mkdtempSync(join(tmpdir(), "terrella-package-"));
    let project;
    before(async () => (project = await projectWith(folder, await source(folder), ...BESIDE)));
    after(() => rmSync(folder, { recursive: true, force: true }));

    void it("serves the viewer, holds bots and shuts down", async (test) => {
      const terrella = join(project, "node_modules/.bin/terrella");
      const server = spawn(terrella, ["serve", "--port", "0"], {
        cwd: project,
        stdio: ["ignore", "pipe", 2],
      });
      test.after(() => server.kill("SIGKILL"));
      const url = await addressOf(server);

      const page = await (await fetch(`${url}/?seed=gaia`)).text();
      const script = await fetch(new URL(/<script[^>]* src="([^"]+)"/.exec(page)[1], url));
      assert.match(script.headers.get("content-type"), /javascript/);
      assert.ok((await script.text()).length > 0);

      const flags = ["--url", url, "--count", "4", "--duration", "2", "--json"];
      const report = JSON.parse(await run(project, terrella, "bots", ...flags));
      assert.deepEqual([report.joined, report.failed, report.terrainMismatches], [4, 0, 0]);
      assert.ok(report.tickHz > 0 && report.chunksChecked > 0);

      server.kill("SIGTERM");
      assert.deepEqual(await once(server, "exit"), [0, null]);
    });

    void it("plays the example game", async (test) => {
      cpSync(join(ROOT, "examples/beacons"), project, { recursive: true });
      const server = spawn(process.execPath, ["server.js", "0"], {
        cwd: project,
        stdio: ["ignore", "pipe", 2],
      });
      test.after(() => server.kill("SIGKILL"));
      const printed = await run(project, process.execPath, "player.js", await addressOf(server));
      assert.match(printed, /wood: 1[^]*wood: 2[^]*wood: 3[^]*Woodcutter has lit First Light/);
      assert.match(printed, /label: 'First Light', by: 'Woodcutter'/);
      server.kill("SIGTERM");
      assert.deepEqual(await once(server, "exit"), [0, null]);
    });

    void it("compiles and runs a strictly typed game", async () => {
      writeFileSync(join(project, "game.ts"), GAME);
      const flags = ["--strict", "--module", "nodenext", "--target", "es2023", "--types", "node"];
      await run(project, join(ROOT, "node_modules/.bin/tsc"), ...flags, "--skipLibCheck", "game.ts");
      const [seen, made] = JSON.parse(await run(project, process.execPath, "game.js"));
      assert.ok(
        Math.abs(seen - made) < 0.01,
        `The session's ground is at ${seen} m, and the planet's at ${made} m.`,
      );
    });
  });
}
