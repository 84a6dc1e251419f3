// The part of the contract that a game's data rests on. `storeContract` runs it.

import fc from "fast-check";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { allOf, AWKWARD, BUCKET, codeOf, entityOf, flag, HOLDER, MINUTE, ownWorld } from "./samples.ts";
import { PATIENCE, raise, record, removal, SPEC, undo, write } from "./samples.ts";

const idsOf = (records) => records.map(({ id }) => id);
const sorted = (texts) => texts.toSorted((a, b) => (a < b ? -1 : 1));

export function gameContract(openEmpty) {
  let store;
  let lease;
  let commits = 0;
  beforeEach(async () => {
    store = await openEmpty();
    lease = await ownWorld(store);
  });
  afterEach(() => store.close());

  const commit = (parts, writer = lease) => store.commit(writer, { id: `c${++commits}`, ...parts });
  const tried = (parts, writer = lease) => codeOf(commit(parts, writer));
  const put = (id, expected, value) => ({ entities: [{ id, expected, value }] });
  const writerOf = async (world) => ({
    world,
    epoch: (await store.addWorld({ name: world, spec: SPEC })).epoch,
  });

  describe("a commit", () => {
    it("is refused if a record that it only read has changed, appeared or gone", async () => {
      await store.claimPlayer(lease, { id: "ada", state: 0, data: { b: 1, a: 2 } });
      await commit({ ...put("e", 0, flag()), accounts: [{ id: "ada", expected: undefined, data: null }] });
      const reading = (kind, id, expected) => tried({ reads: { [kind]: [{ id, expected }] } });
      for (const [kind, id, right, wrong] of [
        ["entities", "e", 1, 0],
        ["entities", "absent", 0, 1],
        ["players", "ada", { b: 1, a: 2 }, { b: 1, a: 3 }],
        ["players", "absent", undefined, null],
        ["accounts", "ada", null, undefined],
        ["accounts", "absent", undefined, null],
      ]) {
        const outcomes = [await reading(kind, id, right), await reading(kind, id, wrong)];
        expect([kind, id, ...outcomes]).toEqual([kind, id, "resolved", "conflict"]);
      }
    });

    it("is refused if an entity has entered an area that it read, but not for another's data", async () => {
      await commit({
        entities: ["near", "far"].map((id, i) => ({ id, expected: 0, value: flag(0, BUCKET + i) })),
      });
      const reads = { cells: [{ cell: BUCKET, asOf: 1 }] };
      await commit(put("near", 1, flag("other data")));
      expect(await tried({ reads })).toBe("resolved");
      await commit(put("far", 1, flag()));
      expect(await tried({ reads })).toBe("conflict");
    });

    it("gives a plot to one of many who claim it at once, from any region", async () => {
      const writers = [lease, await store.acquire("gaia", 33, HOLDER, MINUTE), await writerOf("gaia")];
      const reads = { cells: [{ cell: BUCKET, asOf: 0 }] };
      const claims = Array.from({ length: 12 }, (_, i) =>
        tried({ reads, ...put(`p${i}`, 0, flag()) }, writers[i % 3]),
      );
      expect(await Promise.all(claims)).toEqual(["resolved", ...Array(11).fill("conflict")]);
    });

    it("keeps a cell to its limit under 120 commits at once, and lets a full one change", async () => {
      const maxCellEntities = 4096;
      const planting = Array.from({ length: 120 }, (_, n) => {
        const entities = Array.from({ length: 256 }, (_, i) => ({
          id: `${n}-${i}`,
          expected: 0,
          value: flag(),
        }));
        return tried({ entities, maxCellEntities });
      });
      expect(await Promise.all(planting)).toEqual([
        ...Array(16).fill("resolved"),
        ...Array(104).fill("full"),
      ]);
      expect(await store.entityHeads("gaia", BUCKET)).toHaveLength(maxCellEntities);

      const { seq } = await commit(put("outside", 0, flag(0, BUCKET + 1)));
      expect(await tried({ ...put("outside", seq, flag()), maxCellEntities })).toBe("full");
      expect(await tried({ ...put("0-0", 1, flag("changed")), maxCellEntities: 10 })).toBe("resolved");
      const swap = [...put("0-1", 1, null).entities, ...put("outside", seq, flag()).entities];
      expect(await tried({ entities: swap, maxCellEntities })).toBe("resolved");
    });

    it("holds up to 256 edits, which are stored and fed in order, or not at all", async () => {
      const heard = await record(store);
      const edits = Array.from({ length: 256 }, (_, i) => write(raise(i)));
      expect(await tried({ edits: [...edits, write(raise())] })).toBe("too-large");
      expect(await tried({ edits: [edits[0], write(undo(900))] })).toBe("conflict");
      expect(await tried({ edits: [write(removal("oak")), write(removal("oak"))] })).toBe("conflict");
      const road = { id: "road", edits, ...put("e", 0, flag()) };
      expect(await commit(road)).toEqual({ seq: 256, repeated: false });
      expect(await commit(road)).toEqual({ seq: 256, repeated: true });
      expect(await store.edits("gaia", BUCKET, 0, 999)).toEqual(
        edits.map(({ shape }, i) => ({ ...shape, seq: i + 1 })),
      );
      await vi.waitUntil(() => heard.feed.seq === 256, PATIENCE);
      expect(heard.changes.map(({ edit }) => edit)).toEqual(edits);
      expect(heard.changes.at(-1).entities).toMatchObject([{ id: "e", value: { version: 256 } }]);
    });

    it("brings a tree back by undoing its removal", async () => {
      await commit({ edit: write(removal("oak")) });
      expect(await store.removalOf("gaia", "oak")).toEqual({ ...removal("oak"), seq: 1 });
      await commit({ edit: write(undo(1)) });
      expect(await store.removalOf("gaia", "oak")).toBeUndefined();
    });

    it("is refused if it writes one record twice", async () => {
      const { entities } = put("e", 0, flag());
      expect(await tried({ entities: [...entities, ...entities] })).toBe("invalid");
    });

    it("marks what it writes with the game's version, and leaves a later version's records alone", async () => {
      await store.claimPlayer(lease, { id: "ada", state: 0, data: 0 });
      const parts = (was, version) => [
        { players: [{ id: "ada", expected: was, data: 1 }] },
        { accounts: [{ id: "ada", expected: was || undefined, data: 1 }] },
        put("e", version, flag()),
        { timers: [{ id: "t", value: { name: "ripen", atMs: 0, payload: 1 } }] },
      ];
      await commit(Object.assign({ dataVersion: 2 }, ...parts(0, 0)));
      const records = [store.player("gaia", "ada"), store.account("ada"), entityOf(store, "gaia", "e")];
      expect([...(await Promise.all(records)), ...(await store.claimTimers(9, MINUTE))]).toMatchObject(
        Array.from({ length: 4 }, () => ({ dataVersion: 2 })),
      );
      for (const part of [...parts(1, 1), put("e", 1, null)]) {
        expect(await tried({ ...part, dataVersion: 1 })).toBe("unsupported");
      }
      expect(await tried(Object.assign({ dataVersion: 3 }, ...parts(1, 1)))).toBe("resolved");
    });

    it("creates a world once, and raises its protocol for good", async () => {
      const creating = ["a", "b"].map((id) =>
        commit({ creates: true, minProtocol: 2, ...put(id, 0, flag()) }),
      );
      expect((await Promise.all(creating)).map(({ repeated }) => repeated)).toEqual([false, true]);
      await commit({});
      expect(idsOf(await store.entityHeads("gaia", BUCKET))).toEqual(["a"]);
      expect(await store.world("gaia")).toMatchObject({ awaitsCreation: false, minProtocol: 2 });
    });
  });

  it("keeps one account in all worlds, and lets one of two worlds spend its gold", async () => {
    const moon = await writerOf("moon");
    const heard = await record(store);
    await commit({ accounts: AWKWARD.map((id) => ({ id, expected: undefined, data: { gold: 5, id } })) });
    for (const id of AWKWARD) expect(await store.account(id)).toEqual({ id, data: { gold: 5, id } });
    const spend = { accounts: [{ id: "a", expected: { gold: 5, id: "a" }, data: { gold: 0 } }] };
    expect(await Promise.all([tried(spend, moon), tried(spend)])).toEqual(["resolved", "conflict"]);
    await vi.waitUntil(() => heard.feed.seq === 1, PATIENCE);
    expect(heard.changes).toEqual([{ seq: 1, accounts: AWKWARD }]);
    expect(await store.countWorlds()).toBe(2);
  });

  it("hands a player over only if nobody has claimed them since", async () => {
    const east = await store.acquire("gaia", 33, HOLDER, MINUTE);
    const ada = { id: "ada", state: 0, data: 0 };
    await store.claimPlayer(lease, ada);
    expect(await store.takeOverPlayer(east, "ada", 1)).toEqual({ ...ada, claim: 2 });
    expect(await store.takeOverPlayer(lease, "ada", 1)).toBeUndefined();
    expect(await store.takeOverPlayer(lease, "absent", 0)).toBeUndefined();
    expect(await store.checkpoint(east, MINUTE, [ada])).toEqual([]);
  });

  it("lists entities by type and owner as a plain list does, in pages of any size", async () => {
    const [type, owner] = [fc.constantFrom("chest", "", "a\0b"), fc.constantFrom("ada", "", '"', undefined)];
    const step = fc.tuple(fc.constantFrom(...AWKWARD), fc.option(fc.record({ type, owner })));
    const query = fc.record({ type, owner }, { requiredKeys: [] });
    const model = new Map();
    const property = fc.asyncProperty(fc.array(step), query, fc.nat(4), async (steps, wanted, size) => {
      for (const [id, fields] of steps) {
        const value = fields && { ...flag(id), ...fields, secret: { code: id } };
        const { seq } = await commit(put(id, model.get(id)?.version ?? 0, value));
        if (value) model.set(id, { ...value, id, version: seq });
        else model.delete(id);
      }
      const found = await allOf((page) => store.findEntities("gaia", { ...wanted, ...page }), size + 1);
      const fits = (entity) =>
        Object.entries(wanted).every(([key, is]) => is === undefined || entity[key] === is);
      const expected = sorted(idsOf([...model.values()].filter(fits)));
      expect(sorted(idsOf(found))).toEqual(expected);
      expect(found).toEqual(found.map(({ id }) => model.get(id)));
    });
    await fc.assert(property, { numRuns: 25 });
    const heads = await store.entityHeads("gaia", BUCKET);
    expect(heads).toEqual(heads.map(({ id }) => ({ ...model.get(id), data: undefined, secret: undefined })));
    expect(await codeOf(store.findEntities("gaia", { limit: 1025 }))).toBe("too-large");
  });

  it("lists a world's players in pages, and erases one everywhere", async () => {
    const moon = await ownWorld(store, "moon");
    await Promise.all(AWKWARD.map((id) => store.claimPlayer(lease, { id, state: 0, data: id })));
    await store.claimPlayer(moon, { id: "a", state: 0, data: 1, dataVersion: 7 });
    await commit({ accounts: [{ id: "a", expected: undefined, data: 1 }], dataVersion: 7 });
    expect(sorted(await store.worldsOf("a"))).toEqual(["gaia", "moon"]);

    expect(sorted(await store.erasePlayer("a"))).toEqual(["gaia", "moon"]);
    expect([await store.worldsOf("a"), await store.account("a")]).toEqual([[], undefined]);
    expect(await store.checkpoint(moon, MINUTE, [{ id: "a", state: 1 }])).toEqual(["a"]);
    const left = await allOf((page) => store.players("gaia", page), 4);
    expect(sorted(left.map(({ data }) => data))).toEqual(sorted(AWKWARD.filter((id) => id !== "a")));
    expect(await store.claimPlayer(moon, { id: "a", state: 2, data: 2 })).toMatchObject({
      state: 2,
      data: 2,
    });
  });

  describe("a timer", () => {
    const schedule = (id, atMs) => ({ timers: [{ id, value: { name: "ripen", atMs, payload: { id } } }] });
    const end = (timer) => tried({ timers: [{ id: timer.id, expected: timer.version, value: null }] }, timer);

    it("goes to one claimer once it is due, earliest first, unless it was cancelled", async () => {
      const now = store.nowMs;
      for (const [id, inMs] of Object.entries({ b: -2, a: -3, c: -1, later: MINUTE, gone: -9 })) {
        await commit(schedule(id, now + inMs));
      }
      await commit({ timers: [{ id: "gone", value: null }] });
      const first = await store.claimTimers(2, MINUTE);
      expect(first).toMatchObject(["a", "b"].map((id) => ({ world: "gaia", payload: { id }, attempts: 1 })));
      const rest = await Promise.all([1, 2, 3].map(() => store.claimTimers(9, MINUTE)));
      expect(idsOf(rest.flat())).toEqual(["c"]);
      expect(await end(first[0])).toBe("resolved");
      expect(idsOf(await store.timers("gaia", { limit: 9 }))).toEqual(["b", "c", "later"]);
    });

    it("ends once, though its first claimer was only slow or it was set anew", async () => {
      await commit(schedule("t", 0));
      const [first] = await store.claimTimers(1, -1);
      await commit(schedule("t", 0));
      expect(await end(first)).toBe("conflict");
      const [[slow], [next]] = [await store.claimTimers(1, -1), await store.claimTimers(1, MINUTE)];
      expect([await end(slow), await end(next), await end(next)]).toEqual([
        "conflict",
        "resolved",
        "conflict",
      ]);
    });

    it("can be set aside with its error, listed, and started anew", async () => {
      await commit(schedule("t", 0));
      await commit(schedule("other", Number.MAX_SAFE_INTEGER));
      const [timer] = await store.claimTimers(1, -1);
      expect(await store.delayTimer(timer, timer, null, "no\0soil")).toBe(true);
      expect(await store.delayTimer(timer, timer, 0)).toBe(false);
      expect(await store.claimTimers(1, MINUTE)).toEqual([]);
      const aside = await store.timers("gaia", { setAside: true, limit: 9 });
      expect(aside).toMatchObject([{ id: "t", atMs: null, attempts: 1, error: "no\0soil" }]);
      await store.delayTimer(lease, aside[0], 0);
      expect(await store.claimTimers(1, MINUTE)).toMatchObject([{ id: "t", attempts: 1 }]);
    });
  });

  it.each(["resetWorld", "deleteWorld"])(
    "%s fences writers, and keeps only accounts and bans",
    async (how) => {
      const [old, heard] = [await writerOf("gaia"), await record(store)];
      await store.claimPlayer(lease, { id: "ada", state: 0, data: 1 });
      await store.setBan("eve", "griefing");
      await commit({
        id: "season",
        edit: write(raise()),
        ...put("e", 0, flag()),
        accounts: [{ id: "ada", expected: undefined, data: 5 }],
        timers: [{ id: "t", value: { name: "ripen", atMs: 0, payload: null } }],
      });
      const spec = { ...SPEC, seed: "spring" };
      await store[how]("gaia", spec);
      await vi.waitUntil(() => heard.broken, PATIENCE);
      expect((await store.world("gaia"))?.spec).toEqual(how === "resetWorld" ? spec : undefined);
      const next = await ownWorld(store);
      expect([await tried({}), await tried({}, old)]).toEqual(["fenced", "fenced"]);
      const lists = [
        store.players("gaia", { limit: 9 }),
        store.entityHeads("gaia", BUCKET),
        store.claimTimers(9, 1),
      ];
      expect((await Promise.all([...lists, store.edits("gaia", BUCKET, 0, 9)])).flat()).toEqual([]);
      expect(await commit({ id: "season", creates: true }, next)).toEqual({ seq: 1, repeated: false });
      expect([(await store.account("ada")).data, (await store.ban("eve")).reason]).toEqual([5, "griefing"]);
      expect([await codeOf(store.resetWorld("x")), await store.deleteWorld("x")]).toEqual([
        "not-found",
        false,
      ]);
    },
  );

  it("lists the bans in force, and forgets those that ran out or were lifted", async () => {
    const now = store.nowMs;
    await store.setBan("a", "over", now - 1);
    await store.setBan("b", "for now", now + MINUTE);
    for (const player of ["c", "d", "e"]) await store.setBan(player, "for good");
    await store.setBan("d", null);
    expect(await store.ban("a")).toBeUndefined();
    expect(
      await allOf(
        (page) => store.bans(page),
        2,
        ({ player }) => player,
      ),
    ).toEqual([
      { player: "b", reason: "for now", untilMs: now + MINUTE },
      { player: "c", reason: "for good" },
      { player: "e", reason: "for good" },
    ]);
  });

  it("keeps a bucket's latest checkpoint of the ground", async () => {
    const checkpoint = (seq, length = 300) => ({
      seq,
      bytes: Uint8Array.from({ length }, (_, i) => i * seq),
    });
    for (const seq of [3, 7, 5]) await store.saveGroundCheckpoint(lease, BUCKET, checkpoint(seq));
    expect(await store.groundCheckpoint("gaia", BUCKET)).toEqual(checkpoint(7));
    const huge = { seq: 9, bytes: new Uint8Array(2 ** 21 + 1) };
    expect(await codeOf(store.saveGroundCheckpoint(lease, BUCKET, huge))).toBe("too-large");
    expect(await codeOf(store.saveGroundCheckpoint({ ...lease, fence: 0 }, BUCKET, checkpoint(9)))).toBe(
      "fenced",
    );
  });
}
