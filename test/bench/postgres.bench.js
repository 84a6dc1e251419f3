// What a million edits and a million entities elsewhere cost a join and a tick on PostgreSQL. The old world and
// the empty one are served side by side, so that both meet the same noise.
import { setTimeout as sleep } from "node:timers/promises";
import { Places } from "#dist/client-sdk/bots/places.js";
import { joinPlanet } from "#dist/client-sdk/index.js";
import { bucketsOf } from "#dist/shared/edits/buckets.js";
import { createPlanet, directionOf } from "#dist/shared/index.js";
import { chunkUnder } from "#dist/shared/sphere/chunk-id.js";
import { withRemote } from "./load/remote.js";
import { median, readServer, spent, SWARM, withServer } from "./load/scene.js";
import { commitMany, openStore, SPEC, WITH_STORE } from "./load/stores.js";

const planet = createPlanet(SPEC);
const home = new Places({ lat: 0, lon: 0 }, 1, planet).next();
const elsewhere = new Places({ lat: -home.lat, lon: home.lon + 180 }, 0.99 * Math.PI);
/** Where a room files entities, on a planet of this size. */
const CELL_DEPTH = 12;
const WALKERS = 100;

function editOf() {
  const shape = { kind: "raise", at: directionOf(elsewhere.next()), radius: 8, amount: 0.1 };
  return { shape, author: null, buckets: bucketsOf(planet, shape) };
}

function entityOf(n) {
  const at = directionOf(elsewhere.next());
  const position = at.map((part) => part * planet.radius);
  return {
    id: `e${n}`,
    expected: 0,
    value: { type: "flag", position, cell: chunkUnder(at, CELL_DEPTH), data: { n } },
  };
}

function withWorld(count, work) {
  return WITH_STORE.PostgreSQL(async ({ address }) => {
    const store = await openStore(address);
    await commitMany(store, "gaia", "old", count, (page) => ({
      edits: page.map(editOf),
      entities: page.map(entityOf),
    }));
    await store.close();
    return withServer(address, (server, url) => withRemote(SWARM, (swarm) => work({ server, url, swarm })));
  });
}

async function timeJoin(url) {
  const startMs = performance.now();
  const session = await joinPlanet(url, { seed: "gaia", terrain: "local", spawn: home });
  await session.terrain.ready();
  const ms = performance.now() - startMs;
  await session.leave();
  return ms;
}

async function tickCpuMs({ server, url, swarm }) {
  await swarm.call("start", { urls: [url], terrain: "local", centre: home, spreadM: 5, sample: 0 }, WALKERS);
  await sleep(5000);
  const before = await readServer(server);
  await swarm.call("measure", 10_000);
  const { cpuMs, ticks } = spent(before, await readServer(server));
  return cpuMs / ticks;
}

async function compare(worlds) {
  const joins = [[], []];
  for (let n = 0; n < 15; n++)
    for (const [at, { url }] of worlds.entries()) joins[at].push(await timeJoin(url));
  const [joinMs, tickMs] = [joins.map(median), await Promise.all(worlds.map(tickCpuMs))];
  const ratios = [joinMs, tickMs].map(([old, empty]) => old / empty);
  return [
    {
      work: "1,000,000 edits and 1,000,000 entities elsewhere, on PostgreSQL",
      measured: `join ${ratios[0].toFixed(2)}×, tick ${ratios[1].toFixed(2)}×`,
      baseline: `none: join ${joinMs[1].toFixed(0)} ms, tick of ${WALKERS} walkers ${tickMs[1].toFixed(2)} ms of CPU`,
      target: "at most 1.5×",
      met: ratios.every((ratio) => ratio <= 1.5),
    },
  ];
}

export default function bench() {
  return withWorld(1_000_000, (old) => withWorld(0, (empty) => compare([old, empty])));
}
