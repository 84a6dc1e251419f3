import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { codeHash } from "#dist/server/chunks/code-hash.js";
import { PlanetCache } from "#dist/server/chunks/planet-cache.js";
import { readPlanetFile, writePlanetFile } from "#dist/server/chunks/planet-file.js";
import { ChunkPool } from "#dist/server/chunks/pool.js";
import { encodeElevation } from "#dist/shared/generators/elevation/format.js";
import { createPlanet, planetFingerprint } from "#dist/shared/index.js";
import { contentHash } from "#dist/shared/math/hash.js";
import { normaliseSpec } from "#dist/shared/planet/spec.js";
import { scratchFolder } from "../../support/folders.ts";
import { startServer } from "../../support/server.ts";

const SMALL = { seed: "gaia", radius: 20_000 };
const filesIn = (data) => readdirSync(join(data, "planets")).map((name) => join(data, "planets", name));

/** Opens a planet as a server that has just started would. */
async function openAfresh(options, spec = SMALL, elevation?) {
  const misses = [];
  const pool = new ChunkPool({ ...options, onCacheMiss: (reason) => misses.push(reason) });
  const lease = await pool.openPlanet(spec, elevation).finally(() => pool.close());
  return { ...lease, read: pool.stats.planetsRead === 1, misses };
}

describe("a server's prepared planets", () => {
  it("outlast a restart", async () => {
    const data = scratchFolder();
    for (const read of [0, 1]) {
      const server = await startServer({ data });
      await fetch(`${server.url}/planet?seed=gaia`);
      const metrics = await (await fetch(`${server.url}/metrics`)).text();
      expect(metrics).toContain(`terrella_planets_read_total ${read}`);
      await server.close();
    }
  });

  it.each(["earthlike", "watershed"])(
    "come back as they were made, for that spec alone: %s",
    async (generator) => {
      const [data, spec] = [scratchFolder(), { ...SMALL, generator }];
      const [made, again] = [await openAfresh({ data }, spec), await openAfresh({ data }, spec)];
      expect([made.read, again.read, again.fingerprint]).toEqual([false, true, made.fingerprint]);
      expect(planetFingerprint(again.planet)).toBe(planetFingerprint(createPlanet(spec)));
      expect(again.prepared.tables.heightsM.buffer).toBeInstanceOf(SharedArrayBuffer);
      expect((await openAfresh({ data }, { ...spec, seaLevel: 5 })).read).toBe(false);
    },
  );

  it("are read only with the right base elevation", async () => {
    const frame = { west: -180, east: 180, south: -90, north: 90, columns: 8, rows: 4 };
    const [right, wrong] = [100, 200].map((heightM) =>
      encodeElevation(frame, new Float32Array(32).fill(heightM)),
    );
    const [data, spec] = [scratchFolder(), { ...SMALL, elevation: contentHash(right) }];
    const [made, again] = [await openAfresh({ data }, spec, right), await openAfresh({ data }, spec, right)];
    expect([again.read, planetFingerprint(again.planet)]).toEqual([true, made.fingerprint]);
    await expect(openAfresh({ data }, spec, wrong)).rejects.toThrow(/has the hash/);
    await expect(openAfresh({ data }, spec)).rejects.toThrow(/has base elevation/);
  });

  it("are made again when damaged, deleted, or swapped for another", async () => {
    const [data, elsewhere] = [scratchFolder(), scratchFolder()];
    const { fingerprint } = await openAfresh({ data });
    await openAfresh({ data: elsewhere }, { ...SMALL, seed: "luna" });
    const [path] = filesIn(data);
    const harms = [
      () => writeFileSync(path, readFileSync(path).fill(7, 9000, 9004)),
      () => rmSync(join(data, "planets"), { recursive: true }),
      () => writeFileSync(path, readFileSync(filesIn(elsewhere)[0])),
    ];
    for (const harm of harms) {
      harm();
      expect(await openAfresh({ data })).toMatchObject({ read: false, fingerprint });
      expect(await openAfresh({ data })).toMatchObject({ read: true, fingerprint, misses: [] });
    }
  });

  it("need no folder, and none that can be written to", async () => {
    const data = scratchFolder();
    expect(await openAfresh({ data: join(data, "missing") })).toMatchObject({ read: false, misses: [] });
    expect(readdirSync(data)).toEqual([]);
    writeFileSync(join(data, "planets"), "in the way");
    const { misses, planet } = await openAfresh({ data });
    expect(planetFingerprint(planet)).toBe(planetFingerprint(createPlanet(SMALL)));
    expect(misses.at(-1)).toMatch(/could not be kept/);
  });

  it("stay within their room, and keep those that were opened last", async () => {
    const data = scratchFolder();
    const cache = new PlanetCache({ data, generators: [], onMiss() {}, maxBytes: 35_000 });
    const specs = ["a", "b", "c", "d", "huge"].map((seed) => normaliseSpec({ seed }));
    for (const spec of specs) {
      const tables = { table: new Uint8Array(spec.seed === "huge" ? 40_000 : 10_000) };
      await cache.keep(spec, { prepared: { tables }, fingerprint: spec.seed });
      await cache.close();
      // A file's time is coarse.
      await sleep(20);
      await cache.read(specs[0]);
      await sleep(20);
    }
    const kept = await Promise.all(specs.map(async (spec) => (await cache.read(spec))?.fingerprint));
    expect(kept).toEqual(["a", undefined, "c", "d", undefined]);
    expect(filesIn(data).reduce((sum, path) => sum + statSync(path).size, 0)).toBeLessThan(35_000);
  });
});

