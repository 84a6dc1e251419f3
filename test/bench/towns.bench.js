// What an old town costs, against untouched land at the same place.
import { setTimeout as sleep } from "node:timers/promises";
import { Places } from "#dist/client-sdk/bots/places.js";
import { openSqliteStore } from "#dist/server/store/sqlite/index.js";
import { MAX_COMMIT_EDITS } from "#dist/server/store/rules.js";
import { bucketsOf } from "#dist/shared/edits/buckets.js";
import { BRUSH_KINDS } from "#dist/shared/edits/edit.js";
import { directionOf } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { withRemote } from "./load/remote.js";
import { HELD_HZ, readServer, spent, withFolder, withServer } from "./load/scene.js";
import { home, planet } from "./load/town.js";

const module = new URL("load/town-server.js", import.meta.url);
const CLIENTS = new URL("load/town-clients.js", import.meta.url);
const ADMIN_TOKEN = "a-token-for-this-benchmark-alone";
const TOWN_M = 500;
const BRUSHES = 50_000;
const RUNNERS = 200;
const MODES = ["hybrid", "local", "stream"];

/** Stores a log of brushes with no checkpoints, as the first release would have left it. */
export async function build(data, count) {
  const store = await openSqliteStore(data);
  const { epoch } = await store.addWorld({ name: "gaia", spec: planet.spec });
  const places = new Places(home, TOWN_M / planet.radius);
  const random = new Random("town", "bench");
  for (let from = 0; from < count; from += MAX_COMMIT_EDITS) {
    const edits = Array.from({ length: Math.min(MAX_COMMIT_EDITS, count - from) }, (_, at) => {
      const place = places.next();
      const kind = BRUSH_KINDS[Math.floor(4 * random.unit())];
      const shape = {
        kind,
        at: directionOf(place),
        radius: random.between(2, 100),
        amount: random.between(0.05, kind === "raise" ? 0.8 : 0.5),
        ...(kind === "flatten" && { height: planet.heightAt(place) }),
      };
      return { shape, author: (from + at) % 2 ? "ada" : "vandal", buckets: bucketsOf(planet, shape) };
    });
    await store.commit({ world: "gaia", epoch }, { id: `build-${from}`, edits });
  }
  await store.close();
}

/** A server that has just started, with its planet prepared and no room open. */
const withColdServer = (data, work) =>
  withServer({ module, data, adminToken: ADMIN_TOKEN }, async (server, url) => {
    await fetch(`${url}/planet?seed=gaia`);
    await server.call("longestStallMs");
    return work(server, url);
  });

/** The first join of a new process to a new server. */
export function firstJoin(data, terrain) {
  return withColdServer(data, async (server, url) => {
    const before = await server.call("usage");
    const client = await withRemote(CLIENTS, (clients) =>
      clients.call("join", url, terrain, home, planet.spec),
    );
    const serverCpuMs = (await server.call("usage")).cpuMs - before.cpuMs;
    return { ...client, serverCpuMs, serverStallMs: await server.call("longestStallMs") };
  });
}

export function runners(data, builders, settleMs = 4000) {
  return withColdServer(data, (server, url) =>
    withRemote(CLIENTS, async (clients) => {
      await clients.call("run", { url, centre: home, spreadM: 0.8 * TOWN_M, builders }, RUNNERS);
      await sleep(settleMs);
      const before = await readServer(server);
      const { tickHz, connected } = await clients.call("measure", 8000);
      const { cpuMs, elapsedMs } = spent(before, await readServer(server));
      return { load: cpuMs / elapsedMs, tickHz, held: tickHz >= HELD_HZ && connected === RUNNERS };
    }),
  );
}

