// A game's data as its players and its operator meet it, over real sockets. test/server/game has the rules of commits,
// and test/simulation what takes a long time or several processes.
import { once } from "node:events";
import { pino } from "pino";
import { describe, expect, it } from "vitest";
import { game as beacons } from "../../examples/beacons/game.js";
import { handle, veto, z } from "#dist/server/index.js";
import { ADMIN_TOKEN } from "../support/cluster.ts";
import { scratchFolder } from "../support/folders.ts";
import { post, rawClient } from "../support/raw-client.ts";
import { join, metresApart, offset, startServer, until } from "../support/server.ts";

const LIGHT = { view: false, terrain: "local" };
const SMALL = { generator: "midpoint", resolution: 4 };
const anything = (run) => handle(z.any(), run);

const TOWN = {
  playerData: { visits: 0 },
  accountData: { gold: 10 },
  entities: { chest: { secret: z.object({ code: z.string() }) } },
  authenticate: ({ id, name }) => {
    if (name === "Eve") throw veto("That name is taken.", { code: "nameTaken" });
    return { id };
  },
  onLeave: (world, { id }) =>
    world.commit((changes) => changes.updateAccount(id, (account) => ({ ...account, left: true }))),
  timers: { ring: (world, text, changes) => changes.onStored(() => world.broadcast("bell", text)) },
  messages: {
    build: anything((world, player) =>
      world.commit((changes) => {
        changes.updateAccount(player, ({ gold }) => ({ gold: gold - 3 }));
        changes.schedule({ name: "ring", inMs: 50, payload: "built" });
        return changes.createEntity({
          type: "chest",
          at: player,
          owner: player.id,
          secret: { code: "sesame" },
        });
      }),
    ),
    refuse: anything(() => Promise.reject(veto("Taken.", { code: "taken" }))),
    go: anything(async (_world, player, to) => (await player.travel(to, { lat: 5, lon: 6 }), "farewell")),
    now: anything((world) => world.now),
  },
};

const startTown = (options) =>
  startServer({ game: TOWN, planet: SMALL, worlds: { moon: { seed: "luna", key: "hush" } }, ...options });

