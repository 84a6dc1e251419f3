// What test/moving shows on the simulation's clock and planet, here with real sockets, Redis and other planets.
import { expect, it } from "vitest";
import { bearing, BORDER, INLAND, REGION_DEPTH } from "../support/cluster.ts";
import { closedAfter } from "../support/folders.ts";
import { withRedis } from "../support/needs.ts";
import { startRelay } from "../support/ports.js";
import { startRedis } from "../support/redis.js";
import { frames, join, metric, PLANET, startServer, until } from "../support/server.ts";

const LIGHT = { view: false, terrain: "local" };

it("predicts a walk up a ramp and against a thin wall on a planet of 1 km", async () => {
  const start = { lat: 20, lon: 30, altitude: 200 };
  const game = {
    onTeleport: () => true,
    onCreate({ planet }, changes) {
      const piece = (north, up, solid) => {
        const at = planet.offset({ ...start, altitude: start.altitude + up }, { north });
        changes.createEntity({ type: "piece", at, solid });
      };
      piece(0, -1, { box: [10, 1, 10] });
      piece(5, 0, { ramp: [4, 2, 4] });
      piece(10, 1.8, { box: [4, 0.2, 6] });
      piece(12, 2, { box: [4, 3, 0.05] });
    },
  };
  const server = await startServer({ game, planet: { ...PLANET, radius: 1000 } });
  const relay = await closedAfter(startRelay(Number(new URL(server.url).port), { delayMs: () => 80 }));
  const session = await join(`ws://127.0.0.1:${relay.port}`, { ...LIGHT, spawn: start });
  await until(() => session.entities.size === 4 && session.me.mode === "walk");
  await frames(session, 10);
  const { corrections } = session.stats;
  session.input({ forward: 1, heading: 0 });
  await until(() => session.me.altitude > start.altitude + 1.9 && session.me.speed < 0.01);
  await frames(session, 10);
  expect(session.stats.corrections).toBe(corrections);
  expect(session.me.altitude - start.altitude).toBeCloseTo(2, 1);
  const wall = session.planet.offset({ ...start, altitude: start.altitude + 2 }, { north: 12 });
  expect(session.planet.distance(session.me, wall)).toBeLessThan(0.5);
});

withRedis("an actor", () => {
  it("crosses to another server with its data, and takes orders from the room that it left", async () => {
    const redis = await closedAfter(startRedis());
    const worlds = [];
    const game = { actors: { wolf: {} }, onOpen: (world) => void worlds.push(world) };
    const options = { game, redis: redis.url, data: undefined, regionDepth: REGION_DEPTH };
    const servers = await Promise.all([startServer(options), startServer(options)]);
    const here = await join(servers[0], { ...LIGHT, spawn: INLAND });
    const { planet } = here;
    const outward = bearing(INLAND, BORDER);
    const past = (metres) =>
      planet.offset(BORDER, {
        east: metres * Math.sin((outward * Math.PI) / 180),
        north: metres * Math.cos((outward * Math.PI) / 180),
      });
    const there = await join(servers[1], { ...LIGHT, spawn: past(40) });
    expect(await Promise.all(servers.map((server) => metric(server, "terrella_players")))).toEqual([1, 1]);

    const wolf = await worlds[0].spawn({ type: "wolf", at: past(-5), data: { name: "é😀" } });
    wolf.moveToward(past(10), { run: true });
    const arrived = await until(() => worlds[1].actors.get(wolf.id));
    expect(arrived.data).toEqual({ name: "é😀" });
    wolf.show({ hp: 2 });
    await until(() => [here, there].every(({ actors }) => actors.get(wolf.id)?.shown.hp === 2));
    expect(worlds[0].actors.size).toBe(0);
  });
});
