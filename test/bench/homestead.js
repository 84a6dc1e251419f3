// npm run bench:homestead -- [--bots 200] [--minutes 10] [--region-depth 12] [--terrain local]
// Scripted bots play examples/homestead on two processes and a Redis, all on loopback. It fails unless the tick holds,
// nothing goes wrong, and the goods in the store are exactly those that the bots' answers add up to.
import { parseArgs } from "node:util";
import { z } from "zod";
import { Swarm } from "#dist/client-sdk/bots/swarm.js";
import play, { joinOptions } from "../../examples/homestead/bot.js";
import { HOME } from "../../examples/homestead/rules.js";
import { startRedis } from "../support/redis.js";
import { Ledger } from "./load/homestead-audit.js";
import { startRemote } from "./load/remote.js";
import { HELD_HZ } from "./load/scene.js";

const SERVER = new URL("./load/homestead-server.js", import.meta.url);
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

async function run(servers, redis) {
  const urls = [];
  for (const server of servers) urls.push(await server.call("start", { redis: redis.url, regionDepth }));
  const ledger = new Ledger();
  const script = { joinOptions, play: (session, bot) => play(ledger.watch(session), bot) };
  // None builds a full view, which would stall the process that they share.
  const swarm = new Swarm({ urls, seed: "gaia", script, terrain, sample: 0, joinsPerSecond: 5 });
  const regions = new Set();
  const mostPlayers = urls.map(() => 0);
  const look = async () => {
    for (const { world, region } of swarm.sessions) if (world === HOME) regions.add(region);
    for (const [i, url] of urls.entries()) mostPlayers[i] = Math.max(mostPlayers[i], await playersIn(url));
  };
  const looking = setInterval(() => void look().catch(console.error), 5000);
  try {
    await swarm.resize(bots);
    const before = await Promise.all(servers.map((server) => server.call("usage")));
    const report = await swarm.measure(minutes * 60_000);
    const after = await Promise.all(servers.map((server) => server.call("usage")));
    await ledger.close();
    const goals = {};
    for (const goal of swarm.sessions.flatMap(({ me }) => me.account.done))
      goals[goal] = (goals[goal] ?? 0) + 1;
    const stored = await servers[0].call("goods");
    const cores = after.map(({ cpuMs, atMs }, i) => (cpuMs - before[i].cpuMs) / (atMs - before[i].atMs));
    const logs = await Promise.all(servers.map((server) => server.call("log")));
    return { report, regions, mostPlayers, goals, cores, logs, stored, audit: ledger.faultsAgainst(stored) };
  } finally {
    clearInterval(looking);
    await swarm.close();
  }
}

function faultsOf({ report, regions, mostPlayers, logs, audit }) {
  const refusals = Object.entries(report.messages).flatMap(([type, { codes }]) =>
    Object.entries(codes)
      .filter(([code]) => !PART_OF_THE_GAME.includes(code))
      .map(([code, count]) => `${count} × ${type} failed as ${code}`),
  );
  return [
    report.tickHz < HELD_HZ && `The tick fell to ${report.tickHz} Hz.`,
    !report.valid && `The bots' own process lagged, by up to ${Math.round(report.botLag.maxMs)} ms.`,
    regions.size < 3 && `The bots were in only ${regions.size} regions.`,
    mostPlayers.includes(0) && "One process had no players.",
    ...["failed", "dropped", "scriptErrors"].map((name) => report[name] > 0 && `${name}: ${report[name]}`),
    ...Object.entries(report.reasons).map(([reason, count]) => `${count} × ${reason}`),
    ...refusals,
    ...logs.flatMap(Object.entries).map(([line, count]) => line.startsWith("error") && `${count} × ${line}`),
    ...audit,
  ].filter(Boolean);
}

const redis = await startRedis();
const servers = [startRemote(SERVER), startRemote(SERVER)];
try {
  const result = await run(servers, redis);
  const { report, regions, mostPlayers, goals, cores, logs, stored, audit } = result;
  const rows = Object.entries(report.messages).map(([type, { answered, codes, ms }]) => [
    type,
    { answered, "p50 ms": ms.p50, "p99 ms": ms.p99, refused: Object.entries(codes).flat().join(" ") },
  ]);
  console.table(Object.fromEntries(rows));
  console.log(
    `${report.connected} of ${bots} bots, ${report.seconds} s, ${regions.size} regions, ${terrain} terrain: ${report.tickHz} Hz`,
  );
  console.log(
    `99% of frames within ${report.frameGapMs.p99} ms; ${report.bytesPerClientPerSecond} bytes/s for each bot`,
  );
  console.log(
    `Each process: up to ${mostPlayers.join(" and ")} players, ${cores.map((share) => share.toFixed(2)).join(" and ")} cores`,
  );
  console.log(
    `The bots' process: late by up to ${report.botLag.maxMs} ms, ${Math.round(process.resourceUsage().maxRSS / 1024)} MB at the peak`,
  );
  console.log("Bots that reached each goal:", goals, "\nLogged:", logs);
  console.log("Goods in the store:", stored, `\nAudit: ${audit.join(", ") || "none made or lost"}`);
  const faults = faultsOf(result);
  console.log(faults.length > 0 ? `FAILED\n${faults.join("\n")}` : "Passed.");
  process.exitCode = Number(faults.length > 0);
} finally {
  await Promise.all(servers.map((server) => server.stop()));
  await redis.close();
}
