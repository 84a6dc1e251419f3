// What balancers, gateways, apps and other languages' clients send.

import { once } from "node:events";
import { Agent, globalAgent, request } from "node:http";
import { text } from "node:stream/consumers";
import { pino } from "pino";
import { describe, expect, it, onTestFinished } from "vitest";
import { originFilter } from "../../../server/http/origins.ts";
import { closedAfter } from "../../support/folders.ts";
import { withRedis } from "../../support/needs.ts";
import { askToJoin, socketFor } from "../../support/raw-client.ts";
import { startRedis } from "../../support/redis.js";
import { join, startServer } from "../../support/server.ts";

/** Unlike fetch, it sends any header. */
async function send(server, path, headers = {}, { body = "", agent = globalAgent, method = "" } = {}) {
  const sent = request(server.url, { path, method: method || (body ? "POST" : "GET"), headers, agent }).end(
    body,
  );
  const [response] = await once(sent, "response");
  return { status: response.statusCode, headers: response.headers, text: await text(response), sent };
}

describe("HTTP", () => {
  it("ignores an offer of h2c, and keeps the connection for longer than balancers do", async () => {
    const server = await startServer();
    const agent = new Agent({ keepAlive: true });
    onTestFinished(() => agent.destroy());
    const offer = {
      connection: "Upgrade, HTTP2-Settings",
      upgrade: "h2c",
      "http2-settings": "AAEAAEAAAAIAAAAA",
    };
    const health = await send(server, "/healthz", offer, { agent });
    expect(health).toMatchObject({ status: 200, headers: { "keep-alive": "timeout=620" } });
    const joined = await send(server, "/join", offer, { agent, body: '{ "protocol": 1, "seed": "gaia" }' });
    expect(JSON.parse(joined.text).seat).toBeDefined();
    expect(joined.sent.reusedSocket).toBe(true);
  });

  it("finds a route however a proxy spells its path, and reads a body with a byte-order mark", async () => {
    const server = await startServer();
    const body = '\uFEFF{ "protocol": 1, "seed": "gaia" }';
    for (const path of ["http://play.example/terrella/join", "//terrella/join", "/terrella//join"]) {
      expect(JSON.parse((await send(server, path, {}, { body })).text).seat).toBeDefined();
    }
    expect((await send(server, "/terrellajoin", {}, { body })).status).toBe(404);
  });

  it("answers a probe by OPTIONS as it does one by GET, and lets a page send any header", async () => {
    const server = await startServer();
    const method = "OPTIONS";
    expect((await send(server, "/readyz", {}, { method })).text).toBe('{"status":"ready"}');
    const wish = { origin: "https://game.example", "access-control-request-headers": "baggage,traceparent" };
    for (const path of ["/join", "/readyz"]) {
      const { status, headers } = await send(server, path, wish, { method });
      expect([status, headers["access-control-allow-headers"]]).toEqual([204, "baggage,traceparent"]);
    }
  });

  it.each([
    [{ trustProxy: ["1"] }, /1 is a count.*give addresses or subnets/],
    [{ host: "127.0.0.1:2567" }, /without a scheme or a port/],
    [{ host: "http://127.0.0.1" }, /without a scheme or a port/],
    [{ publicAddress: "play.example:99999" }, /give HOST:PORT/],
    [{ publicAddress: "2001:db8::1:2567" }, /in brackets/],
  ])("refuses %j, which could never work", async (options, words) => {
    await expect(startServer(options)).rejects.toThrow(words);
  });

  it("counts a forwarded address once, whatever its port and the ports of the proxies after it", async () => {
    const limits = { requestsPerAddressPerMinute: 1 };
    const server = await startServer({ trustProxy: ["loopback", "10.0.0.0/8"], limits });
    const statuses = [];
    const forwarded = [
      ["203.0.113.7:5012", "203.0.113.7:5013", "203.0.113.7", "[::ffff:203.0.113.7]:1"],
      ["[2001:db8::1]:443", "[2001:db8::2]:444", "[2001:db8::3]", "2001:db8:0:0:0:0:0:4:5012"],
      ["203.0.113.8:1, 10.0.0.1:80", "203.0.113.8:2, 10.0.0.2:80", "192.0.2.1, 203.0.113.8:3", "203.0.113.8"],
    ];
    for (const header of forwarded.flat()) {
      statuses.push((await send(server, "/metrics", { "x-forwarded-for": header })).status);
    }
    expect(statuses).toEqual(forwarded.flatMap(() => [200, 429, 429, 429]));
  });

  it("warns once of a proxy that it does not trust, and counts its players apart once that is mended", async () => {
    const warnings = [];
    const logger = pino({ level: "warn" }, { write: (line) => warnings.push(JSON.parse(line).msg) });
    async function statusesWith(trustProxy) {
      const server = await startServer({ logger, trustProxy, limits: { requestsPerAddressPerMinute: 1 } });
      const from = async (address) => (await send(server, "/metrics", { "x-forwarded-for": address })).status;
      return [await from("203.0.113.7"), await from("203.0.113.8")];
    }
    expect(await statusesWith([])).toEqual([200, 429]);
    expect(await statusesWith([warnings[0].split("--trust-proxy ")[1]])).toEqual([200, 200]);
    expect(warnings).toHaveLength(1);
  });

  it("takes an admin token as secrets' files and clients write it", async () => {
    const server = await startServer({ adminToken: "a-löng secret\r\n" });
    const statusWith = async (authorization) =>
      (await send(server, "/admin/worlds", { authorization })).status;
    const asCurlSendsIt = Buffer.from("Bearer a-löng secret").toString("latin1");
    for (const header of ["Bearer a-löng secret", "bearer  a-löng secret", asCurlSendsIt]) {
      expect(await statusWith(header)).toBe(200);
    }
    for (const header of ["Bearer A-löng secret", "Bearer", "a-löng secret"]) {
      expect(await statusWith(header)).toBe(401);
    }
    await expect(startServer({ adminToken: "first line\nsecond" })).rejects.toThrow(/several lines/);
    await expect(startServer({ adminToken: " ".repeat(9) })).rejects.toThrow(/8 characters/);
  });

  it("answers apps, subdomains and its own page, and no other origin", async () => {
    const server = await startServer({ allowedOrigins: ["capacitor://localhost", "https://*.game.example"] });
    for (const origin of ["capacitor://localhost", "https://eu.game.example", "https://own.example"]) {
      const { status, headers } = await send(server, "/healthz", { origin, host: "Own.example:443" });
      expect([status, headers["access-control-allow-origin"]]).toEqual([200, origin]);
    }
    expect((await send(server, "/healthz", { origin: "https://other.example" })).status).toBe(403);
  });
});

