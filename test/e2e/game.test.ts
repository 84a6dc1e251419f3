import { once } from "node:events";
import { createReadStream, createWriteStream } from "node:fs";
import { createServer as createHttpServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { Room, Server } from "@colyseus/core";
import { Client } from "@colyseus/sdk";
import { WebSocketTransport } from "@colyseus/ws-transport";
import { describe, expect, it, onTestFinished } from "vitest";
import { handle, mountTerrella, veto, z } from "#dist/server/index.js";
import { backUp, restore } from "#dist/server/store/backup/index.js";
import { scratchFolder } from "../support/folders.ts";
import { rawClient } from "../support/raw-client.ts";
import { frames, join, metresApart, metric, offset, PLANET, startServer, until } from "../support/server.ts";

const LIGHT = { view: false, terrain: "local" };
const anything = (run) => handle(z.any(), run);
const dig = (session) => session.edit({ kind: "lower", at: session.me, radius: 20, amount: 1 });

describe("a game's hooks", () => {
  it("run for spawn, join, tick and leave, and a short drop is none of them", async () => {
    const calls = [];
    let ticks = 0;
    const game = {
      onSpawn: ({ wanted }) => (calls.push(`spawn ${wanted.lat}`), { lat: 5, lon: 6 }),
      onJoin: (world, player) => (
        calls.push(`join ${world.players.size}`),
        player.send("hello", { to: player.name })
      ),
      onLeave: (world, player) => calls.push(`leave ${player.name} ${world.players.size}`),
      onTick: () => ticks++,
    };
    const session = await join(await startServer({ game }), {
      ...LIGHT,
      name: "A",
      spawn: { lat: 1, lon: 2 },
    });
    const heard = await new Promise((resolve) => session.once("message", (...message) => resolve(message)));
    expect(heard).toEqual(["hello", { to: "A" }]);
    expect(session.me).toMatchObject({ lat: expect.closeTo(5, 6), lon: expect.closeTo(6, 6) });
    await session.reconnect();
    await session.leave();
    await until(() => ticks > 0);
    expect(calls).toEqual(["spawn 1", "join 1", "leave A 0"]);
  });

  it("answer validated requests and messages, and query the world", async () => {
    const messages = {
      add: handle(z.tuple([z.number(), z.number()]), (_world, _player, [a, b]) => a + b),
      shout: handle(z.string(), (world, player, text) => world.broadcast("shout", `${player.name}: ${text}`)),
      look: anything(async (world, player) => ({
        names: world.playersNear(player, 100).map(({ name }) => name),
        groundM: await world.heightAt(player),
      })),
      lift: anything((_world, player) => player.teleport({ lat: 1, lon: 1, altitude: 50_000 })),
    };
    const server = await startServer({ game: { messages } });
    const [a, b] = await Promise.all(["A", "B"].map((name) => join(server, { ...LIGHT, name })));
    expect(await a.request("add", [1, 2])).toBe(3);
    await expect(a.request("add", [1, "2"])).rejects.toThrow(/payload\.1/);
    for (const type of ["missing", "constructor"])
      await expect(a.request(type)).rejects.toMatchObject({ code: "not-found" });
    a.send("shout", 7);
    expect(await new Promise((resolve) => a.once("error", resolve))).toMatchObject({ code: "invalid" });
    a.send("shout", "hi");
    expect(await new Promise((resolve) => b.once("message", (_, text) => resolve(text)))).toBe("A: hi");
    await dig(a);
    expect(await a.request("look")).toEqual({
      names: ["A", "B"],
      groundM: expect.closeTo(a.heightAt(a.me), 3),
    });
    await expect(a.teleport({ lat: 0, lon: 0 })).rejects.toMatchObject({ code: "forbidden" });
    await a.request("lift");
    await until(() => a.me.altitude > 49_000);
  });

  it("set the rules of movement, which the client predicts", async () => {
    const server = await startServer({
      game: { movement: { walkSpeed: 2, canFly: false, gravity: undefined } },
    });
    const session = await join(server, LIGHT);
    expect((await rawClient(server)).welcome.movement).toMatchObject({ walkSpeed: 2, gravity: 9.81 });
    session.input({ forward: 1, fly: true });
    await frames(session, 20);
    expect([session.me.mode, session.stats.corrections]).toEqual(["walk", 0]);
    expect(session.me.speed).toBeCloseTo(2, 1);
  });

  it("harm only their own call when they throw or never settle", async () => {
    const boom = () => {
      throw new Error("secret");
    };
    const game = {
      onTick: boom,
      onJoin: () => new Promise(() => {}),
      onEdit: (_world, _player, edit) => (edit.kind === "raise" ? new Promise(() => {}) : undefined),
      messages: {
        boom: anything(boom),
        wordy: anything(() => Promise.reject(veto("no ".repeat(30_000)))),
        odd: anything(() => new Map()),
        loose: anything((world, player) => {
          void world.commit(boom);
          void player.teleport({ lat: 100, lon: 0 });
        }),
      },
    };
    const server = await startServer({ game });
    const session = await join(server, LIGHT);
    const stuck = session
      .edit({ kind: "raise", at: session.me, radius: 5, amount: 1 })
      .catch(({ code }) => code);
    const error = await session.request("boom").catch((thrown) => thrown);
    expect([error.code, error.message.includes("secret")]).toEqual(["internal", false]);
    await expect(session.request("odd")).rejects.toThrow(/plain objects/);
    await expect(session.request("wordy")).rejects.toMatchObject({ code: "vetoed" });
    await session.request("loose");
    expect(await dig(session)).toMatchObject({ seq: 1 });
    expect(await stuck).toBe("timeout");
    expect(session.status).toBe("connected");
    expect(await metric(server, "terrella_hook_failures_total")).toBeGreaterThan(3);
  });

  it("are checked when the server starts", async () => {
    await expect(startServer({ game: { onjoin() {} } })).rejects.toThrow(/onjoin/);
    await expect(startServer({ game: { messages: { a: z.string() } } })).rejects.toThrow(/handle/);
    await expect(startServer({ game: { playerData: new Date() } })).rejects.toThrow(/playerData/);
  });
});

describe("a game's commits", () => {
  const game = {
    playerData: { ore: 0 },
    onEdit(_world, player, edit, changes) {
      if (edit.kind === "crater") return false;
      changes.updatePlayer(player, ({ ore }) => {
        if (edit.kind === "raise" && ore < 100) throw veto("You need 100 ore.");
        return { ore: ore + 1 };
      });
    },
    messages: {
      plant: anything((world, player, id) =>
        world.commit((changes) => {
          changes.updatePlayer(player, ({ ore }) => ({ ore: ore - 1 }));
          return changes.createEntity({
            id,
            type: "flag",
            at: { lat: player.lat, lon: player.lon },
            data: { count: 0 },
          });
        }),
      ),
      count: anything((world, _player, id) =>
        world.commit((changes) =>
          changes.updateEntity(id, ({ data }) => ({ data: { count: data.count + 1 } })),
        ),
      ),
      move: anything((world, _player, { id, at }) =>
        world.commit((changes) => changes.updateEntity(id, () => ({ at }))),
      ),
      remove: anything((world, _player, id) => world.commit((changes) => changes.removeEntity(id))),
      steal: anything((world, _player, id) =>
        world.commit((changes) => changes.removeEntity(id, () => Promise.reject(veto("Not yours.")))),
      ),
      pay: anything((world, _player, id) =>
        world.commit((changes) => changes.updatePlayer(id, ({ ore }) => ({ ore: ore + 10 }))),
      ),
      near: anything(async (world, player) => (await world.entitiesNear(player, 100)).map(({ id }) => id)),
    },
  };

  it("change data, entities and the ground together or not at all", async () => {
    const session = await join(await startServer({ game }), LIGHT);
    const at = { ...session.me };
    await Promise.all([dig(session), dig(session), dig(session)]);
    expect(session.me.data).toEqual({ ore: 3 });
    const groundM = session.heightAt(at);
    await expect(session.edit({ kind: "raise", at, radius: 5, amount: 1 })).rejects.toThrow(
      "You need 100 ore.",
    );
    await expect(session.edit({ kind: "crater", at, radius: 5, amount: 1 })).rejects.toMatchObject({
      code: "vetoed",
    });
    expect(await session.request("plant", "flag")).toBe("flag");
    await expect(session.request("plant", "flag")).rejects.toMatchObject({ code: "conflict" });
    await expect(session.request("steal", "flag")).rejects.toThrow(/cannot be async/);
    await frames(session, 3);
    expect([session.me.data, session.heightAt(at), await session.request("near")]).toEqual([
      { ore: 2 },
      groundM,
      ["flag"],
    ]);
  });

  it("do not refuse an edit that is sent again for what its first copy has spent", async () => {
    const onEdit = (_world, player, _edit, changes) =>
      changes.updatePlayer(player, (coins) => {
        if (coins === 0) throw veto("You have no coin.");
        return coins - 1;
      });
    const session = await join(await startServer({ game: { playerData: 1, onEdit } }), LIGHT);
    const edit = { id: "once", kind: "raise", at: session.me, radius: 5, amount: 1 };
    const [first, second] = await Promise.all([session.edit(edit), session.edit(edit)]);
    expect([second, session.me.data]).toEqual([first, 0]);
  });

  it("replicate entities by distance", async () => {
    const server = await startServer({ game });
    const near = await join(server, LIGHT);
    const far = await join(server, { ...LIGHT, spawn: offset(near.me, 5000) });
    await near.request("plant", "flag");
    await until(() => near.entities.has("flag"));
    expect(metresApart(near.entities.get("flag"), near.me)).toBeLessThan(0.01);
    expect(far.entities.size).toBe(0);
    await near.request("move", { id: "flag", at: { lat: far.me.lat, lon: far.me.lon } });
    await until(() => far.entities.has("flag") && near.entities.size === 0);
    await near.request("remove", "flag");
    await until(() => far.entities.size === 0);
    await expect(near.request("count", "flag")).rejects.toMatchObject({ code: "not-found" });
  });

  it("are rolled back under a live session by a restore, and go on from there", async () => {
    const [data, file] = [scratchFolder(), `${scratchFolder()}/backup`];
    const session = await join(await startServer({ game, data }), LIGHT);
    const at = { ...session.me };
    await dig(session);
    const groundM = session.heightAt(at);
    await backUp({ data }, createWriteStream(file));
    await Promise.all([dig(session), session.request("plant", "flag"), dig(session)]);
    await until(() => session.entities.has("flag"));

    await restore(() => createReadStream(file), { data }, { replace: true });
    await until(() => session.entities.size === 0 && session.heightAt(at) === groundM);
    expect([session.me.id, session.me.data]).toEqual([at.id, { ore: 1 }]);
    expect(await dig(session)).toMatchObject({ seq: 2 });
    expect(session.heightAt(at)).toBeCloseTo(groundM - 1, 1);
  });

  it("outlast a restart, even a change to an entity's data alone", async () => {
    const data = scratchFolder();
    const server = await startServer({ game, data });
    const sessions = await Promise.all([join(server, LIGHT), join(server, LIGHT)]);
    await sessions[0].request("plant", "flag");
    await Promise.all(Array.from({ length: 20 }, (_, n) => sessions[n % 2].request("count", "flag")));
    await Promise.all(sessions.map((session) => session.leave()));
    await server.close();

    const restarted = await startServer({ game, data });
    const again = await join(restarted, { ...LIGHT, token: sessions[0].token });
    expect(again.me.data).toEqual({ ore: -1 });
    expect((await until(() => again.entities.get("flag"))).data).toEqual({ count: 20 });
    // Also for a player who has not been here since.
    await again.request("pay", sessions[1].me.id);
    expect((await join(restarted, { ...LIGHT, token: sessions[1].token })).me.data).toEqual({ ore: 10 });
  });
});

describe("a game's own authentication", () => {
  const game = {
    async authenticate({ auth }) {
      await sleep(500);
      return auth?.password === "open" ? { id: auth.user, name: auth.user.toUpperCase() } : null;
    },
  };
  const auth = { user: "one", password: "open" };

  it("names the player, or refuses them", async () => {
    const server = await startServer({ game });
    await expect(join(server, LIGHT)).rejects.toMatchObject({ code: "unauthorized" });
    expect((await join(server, { ...LIGHT, auth: async () => auth })).me).toMatchObject({
      id: "one",
      name: "ONE",
    });
  });

  it("leaves no ghost when the client goes meanwhile, 100 times", async () => {
    const leaving = new AbortController();
    let begun = 0;
    // However busy the machine is, every client is gone before its authentication ends.
    const gone = once(leaving.signal, "abort").then(() => sleep(100));
    const authenticate = (login) => (
      begun++,
      Promise.all([game.authenticate(login), gone]).then(([who]) => who)
    );
    const server = await startServer({ game: { authenticate }, limits: { maxPlayers: 1 } });
    const body = JSON.stringify({ protocol: 1, seed: "gaia", auth });
    const ask = () => fetch(`${server.url}/terrella/join`, { method: "POST", body, signal: leaving.signal });
    const asking = Promise.allSettled(Array.from({ length: 100 }, ask));
    await until(() => begun === 100);
    leaving.abort();
    await asking;
    await until(async () => (await metric(server, 'terrella_refusals_total{code="closed"}')) === 100);
    expect(await metric(server, "terrella_players")).toBe(0);
    const session = await join(server, { ...LIGHT, auth: { user: "two", password: "open" } });
    await frames(session, 3);
    expect([session.players.size, await metric(server, "terrella_players")]).toEqual([0, 1]);
  });
});

// Last, since it takes over this process's Colyseus.
describe("mountTerrella", () => {
  it("shares a Colyseus server with its own rooms and routes", async () => {
    const http = createHttpServer();
    const colyseus = new Server({
      transport: new WebSocketTransport({ server: http }),
      greet: false,
      gracefullyShutdown: false,
    });
    colyseus.define("lobby", class extends Room {});
    await colyseus.listen(0, "127.0.0.1");
    const mounted = await mountTerrella(http, { data: null, planet: PLANET, workers: 1, logLevel: "silent" });
    onTestFinished(() => mounted.close().then(() => colyseus.gracefullyShutdown(false)));
    const url = `http://127.0.0.1:${http.address().port}`;

    const [a, b] = await Promise.all([join(url), join(url)]);
    await Promise.all([a.terrain.ready(), dig(a), until(() => b.players.has(a.me.id))]);
    const lobby = await new Client(url).joinOrCreate("lobby");
    expect(lobby.name).toBe("lobby");
    await lobby.leave();
    await expect(new Client(url).joinOrCreate("terrella")).rejects.toThrow(/joinPlanet/);
  });
});
