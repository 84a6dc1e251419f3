import { Redis } from "ioredis";
import { expect, it, onTestFinished } from "vitest";
import { closedAfter } from "../support/folders.ts";
import { withRedis } from "../support/needs.ts";
import { askToJoin } from "../support/raw-client.ts";
import { startRedis } from "../support/redis.js";
import { join, startServer, until } from "../support/server.ts";

const PATIENCE = { timeout: 30_000, interval: 20 };

async function readiness(server) {
  const response = await fetch(`${server.url}/readyz`);
  return `${response.status} ${await response.text()}`;
}

/** It keeps its place when Redis has room for no more. */
function operatorOf(redis) {
  const client = new Redis(redis.url);
  onTestFinished(() => client.disconnect());
  return client;
}

withRedis("a server's connections to Redis", () => {
  it("each make /readyz say 503 and the cause while they are lost", async () => {
    const redis = await closedAfter(startRedis());
    const [server, operator] = [await startServer({ redis: redis.url }), operatorOf(redis)];
    const connections = [...(await operator.client("LIST")).matchAll(/^id=(\d+) .* name=terrella-(\S+)/gm)];
    expect(connections).toHaveLength(4);
    for (const [, id, name] of connections) {
      await operator.multi().config("SET", "maxclients", 4).client("KILL", "ID", id).exec();
      const cause = `Redis has no room for another connection (the ${name} connection).`;
      await expect
        .poll(() => readiness(server), PATIENCE)
        .toContain(`503 {"code":"unavailable","message":"${cause}`);
      await operator.config("SET", "maxclients", 5);
      await expect.poll(() => readiness(server), PATIENCE).toMatch(/^200/);
    }
    expect((await join(server, { view: false })).status).toBe("connected");
  });

  it("are four, so a second server refuses maxclients 8 beside another client, until that is raised", async () => {
    const redis = await closedAfter(startRedis({ maxclients: 8 }));
    const operator = operatorOf(redis);
    const first = await startServer({ redis: redis.url });
    await expect(startServer({ redis: redis.url })).rejects.toThrow(/maxclients: each server needs four/);
    expect((await askToJoin(first)).status).toBe(200);
    await operator.config("SET", "maxclients", 9);
    expect((await askToJoin(await startServer({ redis: redis.url }))).status).toBe(200);
  });

  it.each([
    ["too few replicas", "CONFIG SET min-replicas-to-write 1", "CONFIG SET min-replicas-to-write 0"],
    ["is a replica", "REPLICAOF 127.0.0.1 PORT", "REPLICAOF NO ONE"],
  ])("make /readyz say %s until Redis takes writes again", async (cause, harm, mend) => {
    const redis = await closedAfter(startRedis());
    const server = await startServer({ redis: redis.url });
    await redis.command(...harm.replace("PORT", redis.port).split(" "));
    await expect.poll(() => readiness(server), PATIENCE).toMatch(new RegExp(`^503 .*${cause}`));
    await redis.command(...mend.split(" "));
    await until(async () => (await readiness(server)).startsWith("200"));
    expect((await askToJoin(server)).status).toBe(200);
  });

  it("keep the clusters of two databases apart, though Redis shares its channels", async () => {
    const redis = await closedAfter(startRedis());
    const servers = await Promise.all(
      [1, 2].map((database) => startServer({ redis: `${redis.url}/${database}` })),
    );
    for (const server of servers)
      expect((await askToJoin(server)).peers).toEqual([`127.0.0.1:${server.port}`]);
  });
});
