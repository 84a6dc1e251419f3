// The SDK on real sockets, in the ways that programs and networks really behave.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { json } from "node:stream/consumers";
import { describe, expect, it, onTestFinished } from "vitest";
import { handle, readElevation, z } from "#dist/server/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { scratchFolder } from "../support/folders.ts";
import { startRelay } from "../support/ports.js";
import { frames, join, spawnServer, startServer, until } from "../support/server.ts";

const LIGHT = { view: false, terrain: "local" };

function heardBy(session, name) {
  const heard = [];
  session.on(name, (...values) => heard.push(values));
  return heard;
}

/** The server's address through a link that carries this many bytes a second. */
async function slowly(server, bytesPerSecond) {
  const relay = await startRelay(server.port, { pieceBytes: bytesPerSecond / 50 });
  onTestFinished(() => relay.close());
  return `ws://127.0.0.1:${relay.port}`;
}

describe("a first join", () => {
  it("downloads 4 MB of base elevation at 1.5 Mbit/s, which outlasts its seat, and reports progress", async () => {
    const random = new Random("rough", "elevation");
    const file = `${scratchFolder()}/rough.raw`;
    writeFileSync(
      file,
      Int16Array.from({ length: 2048 * 1024 }, () => random.between(1, 30_000)),
    );
    const elevation = await readElevation(file, { size: [2048, 1024], byteOrder: "little", scale: 0.1 });
    const server = await startServer({ elevation });
    const reports = [];
    const onProgress = (progress) => reports.push(progress);
    const session = await join(await slowly(server, 1_500_000 / 8), { ...LIGHT, onProgress });

    expect(session.terrainMode).toBe("local");
    const steps = reports.map(({ step }) => step);
    expect([...new Set(steps)]).toEqual(["asking", "downloading", "preparing", "entering"]);
    const { loadedBytes, totalBytes } = reports[steps.lastIndexOf("downloading")];
    expect(loadedBytes).toBe(totalBytes);
    expect(totalBytes).toBeGreaterThan(3_500_000);
    expect(reports.length).toBeGreaterThan(20);
  });

  it("needs only the name of a world that the server names or has stored", async () => {
    const server = await startServer({ worlds: { moon: { seed: "luna" } } });
    await join(server, { ...LIGHT, world: "stored" });
    const byName = (world) => join(server, { ...LIGHT, seed: undefined, world });
    const [moon, stored] = [await byName("moon"), await byName("stored")];
    await moon.reconnect();
    expect([moon.spec.seed, stored.spec.seed, moon.stats.protocol]).toEqual(["luna", "gaia", 2]);
    await expect(byName("nowhere")).rejects.toMatchObject({ code: "not-found" });
  });

  it("tries again when a proxy answers 502, 503 or 504, and not on other answers", async () => {
    const server = await startServer();
    const statuses = [502, 503, 504];
    const proxy = createServer((asked, answer) => {
      if (statuses.length > 0) return answer.writeHead(statuses.shift()).end('{"code":"BadGateway"}');
      const reply = ({ seat, ...rest }) =>
        answer.end(JSON.stringify({ ...rest, seat: { ...seat, publicAddress: new URL(server.url).host } }));
      const onward = request(server.url + asked.url, { method: asked.method });
      return asked.pipe(onward).on("response", (response) => void json(response).then(reply));
    }).listen(0, "127.0.0.1");
    await once(proxy, "listening");
    onTestFinished(() => void proxy.close());
    const url = `http://127.0.0.1:${proxy.address().port}`;

    await frames(await join(url, LIGHT), 2);
    expect(statuses).toEqual([]);
    statuses.push(404, 404);
    await expect(join(url, LIGHT)).rejects.toThrow("status 404");
    expect(statuses).toEqual([404]);
  });
});

