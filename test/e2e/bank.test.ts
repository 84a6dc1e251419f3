import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { openPostgresStore } from "#dist/server/store/postgres/index.js";
import { openRedisStore } from "#dist/server/store/redis/index.js";
import { openSqliteStore } from "#dist/server/store/sqlite/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { auditBank, bankMove } from "../support/bank.js";
import { BORDER, REGION_DEPTH } from "../support/cluster.ts";
import { closedAfter, scratchFolder } from "../support/folders.ts";
import { withPostgres, withRedis } from "../support/needs.ts";
import { freePort } from "../support/ports.js";
import { startPostgres } from "../support/postgres.js";
import { startRedis } from "../support/redis.js";
import { join, metric, offset, spawnServer, until } from "../support/server.ts";

const ROUNDS = Number(process.env.TERRELLA_BANK_ROUNDS ?? 2);
const PLAYERS = 4;
const CONFIG = new URL("../support/bank-server.js", import.meta.url).pathname;
const LIGHT = { view: false, terrain: "stream", predict: false };
const PATIENCE_MS = 90_000;

/** Each opens to `[the flags of a server, how many servers share it, a way to read it]`. */
const STORES = [
  [describe, "SQLite", async (data = scratchFolder()) => [["--data", data], 1, () => openSqliteStore(data)]],
  [
    withRedis,
    "Redis",
    async () => {
      const { url } = await closedAfter(startRedis());
      return [["--redis", url], 2, () => openRedisStore(url)];
    },
  ],
  [
    withPostgres,
    "PostgreSQL",
    async () => {
      const url = await (await closedAfter(startPostgres())).newDatabase();
      const redis = await closedAfter(startRedis());
      return [["--database", url, "--redis", redis.url], 2, () => openPostgresStore(url)];
    },
  ],
];

/** One player, through all their sessions. A journey that a kill cuts short is made again from the start. */
async function startPlayer(urls, spawn) {
  const player = { session: await join(urls, { ...LIGHT, spawn }), journeys: 0, playing: true };
  const rejoin = async () => {
    const options = { ...LIGHT, token: player.session.token };
    if (player.playing) await join(urls, options).then(adopt, () => sleep(200).then(rejoin));
  };
  function adopt(session) {
    player.session = session;
    if (!player.playing) return void session.leave();
    session.on("travel", (next) => (player.journeys++, adopt(next)));
    session.on("error", () => session.status === "closed" && void rejoin());
  }
  adopt(player.session);
  onTestFinished(() => ((player.playing = false), player.session.leave()));
  return player;
}

async function playBank([storeFlags, processes, openStore]) {
  const random = new Random(process.env.TERRELLA_TEST_SEED ?? "1", "bank");
  const somewhere = () => offset(BORDER, random.between(-60, 60), random.between(-60, 60));
  const ports = await Promise.all(Array.from({ length: processes }, freePort));
  const flags = [...storeFlags, "--config", CONFIG, "--region-depth", REGION_DEPTH];
  const start = (port) =>
    spawnServer([...flags, "--port", port], { env: { BANK_HOME: JSON.stringify(BORDER) } });
  let servers = await Promise.all(ports.map(start));
  const urls = servers.map(({ url }) => url);
  const players = await Promise.all(Array.from({ length: PLAYERS }, () => startPlayer(urls, somewhere())));
  const ids = players.map(({ session }) => session.me.id);

  const done = { moves: 0, unexpected: new Set(), kinds: new Set() };
  const playing = players.map(async (player, at) => {
    for (let n = 1; player.playing; n++) {
      const { session } = player;
      if (random.unit() < 0.1) session.teleport(somewhere()).catch(() => {});
      const move = bankMove(random, { n, others: ids.toSpliced(at, 1), at: somewhere() });
      for (const rival of move[0] === "claim" ? players.toSpliced(at, 1) : [])
        rival.session.request(...move).catch(() => {});
      await session.request(...move).then(
        () => (done.moves++, done.kinds.add(move[0])),
        ({ code, message }) => ["internal", "invalid"].includes(code) && done.unexpected.add(message),
      );
      await sleep(random.between(0, 30));
    }
  });

  /** A write that a dead server had sent may still land in the middle of a reading, so it reads until two agree. */
  async function audit() {
    const store = await openStore();
    const readings = [];
    while (readings.length < 2 || readings.at(-1) !== readings.at(-2))
      readings.push(JSON.stringify(await auditBank(store, ids)));
    await store.close();
    const result = JSON.parse(readings.at(-1));
    expect(result.faults).toEqual([]);
    return result;
  }

  const total = async (name) =>
    (await Promise.all(servers.map((each) => metric(each, name)))).reduce((a, b) => a + b);
  const hasDoneAll = async () =>
    done.kinds.size === 8 &&
    players.some(({ journeys }) => journeys > 0) &&
    (await total("terrella_crossings_total")) > 0;
  await until(hasDoneAll, PATIENCE_MS);
  for (let round = 1; round <= ROUNDS; round++) {
    const goal = done.moves + 30;
    await until(() => done.moves >= goal, PATIENCE_MS);
    await sleep(random.between(0, 100));
    // In turn one process, while the other plays on, and all, so that the store can be read.
    const spared =
      round < ROUNDS && round % 2 === 1 && processes > 1 ? Math.floor(random.unit() * processes) : -1;
    await Promise.all(servers.map((server, at) => at === spared || server.stop()));
    if (spared < 0) await audit();
    if (round === ROUNDS) for (const player of players) player.playing = false;
    if (round === ROUNDS) await Promise.all([...players.map(({ session }) => session.leave()), ...playing]);
    else
      servers = await Promise.all(ports.map(async (port, at) => (at === spared ? servers[at] : start(port))));
  }

  // With nobody in any world, one server runs the timers that are left, and those that the dead ones had claimed.
  const { waiting } = await audit();
  servers = [await start(ports[0])];
  await until(async () => (await total("terrella_timers_run_total")) >= waiting, PATIENCE_MS);
  await servers[0].stop();
  return { ...(await audit()), unexpected: [...done.unexpected] };
}

for (const [suite, name, open] of STORES) {
  suite(`a bank on ${String(name)}`, () => {
    const title = `keeps its gold, its claims apart, and each timer once, through ${ROUNDS} SIGKILLs`;
    it(title, { timeout: PATIENCE_MS * (ROUNDS + 2) }, async () => {
      const { waiting, repayments, plots, unexpected } = await playBank(await open());
      expect([waiting, repayments > 0, plots > 0, unexpected]).toEqual([0, true, true, []]);
    });
  });
}
