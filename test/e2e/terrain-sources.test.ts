import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { createPlanet, defineGenerator, registerGenerator } from "#dist/shared/index.js";
import { scratchFolder } from "../support/folders.ts";
import { frames, join, metric, spawnServer, startServer, until } from "../support/server.ts";

const FAULTY = new URL("../server/chunks/faulty-generator.js", import.meta.url);
const EXAMPLE = new URL("../../examples/custom-generator/", import.meta.url);

async function warningsOf(session) {
  const warnings = [];
  session.on("warning", ({ message }) => warnings.push(message));
  await session.terrain.ready();
  await frames(session, 2);
  return warnings;
}

describe("a game's own generator", () => {
  const serveExample = () =>
    spawnServer(["--config", new URL("server.js", EXAMPLE).pathname], {
      env: { TERRELLA_GENERATOR: undefined },
    });

  it("is streamed to a client that lacks it, and made by one that has it", async () => {
    const server = await serveExample();
    const lacking = await join(server);
    expect(await warningsOf(lacking)).toEqual([expect.stringMatching(/no generator "mesas".*streamed/)]);
    expect([lacking.terrainMode, lacking.terrain.stats.generated]).toEqual(["stream", 0]);

    registerGenerator((await import(new URL("mesas.js", EXAMPLE).href)).default);
    const having = await join(server, { terrain: "local" });
    expect(await warningsOf(having)).toEqual([]);
    expect(having.terrain.stats.streamed).toBe(0);
    expect(having.heightAt(lacking.me)).toBe(lacking.heightAt(lacking.me));
  });

  it("is streamed to a client whose copy gives another fingerprint", async () => {
    const folder = scratchFolder();
    const shared = import.meta.resolve("#dist/shared/index.js");
    const source = `import { defineGenerator } from "${shared}"; export default defineGenerator({ name: "twin", height: () => () => 7 });`;
    mkdirSync(`${folder}/lib`);
    writeFileSync(`${folder}/lib/twin.mjs`, source);
    writeFileSync(`${folder}/config.json`, JSON.stringify({ generators: ["lib/twin.mjs"] }));
    registerGenerator(defineGenerator({ name: "twin", height: () => () => 8 }));
    const session = await join(
      await spawnServer(["--config", `${folder}/config.json`, "--generator", "twin"]),
    );
    expect(await warningsOf(session)).toEqual([expect.stringMatching(/fingerprint/)]);
    expect(session.heightAt(session.me)).toBeCloseTo(7, 2);
  });
});

describe("every built-in generator", () => {
  it.each(["earthlike", "watershed", "tetrahedral", "terraformer", "noise", "great-circle"])(
    "%s can be joined and walked on",
    async (generator) => {
      const session = await join(await startServer({ planet: { generator, radius: 50_000 } }));
      await session.terrain.ready();
      session.input({ forward: 1 });
      await frames(session, 10);
      expect([session.terrainMode, session.stats.corrections]).toEqual(["hybrid", 0]);
      const [id, { heights }] = [...session.terrain.chunks].at(-1);
      expect(heights).toEqual(createPlanet(session.spec).chunk(id).heights);
    },
  );
});

describe("base elevation", () => {
  it("reaches clients over HTTP, and outlives the flag that gave it", async () => {
    const folder = scratchFolder();
    const rows = Array.from({ length: 18 }, (_, row) =>
      Array(36)
        .fill(row < 9 ? 3000 : -3000)
        .join(" "),
    );
    writeFileSync(
      `${folder}/half.asc`,
      ["ncols 36", "nrows 18", "xllcorner -180", "yllcorner -90", "cellsize 10", ...rows].join("\n"),
    );
    const first = await spawnServer(["--data", `${folder}/data`, "--elevation", `${folder}/half.asc`]);
    const { spec } = await join(first, { terrain: "stream", view: false });
    await first.stop("SIGTERM");

    const second = await spawnServer(["--data", `${folder}/data`]);
    const session = await join(second, { terrain: "local" });
    expect([session.spec, session.terrainMode]).toEqual([spec, "local"]);
    expect(session.heightAt({ lat: 45, lon: 0 })).toBeGreaterThan(2000);
    expect(session.heightAt({ lat: -45, lon: 0 })).toBeLessThan(-2000);
    expect((await fetch(`${second.url}/terrella/elevation/${"0".repeat(64)}`)).status).toBe(404);
  });
});

describe("trouble in the workers", () => {
  it("leaves a player who is moved to the antipode on the ground, and the ticks going", async () => {
    const file = `${scratchFolder()}/stall`;
    const planet = { generator: "faulty", params: { fault: "stall", file, to: Number.MAX_SAFE_INTEGER } };
    const server = await startServer({ generators: [FAULTY], planet });
    const session = await join(server, { terrain: "stream", spawn: { lat: 20, lon: 30 }, view: false });
    await session.terrain.ready();
    writeFileSync(file, "");
    await session.teleport({ lat: -20, lon: -150 });
    await until(async () => (await metric(server, "terrella_chunk_queue_depth")) > 0);
    session.input({ forward: 1 });
    await frames(session, 100);
    expect(session.me).toMatchObject({
      mode: "walk",
      lat: expect.closeTo(-20, 2),
      altitude: expect.closeTo(1, 3),
    });
    rmSync(file);
    await session.terrain.ready();
  });
});
