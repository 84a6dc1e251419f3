// npm run bench:homestead -- [--bots 200] [--minutes 10] [--region-depth 12] [--terrain local]
// Scripted bots play examples/homestead on two processes and a Redis, all on loopback. It fails unless the tick holds,
// nothing goes wrong, and the goods in the store are exactly those that the bots' answers add up to.
import { parseArgs } from "node:util";
import { z } from "zod";
import { startRedis } from "../support/redis.js";
import { Ledger } from "./load/homestead-audit.js";
import { startRemote } from "./load/remote.js";
import { HELD_HZ } from "./load/scene.js";

const SERVER = new URL("./load/homestead-server.js", import.meta.url);
const BOTS = new URL("./load/homestead-bots.js", import.meta.url);
/** A playing bot keeps about 1 MB. Collecting the garbage of 200 holds one process up for half a second, which spoils a run. */
const BOTS_IN_A_PROCESS = 100;
const JOINS_PER_SECOND = 5;
/** The game's own refusals, and the loss of a race for a tree. Any other code is an error. */
const PART_OF_THE_GAME = ["vetoed", "poor", "far", "gone", "taken", "unfit", "locked", "missed", "conflict"];

const text = { type: "string" };
const { values } = parseArgs({ options: { bots: text, minutes: text, "region-depth": text, terrain: text } });
const {
  bots,
  minutes,
  "region-depth": regionDepth,
  terrain,
} = z
  .object({
    bots: z.coerce.number().int().min(1).max(1000).default(200),
    minutes: z.coerce.number().positive().max(60).default(10),
    "region-depth": z.coerce.number().int().min(0).max(14).default(12),
    terrain: z.enum(["local", "hybrid"]).default("local"),
  })
  .parse(values);

async function playersIn(url) {
  const metrics = await (await fetch(`${url}/metrics`)).text();
  return Number(/^terrella_players (\d+)/m.exec(metrics)[1]);
}

const callAll = (remotes, ...call) => Promise.all(remotes.map((remote) => remote.call(...call)));

async function run(servers, swarms, redis) {
  const urls = [];
  for (const server of servers) urls.push(await server.call("start", { redis: redis.url, regionDepth }));
  const options = { urls, terrain, joinsPerSecond: JOINS_PER_SECOND / swarms.length };
  await Promise.all(
    swarms.map((swarm, i) => swarm.call("start", options, Math.floor((bots + i) / swarms.length))),
  );
  const regions = new Set();
  const mostPlayers = urls.map(() => 0);
  const look = async () => {
    for (const region of (await callAll(swarms, "regions")).flat()) regions.add(region);
    for (const [i, url] of urls.entries()) mostPlayers[i] = Math.max(mostPlayers[i], await playersIn(url));
  };
  const looking = setInterval(() => void look().catch(console.error), 5000).unref();
  const before = await callAll(servers, "usage");
  const reports = await callAll(swarms, "measure", minutes * 60_000);
  const after = await callAll(servers, "usage");
  clearInterval(looking);
  const [ledger, goals] = [new Ledger(), {}];
  for (const finished of await callAll(swarms, "finish")) {
    ledger.include(finished);
    for (const goal of finished.goals) goals[goal] = (goals[goal] ?? 0) + 1;
  }
  const stored = await servers[0].call("goods");
  const cores = after.map(({ cpuMs, atMs }, i) => (cpuMs - before[i].cpuMs) / (atMs - before[i].atMs));
  const logs = await callAll(servers, "log");
  return { reports, regions, mostPlayers, goals, cores, logs, stored, audit: ledger.faultsAgainst(stored) };
}

function faultsIn(report) {
  const refusals = Object.entries(report.messages).flatMap(([type, { codes }]) =>
    Object.entries(codes)
      .filter(([code]) => !PART_OF_THE_GAME.includes(code))
      .map(([code, count]) => `${count} × ${type} failed as ${code}`),
  );
  return [
    report.tickHz < HELD_HZ && `The tick fell to ${report.tickHz} Hz.`,
    !report.valid && `The bots' own process lagged, by up to ${Math.round(report.botLag.maxMs)} ms.`,
    ...["failed", "dropped", "scriptErrors"].map((name) => report[name] > 0 && `${name}: ${report[name]}`),
    ...Object.entries(report.reasons).map(([reason, count]) => `${count} × ${reason}`),
    ...refusals,
  ];
}

function faultsOf({ reports, regions, mostPlayers, logs, audit }) {
  return [
    ...reports.flatMap(faultsIn),
    regions.size < 3 && `The bots were in only ${regions.size} regions.`,
    mostPlayers.includes(0) && "One process had no players.",
    ...logs.flatMap(Object.entries).map(([line, count]) => line.startsWith("error") && `${count} × ${line}`),
    ...audit,
  ].filter(Boolean);
}

function print({ messages, connected, seconds, tickHz, frameGapMs, bytesPerClientPerSecond, botLag }) {
  const rows = Object.entries(messages).map(([type, { answered, codes, ms }]) => [
    type,
    { answered, "p50 ms": ms.p50, "p99 ms": ms.p99, refused: Object.entries(codes).flat().join(" ") },
  ]);
  console.log(
    `${connected} bots for ${seconds} s: ${tickHz} Hz, and 99% of frames within ${frameGapMs.p99} ms`,
  );
  console.log(
    `${bytesPerClientPerSecond} bytes/s for each; their process was late by up to ${botLag.maxMs} ms`,
  );
  console.table(Object.fromEntries(rows));
}

const redis = await startRedis();
const servers = [startRemote(SERVER), startRemote(SERVER)];
const swarms = Array.from({ length: Math.ceil(bots / BOTS_IN_A_PROCESS) }, () => startRemote(BOTS));
try {
  const result = await run(servers, swarms, redis);
  const { reports, regions, mostPlayers, goals, cores, logs, stored, audit } = result;
  for (const report of reports) print(report);
  console.log(`${bots} bots in ${regions.size} regions, with ${terrain} terrain`);
  console.log(
    `Each server: up to ${mostPlayers.join(" and ")} players, ${cores.map((share) => share.toFixed(2)).join(" and ")} cores`,
  );
  console.log("Bots that reached each goal:", goals, "\nLogged:", logs);
  console.log("Goods in the store:", stored, `\nAudit: ${audit.join(", ") || "none made or lost"}`);
  const faults = faultsOf(result);
  console.log(faults.length > 0 ? `FAILED\n${faults.join("\n")}` : "Passed.");
  process.exitCode = Number(faults.length > 0);
} finally {
  await Promise.all([...swarms, ...servers].map((remote) => remote.stop()));
  await redis.close();
}
