// Leases, timers and ids against a clock that an operator sets, on the store in memory and on a folder.

import { describe, expect, it, vi } from "vitest";
import { COMMIT_MEMORY } from "../../../server/store/rules.ts";
import { openMemoryStore, openSqliteStore } from "../../../server/store/sqlite/index.ts";
import { systemClock } from "../../../shared/clock.ts";
import { closedAfter, scratchFolder } from "../../support/folders.ts";
import { HOLDER, MINUTE, ownWorld, PATIENCE, raise, SPEC, write } from "./samples.ts";

const HOUR = 60 * MINUTE;
const RIVAL = { processId: "p2", roomId: "r2" };

/** The real clock, but for steps of the wall clock, and time that is skipped. */
function steppedClock() {
  const clock = {
    ...systemClock,
    stepMs: 0,
    skippedMs: 0,
    nowMs: () => systemClock.nowMs() + clock.skippedMs,
    wallMs: () => systemClock.wallMs() + clock.skippedMs + clock.stepMs,
  };
  return clock;
}

describe("a step of the wall clock", () => {
  it("forward leaves a region to its owner, who has time to renew", async () => {
    const clock = steppedClock();
    const store = await closedAfter(openSqliteStore(undefined, clock));
    const lease = await ownWorld(store);
    const before = store.nowMs;
    clock.stepMs = HOUR;
    await vi.waitUntil(() => store.nowMs >= before + HOUR, PATIENCE);
    expect(await store.acquire("gaia", 0, RIVAL, MINUTE)).toBeUndefined();
    expect(await store.checkpoint(lease, MINUTE, [])).toEqual([]);
  });

  it("back neither keeps a dead lease nor turns the store's time back, even over a restart", async () => {
    const [clock, folder] = [steppedClock(), scratchFolder()];
    const store = await closedAfter(openSqliteStore(folder, clock));
    await store.addWorld({ name: "gaia", spec: SPEC });
    const before = store.nowMs;
    await store.acquire("gaia", 0, HOLDER, 1500);
    clock.stepMs = -HOUR;
    await vi.waitUntil(() => store.acquire("gaia", 0, RIVAL, MINUTE), PATIENCE);
    expect(store.nowMs).toBeGreaterThanOrEqual(before + 1500);
    await store.close();
    expect((await closedAfter(openSqliteStore(folder, clock))).nowMs).toBeGreaterThan(before);
  });
});

describe("the store in memory", () => {
  it("takes all its time from its clock", async () => {
    const clock = { now: 0, nowMs: () => clock.now, wallMs: () => 1e12, after: expect.unreachable };
    const store = await closedAfter(openMemoryStore(clock));
    const lease = await ownWorld(store);
    await store.commit(lease, {
      id: "a",
      timers: [{ id: "t", value: { name: "n", atMs: 1e12 + MINUTE, payload: 0 } }],
    });
    await store.setBan("eve", "for a minute", 1e12 + MINUTE);
    const seen = () =>
      Promise.all([
        store.holder("gaia", 0),
        store.ban("eve").then((ban) => ban?.reason),
        store.claimTimers(1, 1),
      ]);
    clock.now = MINUTE - 1;
    expect(await seen()).toEqual([HOLDER, "for a minute", []]);
    clock.now = MINUTE;
    expect(await seen()).toMatchObject([undefined, undefined, [{ id: "t" }]]);
  });

  it("remembers an id for the time that was asked, whatever number of commits follow", async () => {
    const clock = steppedClock();
    const store = await closedAfter(openMemoryStore(clock));
    const lease = await ownWorld(store);
    const [plain, kept, edit] = [
      { id: "plain" },
      { id: "kept", rememberMs: HOUR },
      { id: "edit", edit: write(raise()) },
    ];
    for (const commit of [plain, kept, edit]) await store.commit(lease, commit);
    const edits = Array.from({ length: 250 }, () => write(raise(), null, []));
    for (let n = 0; n < COMMIT_MEMORY; n += edits.length) await store.commit(lease, { id: `c${n}`, edits });
    const known = async () => {
      await store.expireWorlds(HOUR);
      return Promise.all([plain, kept, edit].map(({ id }) => store.committed("gaia", id)));
    };
    expect(await known()).toEqual([undefined, 2, 3]);
    expect(await store.commit(lease, kept)).toEqual({ seq: 2, repeated: true });
    clock.skippedMs = HOUR;
    expect(await known()).toEqual([undefined, undefined, 3]);
  });
});
