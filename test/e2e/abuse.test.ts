import { once } from "node:events";
import { request as httpRequest } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { pino } from "pino";
import { describe, expect, it } from "vitest";
import { handle, z } from "#dist/server/index.js";
import { SEAT_MS } from "#dist/server/room/needs.js";
import { chunkAt } from "#dist/shared/index.js";
import { encodeInputs } from "#dist/shared/protocol/inputs.js";
import { fuzzRuns } from "../support/fuzz.ts";
import { askToJoin, rawClient, socketFor } from "../support/raw-client.ts";
import { frames, join, metresApart, metric, spawnServer, startServer, until } from "../support/server.ts";

const LIGHT = { view: false, terrain: "local" };
const nested = (depth) => (depth === 0 ? 0 : [nested(depth - 1)]);
const finest = (count, from = 0) =>
  Array.from({ length: count }, (_, n) => chunkAt({ lat: 0, lon: 0 }, 18) + from + n);
const walk = { x: 0, y: 32767, z: 0, heading: 0, buttons: 0 };

/** Each is what a client does wrong, and the reason for which it is then closed. */
const OFFENCES = [
  ["an oversized frame", 1009, ({ socket }) => socket.send(new Uint8Array(5000))],
  ["an empty frame", "invalid", ({ socket }) => socket.send(new Uint8Array(0))],
  ["text", "invalid", ({ socket }) => socket.send("hello")],
  [
    "one of Colyseus's own messages",
    "invalid",
    ({ socket }) => socket.send(Uint8Array.of(13, 0xdd, 255, 255, 255, 255)),
  ],
  ["an unknown type", "invalid", (client) => client.send(99, null)],
  [
    "a list that claims four billion items",
    "invalid",
    ({ socket }) => socket.send(Uint8Array.of(17, 5, 0xdd, 255, 255, 255, 255)),
  ],
  ["deep nesting", "too-large", (client) => client.send(5, ["a", nested(90)])],
  ["NaN", "invalid", (client) => client.send(2, [[NaN], []])],
  ["a huge chunk id", "invalid", (client) => client.send(2, [[1e300], []])],
  ["a chunk id as a bucket", "invalid", (client) => client.send(3, [[[finest(1)[0], 0]], []])],
  ["half an input", "invalid", ({ socket }) => socket.send(Uint8Array.of(17, 1, 1, 0, 0, 0, 5))],
  ["a second enter", "invalid", (client) => client.send(4, [9, "enter", null])],
  [
    "too many open chunk requests",
    "too-large",
    (client) => [0, 400, 800].forEach((from) => client.send(2, [finest(400, from), []])),
  ],
  [
    "a flood of chunk requests",
    "too-fast",
    (client) => Array.from({ length: 300 }, () => client.send(2, [finest(200), finest(200)])),
  ],
  [
    "a flood of inputs",
    "too-fast",
    ({ socket }) => Array.from({ length: 200 }, (_, n) => socket.send(encodeInputs(n + 1, [walk]))),
  ],
  [
    "a flood of pings",
    "too-fast",
    ({ socket }) => Array.from({ length: 5000 }, () => socket.send(Uint8Array.of(18))),
  ],
];

describe("under a memory cap", () => {
  it("each offence closes its sender with a reason, and an honest player notices nothing", async () => {
    const server = await spawnServer([], { nodeFlags: ["--max-old-space-size=128"] });
    const honest = await join(server, LIGHT);
    const statuses = [];
    honest.on("status", (status) => statuses.push(status)).input({ forward: 1 });
    for (const [offence, reason, commit] of OFFENCES) {
      const client = await rawClient(server);
      commit(client);
      expect(await client.closed, offence).toBe(reason);
    }
    await frames(honest, 2);
    expect([statuses, honest.stats.corrections, server.log()]).toEqual([[], 0, ""]);
    expect(await metric(server, 'terrella_refusals_total{code="too-fast"}')).toBe(3);
  });

  it("random messages never fail the server", { timeout: 3_600_000 }, async () => {
    const server = await spawnServer([], { nodeFlags: ["--max-old-space-size=128"] });
    const number = fc.oneof(fc.double(), fc.integer({ min: -100, max: 100 }));
    const place = fc.record({ lat: number, lon: number, altitude: number }, { requiredKeys: [] });
    const kind = fc.constantFrom("raise", "flatten", "remove");
    const edit = fc.record({
      kind,
      at: place,
      radius: number,
      amount: number,
      height: number,
      scatterId: fc.string(),
    });
    const payload = fc.oneof(
      fc.jsonValue({ maxDepth: 3 }),
      place,
      fc.array(number),
      fc.record({ id: fc.string(), edit }),
    );
    const name = fc.constantFrom("release", "edit", "teleport", "scatter", "game", "other");
    const message = fc.oneof(
      { weight: 6, arbitrary: fc.tuple(fc.constant(4), fc.tuple(fc.nat(), name, payload)) },
      { weight: 1, arbitrary: fc.tuple(fc.nat(6), payload) },
    );
    for (const batch of fc.sample(fc.array(message, { minLength: 10, maxLength: 20 }), fuzzRuns(25))) {
      const client = await rawClient(server);
      for (const [type, body] of batch) client.send(type, body);
      client.socket.send(Uint8Array.of(12));
      await client.closed;
    }
    await frames(await join(server, LIGHT), 2);
    expect([await metric(server, 'terrella_refusals_total{code="internal"}'), server.log()]).toEqual([0, ""]);
  });
});