describe("a game's own generator", () => {
  it("is kept too, until its terrain changes by a way that its files do not show", async () => {
    const data = scratchFolder();
    const [module, setting] = [join(data, "hill.mjs"), join(data, "height")];
    writeFileSync(
      module,
      `import { readFileSync } from "node:fs";
      import { defineGenerator } from ${JSON.stringify(new URL("../../../dist/shared/index.js", import.meta.url))};
      const heightM = Number(readFileSync(${JSON.stringify(setting)}, "utf8"));
      export default defineGenerator({ name: "hill", height: () => (x) => heightM * x });`,
    );
    const open = () =>
      openAfresh({ data, generators: [pathToFileURL(module).href] }, { ...SMALL, generator: "hill" });
    writeFileSync(setting, "100");
    const [made, again] = [await open(), await open()];
    writeFileSync(setting, "200");
    const changed = await open();
    expect([made.read, again.read, changed.read]).toEqual([false, true, false]);
    expect(changed.fingerprint).not.toBe(made.fingerprint);
  });

  it("counts as other code when a file that it imports or reads has changed", () => {
    const folder = scratchFolder();
    const files = {
      "main.js": 'import "./part.js";',
      "part.js": 'import "./main.js"; read(new URL("./table.csv", import.meta.url), "./none");',
      "table.csv": "1,2",
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    const hash = () => codeHash([pathToFileURL(join(folder, "main.js")).href]);
    const hashes = new Set([hash(), hash()]);
    for (const [name, text] of Object.entries(files)) {
      writeFileSync(join(folder, name), `${text} `);
      hashes.add(hash());
    }
    expect(hashes.size).toBe(4);
  });
});

it("a planet's file gives back any tables, and refuses any change or cut", async () => {
  const path = join(scratchFolder(), "file");
  const table = fc.oneof(fc.double(), fc.int8Array(), fc.uint16Array(), fc.float32Array(), fc.float64Array());
  const change = fc.integer({ min: 1, max: 255 });
  await fc.assert(
    fc.asyncProperty(fc.array(table), fc.nat(), change, async (list, place, bits) => {
      const file = { key: "k", fingerprint: "f", tables: Object.fromEntries(list.entries()) };
      await writePlanetFile(path, file);
      expect(await readPlanetFile(path)).toEqual(file);
      const bytes = readFileSync(path);
      const at = place % bytes.length;
      for (const harmed of [bytes.subarray(0, at), bytes.with(at, bytes[at] ^ bits)]) {
        writeFileSync(path, harmed);
        await expect(readPlanetFile(path)).rejects.toThrow(/damaged/);
      }
    }),
  );
});
