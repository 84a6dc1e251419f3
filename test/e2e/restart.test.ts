import { describe, expect, it } from "vitest";
import { closedAfter } from "../support/folders.ts";
import { withRedis } from "../support/needs.ts";
import { join, metresApart, metric, startServer, until } from "../support/server.ts";
import { startRedis } from "../support/redis.js";

const gameOf = (version) => ({
  version,
  playerData: { [`v${version}`]: true },
  messages: { version: () => version },
});

async function expectRestarts(options) {
  const server = await startServer({ game: gameOf(1), ...options });
  const session = await join(server, { view: false, terrain: "stream" });
  const start = { ...session.me };
  session.input({ forward: 1 });
  await until(() => metresApart(session.me, start) > 2);
  session.input({});
  await until(() => session.me.speed === 0);
  const before = { ...session.me };

  await expect(server.restart({ version: "two" })).rejects.toMatchObject({ code: "invalid" });
  await expect(server.restart(gameOf(2), { port: 1 })).rejects.toThrow("port");
  expect(await session.request("version")).toBe(1);

  await Promise.all([server.restart(gameOf(2), { worlds: { moon: {} } }), server.restart(gameOf(3))]);
  await until(async () => (await session.request("version").catch(() => 0)) === 3);
  expect(session.me.data).toMatchObject({ v1: true, v3: true });
  expect(metresApart(session.me, before)).toBeLessThan(1);
  expect(await metric(server, "terrella_players")).toBe(1);
  expect((await server.world("moon")).name).toBe("moon");

  await server.close();
  await expect(server.restart(gameOf(4))).rejects.toMatchObject({ code: "closed" });
}

describe("server.restart", () => {
  it("goes on with a new game, and keeps the old one if that is refused", () => expectRestarts({}));
});

withRedis("server.restart in a cluster", () => {
  it("does the same", async () => expectRestarts({ redis: closedAfter(await startRedis()).url }));
});
