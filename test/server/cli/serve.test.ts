import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readConfig } from "#dist/server/cli/config-file.js";
import { scratchFolder } from "../../support/folders.ts";
import { join as joinServer, spawnServer } from "../../support/server.ts";
import { terrella } from "./terrella.ts";

function saved(content, name = "config.json") {
  const path = join(scratchFolder(), name);
  writeFileSync(
    path,
    typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
  );
  return path;
}

/** Runs a server that should refuse to start. If it does start, it is on a free port and in a scratch folder. */
const refused = (flags, env = {}) =>
  terrella(["serve", ...flags], { cwd: scratchFolder(), env: { TERRELLA_PORT: "0", ...env } });

describe("terrella serve", () => {
  it("lists each flag with its variable", async () => {
    const { status, stdout } = await terrella("serve --help");
    expect(status).toBe(0);
    const flags = "port host data workers config redis public-address region-depth max-visible";
    for (const flag of `${flags} seed generator radius param elevation`.split(" ")) {
      expect(stdout).toContain(`--${flag} <`);
      expect(stdout).toContain(`TERRELLA_${flag.toUpperCase().replace("-", "_")})`);
    }
  });

  it("takes flags over variables over the configuration, and ends cleanly on SIGTERM", async () => {
    const config = saved({
      data: "worlds",
      seeds: ["from-file"],
      planet: { radius: 10_000, resolution: 4, params: { oceanShare: 0.5 } },
      limits: { maxPlayers: 1, maxVisible: 1 },
    });
    const server = await spawnServer(["--radius", "30km", "--seeds", "gaia,mars", "--max-visible", 2], {
      env: {
        TERRELLA_CONFIG: config,
        TERRELLA_RADIUS: "20km",
        TERRELLA_RESOLUTION: "2",
        TERRELLA_SEEDS: "from-env",
      },
    });
    expect((await fetch(`http://127.0.0.1:${server.port}/healthz`)).status).toBe(200);
    const { spec } = await joinServer(server, { view: false });
    expect(spec).toMatchObject({ radius: 30_000, resolution: 2, params: { oceanShare: 0.5 } });
    await expect(joinServer(server)).rejects.toMatchObject({ code: "full" });
    for (const seed of ["from-env", "from-file"]) {
      await expect(joinServer(server, { seed })).rejects.toMatchObject({ code: "forbidden" });
    }
    expect(existsSync(join(config, "../worlds/terrella.db"))).toBe(true);
    expect(await server.stop("SIGTERM")).toEqual([0, null]);
  });

  it.each([
    [["--port", "http"], {}, /--port.*'http'.*from 0 to 65535/],
    [[], { TERRELLA_MAX_VISIBLE: "0" }, /'0' from env 'TERRELLA_MAX_VISIBLE'.*from 1 to 512/],
    [["--seeds", "gaia,"], {}, /--seeds.*none empty/],
    [["--seeds", "gaia", "--seed", "mars"], {}, /"mars" is not among --seeds/],
    [["--generator", "perlin"], {}, /"perlin".*midpoint/],
  ])("refuses %j with the variables %j, in a line and with no stack", async (flags, env, message) => {
    const { status, stdout, stderr } = await refused(flags, env);
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
  });

  it("refuses another server's folder or port, and leaves that server running", async () => {
    const data = scratchFolder();
    const first = await spawnServer(["--data", data]);
    const [folder, port] = await Promise.all([
      refused(["--data", data]),
      refused(["--port", `${first.port}`]),
    ]);
    expect(folder).toMatchObject({ status: 1, stderr: expect.stringMatching(/another .*server/i) });
    expect(folder.stderr).toContain(data);
    expect(port).toMatchObject({ status: 1, stderr: expect.stringContaining("give another --port") });
    expect((await joinServer(first, { view: false })).status).toBe("connected");
  });
});

describe("a configuration", () => {
  const TEXT = '{\n  "seeds": ["gäa"],\n  "port": 2600\n}\n';

  it.each([
    ["with a byte-order mark and CRLF", `\ufeff${TEXT.replaceAll("\n", "\r\n")}`, "config.json"],
    ["in UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le"), "config.json"],
    ["in Windows-1252", Buffer.from(TEXT, "latin1"), "config.json"],
    ["as a module", `export default ${TEXT}`, "config.mjs"],
  ])("is read %s", async (_, content, name) => {
    expect(await readConfig(saved(content, name))).toEqual({ seeds: ["gäa"], port: 2600 });
  });

  it("names its files from its own folder", async () => {
    const path = saved({ data: "worlds", generators: ["mesas.js"], elevation: "hills.asc" });
    const grid = "ncols 4\nnrows 2\nxllcorner -180\nyllcorner -90\ncellsize 90\n1 2 3 4\n5 6 7 8\n";
    writeFileSync(join(path, "../hills.asc"), grid);
    expect(await readConfig(path)).toEqual({
      data: join(path, "../worlds"),
      generators: [join(path, "../mesas.js")],
      elevation: expect.any(Uint8Array),
    });
  });

  it.each([
    ['{ "port": 2600, }', "is not JSON"],
    ["[]", "must hold one object"],
    ['{ "limits": 100 }', "limits is 100; give an object"],
    ['{ "planet": "gaia" }', 'planet is "gaia"; give an object'],
    ['{ "planet": { "params": [] } }', "planet.params is a list; give an object"],
  ])("is refused when it is %s", async (content, message) => {
    await expect(readConfig(saved(content))).rejects.toThrow(message);
  });
});