describe("one client", () => {
  it("gains no ground by sending inputs faster than time", async () => {
    const client = await rawClient(await startServer());
    const lastFrame = () => client.bodies(1).at(-1);
    const startedAt = performance.now();
    for (let sent = 0; sent < 100; sent += 20) {
      client.socket.send(encodeInputs(sent + 1, Array(20).fill(walk)));
      await until(() => lastFrame()?.readUInt32LE(4) >= sent + 20);
    }
    // Two seconds' worth may be made up for, as after a stall; the other three must really pass.
    expect(performance.now() - startedAt).toBeGreaterThan(2800);
    const position = [0, 1, 2].map((axis) => lastFrame().readDoubleLE(8 + 8 * axis));
    expect(metresApart({ position }, client.welcome)).toBeLessThan(26);
  });

  it("that stops reading is closed, while others go on", async () => {
    const flood = handle(z.any(), (_world, player) => {
      for (let n = 0; n < 400; n++) player.send("news", "x".repeat(50_000));
    });
    const server = await startServer({ game: { messages: { flood } } });
    const [honest, client] = await Promise.all([join(server, LIGHT), rawClient(server)]);
    client.socket.pause();
    client.send(5, ["flood"]);
    await until(() => metric(server, 'terrella_refusals_total{code="timeout"}'));
    expect(await metric(server, "terrella_sent_bytes_total")).toBeLessThan(15e6);
    client.socket.resume();
    expect(await client.closed).toBe("timeout");
    await frames(honest, 2);
  });

  it("cannot fill the log by making a game's commits fail", async () => {
    const lines = [];
    const logger = pino({}, { write: (line) => lines.push(line) });
    const drop = handle(z.any(), (world) => world.commit((changes) => changes.removeEntity("none")));
    const session = await join(await startServer({ logger, game: { messages: { drop } } }), LIGHT);
    await Promise.allSettled(Array.from({ length: 30 }, () => session.request("drop")));
    expect(lines).toEqual([expect.stringContaining("There is no entity")]);
  });

  it("does not hold up a shutdown by leaving a seat untaken", async () => {
    const server = await startServer();
    await rawClient(server);
    // Its timer is older, so it fires before a seat that is given after it could lapse.
    const lapse = sleep(SEAT_MS, "waited for the seat", { ref: false });
    await askToJoin(server);
    expect(await Promise.race([server.close(), lapse])).toBeUndefined();
  });

  it("cannot take a socket without a seat, nor one seat twice", async () => {
    const server = await startServer();
    const { seat } = await askToJoin(server);
    await once(socketFor(server, seat), "message");
    for (const wrong of [seat, { ...seat, sessionId: "__proto__" }, { ...seat, roomId: "constructor" }]) {
      expect((await once(socketFor(server, wrong), "unexpected-response"))[1].statusCode).toBe(404);
    }
  });
});

