import { cpSync, rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { openRedisStore } from "../../../server/store/redis/index.ts";
import { closedAfter } from "../../support/folders.ts";
import { withRedis } from "../../support/needs.ts";
import { startRelay } from "../../support/ports.js";
import { startRedis } from "../../support/redis.js";
import { storeContract } from "./contract.ts";
import { BUCKET, HOLDER, ownWorld, raise, record, write } from "./samples.ts";

const PATIENCE = { timeout: 30_000, interval: 10 };
const UNAVAILABLE = { code: "unavailable" };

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

  it("fails while Redis is down, and has every acknowledged write when it is back", async () => {
    const redis = await closedAfter(startRedis());
    const store = await closedAfter(openRedisStore(redis.url));
    const lease = await ownWorld(store);
    const heard = await record(store);
    await store.commit(lease, { id: "a", edit: write(raise()) });
    await redis.kill();
    await expect(store.commit(lease, { id: "b" })).rejects.toMatchObject(UNAVAILABLE);
    await vi.waitUntil(() => !store.available, PATIENCE);

    await redis.start();
    await vi.waitUntil(() => store.available, PATIENCE);
    expect(await store.commit(lease, { id: "b" })).toEqual({ seq: 2, repeated: false });
    expect(await store.edits("gaia", BUCKET, 0, 9)).toEqual([{ ...raise(), seq: 1 }]);
    await vi.waitUntil(() => heard.feed.seq === 2, PATIENCE);
    expect(heard).toMatchObject({ changes: [{ seq: 1 }, { seq: 2 }], broken: 0 });
  });

  it("leaves a region to its owner for a moment after an outage in which the lease ran out", async () => {
    const redis = await closedAfter(startRedis());
    const store = await closedAfter(openRedisStore(redis.url));
    const lease = await ownWorld(store);
    await store.acquire("gaia", 33, HOLDER, -60_000);
    await store.checkpoint(lease, 500, []);
    await redis.kill();
    await sleep(500);
    await vi.waitUntil(() => !store.available, PATIENCE);
    await redis.start();
    await vi.waitUntil(() => store.available, PATIENCE);
    const rival = () => store.acquire("gaia", 0, { processId: "p2", roomId: "r2" }, 60_000);
    expect(await Promise.all([rival(), store.holder("gaia", 0), store.leases()])).toEqual([
      undefined,
      HOLDER,
      [{ ...lease, ...HOLDER }],
    ]);
    await vi.waitUntil(rival, PATIENCE);
  });

  it("notices a silent cut, and then hears all that the others did meanwhile", async () => {
    const redis = await closedAfter(startRedis());
    const relay = await closedAfter(startRelay(redis.port));
    const near = await closedAfter(openRedisStore(redis.url));
    const far = await closedAfter(openRedisStore(`redis://127.0.0.1:${relay.port}`));
    const lease = await ownWorld(near);
    const heard = await record(far);
    relay.cut();
    await Promise.all(Array.from({ length: 1200 }, (_, i) => near.commit(lease, { id: `c${i}` })));
    await expect(far.world("gaia")).rejects.toMatchObject(UNAVAILABLE);
    expect(far.available).toBe(false);

    relay.mend();
    await vi.waitUntil(() => heard.feed.seq === 1200, PATIENCE);
    expect(heard.changes.map(({ seq }) => seq)).toEqual(Array.from({ length: 1200 }, (_, i) => i + 1));
    expect(heard.broken).toBe(0);
  });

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
