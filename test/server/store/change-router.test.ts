import { expect, it, vi } from "vitest";
import { ChangeRouter } from "#dist/server/store/change-router.js";
import { openSqliteStore } from "#dist/server/store/sqlite/index.js";
import { closedAfter } from "../../support/folders.ts";
import { ownWorld } from "./samples.ts";

it("reads a world's feed once, and tells each room only of the cells that it listens to", async () => {
  const store = await closedAfter(openSqliteStore(undefined));
  const lease = await ownWorld(store, "gaia");
  const follow = vi.spyOn(store, "follow");
  const [router, stored] = [new ChangeRouter(store), await store.world("gaia")];
  const heard = [[], [], []];
  const feeds = await Promise.all(
    heard.map((seqs) => router.follow(stored, { onChange: ({ seq }) => seqs.push(seq), onBroken() {} })),
  );
  feeds.forEach((feed, at) => feed.listen(32 + at));
  const put = (expected, cell) =>
    store.commit(lease, {
      id: `c${expected}`,
      entities: [
        { id: "cart", expected, value: cell && { type: "cart", position: [0, 0, 1], cell, data: null } },
      ],
    });
  await put(0, 32);
  await put(1, 33);
  await put(2, null);
  await feeds[2].reach(3);
  expect([heard, follow.mock.calls.length]).toEqual([[[1, 2], [2, 3], []], 1]);
});