describe("one room's fault", () => {
  it("leaves the other rooms running, and its own players come back", async () => {
    const generators = [new URL("../support/mined-generator.js", import.meta.url)];
    const server = await startServer({ generators, worlds: { mined: { generator: "mined" } } });
    const [safe, unlucky] = await Promise.all([
      join(server, LIGHT),
      join(server, { seed: "mined", view: false, terrain: "stream" }),
    ]);
    const statuses = [];
    for (const session of [safe, unlucky])
      session.on("status", (status) => statuses.push(`${session.world} ${status}`));
    globalThis.mineArmed = true;
    unlucky.input({ forward: 1 });
    await until(() => statuses.length === 2);
    expect(statuses).toEqual(["mined reconnecting", "mined connected"]);
  });
});

describe("over HTTP", () => {
  const from = (address) => ({ "x-forwarded-for": address });
  const statusesOf = async (count, ask) => {
    const statuses = [];
    for (let n = 0; n < count; n++) statuses.push((await ask(n)).status);
    return statuses;
  };

  it("a body that is too large, too deep or not JSON is refused", async () => {
    const server = await startServer();
    const send = async (body) =>
      (await fetch(`${server.url}/terrella/join`, { method: "POST", body })).status;
    expect([await send("{"), await send("null"), await send(" ".repeat(20_000))]).toEqual([400, 400, 413]);
    expect(await askToJoin(server, { auth: nested(3000) })).toMatchObject({ code: "too-large" });
    const endless = httpRequest(`${server.url}/terrella/join`, { method: "POST" }).on("error", () => {});
    endless.write(" ".repeat(20_000));
    expect((await once(endless, "response"))[0].statusCode).toBe(413);
    endless.destroy();
    for (const path of ["/%", "/..%2f..%2fpackage.json", "//nothing", "/terrella/elevation/"]) {
      expect((await fetch(server.url + path)).status, path).toBe(404);
    }
  });

  it("each address behind a proxy has its own limits on joins, new worlds and sockets", async () => {
    const limits = { joinsPerAddressPerMinute: 3, newWorldsPerAddressPerMinute: 1, socketsPerAddress: 1 };
    const server = await startServer({ limits, trustProxy: ["loopback"] });
    expect(await statusesOf(4, () => askToJoin(server, {}, from("192.0.2.1")))).toEqual([200, 200, 200, 429]);
    expect((await askToJoin(server, {}, from("192.0.2.9, 192.0.2.1"))).status).toBe(429);
    expect(await statusesOf(4, (n) => askToJoin(server, {}, from(`2001:db8::${n}`)))).toEqual([
      200, 200, 200, 429,
    ]);
    expect(await statusesOf(2, (seed) => askToJoin(server, { seed }, from("192.0.2.2")))).toEqual([200, 429]);
    const headers = from("192.0.2.3");
    await once(socketFor(server, (await askToJoin(server, {}, headers)).seat, { headers }), "message");
    const second = socketFor(server, (await askToJoin(server, {}, headers)).seat, { headers });
    expect((await once(second, "unexpected-response"))[1].statusCode).toBe(429);
  });

  it("loopback is exempt unless it is a proxy, and an untrusted header buys nothing", async () => {
    const server = await startServer({ limits: { joinsPerAddressPerMinute: 1 } });
    expect(await statusesOf(3, () => askToJoin(server))).toEqual([200, 200, 200]);
    expect(await statusesOf(2, (n) => askToJoin(server, {}, from(`192.0.2.${n}`)))).toEqual([200, 429]);
  });

  it("a flood of new seeds opens no more worlds than the limit", async () => {
    const server = await startServer({ limits: { maxWorlds: 4 }, adminToken: "a-long-secret" });
    const answers = await Promise.all(Array.from({ length: 60 }, (_, seed) => askToJoin(server, { seed })));
    expect(answers.filter(({ code }) => code !== "full").map(({ status }) => status)).toEqual([
      200, 200, 200, 200,
    ]);
    const listed = await fetch(`${server.url}/admin/worlds`, {
      headers: { authorization: "Bearer a-long-secret" },
    });
    expect((await listed.json()).worlds).toHaveLength(4);
  });

  it("only allowed origins may join or open a socket", async () => {
    const server = await startServer({ allowedOrigins: ["https://game.example"] });
    const origins = ["https://game.example", server.url, "https://other.example", "null"];
    expect(await statusesOf(4, (n) => askToJoin(server, {}, { origin: origins[n] }))).toEqual([
      200, 200, 403, 403,
    ]);
    const socket = socketFor(server, (await askToJoin(server)).seat, { origin: origins[2] });
    expect((await once(socket, "unexpected-response"))[1].statusCode).toBe(403);
  });
});
