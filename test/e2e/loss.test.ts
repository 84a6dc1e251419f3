import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join as joinPath } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { handle, z } from "#dist/server/index.js";
import { BORDER, INLAND, REGION_DEPTH } from "../support/cluster.ts";
import { closedAfter, scratchFolder } from "../support/folders.ts";
import { withPrlimit } from "../support/needs.ts";
import { startRelay } from "../support/ports.js";
import { rawClient } from "../support/raw-client.ts";
import { frames, join, metric, offset, spawnServer, startServer, until } from "../support/server.ts";

const LIGHT = { view: false, terrain: "local" };
const [FRAME, REPLY, MESSAGE, CLOSING] = [1, 4, 5, 10];

describe("a flood of messages from a handler", () => {
  const flood = handle(z.number(), (_, player, count) => {
    for (let n = 0; n < count; n++) player.send("page", [n, "x".repeat(50_000)]);
    return "done";
  });

  it("arrives whole before the answer or, past the limit, closes the client with the reason", async () => {
    const server = await startServer({ game: { messages: { flood } } });
    const session = await join(server, LIGHT);
    const pages = [];
    session.on("message", (_, [n]) => pages.push(n));
    expect(await session.request("flood", 200)).toBe("done");
    expect(pages).toEqual(Array.from({ length: 200 }, (_, n) => n));

    const client = await rawClient(server);
    expect(await client.request("game", ["flood", 200])).toBe("done");
    expect(client.bodies(MESSAGE)).toHaveLength(200);
    client.send(4, [9, "game", ["flood", 400]]);
    expect(await client.closed).toBe("timeout");
    expect(client.bodies(CLOSING)[0].message).toMatch(/16 MiB of messages/);
  });
});

describe("a shutdown", () => {
  it.each(["SIGTERM", "close"])("by %s waits for the onLeave of a player who has just left", async (how) => {
    const [folder, data] = [scratchFolder(), scratchFolder()];
    const config = joinPath(folder, "game.mjs");
    const onLeave = async (world, player) => {
      await new Promise((resolve) => setTimeout(resolve, 300));
      await world.commit((changes) => changes.updatePlayer(player, (count) => count + 1));
    };
    writeFileSync(config, `export default { game: { playerData: 0, onLeave: ${onLeave.toString()} } };`);
    const server = await (how === "close"
      ? startServer({ data, game: { playerData: 0, onLeave } })
      : spawnServer(["--config", config, "--data", data]));
    const client = await rawClient(server);
    client.socket.send(Uint8Array.of(12));
    await client.closed;
    await (how === "close" ? server.close() : server.stop(how));
    const again = await rawClient(await startServer({ data }), { token: client.token });
    expect(again.welcome.data).toBe(1);
  });

  it("answers the request that is under way, and says of the next that it was not done", async () => {
    let begun = false;
    const pay = handle(z.any(), async (world, player) => {
      begun = true;
      await sleep(1000);
      await world.commit((changes) => changes.updatePlayer(player, (count) => count + 1));
      return player.data;
    });
    const server = await startServer({ game: { playerData: 0, messages: { pay } } });
    const client = await rawClient(server);
    const answers = Promise.all([0, 1].map(() => client.request("game", ["pay"])));
    await until(() => begun);
    await server.close();
    expect(await answers).toEqual([1, { code: "closed", message: expect.stringMatching(/was not done/) }]);
    expect(await client.closed).toBe("closed");
  });
});

describe("a game's code that is slow, or late", () => {
  it("stores nothing after its timeout, is counted when it overlaps, and is told that its room has closed", async () => {
    const late = [];
    let kept;
    const add = (world, player) =>
      world.commit((changes) => changes.updatePlayer(player, (count) => count + 1));
    const game = {
      playerData: 0,
      onTick: (world) => ((kept = world), sleep(120)),
      messages: {
        slow: handle(z.boolean(), async (world, player, first) => {
          if (first) await add(world, player);
          await sleep(5500);
          late.push(await add(world, player).catch(({ code }) => code));
        }),
      },
    };
    const server = await startServer({ game });
    const clients = await Promise.all([rawClient(server), rawClient(server)]);
    expect(await Promise.all(clients.map((client, n) => client.request("game", ["slow", n === 1])))).toEqual([
      { code: "timeout", message: expect.stringMatching(/Nothing was stored/) },
      { code: "timeout", message: expect.stringMatching(/had committed by then stays/) },
    ]);
    await until(() => late.length === 2);
    expect(late).toEqual(["timeout", "timeout"]);
    expect(clients.map(({ welcome }) => kept.players.get(welcome.id).data)).toEqual([0, 1]);
    expect(await metric(server, "terrella_tick_hook_overlaps_total")).toBeGreaterThan(10);

    for (const { socket } of clients) socket.send(Uint8Array.of(12));
    await until(async () => (await metric(server, "terrella_rooms")) === 0);
    await expect(add(kept, clients[0].welcome.id)).rejects.toThrow(
      /Nothing was stored: the room .* has closed/,
    );
  });
});