describe("a game's data", () => {
  it("reaches its players, but for secrets, and goes with a traveller to a private world", async () => {
    const server = await startTown();
    const session = await join(server, LIGHT);
    const old = await rawClient(server);
    const bell = once(session, "message");
    const id = await session.request("build");
    expect([session.me.account, session.entities.get(id).owner]).toEqual([{ gold: 7 }, session.me.id]);
    expect(await bell).toEqual(["bell", "built"]);
    await expect(session.request("refuse")).rejects.toMatchObject({ code: "taken", message: "Taken." });
    await expect(join(server, { ...LIGHT, name: "Eve" })).rejects.toMatchObject({ code: "nameTaken" });
    const [beforeMs, nowMs, afterMs] = [session.now, await session.request("now"), session.now];
    expect(Math.max(beforeMs - nowMs, nowMs - afterMs)).toBeLessThan(2000);

    // A client of protocol 1 is told nothing that it cannot read.
    await old.request("game", ["build"]);
    expect(JSON.stringify(old.bodies(6))).toContain(id);
    expect(JSON.stringify([old.bodies(6), [...session.entities.values()]])).not.toContain("sesame");
    expect([old.bodies(16), old.welcome.account]).toEqual([[], undefined]);
    expect(await old.request("game", ["refuse"])).toMatchObject({ code: "vetoed" });
    expect(await old.request("game", ["go", "moon"])).toMatchObject({ code: "unsupported" });

    await expect(session.request("go", "mars")).rejects.toMatchObject({ code: "not-found" });
    const travelled = once(session, "travel");
    expect(await session.request("go", "moon")).toBe("farewell");
    const [next] = await travelled;
    expect([session.status, next.world, next.spec.seed, next.me.id]).toEqual([
      "closed",
      "moon",
      "luna",
      session.me.id,
    ]);
    expect(next.me).toMatchObject({
      lat: expect.closeTo(5, 6),
      lon: expect.closeTo(6, 6),
      account: { gold: 7 },
    });
    await next.reconnect();
    await next.leave();
  });

  it("can be read, exported and erased by an administrator, who also bans for a time and starts seasons", async () => {
    const server = await startTown({ adminToken: ADMIN_TOKEN });
    const headers = { authorization: `Bearer ${ADMIN_TOKEN}` };
    const admin = (path, body) => post(server, `/admin/${path}`, body, headers);
    const ask = async (path, query) =>
      (await fetch(`${server.url}/admin/${path}?${new URLSearchParams(query)}`, { headers })).json();
    const first = await join(server, { ...LIGHT, name: "Ada" });
    const player = first.me.id;
    const chests = [await first.request("build"), await first.request("build")].sort((a, b) =>
      a < b ? -1 : 1,
    );
    await first.edit({ kind: "raise", at: first.me, radius: 5, amount: 1 });
    const travelled = once(first, "travel");
    expect(await admin("travel", { player, world: "moon" })).toMatchObject({ online: true, known: true });
    const [session] = await travelled;
    const heard = once(session, "message");
    await admin("broadcast", { world: "moon", type: "notice", payload: 1 });
    expect(await heard).toEqual(["notice", 1]);

    const page = await ask("entities", { world: "gaia", owner: player, limit: 1 });
    expect(page).toMatchObject({
      entities: [{ id: chests[0], secret: { code: "sesame" } }],
      next: chests[0],
    });
    expect(await ask("entities", { world: "gaia", after: page.next })).toMatchObject({
      entities: [{ id: chests[1] }],
      next: null,
    });
    expect((await ask("entities", { world: "gaia", limit: "all" })).message).toMatch(/^query\.limit/);
    const worlds = ["gaia", "moon"].map((world) => ({ world, name: "Ada", data: { visits: 0 } }));
    expect(await ask("player", { player })).toMatchObject({ known: true, account: { gold: 4 }, worlds });
    const { worlds: exported } = await ask("export", { player });
    expect(exported[0]).toMatchObject({ entities: chests.map((id) => ({ id })), edits: [{ kind: "raise" }] });

    const closed = once(session, "close");
    expect(await admin("erase", { player, entities: true })).toMatchObject({
      worlds: ["gaia", "moon"],
      entities: 2,
    });
    expect((await closed)[0].code).toBe("forbidden");
    expect(await ask("player", { player })).toEqual({
      player,
      known: false,
      account: null,
      ban: null,
      worlds: [],
    });

    await admin("ban", { player, reason: "Spam.", forMs: 3 * 3600_000 });
    expect((await ask("bans")).bans).toEqual([{ player, reason: "Spam.", untilMs: expect.any(Number) }]);
    await expect(join(server, { ...LIGHT, token: session.token })).rejects.toThrow("for 3 more hours: Spam.");
    expect(await admin("reset", { world: "gaia", spec: { radius: -1 } })).toMatchObject({ status: 400 });
    expect(await admin("reset", { world: "gaia", spec: { seed: "two" } })).toMatchObject({
      spec: { seed: "two" },
    });
    expect(await admin("delete", { world: "moon" })).toEqual({ status: 200, deleted: true });
    expect((await ask("worlds")).worlds.map(({ name }) => name)).toEqual(["gaia"]);
    expect((await fetch(`${server.url}/admin/export?player=${player}`)).status).toBe(401);
  });

  it("is migrated before a hook or a client sees it, and a changed seed is warned of", async () => {
    const options = { data: scratchFolder(), planet: SMALL, worlds: { gaia: {}, moon: { seed: "luna" } } };
    const before = await startServer({ ...options, game: { playerData: { wood: 3 } } });
    const old = await join(before, LIGHT);
    const sign = { type: "sign", at: old.me, data: "hello" };
    await (await before.world("gaia")).commit((changes) => changes.createEntity(sign));
    await before.world("moon");
    await old.leave();
    await before.close();

    const [joined, warnings] = [[], []];
    const game = {
      version: 1,
      playerData: { logs: 0, gold: 5 },
      migrate: {
        player: ({ wood }) => ({ logs: wood }),
        entity: (entity) => ({ ...entity, data: { text: entity.data } }),
      },
      onJoin: (_world, player) => joined.push(player.data),
      messages: {
        chop: anything((world, player) =>
          world.commit((changes) =>
            changes.updatePlayer(player, (data) => ({ ...data, logs: data.logs + 1 })),
          ),
        ),
      },
    };
    const logger = pino({ level: "warn" }, { write: (line) => warnings.push(JSON.parse(line).msg) });
    const server = await startServer({
      ...options,
      worlds: { gaia: {}, moon: { seed: "selene" } },
      game,
      logger,
    });
    const session = await join(server, { ...LIGHT, token: old.token });
    expect([session.me.data, joined]).toEqual([{ logs: 3, gold: 5 }, [{ logs: 3, gold: 5 }]]);
    await Promise.all([session.request("chop"), session.request("chop")]);
    expect(session.me.data).toEqual({ logs: 5, gold: 5 });
    expect((await until(() => [...session.entities.values()][0])).data).toEqual({ text: "hello" });
    expect(warnings).toEqual([expect.stringContaining('server.resetWorld("moon")')]);
    await server.resetWorld("moon");
    expect((await server.world("moon")).spec.seed).toBe("selene");
  });
});

describe("the guide's game", () => {
  it("lights one beacon for five requests at once, keeps other fields, and starts newcomers beside a pit", async () => {
    const server = await startServer({
      game: { ...beacons, playerData: { wood: 30, gold: 7 } },
      planet: SMALL,
    });
    const sessions = await Promise.all(
      Array.from({ length: 5 }, () => join(server, { ...LIGHT, spawn: { lat: 1, lon: 2 } })),
    );
    const lit = await Promise.allSettled(sessions.map((session) => session.request("light", { label: "A" })));
    expect(lit.filter(({ status }) => status === "fulfilled")).toHaveLength(1);
    expect(sessions.map(({ me }) => me.data)).toContainEqual({ wood: 27, gold: 7 });

    const { me: usual } = await join(server, LIGHT);
    const [home, world] = [
      { ...offset(usual, 0), position: [...usual.position] },
      await server.world("gaia"),
    ];
    await world.commit((changes) => changes.edit({ kind: "lower", at: home, radius: 100, amount: 100 }));
    const { me } = await join(server, LIGHT);
    expect([me.mode, metresApart(me, home) < 200]).toEqual(["walk", true]);
    expect(me.altitude).toBeGreaterThan(world.planet.heightAt(me) - 3.5);
  });
});
