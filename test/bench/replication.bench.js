// What a room spends on a town: its cost should follow what changes, and not what is there.
import { setTimeout as sleep } from "node:timers/promises";
import { Places } from "#dist/client-sdk/bots/places.js";
import { joinPlanet } from "#dist/client-sdk/index.js";
import { DEFAULT_MOVEMENT } from "#dist/shared/movement/body.js";
import { measureScene, readServer, withServer } from "./load/scene.js";
import { home, planet, withEntities } from "./load/town.js";

const BUSY_SERVER = new URL("load/busy-server.js", import.meta.url);

/** Runs some work on a stored world with entities spread evenly round home. The first is in the middle. */
function withTown({ count, radiusM, data = { planks: 12 } }, work) {
  const places = new Places(home, radiusM / planet.radius);
  const crate = (_, n) => ({ id: `crate-${n}`, type: "crate", at: n === 0 ? home : places.next(), data });
  return withEntities(Array.from({ length: count }, crate), work);
}

function scene(count, spreadM, server) {
  return measureScene({
    server: { module: BUSY_SERVER, ...server },
    count,
    swarm: { terrain: "local", spreadM, sample: 0 },
  });
}

const perTick = ({ cpuMs, ticks }) => cpuMs / ticks;
const said = (cost, to) =>
  `${perTick(cost).toFixed(1)} ms of CPU a tick, ${(perTick(cost) / perTick(to)).toFixed(2)}×`;

function changeRow() {
  return withTown({ count: 3000, radiusM: 500 }, async (data) => {
    const still = await scene(200, 100, { data });
    const changing = await scene(200, 100, { data, changing: "crate-0" });
    return {
      work: "One entity changing on each tick among 3,000, with 200 players",
      measured: `${said(changing, still)}; ${changing.summary}`,
      baseline: `none changing: ${perTick(still).toFixed(1)} ms`,
      target: "at most 2×",
      met: changing.held && perTick(changing) <= 2 * perTick(still),
    };
  });
}

function heldRow(work, cost, baseline, plain) {
  return {
    work,
    measured: `${cost.summary}; ${said(cost, plain)}`,
    baseline: `${baseline}: ${perTick(plain).toFixed(1)} ms`,
    target: "20 Hz",
    met: cost.held,
  };
}

async function runnersRow() {
  const movement = { walkSpeed: DEFAULT_MOVEMENT.runSpeed };
  const bare = await scene(300, 800, { movement });
  const town = await withTown({ count: 10_000, radiusM: 1000 }, (data) =>
    scene(300, 800, { data, movement }),
  );
  return heldRow("300 runners among 10,000 still entities", town, "on bare land", bare);
}

async function broadcastRow() {
  const silent = await scene(500, 2000, {});
  const loud = await scene(500, 2000, { broadcastsPerSecond: 250 });
  return heldRow("250 broadcasts a second to 500 players", loud, "with none", silent);
}

function joinCost(count) {
  return withTown({ count, radiusM: 2000, data: "x".repeat(4000) }, (data) =>
    withServer({ data, planet: { seed: "gaia" } }, async (server, url) => {
      await fetch(`${url}/planet?seed=gaia`);
      const before = await readServer(server);
      const session = await joinPlanet(url, { seed: "gaia", terrain: "local", view: false });
      while (session.stats.frames < 60) await sleep(50);
      const [after, { liveMb }] = [await readServer(server), await server.call("memory")];
      const shown = session.entities.size;
      await session.leave();
      return { shown, liveMb, peakMb: after.peakMb, cpuMs: after.cpuMs - before.cpuMs };
    }),
  );
}

async function joinRow() {
  const [empty, town] = [await joinCost(0), await joinCost(40_000)];
  const [live, peak, cpu] = ["liveMb", "peakMb", "cpuMs"].map((name) => Math.round(town[name] - empty[name]));
  return {
    work: "A join among 40,000 entities of 4 kB",
    measured: `${peak} MB more at the peak, ${live} MB more kept, ${cpu} ms more CPU; ${town.shown} shown`,
    baseline: `an empty world: ${empty.peakMb.toFixed(0)} MB at the peak, ${empty.liveMb.toFixed(0)} MB kept`,
    target: "at most 50 MB more",
    met: town.shown === 256 && Math.max(live, peak) <= 50,
  };
}

export default async function bench() {
  return [await changeRow(), await runnersRow(), await broadcastRow(), await joinRow()];
}