withRedis("a cluster with a list of origins", () => {
  it("lets the viewer of one process into a room on another, even after the first has gone", async () => {
    const redis = await closedAfter(startRedis());
    const options = { redis: redis.url, allowedOrigins: ["https://game.example"] };
    const peer = await startServer(options);
    await join(peer, { view: false });
    const door = await startServer(options);
    const page = { origin: door.url };
    const { seat } = await askToJoin(door, {}, page);
    expect(seat.publicAddress).toBe(`127.0.0.1:${peer.port}`);
    await once(socketFor(peer, seat, page), "open");

    await door.close();
    expect((await askToJoin(peer, {}, page)).status).toBe(200);
    expect((await askToJoin(peer, {}, { origin: "http://127.0.0.1" })).status).toBe(403);
  });
});

describe("a list of origins", () => {
  it.each([
    ["https://*.game.example", "https://a.b.game.example", true],
    ["https://*.game.example", "https://game.example", false],
    ["https://*.game.example", "https://notgame.example", false],
    ["https://*.game.example", "http://a.game.example", false],
    ["https://*.game.example", "https://a.game.example:8443", false],
    ["https://*.game.example", "https://a.game.example.other.example", false],
    ["https://*.game.example", "https://other.example/.game.example", false],
    ["https://pr-*.game.example", "https://pr-12.game.example", true],
    ["HTTPS://Game.example:443/play/", "https://game.example", true],
    ["https://spiel.bücher.example", "https://spiel.xn--bcher-kva.example", true],
    ["tauri://localhost", "capacitor://localhost", false],
    ["tauri://localhost", "null", false],
  ])("with %s takes %s: %s", (listed, origin, taken) => {
    expect(originFilter([listed])(origin)).toBe(taken);
  });

  it.each([
    "game.example",
    "localhost:3000",
    "*.game.example",
    "https://game.*",
    "https://*",
    "null",
    "file:///",
  ])("refuses %s", (listed) => expect(() => originFilter([listed])).toThrow(/not an origin/));
});