describe("the wall clock", () => {
  it("can be set either way while ticks go on, with one number in all of a world's rooms", async () => {
    const server = await startServer({ regionDepth: REGION_DEPTH });
    const first = await rawClient(server, { spawn: INLAND });
    await until(() => first.bodies(FRAME).length > 20);
    const mirrored = { lat: 2 * BORDER.lat - INLAND.lat, lon: 2 * BORDER.lon - INLAND.lon };
    const clients = [first, await rawClient(server, { spawn: mirrored })];
    expect(clients[0].welcome.region).not.toBe(clients[1].welcome.region);
    const ticksOf = (client) => client.bodies(FRAME).map((frame) => frame.readUInt32LE());
    const now = Date.now;
    onTestFinished(() => vi.restoreAllMocks());
    for (const stepMs of [-20_000, 20_000]) {
      vi.spyOn(Date, "now").mockImplementation(() => now() + stepMs);
      const goal = ticksOf(first).length + 30;
      await until(() => ticksOf(first).length > goal, 15_000);
      await until(() => ticksOf(clients[0]).at(-1) === ticksOf(clients[1]).at(-1));
      expect((await fetch(`${server.url}/readyz`)).status).toBe(200);
    }
    for (const client of clients) {
      expect(client.bodies(CLOSING)).toEqual([]);
      expect(ticksOf(client).every((tick, at, all) => at === 0 || tick > all[at - 1])).toBe(true);
      expect(client.bodies(REPLY)).toHaveLength(1);
    }
  });
});

describe("a slow link", () => {
  it.each([
    [8000, 200, 256],
    [32_000, 4000, 32],
  ])(
    "of %d bytes a second keeps its answers ahead of 256 entities of %d",
    async (rate, dataBytes, awaited) => {
      const build = handle(z.any(), (world, player) =>
        world.commit((changes) => {
          const data = "x".repeat(dataBytes);
          for (let n = 0; n < 256; n++)
            changes.createEntity({ type: "crate", at: offset(player, n / 10), data });
        }),
      );
      const server = await startServer({
        game: { messages: { build, echo: handle(z.any(), () => "here") } },
      });
      await (await rawClient(server)).request("game", ["build"]);
      const relay = await closedAfter(startRelay(server.port, { pieceBytes: rate / 50 }));
      const session = await join(`ws://127.0.0.1:${relay.port}`, LIGHT);
      const statuses = [];
      session.on("status", (status) => statuses.push(status));
      await until(() => session.entities.size > 0);
      expect(await session.request("echo")).toBe("here");
      expect(session.entities.size).toBeLessThan(256);
      await frames(session, 120);
      await until(() => session.entities.size >= awaited);
      expect(statuses).toEqual([]);
    },
  );
});

withPrlimit("a disk that is full for longer than a lease", () => {
  it("drops nobody, while a newcomer keeps trying", async () => {
    const server = await spawnServer(["--data", scratchFolder()]);
    const limitFiles = (bytes) => execFileSync("prlimit", [`--pid=${server.child.pid}`, `--fsize=${bytes}:`]);
    const walker = await join(server, LIGHT);
    const statuses = [];
    walker.on("status", (status) => statuses.push(status));
    walker.input({ forward: 1, heading: 90 });
    const newcomer = () =>
      join(server, LIGHT).then(
        () => "in",
        ({ code }) => code,
      );

    limitFiles(1);
    const outcomes = new Set();
    for (const last = walker.stats.frames + 16 * 20; walker.stats.frames < last; await sleep(500))
      outcomes.add(await newcomer());
    expect(outcomes).toEqual(new Set(["unavailable"]));

    limitFiles("unlimited");
    await until(async () => (await newcomer()) === "in");
    await walker.edit({ kind: "raise", at: walker.me, radius: 5, amount: 1 });
    await until(() => walker.players.size > 0);
    expect(statuses).toEqual([]);
  });
});
