import { describe, expect, it } from "vitest";
import { handle, z } from "#dist/server/index.js";
import { latLonOf } from "#dist/shared/index.js";
import { chunkAt } from "#dist/shared/sphere/chunk-id.js";
import { CORNERS } from "#dist/shared/sphere/icosahedron.js";
import { ADMIN_TOKEN, bearing, BORDER, CORNER, INLAND, REGION_DEPTH } from "../support/cluster.ts";
import { closedAfter } from "../support/folders.ts";
import { startRelay } from "../support/ports.js";
import { post, rawClient, seatedClient } from "../support/raw-client.ts";
import { frames, join, metresApart, metric, offset, startServer, until } from "../support/server.ts";

const LIGHT = { view: false, terrain: "local" };
const OUTWARD = bearing(INLAND, BORDER);
const toward = (from, heading, metres) =>
  offset(from, metres * Math.cos((heading * Math.PI) / 180), metres * Math.sin((heading * Math.PI) / 180));
const FAST = { walkSpeed: 20, swimSpeed: 20 };

describe("regions in one process", () => {
  it("hide a crossing from the player, from others and from the game", async () => {
    const calls = [];
    const game = {
      movement: FAST,
      playerData: 0,
      onJoin: (_, { name }) => calls.push(`+${name}`),
      onLeave: (_, { name }) => calls.push(`-${name}`),
      messages: {
        count: handle(z.any(), (world, player) =>
          world.commit((changes) => changes.updatePlayer(player, (n) => n + 1)),
        ),
      },
    };
    const server = await startServer({ regionDepth: REGION_DEPTH, game });
    const watcher = await join(server, { ...LIGHT, name: "W", spawn: toward(BORDER, OUTWARD, 60) });
    const walker = await join(server, {
      name: "A",
      terrain: "stream",
      detail: 0.5,
      spawn: toward(BORDER, OUTWARD, -5),
    });
    await walker.terrain.ready();
    await until(() => watcher.players.size === 1 && walker.players.size === 1);
    const events = [];
    const received = [];
    for (const session of [watcher, walker]) {
      for (const name of ["status", "player-enter", "player-leave", "error"])
        session.on(name, () => events.push(name));
    }
    const held = new Set(walker.terrain.chunks.keys());
    walker.terrain.on("chunk", ({ id }) => received.push(id));

    expect(walker.region).not.toBe(watcher.region);
    walker.input({ forward: 1, heading: OUTWARD });
    let counted = 0;
    for (; walker.region !== watcher.region; counted++)
      await Promise.all([walker.request("count"), frames(walker, 1)]);
    await frames(walker, 5);
    walker.input({});
    await until(
      () => walker.me.speed === 0 && metresApart(watcher.players.get(walker.me.id), walker.me) < 0.05,
    );
    expect([events, calls, walker.stats.corrections, walker.me.data]).toEqual([[], ["+W", "+A"], 0, counted]);
    expect(received.filter((id) => held.has(id))).toEqual([]);
    expect(await metric(server, "terrella_players")).toBe(2);
    await until(async () => (await metric(server, "terrella_rooms")) === 1);
  });

  it("do not flap for a player who weaves along a border, and hand over one who goes on", async () => {
    const server = await startServer({ regionDepth: REGION_DEPTH, game: { movement: FAST } });
    const session = await join(server, { ...LIGHT, spawn: toward(BORDER, OUTWARD, -4) });
    const { region } = session;
    const under = () => chunkAt(session.me, REGION_DEPTH);
    for (let turn = 0; turn < 4; turn++) {
      session.input({ forward: 0.2, heading: OUTWARD + 180 * turn });
      await until(() => (under() === region) === (turn % 2 === 1));
      session.input({});
      await frames(session, 8);
    }
    expect(await metric(server, "terrella_crossings_total")).toBe(0);
    session.input({ forward: 1, heading: OUTWARD });
    await until(() => session.region !== region);
    expect(await metric(server, "terrella_crossings_total")).toBe(1);
  });

  it.each([
    [6, CORNER],
    [5, latLonOf(CORNERS[3])],
  ])("show players, entities, edits and messages where %d meet", async (count, corner) => {
    const messages = {
      plant: handle(z.any(), (world, player) =>
        world.commit((changes) => changes.createEntity({ type: "flag", at: player })),
      ),
      greet: handle(z.any(), (world, player) => {
        for (const other of world.playersNear(player, 200)) other.send("hello");
        world.broadcast("all");
      }),
    };
    const server = await startServer({ regionDepth: REGION_DEPTH, game: { messages } });
    const spawns = Array.from({ length: 12 }, (_, n) => toward(corner, 30 * n + 7, 20));
    const sessions = await Promise.all(spawns.map((spawn) => join(server, { ...LIGHT, spawn })));
    expect(new Set(sessions.map(({ region }) => region)).size).toBe(count);
    await until(() => sessions.every(({ players }) => players.size === 11));

    const heard = [];
    for (const session of sessions) session.on("message", (type) => heard.push(type));
    await sessions[0].request("plant");
    await sessions[3].request("greet");
    await sessions[6].edit({ kind: "raise", at: corner, radius: 30, amount: 3 });
    const groundOf = (session) => spawns.map((spawn) => session.heightAt(spawn)).join();
    await until(() =>
      sessions.every((session) => session.entities.size === 1 && groundOf(session) === groundOf(sessions[6])),
    );
    expect(["hello", "all"].map((type) => heard.filter((each) => each === type).length)).toEqual([12, 12]);
  });

  it("give a player who crosses on a slow connection each of the game's messages, once and in order", async () => {
    let count = 0;
    const game = {
      onTeleport: () => true,
      onTick: (world) =>
        [...world.players.values()].some(({ name }) => name === "crier") && world.broadcast("count", ++count),
    };
    const server = await startServer({ regionDepth: REGION_DEPTH, game });
    const relay = await closedAfter(startRelay(server.port, { delayMs: () => 60 }));
    await join(server, { ...LIGHT, name: "crier", spawn: INLAND });
    const session = await join(`ws://127.0.0.1:${relay.port}`, { ...LIGHT, spawn: INLAND });
    const heard = [];
    session.on("message", (...message) => heard.push(message));
    for (const place of [toward(BORDER, OUTWARD, 60), INLAND]) {
      const { region } = session;
      await session.teleport(place);
      await until(() => session.region !== region);
    }
    await frames(session, 3);
    expect(heard).toEqual(heard.map((_, n) => ["count", heard[0][1] + n]));
    expect(heard.length).toBeGreaterThan(10);
  });

  it("let a game pay, move and kick a player of another room, and lose no count that all rooms add to", async () => {
    const other = (world, id) => world.playersNear(CORNER, 1e7).find((player) => player.id === id);
    const messages = {
      start: handle(z.any(), (world) =>
        world.commit((changes) => changes.createEntity({ id: "pot", type: "pot", at: CORNER, data: 0 })),
      ),
      pay: handle(z.string(), (world, player, id) =>
        world.commit((changes) => {
          changes.updatePlayer(player, (coins) => coins - 2);
          changes.updatePlayer(id, (coins) => coins + 1);
          changes.updateEntity("pot", ({ data }) => ({ data: data + 1 }));
        }),
      ),
      lift: handle(z.string(), (world, _, id) => other(world, id).teleport({ ...CORNER, altitude: 30_000 })),
      kick: handle(z.string(), (world, _, id) => other(world, id).kick("Out.")),
    };
    const server = await startServer({ regionDepth: REGION_DEPTH, game: { playerData: 20, messages } });
    const sessions = await Promise.all(
      [0, 1, 2, 3].map((n) => join(server, { ...LIGHT, spawn: toward(CORNER, 90 * n + 7, 20) })),
    );
    expect(new Set(sessions.map(({ region }) => region)).size).toBe(4);
    const [banker, second, third] = sessions;
    await banker.request("start");
    await Promise.all(Array.from({ length: 40 }, (_, n) => sessions[n % 4].request("pay", banker.me.id)));
    await until(() => banker.me.data === 40 && banker.entities.get("pot")?.data === 40);
    expect(sessions.map(({ me }) => me.data)).toEqual([40, 0, 0, 0]);

    await until(() => banker.players.size === 3);
    await Promise.all([banker.request("lift", second.me.id), banker.request("kick", third.me.id)]);
    await until(() => second.me.altitude > 20_000 && third.status === "closed");
  });

  it("keep out a player who is banned while between two rooms", async () => {
    const server = await startServer({ regionDepth: REGION_DEPTH, adminToken: ADMIN_TOKEN });
    const client = await rawClient(server, { spawn: INLAND });
    await client.request("teleport", toward(BORDER, OUTWARD, 60));
    const seat = await until(() => client.bodies(8)[0]);
    expect(await client.request("release")).toBeNull();
    await post(
      server,
      "/admin/ban",
      { player: client.welcome.id },
      { authorization: `Bearer ${ADMIN_TOKEN}` },
    );
    const next = await seatedClient(server, seat);
    next.send(4, [1, "enter", { resume: true }]);
    expect(await until(() => next.bodies(10)[0] ?? next.bodies(4)[0])).toMatchObject({ code: "forbidden" });
  });

  it("follow a player who is teleported round the planet", async () => {
    const server = await startServer({ regionDepth: 4 });
    const [traveller, host] = await Promise.all(
      [10, -170].map((lon) => join(server, { ...LIGHT, spawn: { lat: 5, lon } })),
    );
    await traveller.teleport({ lat: 5, lon: -170 });
    await until(() => traveller.region === host.region && host.players.size === 1);
    expect(await metric(server, "terrella_players")).toBe(2);
  });
});
