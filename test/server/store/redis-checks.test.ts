import { expect, it, vi } from "vitest";
import { openRedisStore } from "../../../server/store/redis/index.ts";
import { ACL_RULES } from "../../../server/util/redis-faults.ts";
import { closedAfter } from "../../support/folders.ts";
import { withRedis } from "../../support/needs.ts";
import { startRedis } from "../../support/redis.js";
import { expectSample, fillSample } from "./sample-world.ts";

const PATIENCE = { timeout: 30_000, interval: 10 };

async function open(url) {
  const warnings = [];
  const store = await closedAfter(openRedisStore(url, { onWarning: (message) => warnings.push(message) }));
  return { store, warnings };
}

async function userOf(redis, rules) {
  await redis.command("ACL", "SETUSER", "NAME", "on", ">PASSWORD", ...rules.split(" "));
  return `redis://NAME:PASSWORD@127.0.0.1:${redis.port}`;
}

withRedis("the checks of Redis at start", () => {
  it("give advice that makes a Redis with only snapshots durable, and keeps its worlds", async () => {
    const settings = {
      appendonly: "no",
      appendfsync: "everysec",
      "maxmemory-policy": "allkeys-lru",
      "no-appendfsync-on-rewrite": "yes",
    };
    const redis = await closedAfter(startRedis(settings));
    const { store, warnings } = await open(redis.url);
    await fillSample(store);
    expect(warnings).toHaveLength(4);
    expect(warnings[0]).toMatch(/terrella backup.*CONFIG SET.*INFO persistence.*settings file/);

    const commands = warnings.map((warning) => /`(CONFIG SET [^`]+)`/.exec(warning)[1].split(" "));
    for (const command of commands) await redis.command(...command);
    const awaited = warnings[0].match(/aof_\w+:\w+/g);
    await vi.waitUntil(async () => {
      const info = await redis.command("INFO", "persistence");
      return awaited.every((line) => info.includes(line));
    }, PATIENCE);
    await redis.kill();
    const file = Object.fromEntries(commands.map((command) => command.slice(2)));
    const restarted = await closedAfter(startRedis({ ...settings, ...file, dir: redis.folder }));
    const after = await open(restarted.url);
    expect(after.warnings).toEqual([]);
    await expectSample(after.store);
  });

  it("name each command that is forbidden, change nothing, and pass once the advice is followed", async () => {
    const redis = await closedAfter(startRedis());
    const url = await userOf(redis, `${ACL_RULES} -time -zadd -evalsha`);
    const { message } = await open(url).catch((error) => error);
    expect(/does not permit ([^.]*)/.exec(message)[1].split(", ").sort()).toEqual([
      "EVALSHA",
      "TIME",
      "ZADD",
    ]);
    expect(await redis.command("DBSIZE")).toBe(0);

    // The advice must also serve someone who has no such user yet.
    await redis.command("ACL", "DELUSER", "NAME");
    await redis.command(...message.slice(message.indexOf("ACL SETUSER")).split(" "));
    const { store, warnings } = await open(url);
    await fillSample(store);
    await expectSample(store);
    expect(warnings).toEqual([expect.stringMatching(/does not show its appendfsync/)]);
  });

  it("take a user who may not ask about Redis, and warn of parameters that mean nothing", async () => {
    const redis = await closedAfter(startRedis());
    const { store, warnings } = await open(
      `${await userOf(redis, `${ACL_RULES} -info -command -client`)}?ssl=1`,
    );
    expect(store.fault).toBeUndefined();
    expect(warnings.join("\n")).toMatch(/"ssl" of the Redis URL.*appendonly.*appendfsync.*maxmemory-policy/s);
  });

  it("call a demoted Redis unavailable, not damaged", async () => {
    const redis = await closedAfter(startRedis());
    const { store } = await open(redis.url);
    await redis.command("REPLICAOF", "127.0.0.1", redis.port);
    const inScript = store.addWorld({ name: "gaia", spec: {} });
    await expect(inScript).rejects.toMatchObject({ code: "unavailable" });
    expect(store.fault).toMatch(/is a replica/);
  });
});
