import { cpSync, rmSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { openRedisStore } from "../../../server/store/redis/index.ts";
import { FEED_BYTES } from "../../../server/store/rules.ts";
import { closedAfter } from "../../support/folders.ts";
import { withRedis } from "../../support/needs.ts";
import { startRelay } from "../../support/ports.js";
import { startRedis } from "../../support/redis.js";
import { storeContract } from "./contract.ts";
import { flag, HOLDER, ownWorld, PATIENCE, raise, record, write } from "./samples.ts";
import { sharedContract } from "./shared-contract.ts";

async function warningsOf(url) {
  const warnings = [];
  await closedAfter(openRedisStore(url, { onWarning: (message) => warnings.push(message) }));
  return warnings;
}

withRedis("the Redis store", () => {
  describe("keeps the contract", () => {
    let redis;
    beforeAll(async () => void (redis = await startRedis()));
    afterAll(() => redis.close());
    storeContract(async () => {
      await redis.command("FLUSHALL");
      return openRedisStore(redis.url);
    });
  });

  it("warns of each setting that puts data at risk", async () => {
    const redis = await closedAfter(startRedis());
    expect(await warningsOf(redis.url)).toEqual([]);
    await redis.command("CONFIG", "SET", "appendfsync", "everysec");
    await redis.command("CONFIG", "SET", "maxmemory-policy", "allkeys-lru");
    expect(await warningsOf(redis.url)).toEqual([
      expect.stringMatching(/appendfsync "everysec".*"always"/),
      expect.stringMatching(/maxmemory-policy "allkeys-lru".*"noeviction"/),
    ]);
    await redis.command("ACL", "SETUSER", "default", "-config");
    expect((await warningsOf(redis.url))[0]).toMatch(/does not show its appendfsync/);
  });

  it("says why it cannot connect, without the password", async () => {
    const redis = await closedAfter(startRedis({ requirepass: "right" }));
    const refusal = await openRedisStore(`redis://:hunter2@127.0.0.1:${redis.port}`).catch((error) => error);
    expect(refusal.message).toMatch(/refuses the user or the password.*WRONGPASS/);
    expect(refusal.message).not.toContain("hunter2");
    await redis.kill();
    await expect(openRedisStore(redis.url)).rejects.toThrow(/ECONNREFUSED/);
    await expect(openRedisStore("nonsense")).rejects.toMatchObject({ code: "invalid" });
  });

  it("stops writing, and does not start, once a later release has moved the format on", async () => {
    const redis = await closedAfter(startRedis());
    const store = await closedAfter(openRedisStore(redis.url));
    const lease = await ownWorld(store);
    await redis.command("HSET", "terrella:settings", "format", 99);
    await expect(store.commit(lease, { id: "a" })).rejects.toThrow(/format 99.*Upgrade Terrella/);
    await vi.waitUntil(() => !store.available, PATIENCE);
    await expect(openRedisStore(redis.url)).rejects.toThrow(/has format 99.*Upgrade Terrella/);
    expect(await store.committed("gaia", "a")).toBeUndefined();
  });

  it("keeps a feed within its bytes however often entities change, and lets it expire", async () => {
    const redis = await closedAfter(startRedis({ appendonly: "no" }));
    const store = await closedAfter(openRedisStore(redis.url));
    const lease = await ownWorld(store);
    for (let seq = 0; seq < 600; seq++) {
      const entities = Array.from({ length: 16 }, (_, i) => ({
        id: `e${i}`,
        expected: seq,
        value: flag("x".repeat(4000)),
      }));
      await store.commit(lease, { id: `c${seq}`, entities });
    }
    const keys = await redis.command("KEYS", "*");
    const sizes = await Promise.all(keys.map((key) => redis.command("MEMORY", "USAGE", key, "SAMPLES", 0)));
    // The commits were 40 MB. Redis rounds each block of memory up by as much as a quarter.
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(1.3 * FEED_BYTES);
    const feeds = keys.filter((key) => key.includes(":changes"));
    expect(feeds).toHaveLength(2);
    for (const key of feeds) expect(await redis.command("PTTL", key)).toBeGreaterThan(0);

    await store.deleteWorld("gaia");
    await store.expireWorlds(0);
    const [epoch] = /world:[^:]+/.exec(feeds[0]);
    await expect.poll(() => redis.command("KEYS", `*${epoch}*`), PATIENCE).toEqual([]);
  });

  sharedContract(() => closedAfter(startRedis()), openRedisStore);

  it.each(["was trimmed", "forked"])("breaks a feed whose history %s while it was away", async (how) => {
    const redis = await closedAfter(startRedis());
    const relay = await closedAfter(startRelay(redis.port));
    const near = await closedAfter(openRedisStore(redis.url));
    const lease = await ownWorld(near);
    const older = `${redis.folder}/older`;
    cpSync(`${redis.folder}/appendonlydir`, older, { recursive: true });
    await near.commit(lease, { id: "a" });
    const heard = await record(await closedAfter(openRedisStore(`redis://127.0.0.1:${relay.port}`)));
    relay.cut();
    if (how === "forked") {
      await redis.kill();
      cpSync(older, `${redis.folder}/appendonlydir`, { recursive: true });
      await redis.start();
      await vi.waitFor(() => near.commit(lease, { id: "another a" }), PATIENCE);
    }
    await near.commit(lease, { id: "b" });
    await near.commit(lease, { id: "c" });
    const { epoch } = await near.world("gaia");
    if (how === "was trimmed") await redis.command("XTRIM", `terrella:world:${epoch}:changes`, "MAXLEN", 1);

    relay.mend();
    await vi.waitUntil(() => heard.broken, PATIENCE);
    expect(heard).toMatchObject({ changes: [], broken: 1 });
  });

  it("keeps its secret, and fences old owners, when Redis comes back empty", async () => {
    const redis = await closedAfter(startRedis());
    const store = await closedAfter(openRedisStore(redis.url));
    const [secret, old] = [await store.secret(), await ownWorld(store)];
    const heard = await record(store);
    await redis.kill();
    rmSync(`${redis.folder}/appendonlydir`, { recursive: true });
    await redis.start();
    await vi.waitUntil(() => heard.broken, PATIENCE);
    await vi.waitUntil(() => redis.command("HEXISTS", "terrella:settings", "secret"), PATIENCE);
    expect(await (await closedAfter(openRedisStore(redis.url))).secret()).toEqual(secret);
    expect((await ownWorld(store)).fence).toBeGreaterThan(old.fence);
    await expect(store.commit(old, { id: "a" })).rejects.toMatchObject({ code: "fenced" });
  });

  it("refuses whole writes while Redis is full, and goes on once there is room", async () => {
    const redis = await closedAfter(startRedis());
    const store = await closedAfter(openRedisStore(redis.url));
    const lease = await ownWorld(store);
    await redis.command("CONFIG", "SET", "maxmemory", 1);
    await expect(store.commit(lease, { id: "a", edit: write(raise()) })).rejects.toThrow(/out of memory/);
    expect(store.available).toBe(false);
    expect(await store.holder("gaia", 0)).toEqual(HOLDER);

    await redis.command("CONFIG", "SET", "maxmemory", 0);
    await vi.waitUntil(() => store.available, PATIENCE);
    expect(await store.commit(lease, { id: "a" })).toEqual({ seq: 1, repeated: false });
  });
});
