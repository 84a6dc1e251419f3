import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { handle, z } from "#dist/server/index.js";
import { ADMIN_TOKEN, bearing, BORDER, INLAND, REGION_DEPTH } from "../support/cluster.ts";
import { closedAfter } from "../support/folders.ts";
import { startRelay } from "../support/ports.js";
import { post, rawClient, seatedClient } from "../support/raw-client.ts";
import { frames, join, metresApart, offset, startServer, until } from "../support/server.ts";

const LIGHT = { view: false, terrain: "local" };
const [REPLY, MESSAGE, CROSSING, CLOSING] = [4, 5, 8, 10];
const OUTWARD = (bearing(INLAND, BORDER) * Math.PI) / 180;
const BEYOND = offset(BORDER, 60 * Math.cos(OUTWARD), 60 * Math.sin(OUTWARD));

describe("what a player sends", () => {
  const flagsRaises = {
    onEdit(_, player, edit, changes) {
      if (edit.kind === "raise") changes.createEntity({ type: "flag", at: player });
    },
  };

  it.each([
    ["a game that adds to the raise", flagsRaises],
    ["no game", undefined],
  ])("is stored as sent, each edit seeing the last, with %s", async (_, game) => {
    const session = await join(await startServer({ game }), LIGHT);
    await session.terrain.ready();
    const at = { lat: session.me.lat, lon: session.me.lon };
    const before = session.heightAt(at);
    const [raise, flatten] = await Promise.all([
      session.edit({ kind: "raise", at, radius: 20, amount: 5 }),
      session.edit({ kind: "flatten", at, radius: 20 }),
    ]);
    expect(flatten.seq).toBeGreaterThan(raise.seq);
    expect(flatten.height).toBeCloseTo(before + 5, 0);
  });

  it("is handled one at a time, after the commits that the last handler did not await, and before a leave", async () => {
    const log = [];
    const messages = {
      slow: handle(z.any(), async (world, player) => {
        await sleep(100);
        void world.commit((changes) => changes.createEntity({ type: "flag", at: player }));
      }),
      count: handle(z.any(), async (world, player) =>
        log.push((await world.entitiesNear(player, 50)).length),
      ),
    };
    const session = await join(
      await startServer({ game: { messages, onLeave: () => log.push("left") } }),
      LIGHT,
    );
    for (const type of ["slow", "count", "slow", "count"]) session.send(type);
    await session.request("slow");
    expect(session.entities.size).toBeGreaterThanOrEqual(2);
    for (const type of ["slow", "count"]) session.send(type);
    await session.leave();
    await until(() => log.includes("left"));
    expect(log).toEqual([1, 2, 4, "left"]);
  });
});

describe("what a game does", () => {
  it("happens in the order of its calls, though it awaits none of them", async () => {
    const messages = {
      trip: handle(z.any(), (world, player) => {
        const home = { lat: player.lat, lon: player.lon };
        void player.teleport({ lat: -home.lat, lon: home.lon + 120 });
        player.send("note", 1);
        world.broadcast("note", 2);
        void player.teleport(home);
        player.send("note", 3);
      }),
      dig: handle(z.any(), async (world, player) => {
        const at = { lat: player.lat, lon: player.lon };
        const before = await world.heightAt(at);
        await Promise.all([
          world.commit((changes) => {
            changes.createEntity({ type: "flag", at });
            changes.edit({ kind: "raise", at, radius: 20, amount: 5 });
          }),
          world.commit((changes) => changes.edit({ kind: "flatten", at, radius: 20, height: before - 2 })),
          world.commit((changes) => changes.edit({ kind: "flatten", at, radius: 20 })),
        ]);
        return (await world.heightAt(at)) - before;
      }),
      plant: handle(z.any(), (world, player) =>
        world.commit((changes) => changes.createEntity({ type: "tree", at: player })),
      ),
    };
    const session = await join(await startServer({ game: { messages } }), LIGHT);
    const [home, notes] = [{ ...session.me }, []];
    session.on("message", (_, note) => notes.push(note));
    await session.request("trip");
    expect(notes).toEqual([1, 2, 3]);
    await frames(session, 10);
    expect(metresApart(home, session.me)).toBeLessThan(1);
    expect(await session.request("dig")).toBeCloseTo(-2, 1);
    const planted = await session.request("plant");
    expect(session.entities.has(planted)).toBe(true);
  });
});

