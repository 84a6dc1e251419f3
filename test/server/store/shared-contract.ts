// What a store that several servers share must do besides.

import { setTimeout as sleep } from "node:timers/promises";
import { expect, it, onTestFinished, vi } from "vitest";
import { Random } from "../../../shared/math/seed.ts";
import { closedAfter } from "../../support/folders.ts";
import { startRelay } from "../../support/ports.js";
import {
  BUCKET,
  codeOf,
  flag,
  HOLDER,
  MINUTE,
  ownWorld,
  PATIENCE,
  raise,
  record,
  SPEC,
  write,
} from "./samples.ts";

const UNAVAILABLE = { code: "unavailable" };
const RIVAL = { processId: "p2", roomId: "r2" };

/** `startEmpty` resolves to the `url` and `port` of an empty database, and ways to `kill` and `start` it. */
export function sharedContract(startEmpty, openStore) {
  const open = (url) => closedAfter(openStore(url));

  it("fails while the database is down, and has every acknowledged write and lease when it is back", async () => {
    const database = await startEmpty();
    const store = await open(database.url);
    const lease = await ownWorld(store);
    const heard = await record(store);
    await store.commit(lease, { id: "a", edit: write(raise()) });
    await store.acquire("gaia", 33, HOLDER, -60_000);
    await store.checkpoint(lease, 500, []);
    await database.kill();
    await expect(store.commit(lease, { id: "b" })).rejects.toMatchObject(UNAVAILABLE);
    await vi.waitUntil(() => !store.available, PATIENCE);
    await sleep(500);

    await database.start();
    await vi.waitUntil(() => store.available, PATIENCE);
    const rival = () => store.acquire("gaia", 0, RIVAL, MINUTE);
    expect(await Promise.all([rival(), store.holder("gaia", 0), store.leases()])).toEqual([
      undefined,
      HOLDER,
      [{ ...lease, ...HOLDER }],
    ]);
    expect(await store.commit(lease, { id: "b" })).toEqual({ seq: 2, repeated: false });
    expect(await store.edits("gaia", BUCKET, 0, 9)).toEqual([{ ...raise(), seq: 1 }]);
    await vi.waitUntil(() => heard.feed.seq === 2, PATIENCE);
    expect(heard).toMatchObject({ changes: [{ seq: 1 }, { seq: 2 }], broken: 0 });
    await vi.waitUntil(rival, { ...PATIENCE, interval: 100 });
  });

  it("notices a silent cut, and then hears all that the others did meanwhile", async () => {
    const { url, port } = await startEmpty();
    const relay = await closedAfter(startRelay(port));
    const [near, far] = [await open(url), await open(url.replace(`:${port}`, `:${relay.port}`))];
    const lease = await ownWorld(near);
    const heard = await record(far);
    relay.cut();
    const unanswered = far.commit(lease, { id: "lost" }).catch((error) => error);
    await Promise.all(Array.from({ length: 1200 }, (_, i) => near.commit(lease, { id: `c${i}` })));
    await expect(far.world("gaia")).rejects.toMatchObject(UNAVAILABLE);
    expect(await unanswered).toMatchObject(UNAVAILABLE);
    expect(far.available).toBe(false);

    relay.mend();
    await vi.waitUntil(() => heard.feed.seq === 1200, PATIENCE);
    expect(heard.changes.map(({ seq }) => seq)).toEqual(Array.from({ length: 1200 }, (_, i) => i + 1));
    expect(heard.broken).toBe(0);
  });

  it("times leases by the database's clock, whatever a server's own says", async () => {
    const { url } = await startEmpty();
    await ownWorld(await open(url));
    const [realNow, hourMs] = [Date.now, 60 * MINUTE];
    const wallClock = vi.spyOn(Date, "now").mockImplementation(() => realNow() + hourMs);
    onTestFinished(() => wallClock.mockRestore());
    const ahead = await open(url);
    expect(await ahead.acquire("gaia", 0, RIVAL, MINUTE)).toBeUndefined();
    expect(ahead.nowMs).toBeLessThan(realNow() + MINUTE);
  });

  it("keeps the sum of gold, each plot's one owner and one order, among three servers and two worlds", async () => {
    const { url } = await startEmpty();
    const stores = await Promise.all([0, 1, 2].map(() => open(url)));
    const [names, ids] = [
      ["gaia", "moon"],
      ["a", "b", "c", "d"],
    ];
    const writers = [];
    for (const world of names) {
      const { epoch } = await stores[0].addWorld({ name: world, spec: SPEC });
      const entities = ids.map((id) => ({ id, expected: 0, value: flag(100) }));
      const timers = ids.map((id) => ({ id, value: { name: "pay", atMs: 0, payload: null } }));
      await stores[0].commit({ world, epoch }, { id: "mint", entities, timers });
      for (const [region, store] of stores.entries()) {
        writers.push({ store, lease: await store.acquire(world, region + 32, HOLDER, MINUTE) });
      }
    }
    const feeds = await Promise.all(stores.map((store) => record(store)));

    const random = new Random(process.env.TERRELLA_TEST_SEED ?? "1", "bank");
    const pick = () => ids[Math.floor(random.between(0, ids.length))];
    async function loot({ store, lease }, id) {
      const [player, chestId] = [pick(), pick()];
      const [account, [chest]] = await Promise.all([
        store.account(player),
        store.entitiesById(lease.world, [chestId]),
      ]);
      return store.commit(lease, {
        id,
        accounts: [{ id: player, expected: account?.data, data: (account?.data ?? 0) + 1 }],
        entities: [{ id: chestId, expected: chest.version, value: flag(chest.data - 1) }],
      });
    }
    const claim = ({ store, lease }, id, cell) =>
      store.commit(lease, {
        id,
        reads: { cells: [{ cell, asOf: 0 }] },
        entities: [{ id, expected: 0, value: flag(0, cell) }],
      });
    const endTimers = async ({ store }, id) => {
      const [timer] = await store.claimTimers(1, -1);
      if (!timer) return false;
      const timers = [{ id: timer.id, expected: timer.version, value: null }];
      return (await codeOf(store.commit(timer, { id, timers }))) === "resolved";
    };
    const counts = { looted: 0, claimed: 0, ended: 0 };
    await Promise.all(
      writers.map(async (writer, w) => {
        for (let n = 1; n <= 30; n++) {
          const codes = await Promise.all(
            [loot(writer, `l${w}-${n}`), claim(writer, `p${w}-${n}`, n)].map(codeOf),
          );
          expect(codes.filter((code) => code !== "resolved" && code !== "conflict")).toEqual([]);
          if (codes[0] === "resolved") counts.looted++;
          if (codes[1] === "resolved") counts.claimed++;
          if (await endTimers(writer, `t${w}-${n}`)) counts.ended++;
        }
      }),
    );
    while (await endTimers(writers[0], `last ${counts.ended}`)) counts.ended++;

    const [store] = stores;
    const sum = (records) => records.reduce((gold, each) => gold + (each?.data ?? 0), 0);
    const chests = (await Promise.all(names.map((world) => store.entitiesById(world, ids)))).flat();
    expect([sum(await Promise.all(ids.map((id) => store.account(id)))), 800 - sum(chests)]).toEqual([
      counts.looted,
      counts.looted,
    ]);
    expect(counts).toEqual({ looted: expect.toSatisfy((count) => count > 20), claimed: 60, ended: 8 });
    const { seq } = await store.commit(writers[0].lease, { id: "end" });
    await vi.waitUntil(() => feeds.every(({ feed }) => feed.seq === seq), PATIENCE);
    for (const { changes } of feeds) expect([changes.length, changes]).toEqual([seq - 1, feeds[0].changes]);
  });
}
