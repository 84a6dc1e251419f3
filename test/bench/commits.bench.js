// Commits a second, and their latency, on the three stores. The stores take turns, so that all meet the same noise.
import { startRemote } from "./load/remote.js";
import { median } from "./load/scene.js";
import { WITH_STORE } from "./load/stores.js";

const COMMITTERS = new URL("load/committers.js", import.meta.url);
const ROUNDS = 5;
const ROUND_MS = 2000;
const SCENES = [
  { work: "One commit at a time", processes: 1, atOnce: 1 },
  { work: "64 commits at once, in 4 regions of one world", processes: 1, atOnce: 64 },
  { work: "The same from each of 2 processes", processes: 2, atOnce: 64 },
];

/** Calls `work` with a list of all three. SQLite has one process. */
function withSides(work, [name, ...others] = Object.keys(WITH_STORE), sides = []) {
  if (!name) return work(sides);
  return WITH_STORE[name](async ({ address, cpuMs }) => {
    const remotes = Array.from({ length: address.data ? 1 : 2 }, () => startRemote(COMMITTERS));
    try {
      for (const [at, remote] of remotes.entries()) {
        await remote.call(
          "start",
          address,
          [32, 33, 34, 35].map((region) => region + 4 * at),
          250,
        );
      }
      return await withSides(work, others, [...sides, { name, remotes, cpuMs }]);
    } finally {
      await Promise.all(remotes.map((remote) => remote.stop()));
    }
  });
}

async function round({ remotes, cpuMs }, { processes, atOnce }) {
  const [startMs, cpuBefore] = [performance.now(), cpuMs()];
  const asked = remotes.slice(0, processes).map((remote) => remote.call("commit", atOnce, ROUND_MS));
  const times = (await Promise.all(asked)).flat().sort((a, b) => a - b);
  return {
    rate: (1000 * times.length) / (performance.now() - startMs),
    p99Ms: times[Math.floor(0.99 * times.length)],
    cpuUs: (1000 * (cpuMs() - cpuBefore)) / times.length,
  };
}

function summary(rounds) {
  const [rate, p99Ms, cpuUs] = ["rate", "p99Ms", "cpuUs"].map((name) =>
    median(rounds.map((each) => each[name])),
  );
  const cpu = cpuUs > 0 ? `, ${cpuUs.toFixed(0)} µs of its CPU each` : "";
  return {
    rate,
    text: `${Math.round(rate).toLocaleString("en")}/s, 99% within ${p99Ms.toFixed(1)} ms${cpu}`,
  };
}

async function sceneRow(all, scene) {
  const sides = all.filter(({ remotes }) => remotes.length >= scene.processes);
  const rounds = Object.fromEntries(sides.map(({ name }) => [name, []]));
  for (const side of sides) await round(side, scene);
  for (let n = 0; n < ROUNDS; n++) for (const side of sides) rounds[side.name].push(await round(side, scene));
  const [postgres, redis] = [summary(rounds.PostgreSQL), summary(rounds.Redis)];
  const ratio = postgres.rate / redis.rate;
  return {
    work: scene.work,
    measured: `PostgreSQL: ${postgres.text}; ${ratio.toFixed(2)}× Redis's rate`,
    baseline: `Redis: ${redis.text}${rounds.SQLite ? `. SQLite: ${summary(rounds.SQLite).text}` : ""}`,
    // One commit at a time measures latency, and not what a store can take.
    ...(scene.atOnce > 1 && { target: "at least 0.5×", met: ratio >= 0.5 }),
  };
}

async function saveCost({ name, remotes, cpuMs }) {
  const before = cpuMs();
  const saved = await remotes[0].call("save", 200);
  return `${name}: ${((1000 * (cpuMs() - before)) / saved).toFixed(1)} µs of its CPU`;
}

export default function bench() {
  return withSides(async (sides) => {
    const rows = [];
    for (const scene of SCENES) rows.push(await sceneRow(sides, scene));
    const [baseline, measured] = [await saveCost(sides[1]), await saveCost(sides[2])];
    return [...rows, { work: "Saving where one player stands, in rooms of 250", measured, baseline }];
  });
}