describe("a program that listens late", () => {
  const game = {
    async onJoin(world, player) {
      player.send("hello", player.name);
      await world.commit((changes) => changes.createEntity({ type: "flag", at: player }));
    },
    messages: {
      many: handle(z.number(), (_world, player, count) => {
        for (let n = 0; n < count; n++) player.send("number", n);
      }),
    },
  };

  it("meets everyone and everything, and gets the game's greeting", async () => {
    const server = await startServer({ game });
    const [ada, gone] = await Promise.all(["Ada", "Gone"].map((name) => join(server, { ...LIGHT, name })));
    const session = await join(server, { name: "Late" });
    await session.terrain.ready();
    await until(() => ada.entities.size === 3 && ada.players.size === 2);
    await gone.leave();
    await until(() => ada.players.size === 1);
    await frames(session, 25);

    const [players, entities, messages] = ["player-enter", "entity", "message"].map((name) =>
      heardBy(session, name),
    );
    await session.request("many", 1);
    expect(players.map(([{ name }]) => name)).toEqual(["Ada"]);
    expect(entities.length).toBe(3);
    expect(messages).toEqual([
      ["hello", "Late"],
      ["number", 0],
    ]);
  });

  it("is not told again of those whom it has read from the maps", async () => {
    const server = await startServer({ game });
    const [session] = await Promise.all([join(server, LIGHT), join(server, LIGHT)]);
    await until(() => session.players.size === 1 && session.entities.size === 2);
    const heard = [heardBy(session, "player-enter"), heardBy(session, "entity")];
    await frames(session, 3);
    expect(heard).toEqual([[], []]);
  });

  it("gets the first 256 messages, and is warned of the rest", async () => {
    const session = await join(await startServer({ game }), LIGHT);
    await frames(session, 2);
    await session.request("many", 300);
    const messages = heardBy(session, "message");
    const [warning] = await once(session, "warning");
    expect([messages.length, messages.at(-1), session.stats.messagesDropped]).toEqual([
      256,
      ["number", 254],
      45,
    ]);
    expect(warning.message).toContain("45 messages were lost");
  });
});

describe("a loop that does not wait", () => {
  it("has its 500 requests, 500 edits and 500 messages paced, each as it was when given", async () => {
    const heard = [];
    const note = handle(z.object({ n: z.number() }), (_world, _player, { n }) => heard.push(n));
    const limits = { messagesPerSecond: 200, editsPerSecond: 200 };
    const session = await join(await startServer({ game: { messages: { note } }, limits }), LIGHT);
    const trouble = [heardBy(session, "error"), heardBy(session, "status")];
    const at = { ...session.me };
    const before = session.heightAt(at);
    const numbers = Array.from({ length: 500 }, (_, n) => n);
    const payload = { n: 0 };

    await Promise.all(numbers.map((n) => session.request("note", Object.assign(payload, { n }))));
    await Promise.all(numbers.map(() => session.edit({ kind: "raise", at, radius: 20, amount: 0.01 })));
    for (const n of numbers) session.send("note", Object.assign(payload, { n }));
    await session.request("note", { n: 500 });
    expect(heard).toEqual([...numbers, ...numbers, 500]);
    expect(session.heightAt(at)).toBeCloseTo(before + 5, 1);
    expect(trouble).toEqual([[], []]);
  });

  it("sends the server's whole burst when it leaves at once, and warns of what is left", async () => {
    const heard = [];
    const game = { messages: { note: handle(z.number(), (_world, _player, n) => void heard.push(n)) } };
    const session = await join(await startServer({ game, limits: { messagesPerSecond: 2 } }), LIGHT);
    const warned = once(session, "warning");
    for (let n = 0; n < 7; n++) session.send("note", n);
    await session.leave();
    expect((await warned)[0].message).toContain("3 messages unsent");
    await expect.poll(() => heard).toEqual([0, 1, 2, 3]);
  });
});

describe("a connection", () => {
  it("is not called silent while one long message takes 7 s to arrive", async () => {
    const game = { messages: { long: handle(z.unknown(), () => "x".repeat(56_000)) } };
    const session = await join(await slowly(await startServer({ game }), 8000), LIGHT);
    const statuses = heardBy(session, "status");
    expect((await session.request("long")).length).toBe(56_000);
    expect(statuses).toEqual([]);
  });

  it.each(["connected", "reconnecting"])(
    "lets the process exit after leaving a frozen server while %s",
    async (status) => {
      const server = await spawnServer();
      const program = `
      import { once } from "node:events";
      import { joinPlanet } from "terrella/client";
      const session = await joinPlanet("${server.url}", { seed: "gaia", view: false, terrain: "stream" });
      process.kill(${server.child.pid}, "SIGSTOP");
      if (session.status !== "${status}") await once(session, "status");
      await session.leave();`;
      const child = spawn(process.execPath, ["--input-type=module", "--eval", program], { stdio: "inherit" });
      onTestFinished(() => void child.kill("SIGKILL"));
      expect(await once(child, "exit")).toEqual([0, null]);
    },
  );
});
