// One planet over 1, 2 and 4 processes on a real Redis, and how long players are away when one is killed.
import { once } from "node:events";
import { connect } from "node:net";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import { joinPlanet } from "#dist/client-sdk/index.js";
import { latLonOf } from "#dist/shared/index.js";
import { chunkAt, triangleOf } from "#dist/shared/sphere/chunk-id.js";
import { trianglePoint } from "#dist/shared/sphere/triangle.js";
import { startRedis } from "../support/redis.js";
import { startRemote } from "./load/remote.js";
import { HELD_HZ, readServer, SERVER, spent, SWARM } from "./load/scene.js";

/** Regions have sides of about 26 km. */
const REGION_DEPTH = 8;
const SECONDS = 10;
/** Watching its commands slows Redis, so that is done afterwards. */
const WATCH_SECONDS = 2;
const home = triangleOf(chunkAt({ lat: 20, lon: 30 }, REGION_DEPTH));
/** The middles of four regions, and of four borders. */
const INLAND = [0, 2, 4, 6].map((along) => latLonOf(trianglePoint(home, along + 1 / 3, 1 / 3)));
const BORDERS = [0, 2, 4, 6].map((along) => latLonOf(trianglePoint(home, along + 0.5, 0)));

async function withCluster(processes, work) {
  const redis = await startRedis();
  const servers = Array.from({ length: processes }, () => startRemote(SERVER));
  const options = {
    redis: redis.url,
    regionDepth: REGION_DEPTH,
    planet: { generator: "midpoint" },
    limits: { maxVisible: 30 },
  };
  try {
    return await work({
      redis,
      servers,
      urls: await Promise.all(servers.map((server) => server.call("start", options))),
    });
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
    await redis.close();
  }
}

/** The commands a second that clients send, without those that scripts run, and the bytes published. */
async function watchRedis(url) {
  // Not through ioredis, which fails if a command is reported in the same packet as the answer to MONITOR.
  const socket = connect(new URL(url).port, "127.0.0.1");
  const seen = { commands: 0, publishedBytes: 0 };
  createInterface({ input: socket }).on("line", (line) => {
    const [, source, command] = /^\S+ \[\d+ (\S+)\] (.*)/.exec(line) ?? [];
    if (source && source !== "lua") seen.commands += 1 / WATCH_SECONDS;
    const message = /^"publish" "[^"]*" "(.*)"$/.exec(command)?.[1] ?? "";
    seen.publishedBytes += message.replaceAll('\\"', '"').length / WATCH_SECONDS;
  });
  socket.write("MONITOR\r\n");
  await sleep(1000 * WATCH_SECONDS);
  socket.destroy();
  return seen;
}

/** The time that Redis has spent in scripts and in publishing, and the bytes of its log. */
async function readRedis(client) {
  const info = await client.info("all");
  const field = (pattern) => Number(pattern.exec(info)?.[1] ?? 0);
  const usIn = (command) => field(new RegExp(`cmdstat_${command}:calls=\\d+,usec=(\\d+)`));
  return {
    busyUs: usIn("evalsha") + usIn("eval") + usIn("publish"),
    logBytes: field(/aof_current_size:(\d+)/),
  };
}

function loadRow(processes, players, centres, where) {
  return withCluster(processes, async ({ redis, servers, urls }) => {
    const swarms = centres.map(() => startRemote(SWARM));
    const client = new Redis(redis.url);
    try {
      for (const [at, centre] of centres.entries()) {
        await swarms[at].call(
          "start",
          { urls, terrain: "local", sample: 0, centre, spreadM: 500 },
          players / centres.length,
        );
      }
      await sleep(2000);
      const read = () => Promise.all([readRedis(client), ...servers.map(readServer)]);
      const [redisBefore, ...before] = await read();
      const reports = await Promise.all(swarms.map((swarm) => swarm.call("measure", 1000 * SECONDS)));
      const [redisAfter, ...after] = await read();
      const { commands, publishedBytes } = await watchRedis(redis.url);
      const rate = (name) => (redisAfter[name] - redisBefore[name]) / SECONDS;
      const cores = after
        .map((reading, at) => spent(before[at], reading))
        .reduce((sum, cost) => sum + cost.cpuMs / cost.elapsedMs, 0);
      const hz = Math.min(...reports.map(({ tickHz }) => tickHz));
      const redisUse = [
        `${commands.toFixed(0)} commands/s`,
        `busy ${(rate("busyUs") / 1000).toFixed(1)} ms/s`,
        `${(rate("logBytes") / 1000).toFixed(0)} kB/s logged`,
        `${(publishedBytes / 1000).toFixed(0)} kB/s published`,
      ].join(", ");
      return {
        work: `${players} walkers ${where}, ${processes} ${processes === 1 ? "process" : "processes"}`,
        measured: `${hz.toFixed(1)} Hz, ${((50_000 * cores) / players).toFixed(0)} µs of CPU a player and tick; Redis ${redisUse}`,
        target: "20 Hz",
        met: hz >= HELD_HZ && reports.every(({ valid, failed }) => valid && failed === 0),
      };
    } finally {
      client.disconnect();
      await Promise.all(swarms.map((swarm) => swarm.stop()));
    }
  });
}

function recoveryRow() {
  return withCluster(3, async ({ servers, urls }) => {
    const sessions = await Promise.all(
      Array.from({ length: 20 }, () => joinPlanet(urls, { seed: "gaia", view: false, spawn: INLAND[0] })),
    );
    await sleep(2000);
    const counts = await Promise.all(
      servers.map(async (server) => (await server.call("metrics")).terrella_players),
    );
    const startMs = performance.now();
    process.kill(servers[counts.findIndex(Boolean)].pid, "SIGKILL");
    await Promise.all(sessions.map((session) => once(session, "status").then(() => once(session, "status"))));
    const seconds = (performance.now() - startMs) / 1000;
    const back = sessions.filter(({ status }) => status === "connected").length;
    await Promise.all(sessions.map((session) => session.leave()));
    return {
      work: "Back through a survivor after SIGKILL",
      measured: `${back} of 20 in ${seconds.toFixed(1)} s`,
      target: "10 s",
      met: back === 20 && seconds <= 10,
    };
  });
}

export default async function bench() {
  const rows = [];
  for (const processes of [1, 2, 4]) rows.push(await loadRow(processes, 400, INLAND, "inside 4 regions"));
  rows.push(await loadRow(2, 100, INLAND, "inside 4 regions"));
  for (const players of [100, 400]) rows.push(await loadRow(2, players, BORDERS, "on 4 borders"));
  return [...rows, await recoveryRow()];
}
