// What a game's waiting timers and other players' entities cost it, through the calls that a game makes.
// records.bench.js measures the same in the stores alone. TERRELLA_BENCH_STORES=SQLite,Redis picks some.
import { setTimeout as sleep } from "node:timers/promises";
import { createServer } from "#dist/server/index.js";
import { withRemote } from "./load/remote.js";
import { median } from "./load/scene.js";
import { openStore, WITH_STORE } from "./load/stores.js";
import { fillEntities, OWNED } from "./records.bench.js";

const TIMER_SERVER = new URL("load/timer-server.js", import.meta.url);
const WAITING = 100_000;
const WARM_UP_MS = 5000;
const MEASURE_MS = 20_000;
const LISTINGS = 500;

/** Two of a kind at once, so that both meet the same noise. */
const withTwo = (withOne, work) => withOne((first) => withOne((second) => work([first, second])));

/** The timers are stored by a process of their own, so that both measured servers start equally cold. */
async function timerRow(name, stores) {
  for (const [at, { address }] of stores.entries()) {
    await withRemote(TIMER_SERVER, async (filler) => {
      await filler.call("start", address);
      await filler.call("addWaiting", at * WAITING);
      await filler.call("close");
    });
  }
  return withTwo(
    (work) => withRemote(TIMER_SERVER, work),
    async (servers) => {
      const read = () =>
        Promise.all(
          servers.map(async (server, at) => ({
            cpuMs: (await server.call("usage")).cpuMs + stores[at].cpuMs(),
            beats: await server.call("beatCount"),
          })),
        );
      await Promise.all(servers.map((server, at) => server.call("start", stores[at].address)));
      await Promise.all(servers.map((server) => server.call("startBeats")));
      await sleep(WARM_UP_MS);
      const before = await read();
      await sleep(MEASURE_MS);
      const [none, many] = (await read()).map(({ cpuMs, beats }, at) => ({
        cpuMs: cpuMs - before[at].cpuMs,
        beats: beats - before[at].beats,
      }));
      await Promise.all(servers.map((server) => server.call("close")));
      const ratio = many.cpuMs / none.cpuMs;
      const words = ({ cpuMs, beats }) =>
        `${cpuMs.toFixed(0)} ms of CPU in ${MEASURE_MS / 1000} s, running ${beats}`;
      return {
        work: `${name}: a server and its database with 100,000 waiting timers`,
        measured: `${words(many)}; ${ratio.toFixed(2)}×`,
        baseline: `none waiting: ${words(none)}`,
        target: "at most 1.1×",
        // A server that ran fewer timers must not pass by that.
        met: ratio <= 1.1 && many.beats >= 0.95 * none.beats,
      };
    },
  );
}

async function timeListing(world) {
  const startMs = performance.now();
  let count = 0;
  for await (const { owner } of world.entities({ owner: "p7" })) if (owner === "p7") count++;
  if (count !== OWNED) throw new Error(`${count} entities came, not ${OWNED}.`);
  return performance.now() - startMs;
}

async function listingRow(name, stores) {
  const servers = [];
  for (const [at, { address }] of stores.entries()) {
    const store = await openStore(address);
    await fillEntities(store, [1000, 1_000_000][at]);
    await store.close();
    servers.push(await createServer({ ...address, port: 0, workers: 1, logLevel: "error" }));
  }
  const worlds = await Promise.all(servers.map((server) => server.world("gaia")));
  const times = [[], []];
  for (let n = 0; n < LISTINGS; n++)
    for (const [at, world] of worlds.entries()) times[at].push(await timeListing(world));
  await Promise.all(servers.map((server) => server.close()));
  const [fewMs, manyMs] = times.map(median);
  return {
    work: `${name}: \`world.entities({ owner })\`, ${OWNED} among a million`,
    measured: `${manyMs.toFixed(2)} ms, ${(manyMs / fewMs).toFixed(2)}×`,
    baseline: `among a thousand: ${fewMs.toFixed(2)} ms`,
    target: "at most 2×",
    met: manyMs / fewMs <= 2,
  };
}

export default async function bench() {
  const rows = [];
  for (const name of process.env.TERRELLA_BENCH_STORES?.split(",") ?? Object.keys(WITH_STORE))
    rows.push(await withTwo(WITH_STORE[name], (stores) => timerRow(name, stores)));
  // What a handle adds to a listing is the same on every store.
  rows.push(await withTwo(WITH_STORE.SQLite, (stores) => listingRow("SQLite", stores)));
  return rows;
}
