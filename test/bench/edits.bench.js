// What stored edits cost: a million elsewhere on the planet, and ten thousand underfoot.
import { Places } from "#dist/client-sdk/bots/places.js";
import { joinPlanet } from "#dist/client-sdk/index.js";
import { openSqliteStore } from "#dist/server/store/sqlite/index.js";
import { bucketsOf } from "#dist/shared/edits/buckets.js";
import { BRUSH_KINDS } from "#dist/shared/edits/edit.js";
import { createPlanet, directionOf } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { withRemote } from "./load/remote.js";
import { median, readServer, spent, SWARM, withFolder, withServer } from "./load/scene.js";

const planet = createPlanet({ seed: "gaia", generator: "midpoint" });
const home = new Places({ lat: 0, lon: 0 }, 1, planet).next();
const antipode = { lat: -home.lat, lon: home.lon + 180 };
const COMMITS_AT_ONCE = 10_000;
const WALKERS = 100;

const random = new Random("edits", "bench");

const smallBrush = (place, serial) => ({
  kind: serial % 2 ? "raise" : "lower",
  at: directionOf(place),
  radius: 8,
  amount: 0.1,
});

/** Of every kind in turn, and up to the largest that a player may make. */
function anyBrush(place, serial) {
  const kind = BRUSH_KINDS[serial % BRUSH_KINDS.length];
  return {
    kind,
    at: directionOf(place),
    radius: random.between(2, 100),
    amount: random.between(0.05, 0.5),
    ...(kind === "flatten" && { height: planet.heightAt(place) }),
  };
}

async function fill(data, count, places, brush) {
  const store = await openSqliteStore(data);
  await store.addWorld({ name: "gaia", spec: planet.spec });
  const lease = await store.acquire("gaia", 0, { processId: "", roomId: "" }, 600_000);
  for (let from = 0; from < count; from += COMMITS_AT_ONCE) {
    const commits = Array.from({ length: Math.min(COMMITS_AT_ONCE, count - from) }, (_, at) => {
      const shape = brush(places.next(), at);
      return store.commit(lease, {
        id: String(from + at),
        edit: { shape, author: null, buckets: bucketsOf(planet, shape) },
      });
    });
    await Promise.all(commits);
  }
  await store.close();
}

async function joined(url) {
  const session = await joinPlanet(url, { seed: "gaia", terrain: "local", spawn: home });
  await session.terrain.ready();
  return session;
}

async function timeJoin(url) {
  const startMs = performance.now();
  const session = await joined(url);
  const ms = performance.now() - startMs;
  await session.leave();
  return ms;
}

/** The first join to a new server, the usual one after it, and what the server then keeps for one player. */
function joinsTo(data) {
  return withServer({ data }, async (server, url) => {
    await fetch(`${url}/planet?seed=gaia`);
    const restingMb = (await server.call("memory")).liveMb;
    const startMs = performance.now();
    const first = await joined(url);
    const firstJoinMs = performance.now() - startMs;
    const addedMb = (await server.call("memory")).liveMb - restingMb;
    await first.leave();
    const joins = [];
    while (joins.length < 7) joins.push(await timeJoin(url));
    return { firstJoinMs, joinMs: median(joins), addedMb };
  });
}

/** Ticks count from the walkers' arrival at a new server, when none of the ground is worked out yet. */
function ticksOn(data) {
  return withServer({ data }, (server, url) =>
    withRemote(SWARM, async (swarm) => {
      const before = await readServer(server);
      await swarm.call(
        "start",
        { urls: [url], terrain: "local", centre: home, spreadM: 5, sample: 0 },
        WALKERS,
      );
      await swarm.call("measure", 8000);
      return spent(before, await readServer(server));
    }),
  );
}

function costWith(count, centre, reachM, brush) {
  return withFolder(async (data) => {
    await fill(data, count, new Places(centre, reachM / planet.radius), brush);
    return { ...(await joinsTo(data)), ...(await ticksOn(data)) };
  });
}

export default async function bench() {
  const none = await costWith(0, home, 0);
  const million = await costWith(1_000_000, antipode, 0.99 * Math.PI * planet.radius, smallBrush);
  const thousand = await costWith(1000, home, 5, anyBrush);
  const heap = await costWith(10_000, home, 5, anyBrush);
  const ratio = (cost, to, name) => cost[name] / to[name];
  const said = (cost, to, name) => `${ratio(cost, to, name).toFixed(2)}×`;
  const memory = (heap.addedMb - none.addedMb) / (thousand.addedMb - none.addedMb);
  const baseline = `none: join ${none.joinMs.toFixed(0)} ms, tick of ${WALKERS} walkers ${none.meanTickMs.toFixed(2)} ms`;
  return [
    {
      work: "1,000,000 edits elsewhere",
      measured: `join ${said(million, none, "joinMs")}, tick ${said(million, none, "meanTickMs")}`,
      baseline,
      target: "at most 1.5×",
      met: ["joinMs", "meanTickMs"].every((name) => ratio(million, none, name) <= 1.5),
    },
    {
      work: "Walking on 10,000 brushes of 2 to 100 m on one spot",
      measured: `tick ${said(heap, none, "meanTickMs")}`,
      baseline,
      target: "at most 1.5×",
      met: ratio(heap, none, "meanTickMs") <= 1.5,
    },
    {
      work: "Ten times the edits on one spot",
      measured: `first join ${said(heap, thousand, "firstJoinMs")}, later ones ${said(heap, thousand, "joinMs")}, memory added ${memory.toFixed(2)}×`,
      baseline: `1,000 edits: ${thousand.firstJoinMs.toFixed(0)} ms, ${thousand.joinMs.toFixed(0)} ms, ${(thousand.addedMb - none.addedMb).toFixed(1)} MB more than none`,
      target: "at most 12×",
      met: ["firstJoinMs", "joinMs"].every((name) => ratio(heap, thousand, name) <= 12) && memory <= 12,
    },
  ];
}