/** Undoes half of the town, in a room that has it loaded, and then has a newcomer join. */
export function undoing(data) {
  return withColdServer(data, (server, url) =>
    withRemote(CLIENTS, async (clients) => {
      await clients.call("run", { url, centre: home, spreadM: 20, builders: 0 }, 5);
      await sleep(2000);
      await server.call("longestStallMs");
      const startMs = performance.now();
      const response = await fetch(`${url}/admin/undo`, {
        method: "POST",
        headers: { authorization: `Bearer ${ADMIN_TOKEN}`, "content-type": "application/json" },
        body: JSON.stringify({ player: "vandal", world: "gaia" }),
      });
      const { undone } = await response.json();
      const answerMs = performance.now() - startMs;
      await clients.call("join", url, "stream", home);
      const shownMs = performance.now() - startMs;
      return { undone, answerMs, shownMs, stallMs: await server.call("longestStallMs") };
    }),
  );
}

const times = (ratio) => `${ratio.toFixed(2)}×`;
const ms = (value) => `${value.toFixed(0)} ms`;
const seconds = (valueMs) => `${(valueMs / 1000).toFixed(1)} s`;
const kB = ({ bytes }) => `${(bytes / 1000).toFixed(0)} kB`;

function joinRow(terrain, town, bare) {
  const [client, server] = [town.cpuMs / bare.cpuMs, town.serverCpuMs / bare.serverCpuMs];
  const stallMs = Math.max(town.stallMs, town.serverStallMs);
  return {
    work: `First join to a town of 50,000 brushes, \`${terrain}\``,
    measured: `CPU: client ${times(client)}, server ${times(server)}; longest stall ${ms(stallMs)}`,
    baseline: `untouched: ${ms(bare.cpuMs)}, ${ms(bare.serverCpuMs)}; ${ms(Math.max(bare.stallMs, bare.serverStallMs))}`,
    target: "at most 4×; 100 ms",
    met: client <= 4 && server <= 4 && stallMs <= 100,
  };
}

function runnersRow(work, town, bare) {
  return {
    work,
    measured: `CPU ${times(town.load / bare.load)}, ${town.tickHz.toFixed(1)} Hz`,
    baseline: `untouched: ${(100 * bare.load).toFixed(0)}% of a core`,
    target: "at most 1.5×; 20 Hz",
    met: town.load <= 1.5 * bare.load && town.held,
  };
}

export async function joinRows(bare, village, town) {
  const baking = await firstJoin(town, "hybrid");
  const rows = [
    {
      work: "The join that first bakes that town, once after an upgrade",
      measured: `${seconds(baking.ms)}; longest stall of the server ${ms(baking.serverStallMs)}`,
    },
  ];
  const joins = {};
  for (const terrain of MODES) {
    joins[terrain] = await firstJoin(town, terrain);
    rows.unshift(joinRow(terrain, joins[terrain], await firstJoin(bare, terrain)));
  }
  await firstJoin(village, "local");
  const fewer = await firstJoin(village, "local");
  return rows.concat({
    work: "Ten times the edits on the same area, `local`",
    measured: `bytes of a join ${times(joins.local.bytes / fewer.bytes)}`,
    baseline: `5,000 brushes: ${kB(fewer)}`,
    target: "at most 1.5×",
    met: joins.local.bytes <= 1.5 * fewer.bytes,
  });
}

export async function runnerRows(bare, town) {
  // Their first visit bakes the parts of the town that no join has seen.
  await runners(town, 0, 12_000);
  const quiet = runnersRow("200 runners in that town", await runners(town, 0), await runners(bare, 0));
  const work = "The same, while five of them make 10 brushes a second";
  return [quiet, runnersRow(work, await runners(town, 5), await runners(bare, 5))];
}

export async function undoRow(town) {
  const { undone, answerMs, shownMs, stallMs } = await undoing(town);
  return {
    work: "Undoing an author of 25,000 of those brushes",
    measured: `stored in ${seconds(answerMs)}, all in view after ${seconds(shownMs)}; longest stall ${ms(stallMs)}`,
    target: "100 ms",
    met: undone === BRUSHES / 2 && stallMs <= 100,
  };
}

const withBuilt = (count, work) => withFolder((data) => build(data, count).then(() => work(data)));

export default function bench() {
  return withBuilt(0, (bare) =>
    withBuilt(BRUSHES / 10, (village) =>
      withBuilt(BRUSHES, async (town) => [
        ...(await joinRows(bare, village, town)),
        ...(await runnerRows(bare, town)),
        await undoRow(town),
      ]),
    ),
  );
}
