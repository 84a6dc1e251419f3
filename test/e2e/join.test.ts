import { rmSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { joinPlanet } from "#dist/client-sdk/index.js";
import { handle, z } from "#dist/server/index.js";
import { chunkAt, createPlanet, planetFingerprint } from "#dist/shared/index.js";
import { scratchFolder } from "../support/folders.ts";
import { freePort, startRelay } from "../support/ports.js";
import { askToJoin, rawClient } from "../support/raw-client.ts";
import {
  frames,
  join,
  metresApart,
  metric,
  offset,
  spawnServer,
  startServer,
  until,
} from "../support/server.ts";

const LIGHT = { view: false, terrain: "local" };

describe("joining", () => {
  it.each(["hybrid", "stream", "local"])("gives the planet's own chunks in %s mode", async (terrain) => {
    const session = await join(await startServer(), { terrain });
    await session.terrain.ready();
    const planet = createPlanet(session.spec);
    const { streamed, generated, bytes } = session.terrain.stats;
    expect([streamed > 0, bytes > 0, generated > 0]).toEqual([
      terrain !== "local",
      terrain !== "local",
      terrain !== "stream",
    ]);
    expect(session.terrain.chunks.has(chunkAt(session.me, planet.maxDepth))).toBe(true);
    const wrong = [...session.terrain.chunks].filter(
      ([id, { heights }]) => String(heights) !== String(planet.chunk(id).heights),
    );
    expect(wrong).toEqual([]);
    expect(session.heightAt(session.me)).toBe(planet.heightAt(session.me));
    expect(session.me.altitude).toBeCloseTo(planet.heightAt(session.me), 3);
  });

  it("starts new players together on dry, gentle land of the default planet, sharing one Planet", async () => {
    const server = await startServer({ planet: {} });
    const [a, b] = await Promise.all([join(server, LIGHT), join(server, LIGHT)]);
    expect(a.spec).toMatchObject({ generator: "earthlike", radius: 6_371_000 });
    expect(a.planet).toBe(b.planet);
    expect(metresApart(a.me, b.me)).toBeLessThan(40);
    expect(a.planet.surfaceAt(a.me).water).toBeNull();
    const up = a.me.position.map((part) => part / Math.hypot(...a.me.position));
    expect(a.planet.normalAt(a.me).reduce((sum, part, axis) => sum + part * up[axis], 0)).toBeGreaterThan(
      0.85,
    );
    const described = await (await fetch(`${server.url}/planet?seed=gaia`)).json();
    expect(described).toMatchObject({ ...a.planet.describe(), fingerprint: planetFingerprint(a.planet) });
  });

  it("streams the same trees and clouds that a client would make", async () => {
    const server = await startServer({ planet: {} });
    const [local, stream] = await Promise.all([join(server, LIGHT), join(server, { terrain: "stream" })]);
    const items = await stream.terrain.scatterNear(local.me, 200);
    expect(items.length).toBeGreaterThan(0);
    expect(items).toEqual(await local.terrain.scatterNear(local.me, 200));
    expect(String((await stream.terrain.clouds()).cover)).toBe(String(local.planet.clouds().cover));
  });

  it("takes every spelling of a seed to one world, and gives long numbers back as typed", async () => {
    const server = await startServer();
    const worldOf = async (seed) => (await join(server, { seed, view: false, terrain: "stream" })).world;
    expect(await Promise.all([42, "42", "42 ", "\u00e9", "e\u0301"].map(worldOf))).toEqual([
      "42",
      "42",
      "42",
      "é",
      "é",
    ]);
    expect(await metric(server, "terrella_rooms")).toBe(2);
    const seeds = [
      "-1",
      "0",
      "4294967295",
      "18446744073709551615",
      "18446744073709551614",
      "__proto__",
      "../a b\u0000",
    ];
    expect(await Promise.all(seeds.map(worldOf))).toEqual(seeds);
    await expect(worldOf(" ")).rejects.toThrow(/seed is empty/);
    expect(await askToJoin(server, { seed: "" })).toMatchObject({
      status: 400,
      message: expect.stringMatching(/empty/),
    });
  });

  it("keeps two worlds on one seed apart, and refuses a world's name with another seed", async () => {
    const server = await startServer();
    const [eu, us] = await Promise.all(["eu", "us"].map((world) => join(server, { world, ...LIGHT })));
    await frames(eu, 5);
    expect([eu.players.size, eu.spec]).toEqual([0, us.spec]);
    await expect(join(server, { world: "eu", seed: "other" })).rejects.toMatchObject({ code: "conflict" });
  });

  it("makes one room of 50 joins at once on a planet that is slow to start", async () => {
    const file = `${scratchFolder()}/stall`;
    writeFileSync(file, "");
    const generators = [new URL("../server/chunks/faulty-generator.js", import.meta.url)];
    const planet = { generator: "faulty", params: { fault: "stall-prepare", file } };
    const server = await startServer({ generators, planet });
    const options = { view: false, terrain: "stream", detail: 0.25, spawn: { lat: 0, lon: 0 } };
    const joining = Promise.all(Array.from({ length: 50 }, () => join(server, options)));
    // Longer than a lease, which must be renewed meanwhile.
    await new Promise((resolve) => setTimeout(resolve, 4500));
    rmSync(file);
    const sessions = await joining;
    await until(() => sessions.every(({ players }) => players.size === 49));
    expect(await metric(server, "terrella_rooms")).toBe(1);
  });

  it("refuses a full planet and a full server, and admits again once there is room", async () => {
    const server = await startServer({ limits: { maxPlayers: 3, maxWorlds: 1 } });
    const results = await Promise.allSettled(Array.from({ length: 6 }, () => join(server, LIGHT)));
    expect(
      results
        .map(({ reason }) => reason?.code ?? "in")
        .sort((a, b) => a.localeCompare(b))
        .join(),
    ).toBe("full,full,full,in,in,in");
    await expect(join(server, { seed: "other" })).rejects.toThrow(/full/);
    await results.find(({ value }) => value).value.leave();
    expect((await join(server, LIGHT)).status).toBe("connected");
  });

  it("says what is wrong with an address, an option, or a protocol", async () => {
    const server = await startServer();
    await expect(joinPlanet("localhost:2567", { seed: "a" })).rejects.toThrow(/not a server's address/);
    await expect(joinPlanet(`ws://127.0.0.1:${await freePort()}`, { seed: "a" })).rejects.toThrow(
      /Cannot reach/,
    );
    await expect(joinPlanet(server.url, {})).rejects.toThrow(/seed must be text/);
    await expect(join(server, { terrain: "flat" })).rejects.toThrow(/options.terrain/);
    await expect(join(server, { spawn: { lat: 91, lon: 0 } })).rejects.toThrow(/not a place/);
    await expect(join(server, { name: "x".repeat(33) })).rejects.toThrow(/at most 32/);
    expect(await askToJoin(server, { protocol: 3 })).toMatchObject({ code: "unsupported" });
    await expect(startServer({ prot: 1 })).rejects.toThrow(/prot/);
    await expect(startServer({ port: server.port })).rejects.toThrow(/another program has it/);
  });

  it("enters through the first address that answers", async () => {
    const server = await startServer();
    const session = await join(
      [`ws://127.0.0.1:${await freePort()}`, server.url.replace("http", "ws")],
      LIGHT,
    );
    expect(session.status).toBe("connected");
  });
});

describe("players", () => {
  it("see each other walk, and are told who comes and goes", async () => {
    const server = await startServer();
    const a = await join(server, LIGHT);
    const events = [];
    a.on("player-enter", ({ name }) => events.push(`+${name}`)).on("player-leave", ({ name }) =>
      events.push(`-${name}`),
    );
    const b = await join(server, { ...LIGHT, name: "<b>é" });
    const start = { ...b.me };
    b.input({ forward: 1, heading: 90 });
    await until(() => metresApart(start, b.me) > 3);
    b.input({});
    await until(() => b.me.speed === 0 && metresApart(a.players.get(b.me.id), b.me) < 0.03);
    expect(a.players.get(b.me.id)).toMatchObject({ heading: 90, mode: "walk" });
    expect(b.me.lon).toBeGreaterThan(start.lon);
    await b.leave();
    await until(() => a.players.size === 0);
    expect(events).toEqual(["+<b>é", "-<b>é"]);
  });

  it("hear only of the nearest in range, up to the cap", async () => {
    const server = await startServer({ limits: { maxVisible: 3 } });
    const spawn = { lat: 10, lon: 10, altitude: 20_000 };
    const hover = async (name, northM) => {
      const session = await join(server, { ...LIGHT, name, spawn: { ...spawn, ...offset(spawn, northM) } });
      session.input({ fly: true });
      return session;
    };
    const [me, far] = await Promise.all(
      [0, 5000, 800, 100, 400, 200].map((northM) => hover(String(northM), northM)),
    );
    const names = () =>
      [...me.players.values()]
        .map(({ name }) => name)
        .sort()
        .join();
    await until(() => names() === "100,200,400");
    expect(far.players.size).toBe(0);
  });

  it.each([90, -90])("stand and walk at latitude %d with a usual view", async (lat) => {
    const server = await startServer();
    const [pole, usual] = await Promise.all(
      [lat, 30].map((each) => join(server, { spawn: { lat: each, lon: 0 } })),
    );
    await Promise.all([pole.terrain.ready(), usual.terrain.ready()]);
    expect(pole.terrain.chunks.size / usual.terrain.chunks.size).toBeLessThan(2);
    const start = { ...pole.me };
    pole.input({ forward: 1, heading: lat > 0 ? 180 : 0 });
    await until(() => metresApart(start, pole.me) > 1);
    expect([pole.me.lat, pole.me.lon, pole.me.altitude, pole.heightAt(pole.me)].every(Number.isFinite)).toBe(
      true,
    );
  });

  it("see each other across the date line", async () => {
    const server = await startServer();
    const [a, b] = await Promise.all(
      [179.9999, -179.9999].map((lon) => join(server, { ...LIGHT, spawn: { lat: 0, lon } })),
    );
    await until(() => a.players.has(b.me.id) && b.players.has(a.me.id));
    expect(metresApart(a.me, a.players.get(b.me.id))).toBeLessThan(60);
  });

  it.each(["local", "stream"])(
    "never rubber-band in %s mode at 200 ms round trip with jitter",
    async (terrain) => {
      const server = await startServer();
      let turn = 0;
      const relay = await startRelay(server.port, { delayMs: () => 70 + ((++turn * 37) % 61) });
      const session = await join(`ws://127.0.0.1:${relay.port}`, { terrain, detail: 0.5 });
      await session.terrain.ready();
      const start = { ...session.me };
      for (const controls of [
        { run: true },
        { jump: true, right: 1 },
        { fly: true, up: 0.2 },
        { heading: 200 },
      ]) {
        session.input({ forward: 1, ...controls });
        await frames(session, 15);
      }
      expect(metresApart(start, session.me)).toBeGreaterThan(5);
      expect(session.stats.inputLatencyMs).toBeGreaterThan(140);
      expect(session.stats.corrections).toBe(0);
      await session.leave();
      await relay.close();
    },
  );
});

describe("coming back", () => {
  it("resumes the same avatar after a short drop, without others noticing", async () => {
    const server = await startServer();
    const [a, b] = await Promise.all([join(server, LIGHT), join(server, LIGHT)]);
    await until(() => b.players.size === 1);
    const events = [];
    a.on("status", (status) => events.push(status));
    b.on("player-leave", () => events.push("left"));
    a.input({ forward: 1 });
    await frames(a, 5);
    await a.reconnect();
    await frames(a, 10);
    expect([events, a.stats.corrections]).toEqual([["reconnecting", "connected"], 0]);
    expect(await metric(server, "terrella_players")).toBe(2);
  });

  it("sends what piled up meanwhile in order, and slowly enough for the server to take it all", async () => {
    const heard = [];
    const game = { messages: { note: handle(z.number(), (_world, _player, n) => void heard.push(n)) } };
    const server = await startServer({ game, limits: { messagesPerSecond: 20, editsPerSecond: 2 } });
    const session = await join(server, LIGHT);
    const rejoining = session.reconnect();
    const notes = Array.from({ length: 45 }, (_, n) => n);
    const edits = notes.flatMap((n) => {
      session.send("note", n);
      return n % 10 === 0 ? [session.edit({ kind: "raise", at: session.me, radius: 5, amount: 1 })] : [];
    });
    await Promise.all([rejoining, ...edits]);
    await session.request("note", 45);
    expect(heard).toEqual([...notes, 45]);
  });

  it("has one avatar, in the same place, when the old socket is still open", async () => {
    const server = await startServer();
    const old = await rawClient(server);
    const session = await join(server, { ...LIGHT, token: old.token, spawn: { lat: 0, lon: 0 } });
    expect(await old.closed).toBe("replaced");
    expect(session.me.id).toBe(old.welcome.id);
    expect(metresApart(session.me, old.welcome)).toBeLessThan(0.001);
    expect(await metric(server, "terrella_players")).toBe(1);
  });

  it("notices a connection that has gone silent", async () => {
    const server = await startServer();
    const relay = await startRelay(server.port);
    const session = await join(`ws://127.0.0.1:${relay.port}`, LIGHT);
    relay.cut();
    await until(() => session.status === "reconnecting");
    relay.mend();
    await until(() => session.status === "connected");
    expect(await metric(server, "terrella_players")).toBe(1);
    await session.leave();
    await relay.close();
  });

  it("goes on as a new player, without the old edits, when the server has lost its store", async () => {
    const first = await startServer();
    const session = await join(first, { spawn: { lat: 1, lon: 2 } });
    const [before, groundM, warnings] = [{ ...session.me }, session.heightAt(session.me), []];
    session.on("warning", ({ code }) => warnings.push(code));
    await session.edit({ kind: "raise", at: before, radius: 10, amount: 2 });
    await first.close();
    await startServer({ port: first.port });
    await until(() => session.me.id !== before.id);
    expect([warnings, session.heightAt(before)]).toEqual([["unauthorized"], groundM]);
  });

  it.each(["SIGTERM", "SIGKILL"])(
    "rejoins by seed after %s, and downloads no chunk again",
    async (signal) => {
      const flags = ["--data", scratchFolder(), "--port", await freePort()];
      const first = await spawnServer(flags);
      const session = await join(first, { terrain: "stream" });
      await session.terrain.ready();
      const before = {
        me: { ...session.me },
        stats: { ...session.terrain.stats },
        chunks: [...session.terrain.chunks.keys()],
      };
      expect(await first.stop(signal)).toEqual(signal === "SIGTERM" ? [0, null] : [null, signal]);
      await until(() => session.status === "reconnecting");
      // The stored world keeps its spec, whatever the new defaults are.
      await spawnServer([...flags, "--generator", "noise", "--radius", "100km"]);
      await until(() => session.status === "connected");
      await session.terrain.ready();
      expect({
        me: { ...session.me },
        stats: session.terrain.stats,
        chunks: [...session.terrain.chunks.keys()],
      }).toEqual(before);
      expect((await join(first, LIGHT)).spec).toEqual(session.spec);
    },
  );
});
