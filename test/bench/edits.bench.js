// What stored edits cost: a million elsewhere on the planet, and ten thousand underfoot.
import { setTimeout as sleep } from "node:timers/promises";
import { Places } from "#dist/client-sdk/bots/places.js";
import { joinPlanet } from "#dist/client-sdk/index.js";
import { openSqliteStore } from "#dist/server/store/sqlite/index.js";
import { bucketsOf } from "#dist/shared/edits/buckets.js";
import { createPlanet, directionOf } from "#dist/shared/index.js";
import { withRemote } from "./load/remote.js";
import { median, readServer, spent, SWARM, withFolder, withServer } from "./load/scene.js";

const planet = createPlanet({ seed: "gaia", generator: "midpoint" });
const home = new Places({ lat: 0, lon: 0 }, 1, planet).next();
const antipode = { lat: -home.lat, lon: home.lon + 180 };
const COMMITS_AT_ONCE = 10_000;
const WALKERS = 100;

async function fill(data, count, places) {
  const store = await openSqliteStore(data);
  await store.addWorld({ name: "gaia", spec: planet.spec });
  const lease = await store.acquire("gaia", 0, { processId: "", roomId: "" }, 600_000);
  for (let from = 0; from < count; from += COMMITS_AT_ONCE) {
    const commits = Array.from({ length: Math.min(COMMITS_AT_ONCE, count - from) }, (_, at) => {
      const shape = {
        kind: at % 2 ? "raise" : "lower",
        at: directionOf(places.next()),
        radius: 8,
        amount: 0.1,
      };
      return store.commit(lease, {
        id: String(from + at),
        edit: { shape, author: null, buckets: bucketsOf(planet, shape) },
      });
    });
    await Promise.all(commits);
  }
  await store.close();
}

async function timeJoin(url, spawn) {
  const startMs = performance.now();
  const session = await joinPlanet(url, { seed: "gaia", terrain: "local", spawn });
  await session.terrain.ready();
  const ms = performance.now() - startMs;
  await session.leave();
  return ms;
}

function costWith(count, centre, reachM) {
  return withFolder(async (data) => {
    await fill(data, count, new Places(centre, reachM / planet.radius));
    return withServer({ data }, (server, url) =>
      withRemote(SWARM, async (swarm) => {
        const joins = [];
        while (joins.length < 7) joins.push(await timeJoin(url, home));
        await swarm.call(
          "start",
          { urls: [url], terrain: "local", centre: home, spreadM: 5, sample: 0 },
          WALKERS,
        );
        await sleep(count === 10_000 ? 15_000 : 5000);
        const before = await readServer(server);
        await swarm.call("measure", 8000);
        return { joinMs: median(joins), ...spent(before, await readServer(server)) };
      }),
    );
  });
}

export default async function bench() {
  const none = await costWith(0, home, 0);
  const million = await costWith(1_000_000, antipode, 0.99 * Math.PI * planet.radius);
  const thousand = await costWith(1000, home, 5);
  const heap = await costWith(10_000, home, 5);
  const ratio = (cost, to, name) => cost[name] / to[name];
  const said = (cost, to, name) => `${ratio(cost, to, name).toFixed(2)}×`;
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
      work: "Walking on 10,000 edits on one spot",
      measured: `tick ${said(heap, none, "meanTickMs")}`,
      baseline,
      target: "at most 1.5×",
      met: ratio(heap, none, "meanTickMs") <= 1.5,
    },
    {
      work: "Ten times the edits on one spot",
      measured: `join ${said(heap, thousand, "joinMs")}, peak memory ${said(heap, thousand, "peakMb")}`,
      baseline: `1,000 edits: join ${thousand.joinMs.toFixed(0)} ms, ${thousand.peakMb.toFixed(0)} MB`,
      target: "at most 12×",
      met: ["joinMs", "peakMb"].every((name) => ratio(heap, thousand, name) <= 12),
    },
  ];
}
