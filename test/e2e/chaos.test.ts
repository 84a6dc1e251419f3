import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { openRedisStore } from "#dist/server/store/redis/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { Audit } from "../support/audit.ts";
import { adminPlayers, bearing, CORNER, REGION_DEPTH, startCluster } from "../support/cluster.ts";
import { closedAfter } from "../support/folders.ts";
import { withRedis } from "../support/needs.ts";
import { join, offset, until } from "../support/server.ts";

const BOTS = 200;
const ROUNDS = Number(process.env.TERRELLA_CHAOS_ROUNDS ?? 1);
/** Fast enough, on land and in water, for each bot to cross a border every few seconds. */
const GAME = new URL("../support/swift-game.js", import.meta.url).pathname;

withRedis("chaos", () => {
  it(
    "leaves each of 200 bots one avatar, the store's ground and every acknowledged edit",
    { timeout: 480_000 * ROUNDS },
    async () => {
      const random = new Random(process.env.TERRELLA_TEST_SEED ?? "1", "chaos");
      const cluster = await startCluster([
        "--region-depth",
        REGION_DEPTH,
        "--max-visible",
        8,
        "--config",
        GAME,
      ]);
      const nearCorner = () => offset(CORNER, random.between(-25, 25), random.between(-25, 25));
      const options = { view: false, predict: false, terrain: "local", inputsPerFrame: 4 };
      const sessions = [];
      while (sessions.length < BOTS) {
        sessions.push(
          ...(await Promise.all(
            Array.from({ length: 20 }, () => join(cluster.urls, { ...options, spawn: nearCorner() })),
          )),
        );
      }

      const audit = new Audit(random);
      const crossed = new Set();
      const playing = new AbortController();
      const plays = sessions.map(async (session) => {
        while (!playing.signal.aborted) {
          const { region } = session;
          // Through the corner where six regions meet, and well out on the other side before turning back.
          const strayed = Math.hypot(session.me.lat - CORNER.lat, session.me.lon - CORNER.lon) > 0.0005;
          if (strayed || session.me.speed === 0)
            session.input({ forward: 1, run: true, heading: bearing(session.me, CORNER) });
          await sleep(random.between(1000, 5000));
          await audit.edit(session);
          if (session.region !== region) crossed.add(session);
        }
        session.input({});
      });

      const anyProcess = () => Math.floor(3 * random.unit());
      const faults = [
        (at) =>
          cluster.servers[at]
            .stop()
            .then(() => sleep(2000))
            .then(() => cluster.restart(at)),
        async (at) => {
          cluster.servers[at].child.kill("SIGSTOP");
          await sleep(6000);
          cluster.servers[at].child.kill("SIGCONT");
        },
        () =>
          cluster.redis
            .kill()
            .then(() => sleep(2000))
            .then(() => cluster.redis.start()),
      ];
      const manyCross = () => (crossed.clear(), until(() => crossed.size > BOTS / 4, 90_000));
      await manyCross();
      for (let round = 0; round < ROUNDS; round++) {
        const first = anyProcess();
        for (const turn of [0, 1, 2]) {
          await sleep(random.between(2000, 4000));
          await faults[(first + turn) % 3](anyProcess());
        }
      }
      await manyCross();
      playing.abort();
      await Promise.all(plays);

      const ids = (players) => players.map(({ id }) => id).sort((a, b) => a.localeCompare(b));
      // None may have given up.
      await until(() => sessions.every(({ status }) => status !== "reconnecting"));
      expect(sessions.filter(({ status }) => status !== "connected")).toHaveLength(0);
      await expect
        .poll(async () => ids(await adminPlayers(cluster.servers[0])), { timeout: 30_000 })
        .toEqual(ids(sessions.map(({ me }) => me)));
      expect(audit.acknowledged.size).toBeGreaterThan(BOTS);
      expect(
        [...audit.failures].filter((code) => !["unavailable", "timeout", "out-of-reach"].includes(code)),
      ).toEqual([]);
      await audit.expectAgreement(await closedAfter(openRedisStore(cluster.redis.url)), sessions);
      expect(cluster.servers.map(({ log }) => log()).join("")).not.toMatch(/"level":50/);
    },
  );
});
