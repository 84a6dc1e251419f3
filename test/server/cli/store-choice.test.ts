import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { addStoreFlags, chooseStore } from "../../../server/cli/store-choice.ts";
import { closedAfter, scratchFolder } from "../../support/folders.ts";
import { withRedis } from "../../support/needs.ts";
import { askToJoin } from "../../support/raw-client.ts";
import { startRedis } from "../../support/redis.js";
import { spawnServer } from "../../support/server.ts";
import { terrella } from "./terrella.ts";

const REDIS = "redis://:hunter2@host/3";
const DATABASE = "postgres://ada:hunter2@db/game";

function choose(flags, env = {}, config = {}) {
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  return chooseStore(
    addStoreFlags(new Command()).parse(["--config=c.js", ...flags], { from: "user" }),
    config,
  );
}

/** Runs a server until it has stored one world. */
async function storeWith(seed, flags, env = {}) {
  const server = await spawnServer(flags, { env });
  expect((await askToJoin(server, { seed })).status).toBe(200);
  await server.stop("SIGTERM");
}

describe("the choice of a store", () => {
  it.each([
    [[], {}, {}, { data: "terrella-data" }, "terrella-data (the default)."],
    [
      ["--data=/a"],
      { TERRELLA_DATABASE: DATABASE, TERRELLA_REDIS: REDIS },
      {},
      { data: "/a" },
      "DATABASE and",
    ],
    [[], {}, { data: null }, undefined, "in memory"],
    [[], {}, { data: null, redis: REDIS }, { redis: REDIS }, 'Redis at host:6379/3 ("redis" in c.js).'],
    [[], { TERRELLA_DATA: "/a" }, { redis: REDIS }, { data: "/a" }, 'TERRELLA_DATA, which overrides "redis"'],
    [["--data=/a"], { TERRELLA_REDIS: REDIS }, {}, { data: "/a" }, "--data, which overrides TERRELLA_REDIS"],
    [
      ["--redis", REDIS],
      { TERRELLA_DATA: "/a", TERRELLA_REDIS: REDIS },
      {},
      { redis: REDIS },
      "TERRELLA_DATA).",
    ],
  ])("with %j, %j and %j is %j", (flags, env, config, address, words) => {
    const choice = choose(flags, env, config);
    expect(choice.address).toEqual(address);
    expect({ ...config, ...choice.options }).toEqual(address ?? { data: null });
    expect(choice.sentence).toContain(words);
    expect(choice.sentence).not.toContain("hunter2");
  });

  it.each([
    [["--database", DATABASE, "--redis", REDIS], {}, {}],
    [["--redis", REDIS], { TERRELLA_DATABASE: DATABASE }, { data: "a", redis: "redis://other" }],
    [["--database", DATABASE], { TERRELLA_DATA: "a" }, { redis: REDIS }],
  ])("with %j, %j and %j is PostgreSQL, and Redis is the backplane", (flags, env, config) => {
    const { address, options, sentence } = choose(flags, env, config);
    expect([address, options]).toEqual([{ database: DATABASE }, { database: DATABASE, redis: REDIS }]);
    expect(sentence).toMatch(/^Using PostgreSQL at db:5432\/game \(/);
  });

  it.each([
    [["--data=a", "--database", DATABASE], {}, {}, "--data and --database name two stores"],
    [["--data=a", "--redis", REDIS], {}, {}, "--data and --redis name two stores"],
    [[], { TERRELLA_DATA: "a", TERRELLA_REDIS: REDIS }, {}, "TERRELLA_DATA and TERRELLA_REDIS name two"],
    [[], {}, { data: "a", redis: REDIS }, '"data" in c.js and "redis" in c.js name two'],
    [["--redis="], {}, {}, '--redis is "", which names no store'],
    [[], {}, { redis: 6379 }, "is 6379, which names no store"],
  ])("with %j, %j and %j is refused", (flags, env, config, words) => {
    expect(() => choose(flags, env, config)).toThrow(words);
  });

  it("is the same for serve, backup and restore with a configuration, even one that prints and keeps timers", async () => {
    const cwd = scratchFolder();
    mkdirSync(join(cwd, "game"));
    const module = `console.log("Hello"); setInterval(() => {}, 1000); export default { data: "worlds" };`;
    writeFileSync(join(cwd, "game/config.mjs"), module);
    const env = { TERRELLA_CONFIG: join(cwd, "game/config.mjs"), TERRELLA_REDIS: "" };
    await storeWith("fresh", [], env);
    const using = `Using the folder ${join(cwd, "game/worlds")} ("data" in `;

    const saved = await terrella("backup --out -", { cwd, env });
    expect(saved).toMatchObject({ status: 0, stderr: expect.stringContaining(using) });
    const restored = await terrella("restore - --replace", { cwd, env, input: saved.bytes });
    expect(restored).toMatchObject({ status: 0, stderr: expect.stringContaining(using) });
    expect(restored.stdout).toMatch(/^Restored 1 world.*"fresh"/s);
    expect(existsSync(join(cwd, "terrella-data"))).toBe(false);
  });
});

withRedis("the commands on Redis", () => {
  it("all take --data over TERRELLA_REDIS", async () => {
    const [redis, cwd] = [await closedAfter(startRedis()), scratchFolder()];
    const env = { TERRELLA_REDIS: redis.url };
    await storeWith("fresh", ["--data", cwd], env);
    expect((await terrella("backup --data . --out a.backup", { cwd, env })).stdout).toContain('"fresh"');
    expect(await redis.command("DBSIZE")).toBe(0);
  });

  it("refuse a URL that would reach other worlds than it names, and touch nothing", async () => {
    const [redis, cwd] = [await closedAfter(startRedis()), scratchFolder()];
    await storeWith("gaia", ["--redis", redis.url]);
    expect((await terrella(`backup --redis ${redis.url} --out a.backup`, { cwd })).status).toBe(0);
    const before = await redis.command("HGETALL", "terrella:names");
    const refusals = [
      [`restore a.backup --replace --redis ${redis.url}/16`, /\/16 has no such database/],
      [`serve --port 0 --redis ${redis.url}/16`, /\/16 has no such database/],
      [`backup --out b.backup --redis ${redis.url}/staging`, /the database "staging"/],
      [`backup --out b.backup --redis ${redis.url}?keyPrefix=staging:`, /has a keyPrefix/],
      [`backup --out b.backup --redis ${redis.url.replace("//", "//:50%off@")}`, /Redis URL has a %/],
    ];
    for (const [args, words] of refusals) {
      const { status, stderr } = await terrella(args, { cwd });
      expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(words) });
      expect(stderr).not.toMatch(/^\s+at /m);
    }
    expect(await redis.command("HGETALL", "terrella:names")).toEqual(before);
    expect(existsSync(join(cwd, "b.backup"))).toBe(false);
  });
});