describe("a player in the middle of a crossing", () => {
  /** The last `player` object that each player had, by which the game reaches them wherever they are. */
  async function startWorld() {
    const [log, players] = [[], new Map()];
    const game = {
      onTeleport: () => true,
      onJoin: (_, player) => (players.set(player.id, player), log.push(`+${player.name}`)),
      onLeave: (_, player) => log.push(`-${player.name}`),
    };
    const server = await startServer({ regionDepth: REGION_DEPTH, adminToken: ADMIN_TOKEN, game });
    /** A client whom the old room has let go, and who has not entered the new one. */
    const between = async (name) => {
      const client = await rawClient(server, { name, spawn: INLAND });
      await client.request("teleport", BEYOND);
      const next = await seatedClient(server, await until(() => client.bodies(CROSSING)[0]));
      expect(await client.request("release")).toBeNull();
      const enter = async () => {
        next.send(4, [1, "enter", { resume: true, login: client.welcome.login }]);
        return until(() => next.bodies(CLOSING)[0] ?? next.bodies(REPLY)[0]?.[2]);
      };
      return { client, next, enter, player: players.get(client.welcome.id) };
    };
    return { server, log, players, between };
  }

  it("is moved, told and kicked all the same, and leaves once if the connection ends there", async () => {
    const { server, log, between } = await startWorld();
    const lost = await between("lost");
    for (const { socket } of [lost.client, lost.next]) socket.terminate();

    const moved = await between("moved");
    moved.player.send("note", 1);
    await moved.player.teleport({ ...BEYOND, altitude: 9000 });
    moved.player.send("note", 2);
    expect(Math.hypot(...(await moved.enter()).position) - 6_371_000).toBeGreaterThan(8000);
    await until(() => moved.next.bodies(MESSAGE).length === 2);
    expect(moved.next.bodies(MESSAGE).map(([, note]) => note)).toEqual([1, 2]);

    const kicked = await between("kicked");
    kicked.player.kick("Out.");
    await until(() => log.includes("-kicked"));
    expect(await kicked.enter()).toEqual({ code: "forbidden", message: "Out." });
    await expect(kicked.player.teleport(INLAND)).rejects.toMatchObject({ code: "not-found" });

    const removed = await between("removed");
    const admin = { authorization: `Bearer ${ADMIN_TOKEN}` };
    expect(await post(server, "/admin/kick", { player: removed.player.id }, admin)).toMatchObject({
      online: true,
    });
    expect(await removed.enter()).toMatchObject({ code: "forbidden" });

    await until(() => log.includes("-lost"));
    expect(log.map(String).toSorted()).toEqual([
      "+kicked",
      "+lost",
      "+moved",
      "+removed",
      "-kicked",
      "-lost",
      "-removed",
    ]);
  });

  it("gets each of a stream of messages once and in order, at 50 ms each way", async () => {
    const { server, players } = await startWorld();
    const relay = await closedAfter(startRelay(server.port, { delayMs: () => 50 }));
    await join(server, { ...LIGHT, spawn: INLAND });
    const session = await join(`ws://127.0.0.1:${relay.port}`, { ...LIGHT, spawn: INLAND });
    const player = await until(() => players.get(session.me.id));
    const heard = [];
    let sent = 0;
    session.on("message", (_, note) => heard.push(note));
    const timer = setInterval(() => player.send("note", sent++), 5);
    try {
      for (const place of [BEYOND, INLAND, BEYOND]) {
        const { region } = session;
        await player.teleport(place);
        await until(() => session.region !== region);
      }
    } finally {
      clearInterval(timer);
    }
    await until(() => heard.at(-1) === sent - 1);
    expect(heard).toEqual(Array.from({ length: sent }, (_, at) => at));
  });
});
