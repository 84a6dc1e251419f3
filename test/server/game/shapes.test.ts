import { describe, expect, it, vi } from "vitest";
import { checkGame } from "#dist/server/game/game.js";
import { z } from "#dist/server/index.js";
import { all, codeOf, openWorld, spot } from "./open-world.ts";

const CHEST = { data: z.object({ label: z.string() }), secret: z.object({ gold: z.int().default(0) }) };
const chest = (more) => ({
  id: "chest",
  type: "chest",
  at: spot(),
  data: { label: "a" },
  secret: {},
  ...more,
});
const create = (world, entity) => world.commit((changes) => changes.createEntity(entity));

describe("a declared type of entity", () => {
  it("has its data and secret checked on each write, and other types are left alone", async () => {
    const { api: world } = await openWorld({ entities: { chest: CHEST } });
    await expect(create(world, chest({ data: { label: 5 } }))).rejects.toThrow(
      /^chest\.data\.label: .*got 5/,
    );
    await expect(create(world, chest({ secret: undefined }))).rejects.toThrow(/^chest\.secret: /);
    await create(world, chest({ owner: "ada" }));
    await create(world, { type: "constructor", at: spot(), data: 5 });
    const update = (fields) => codeOf(world.commit((changes) => changes.updateEntity("chest", () => fields)));
    expect([await update({ secret: { gold: 0.5 } }), await update({ owner: "" }), await update()]).toEqual(
      Array(3).fill("invalid"),
    );
    await update({ data: { label: "b" } });
    expect(await world.entity("chest")).toMatchObject({
      data: { label: "b" },
      secret: { gold: 0 },
      owner: "ada",
    });
    await update({ owner: null });
    expect([(await world.entity("chest", "chest")).owner, await world.entity("chest", "crop")]).toEqual([
      null,
      undefined,
    ]);
  });

  it.each([
    [{ entities: { chest: { data: { label: "text" } } } }, /entities\.chest\.data: give a zod schema/],
    [{ entities: { chest: { range: 5 } } }, /"range"/],
    [{ entities: { chest: { rangeM: 10_001 } } }, /rangeM/],
    [{ migrate: { player: (data) => data } }, /game\.version: give the version/],
    [{ version: 1.5 }, /game\.version/],
    [{ accountData: "x".repeat(20_000) }, /accountData is 20002 bytes/],
    [{ timers: { ripen: 5 } }, /timers\.ripen: give a function/],
  ])("is refused at the start if it is wrong (%#)", (game, words) => {
    expect(() => checkGame(game)).toThrow(words);
  });
});

describe("a world's entities", () => {
  it("are listed by type and owner, in pages, each once", async () => {
    const { api: world, store } = await openWorld();
    for (const from of [0, 200, 400]) {
      await world.commit((changes) => {
        for (let n = from; n < from + 200; n++)
          changes.createEntity({
            id: `e${n}`,
            type: n % 2 ? "wall" : "crop",
            owner: n % 3 ? "ada" : "bo",
            at: spot(),
          });
      });
    }
    const reads = vi.spyOn(store, "findEntities");
    const count = async (query) => new Set((await all(world.entities(query))).map(({ id }) => id)).size;
    expect([await count(), reads.mock.calls.length]).toEqual([600, 3]);
    expect([await count({ type: "wall" }), await count({ owner: "ada" })]).toEqual([300, 400]);
    expect([await count({ type: "wall", owner: "bo" }), await count({ owner: "cy" })]).toEqual([100, 0]);
  });

  it("fill a cell only as far as `maxEntitiesPerCell`", async () => {
    const { api: world } = await openWorld({}, { limits: { maxEntitiesPerCell: 2 } });
    const outcomes = [1, 2, 3].map(() => codeOf(create(world, { type: "wall", at: spot() })));
    expect(await Promise.all(outcomes)).toEqual(["ok", "ok", "full"]);
  });
});

