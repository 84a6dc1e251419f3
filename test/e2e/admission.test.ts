import { describe, expect, it } from "vitest";
import { handle, z } from "#dist/server/index.js";
import { BORDER, INLAND, REGION_DEPTH } from "../support/cluster.ts";
import { askToJoin, rawClient, seatedClient } from "../support/raw-client.ts";
import { metric, startServer, until } from "../support/server.ts";

const [FRAME, MESSAGE, CROSSING, BATCH] = [1, 5, 8, 11];
const from = (address) => ({ "x-forwarded-for": address });
const SCHOOL = from("192.0.2.1");

describe("worlds", () => {
  it("that the server names always open, by name alone too, and one address gets a share of the rest", async () => {
    const server = await startServer({
      seeds: ["gaia"],
      worlds: { moon: { seed: "luna" } },
      limits: { maxWorlds: 4, worldsPerAddressShare: 0.5 },
      trustProxy: ["loopback"],
    });
    const start = async (world, address) => (await askToJoin(server, { world }, from(address))).message;
    const ok = undefined;
    expect([await start("a", "192.0.2.1"), await start("b", "192.0.2.1")]).toEqual([ok, ok]);
    expect(await start("c", "192.0.2.1")).toMatch(/Your address has opened 2 worlds/);
    expect([await start("c", "192.0.2.2"), await start("d", "192.0.2.2")]).toEqual([ok, ok]);
    expect([await start("e", "192.0.2.3"), await start("d", "192.0.2.1")]).toEqual([
      expect.stringMatching(/full/),
      ok,
    ]);

    const byName = (world) => askToJoin(server, { seed: undefined, world }, SCHOOL);
    expect(await Promise.all(["gaia", "moon", "a", "nowhere"].map(byName))).toMatchObject([
      { spec: { seed: "gaia" } },
      { spec: { seed: "luna" } },
      { spec: { seed: "gaia" } },
      { code: "not-found" },
    ]);
  });
});

describe("players who share an address", () => {
  it("come back as often as they must, and still cannot guess at logins or keys", async () => {
    const game = { authenticate: ({ auth, id }) => (auth === "wrong" ? null : { id }) };
    const limits = { joinsPerAddressPerMinute: 2, requestsPerAddressPerMinute: 2 };
    const server = await startServer({
      game,
      limits,
      worlds: { den: { key: "secret" } },
      trustProxy: ["loopback"],
    });
    const statuses = async (count, request) => {
      const all = [];
      while (all.length < count) all.push((await askToJoin(server, request, SCHOOL)).status);
      return all;
    };
    const { token } = await askToJoin(server, {}, SCHOOL);
    expect(await statuses(2, {})).toEqual([200, 429]);
    expect(await statuses(60, { token })).toEqual(Array(60).fill(200));
    expect(await statuses(1, { token: "forged" })).toEqual([429]);
    expect(await statuses(1, { token, auth: "wrong" })).toEqual([401]);
    expect(await statuses(2, { token, seed: "den", key: "guess" })).toEqual([403, 429]);
  });

  it("all cross a border at once, though they have every socket that it may have", async () => {
    const limits = { socketsPerAddress: 100 };
    const server = await startServer({ regionDepth: REGION_DEPTH, limits, trustProxy: ["loopback"] });
    const clients = await Promise.all(
      Array.from({ length: 100 }, () => rawClient(server, { spawn: INLAND }, SCHOOL)),
    );
    await expect(rawClient(server, { spawn: INLAND }, SCHOOL)).rejects.toThrow(/429/);
    const beyond = { lat: 2 * BORDER.lat - INLAND.lat, lon: 2 * BORDER.lon - INLAND.lon };
    const cross = async (client) => {
      await client.request("teleport", beyond);
      const next = await seatedClient(server, await until(() => client.bodies(CROSSING)[0]), SCHOOL);
      await client.request("release");
      return (await next.request("enter", { resume: true })).region;
    };
    const regions = new Set(await Promise.all(clients.map(cross)));
    expect([regions.size, regions.has(clients[0].welcome.region)]).toEqual([1, false]);
    expect(await metric(server, "terrella_crossings_total")).toBe(100);
  });
});

describe("protocols", () => {
  it("are chosen for each seat; the second shares frames and skips what it does not know", async () => {
    const shout = handle(z.any(), (world) => [1, 2, 3].forEach((n) => world.broadcast("n", n)));
    const server = await startServer({ game: { messages: { shout } } });
    const [old, current] = [await rawClient(server), await rawClient(server, { protocols: [1, 2, 9] })];
    const types = [old, current].map(({ socket }) => {
      const seen = new Set();
      socket.on("message", (frame) => seen.add(frame[1]));
      return seen;
    });
    current.send(99, null);
    current.send(4, [7, "game", ["shout", null], "a later field"]);
    await until(() => [old, current].every((client) => client.bodies(MESSAGE).length === 3));
    expect(old.bodies(MESSAGE)).toEqual(current.bodies(MESSAGE));
    expect(types.map((seen) => seen.has(BATCH))).toEqual([false, true]);
    expect(await metric(server, 'terrella_dropped_total{what="unknown"}')).toBe(1);
    await until(() => old.bodies(FRAME).length > 0);
    old.send(99, null);
    expect(await old.closed).toBe("invalid");
  });

  it("that are too old for a game are refused, in words for a player", async () => {
    const server = await startServer({ game: { minProtocol: 2 } });
    expect(await askToJoin(server)).toMatchObject({
      code: "unsupported",
      message: expect.stringMatching(/^Your game is too old/),
    });
    expect(await askToJoin(server, { protocols: [3] })).toMatchObject({
      message: expect.stringMatching(/^This server is older/),
    });
    expect(await askToJoin(server, { protocols: [1, 2] })).toMatchObject({
      protocol: 2,
      seat: { protocol: 2 },
    });
  });
});
