import fc from "fast-check";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { gameContract } from "./game-contract.ts";
import {
  AREA,
  AWKWARD,
  BUCKET,
  codeOf,
  entitiesIn,
  entityOf,
  flag,
  HOLDER,
  MINUTE,
  ownWorld,
  PATIENCE,
  raise,
  record,
  removal,
  SPEC,
  undo,
  write,
} from "./samples.ts";

/** What every store must do. `openEmpty` resolves to a store with nothing in it. */
export function storeContract(openEmpty) {
  describe("for rooms", () => {
    roomContract(openEmpty);
  });
  describe("for games", () => {
    gameContract(openEmpty);
  });
}

function roomContract(openEmpty) {
  let store;
  beforeEach(async () => void (store = await openEmpty()));
  afterEach(() => store.close());

  const lapse = async (lease) => {
    await store.checkpoint(lease, 1, []);
    await vi.waitUntil(async () => !(await store.holder(lease.world, lease.region)), PATIENCE);
  };

  it("makes one random secret", async () => {
    const [first, second] = await Promise.all([store.secret(), store.secret()]);
    expect(first).toHaveLength(32);
    expect(new Set(first).size).toBeGreaterThan(10);
    expect(second).toEqual(first);
  });

  it("keeps the spec that a world was first given", async () => {
    const added = await Promise.all(
      [1, 2, 3].map((version) => store.addWorld({ name: "a", spec: { ...SPEC, version } })),
    );
    expect(added[0]).toEqual({
      name: "a",
      spec: SPEC,
      epoch: expect.any(String),
      createdAtMs: expect.closeTo(Date.now(), -5),
      minProtocol: 1,
      awaitsCreation: true,
    });
    expect(added).toEqual([added[0], added[0], added[0]]);
    expect(await store.world("a")).toEqual(added[0]);
    expect(await store.worlds()).toEqual([added[0]]);
    expect(await store.countWorlds()).toBe(1);
  });

  it("knows nothing of a world that was never added", async () => {
    const asked = [
      store.world("x"),
      store.holder("x", 0),
      store.player("x", "a"),
      entityOf(store, "x", "a"),
      store.committed("x", "a"),
    ];
    expect(await Promise.all(asked)).toEqual(asked.map(() => undefined));
    const listed = [
      store.buckets("x", AREA),
      store.edits("x", BUCKET, 0, 9),
      store.editsBy("x", "a", 0, 9),
      entitiesIn(store, "x", 32),
    ];
    expect(await Promise.all(listed)).toEqual(listed.map(() => []));
    expect(await codeOf(store.acquire("x", 0, HOLDER, MINUTE))).toBe("not-found");
    expect(await codeOf(record(store, "x"))).toBe("not-found");
  });

  it("keeps base elevation byte for byte", async () => {
    const bytes = Uint8Array.from({ length: 2_500_001 }, (_, i) => (i * 7 + (i >> 11)) & 255).subarray(1);
    await store.addElevation("abc", bytes);
    await store.addElevation("abc", bytes);
    expect(Buffer.compare(await store.elevation("abc"), bytes)).toBe(0);
    expect(await store.elevation("abd")).toBeUndefined();
  });

  it("expires only idle worlds that nobody changed", async () => {
    const leases = {};
    for (const name of ["visited", "edited", "gifted", "occupied", "crashed"])
      leases[name] = await ownWorld(store, name);
    const { epoch } = await store.world("visited");
    await store.claimPlayer(leases.visited, { id: "ada", state: [1], data: {} });
    await store.claimPlayer(leases.gifted, { id: "ada", state: [1], data: { wood: 3 } });
    await store.commit(leases.edited, { id: "c", edit: write(raise()) });
    for (const name of ["visited", "edited", "gifted"]) await store.release(leases[name]);
    await lapse(leases.crashed);

    expect(await store.expireWorlds(MINUTE)).toBe(0);
    expect(await store.expireWorlds(0)).toBe(2);
    expect((await store.worlds()).map(({ name }) => name).sort()).toEqual(["edited", "gifted", "occupied"]);
    expect((await store.addWorld({ name: "visited", spec: SPEC })).epoch).not.toBe(epoch);
    expect(await store.player("visited", "ada")).toBeUndefined();
    await ownWorld(store, "crashed");
    expect(await codeOf(store.checkpoint(leases.crashed, MINUTE, []))).toBe("fenced");
  });

  it("gives a region to one of many who ask at once", async () => {
    await store.addWorld({ name: "gaia", spec: SPEC });
    const asked = Array.from({ length: 20 }, (_, i) =>
      store.acquire("gaia", BUCKET, { ...HOLDER, roomId: `r${i}` }, MINUTE),
    );
    const leases = await Promise.all(asked);
    expect(leases.filter(Boolean)).toHaveLength(1);
    const holder = { ...HOLDER, roomId: `r${leases.findIndex(Boolean)}` };
    expect(await store.holder("gaia", BUCKET)).toEqual(holder);
    expect(await store.leases()).toEqual([{ ...leases.find(Boolean), ...holder }]);
    expect(await store.acquire("gaia", BUCKET + 1, HOLDER, MINUTE)).toMatchObject({ region: BUCKET + 1 });
  });

  it("renews an expired lease that nobody took", async () => {
    const lease = await ownWorld(store);
    await lapse(lease);
    expect(await store.leases()).toEqual([]);
    await store.checkpoint(lease, MINUTE, []);
    expect(await store.acquire("gaia", 0, HOLDER, MINUTE)).toBeUndefined();
  });

  it.each(["expired", "released"])(
    "refuses every write of an owner whose lease %s and was taken",
    async (how) => {
      const old = await ownWorld(store);
      await store.claimPlayer(old, { id: "ada", state: 1, data: null });
      await (how === "expired" ? lapse(old) : store.release(old));
      const next = await store.acquire("gaia", 0, { processId: "p2", roomId: "r2" }, MINUTE);
      expect(next.fence).toBeGreaterThan(old.fence);

      expect(await codeOf(store.checkpoint(old, MINUTE, [{ id: "ada", state: 2 }]))).toBe("fenced");
      expect(await codeOf(store.claimPlayer(old, { id: "bob", state: 1, data: null }))).toBe("fenced");
      expect(await codeOf(store.commit(old, { id: "c", edit: write(raise()) }))).toBe("fenced");
      await store.release(old);
      expect(await store.holder("gaia", 0)).toEqual({ processId: "p2", roomId: "r2" });
      expect(await store.player("gaia", "ada")).toMatchObject({ state: 1 });
      expect(await store.committed("gaia", "c")).toBeUndefined();
    },
  );

  it("lets only the room that claimed a player last move them", async () => {
    const west = await ownWorld(store);
    const east = await store.acquire("gaia", 33, HOLDER, MINUTE);
    const initial = { id: "ada", state: { at: [0.1, 1e21] }, data: { bag: [], tools: {} } };
    expect(await store.claimPlayer(west, initial)).toEqual({ ...initial, claim: 1 });
    await store.claimPlayer(west, { ...initial, id: "bob" });
    expect(await store.checkpoint(west, MINUTE, [{ id: "ada", state: 2 }])).toEqual([]);
    expect(await store.claimPlayer(east, { id: "ada", state: 0, data: 0 })).toEqual({
      ...initial,
      state: 2,
      claim: 2,
    });

    const states = [
      { id: "ada", state: 3 },
      { id: "bob", state: 4 },
    ];
    expect(await store.checkpoint(west, MINUTE, states)).toEqual(["ada"]);
    expect(await store.player("gaia", "ada")).toEqual({ ...initial, state: 2 });
    expect(await store.player("gaia", "bob")).toMatchObject({ state: 4 });
  });

  it("lets any room change data that it has read, and tells the room that has the player", async () => {
    const west = await ownWorld(store);
    const east = await store.acquire("gaia", 33, HOLDER, MINUTE);
    const data = { bag: [1e21], notes: AWKWARD };
    for (const id of AWKWARD) await store.claimPlayer(east, { id, state: null, data });
    const heard = await record(store);
    const change = (lease, id, expected) =>
      codeOf(
        store.commit(lease, { id, players: AWKWARD.map((player) => ({ id: player, expected, data: id })) }),
      );
    expect([
      await change(west, "a", data),
      await change(east, "b", data),
      await change(east, "c", "a"),
    ]).toEqual(["resolved", "conflict", "resolved"]);
    await vi.waitUntil(() => heard.feed.seq === 2, PATIENCE);
    expect(heard.changes).toEqual([{ seq: 1, players: AWKWARD }, { seq: 2 }]);
  });

  it("saves a room of 5,000 players in one checkpoint", async () => {
    const lease = await ownWorld(store);
    const ids = Array.from({ length: 5000 }, (_, i) => `p${i}`);
    for (let at = 0; at < ids.length; at += 500) {
      const some = ids.slice(at, at + 500);
      await Promise.all(some.map((id) => store.claimPlayer(lease, { id, state: null, data: null })));
    }
    expect(
      await store.checkpoint(
        lease,
        MINUTE,
        ids.map((id) => ({ id, state: id })),
      ),
    ).toEqual([]);
    for (const id of ["p0", "p2500", "p4999"]) expect((await store.player("gaia", id)).state).toBe(id);
  });

  it("numbers commits in one order, and applies a resent one once", async () => {
    const lease = await ownWorld(store);
    const results = await Promise.all(
      ["a", "b", "a", "c"].map((id) => store.commit(lease, { id, edit: write(raise()) })),
    );
    expect(results.map(({ seq }) => seq)).toEqual([1, 2, 1, 3]);
    expect(results.map(({ repeated }) => repeated)).toEqual([false, false, true, false]);
    expect(await store.committed("gaia", "b")).toBe(2);
    expect(await store.edits("gaia", BUCKET, 0, 9)).toEqual([1, 2, 3].map((seq) => ({ ...raise(), seq })));
    expect(await store.commit(await ownWorld(store, "other"), { id: "b" })).toEqual({
      seq: 1,
      repeated: false,
    });
  });

  it("changes a player, an entity and the ground together or not at all", async () => {
    const lease = await ownWorld(store);
    await store.claimPlayer(lease, { id: "ada", state: null, data: { ore: 0 } });
    const commit = (expected, second) => ({
      id: "dig",
      edit: write(raise()),
      players: [{ id: "ada", expected: { ore: 0 }, data: { ore: 1 } }, ...second],
      entities: [{ id: "cart", expected, value: flag({ list: [] }) }],
    });
    const stored = () =>
      Promise.all([
        store.player("gaia", "ada"),
        entityOf(store, "gaia", "cart"),
        store.edits("gaia", BUCKET, 0, 9),
      ]);

    const before = await stored();
    expect(await codeOf(store.commit(lease, commit(7, [])))).toBe("conflict");
    expect(await codeOf(store.commit(lease, commit(0, [{ id: "stranger", expected: null, data: 1 }])))).toBe(
      "conflict",
    );
    expect(await stored()).toEqual(before);
    expect(await store.commit(lease, commit(0, []))).toEqual({ seq: 1, repeated: false });
    expect(await stored()).toEqual([
      { id: "ada", state: null, data: { ore: 1 } },
      { ...flag({ list: [] }), id: "cart", version: 1 },
      [{ ...raise(), seq: 1 }],
    ]);
  });

  it("files an entity under its present cell alone", async () => {
    const lease = await ownWorld(store);
    const put = (expected, value) =>
      store.commit(lease, { id: `c${expected}`, entities: [{ id: "e", expected, value }] });
    await put(0, flag(1));
    await put(1, flag(2, BUCKET + 1));
    expect(await entitiesIn(store, "gaia", BUCKET)).toEqual([]);
    expect(await entitiesIn(store, "gaia", BUCKET + 1)).toEqual([
      { ...flag(2, BUCKET + 1), id: "e", version: 2 },
    ]);
    await put(2, null);
    expect(await entitiesIn(store, "gaia", BUCKET + 1)).toEqual([]);
    expect(await entityOf(store, "gaia", "e")).toBeUndefined();
  });

  it("agrees with a plain list on any run of edits, removals and undos", async () => {
    const step = fc.record({
      shape: fc.oneof(
        fc.nat(99).map(raise),
        fc.constantFrom("oak", "rock").map(removal),
        fc.nat(12).map(undo),
      ),
      author: fc.constantFrom("ada", "bob", null),
      buckets: fc.subarray([BUCKET, BUCKET + 1, 40], { minLength: 1 }),
    });
    let worlds = 0;
    const property = fc.asyncProperty(
      fc.array(step, { maxLength: 40, size: "max" }),
      fc.nat(8),
      async (steps, after) => {
        const world = `w${worlds++}`;
        const lease = await ownWorld(store, world);
        const log = [];
        const standing = () =>
          log.filter(
            ({ edit }) => edit.kind !== "undo" && !log.some((other) => other.edit.target === edit.seq),
          );
        const expected = steps.map(({ shape, author, buckets }) => {
          if (shape.kind === "undo" && !standing().some(({ edit }) => edit.seq === shape.target))
            return "conflict";
          if (shape.kind === "remove" && standing().some(({ edit }) => edit.scatterId === shape.scatterId))
            return "conflict";
          log.push({ edit: { ...shape, seq: log.length + 1 }, author, buckets });
          return "resolved";
        });
        const commits = steps.map(({ shape, author, buckets }, i) =>
          store.commit(lease, { id: `c${i}`, edit: write(shape, author, buckets) }),
        );
        expect(await Promise.all(commits.map(codeOf))).toEqual(expected);

        const page = (rows) =>
          rows
            .map(({ edit }) => edit)
            .filter(({ seq }) => seq > after)
            .slice(0, 5);
        expect(await store.edits(world, BUCKET, after, 5)).toEqual(
          page(log.filter(({ buckets }) => buckets.includes(BUCKET))),
        );
        expect(await store.editsBy(world, "ada", after, 5)).toEqual(
          page(standing().filter(({ author }) => author === "ada")),
        );
        expect(new Set(await store.buckets(world, AREA))).toEqual(
          new Set(log.flatMap(({ buckets }) => buckets)),
        );
      },
    );
    await fc.assert(property, { numRuns: 25 });
  });

  it("feeds each follower every later commit, in order", async () => {
    const lease = await ownWorld(store);
    await store.claimPlayer(lease, { id: "ada", state: null, data: null });
    await store.commit(lease, { id: "before" });
    const [heard, quitter] = await Promise.all([record(store), record(store)]);
    expect(heard.feed.seq).toBe(1);
    quitter.feed.close();

    await store.commit(lease, {
      id: "a",
      edit: write(raise()),
      entities: [{ id: "e", expected: 0, value: flag() }],
    });
    await store.commit(lease, { id: "a" });
    await store.commit(await ownWorld(store, "other"), { id: "elsewhere" });
    await store.commit(lease, { id: "b", players: [{ id: "ada", expected: null, data: "private" }] });
    await store.commit(lease, { id: "c", entities: [{ id: "e", expected: 2, value: null }] });
    await vi.waitUntil(() => heard.feed.seq === 4, PATIENCE);
    expect(heard.changes).toEqual([
      { seq: 2, edit: write(raise()), entities: [{ id: "e", value: { ...flag(), id: "e", version: 2 } }] },
      { seq: 3 },
      { seq: 4, entities: [{ id: "e", value: null, from: BUCKET }] },
    ]);
    expect([heard.broken, quitter.changes]).toEqual([0, []]);
  });

  it("leaves no gap for followers that begin amid commits", async () => {
    const lease = await ownWorld(store);
    const followers = [];
    const commits = [];
    for (let i = 0; i < 200; i++) {
      commits.push(store.commit(lease, { id: `c${i}` }));
      if (i % 20 === 0)
        followers.push(
          record(store).then((heard) => ({ heard, began: heard.feed.seq - heard.changes.length })),
        );
      if (i % 30 === 0) await commits.at(-1);
    }
    await Promise.all(commits);
    for (const { heard, began } of await Promise.all(followers)) {
      await vi.waitUntil(() => heard.feed.seq === 200, PATIENCE);
      expect(heard.changes.map(({ seq }) => seq)).toEqual(
        Array.from({ length: 200 - began }, (_, i) => began + 1 + i),
      );
    }
  });

  it("keeps awkward names apart, and gives them back as they were", async () => {
    for (const text of AWKWARD) {
      const lease = await ownWorld(store, text, { ...SPEC, seed: text });
      await store.setBan(text, text);
      await store.commit(lease, { id: text });
    }
    expect((await store.worlds()).map(({ name }) => name).sort()).toEqual(AWKWARD.toSorted());
    expect((await store.leases()).map(({ world }) => world).sort()).toEqual(AWKWARD.toSorted());

    const lease = await ownWorld(store);
    for (const id of AWKWARD) {
      await store.claimPlayer(lease, { id, state: id, data: null });
      const entities = [{ id, expected: 0, value: flag(id) }];
      await store.commit(lease, {
        id,
        edit: write(removal(id), id),
        players: [{ id, expected: null, data: id }],
        entities,
      });
    }
    for (const [index, id] of AWKWARD.entries()) {
      expect(await store.player("gaia", id)).toEqual({ id, state: id, data: id });
      expect(await entityOf(store, "gaia", id)).toMatchObject({ id, data: id });
      expect(await store.editsBy("gaia", id, 0, 9)).toEqual([{ ...removal(id), seq: index + 1 }]);
      expect((await store.ban(id)).reason).toBe(id);
    }
    const other = await store.acquire("gaia", 33, HOLDER, MINUTE);
    expect(
      await store.checkpoint(
        other,
        MINUTE,
        AWKWARD.map((id) => ({ id, state: 0 })),
      ),
    ).toEqual(AWKWARD);
  });

  it("gives back text that looks like an escape", async () => {
    const lease = await ownWorld(store);
    const heard = await record(store);
    const texts = ["\0", "\\u0000", "\\\0", "\uffff0000", "\uffff", "\\\uffffffff", "\udc00\ud800"];
    const entities = texts.map((id) => ({ id, expected: 0, value: flag({ [id]: texts }) }));
    await store.commit(lease, { id: "a", entities });
    const stored = entities.map(({ id, value }) => ({ ...value, id, version: 1 }));
    expect(await store.entitiesById("gaia", texts)).toEqual(stored);
    await vi.waitUntil(() => heard.feed.seq === 1, PATIENCE);
    expect(heard.changes[0].entities.map(({ value }) => value)).toEqual(stored);
  });

  it("lifts a ban", async () => {
    await store.setBan("ada", "griefing");
    await store.setBan("ada", null);
    expect(await store.ban("ada")).toBeUndefined();
  });

  it("finishes its writes when closed, and refuses later calls", async () => {
    const lease = await ownWorld(store);
    expect(store.available).toBe(true);
    const last = store.commit(lease, { id: "last" });
    await store.close();
    expect(await last).toEqual({ seq: 1, repeated: false });
    expect(store.available).toBe(false);
    expect(await codeOf(store.world("gaia"))).toBe("unavailable");
  });
}