describe("a game of a later version", () => {
  const NEW = {
    version: 2,
    playerData: { logs: 0, gold: 10 },
    accountData: { coins: 0, gems: 1 },
    entities: { chest: { data: z.object({ name: z.string(), open: z.boolean().default(false) }) } },
    migrate: {
      player: ({ wood }, from) => ({ logs: wood, from }),
      account: (account) => Object.assign(account, { coins: account.coins * 100 }),
      entity: (entity) => ({ ...entity, data: { name: entity.data.label }, secret: [entity.secret.gold] }),
    },
  };

  /** Two processes on one store, which the older has filled. */
  async function halfUpgraded(rules = NEW) {
    const { api: older, store } = await openWorld({ accountData: { coins: 0 } }, { data: { wood: 3 } });
    await older.commit((changes) => changes.updateAccount("ada", () => ({ coins: 2 })));
    await create(older, chest({ secret: { gold: 5 } }));
    const { api: newer, monitor } = await openWorld(rules, { store });
    return { older, newer, store, monitor };
  }

  it("sees every record migrated and with its defaults, however it reads it, and writes none by reading", async () => {
    const { newer, store } = await halfUpgraded();
    const expected = [
      { logs: 3, from: 0, gold: 10 },
      { coins: 200, gems: 1 },
      ...Array(2).fill(expect.objectContaining({ data: { name: "a", open: false }, secret: [5] })),
    ];
    const read = async (from) => [
      await from.playerData("ada"),
      await from.account("ada"),
      await from.entity("chest"),
      ...(await from.entitiesNear(spot(), 5)),
    ];
    expect([await read(newer), await newer.commit(read)]).toEqual([expected, expected]);
    expect(await all(newer.entities())).toEqual([expected[2]]);
    expect(await all(newer.storedPlayers())).toEqual(["ada", "bo"].map((id) => ({ id, data: expected[0] })));
    expect((await store.player("gaia", "ada")).data).toEqual({ wood: 3 });
  });

  it("migrates a record once, and then an older server cannot write it, but still can the others", async () => {
    const { older, newer } = await halfUpgraded();
    const touches = [
      (changes) => changes.updatePlayer("ada", (data) => data),
      (changes) => changes.updateAccount("ada", (account) => account),
      (changes) => changes.updateEntity("chest", () => ({})),
    ];
    for (const touch of touches) {
      await newer.commit(touch);
      await newer.commit(touch);
      await expect(older.commit(touch)).rejects.toThrow(/later version of the game.*Upgrade/);
    }
    expect(await codeOf(older.commit((changes) => changes.removeEntity("chest")))).toBe("unsupported");
    expect([await newer.account("ada"), (await newer.entity("chest")).secret]).toEqual([
      { coins: 200, gems: 1 },
      [5],
    ]);
    await older.commit((changes) => changes.updatePlayer("bo", () => ({ wood: 9 })));
    expect((await newer.playerData("bo")).logs).toBe(9);
  });

  it("gives a missing field its default only if it has a version", async () => {
    const dataIn = async (rules) =>
      (await halfUpgraded({ playerData: { wood: 0, gold: 10 }, ...rules })).newer.playerData("ada");
    expect([await dataIn({}), await dataIn({ version: 0 })]).toEqual([{ wood: 3 }, { wood: 3, gold: 10 }]);
  });

  it.each([
    ["throws", (entity) => entity.data.missing.field],
    ["returns nothing", () => {}],
    ["is async", async (entity) => entity],
    ["changes the type", (entity) => ({ ...entity, type: "box" })],
  ])("writes nothing over an entity whose migration %s, and still shows the others", async (_how, entity) => {
    const { newer, store, monitor } = await halfUpgraded({ version: 1, migrate: { entity } });
    await create(newer, { id: "sound", type: "flag", at: spot() });
    expect(await codeOf(newer.commit((changes) => changes.updateEntity("chest", () => ({}))))).toBe(
      "internal",
    );
    expect(await codeOf(newer.commit((changes) => changes.entitiesNear(spot(), 5)))).toBe("internal");
    expect((await newer.entitiesNear(spot(), 5)).map(({ id }) => id)).toEqual(["sound"]);
    expect((await store.entitiesById("gaia", ["chest"]))[0].dataVersion).toBeUndefined();
    expect(monitor.hookFailures).toBe(3);
  });
});
