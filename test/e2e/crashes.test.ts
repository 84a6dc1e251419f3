import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { openPostgresStore } from "#dist/server/store/postgres/index.js";
import { openRedisStore } from "#dist/server/store/redis/index.js";
import { openSqliteStore } from "#dist/server/store/sqlite/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { Audit } from "../support/audit.ts";
import { closedAfter, scratchFolder } from "../support/folders.ts";
import { withPostgres, withRedis } from "../support/needs.ts";
import { freePort } from "../support/ports.js";
import { startPostgres } from "../support/postgres.js";
import { startRedis } from "../support/redis.js";
import { frames, join, spawnServer, until } from "../support/server.ts";

const ROUNDS = Number(process.env.TERRELLA_KILL_ROUNDS ?? 20);
const TIMEOUT = { timeout: 30_000 * ROUNDS };
const TITLE = `lose and double nothing in ${ROUNDS} SIGKILLs under editing load`;

/** Each edit also counts in its player's data, in the same commit. */
const GAME = new URL("../support/counting-game.js", import.meta.url).pathname;

async function expectNothingLost(storeFlags, openStore) {
  const random = new Random(process.env.TERRELLA_TEST_SEED ?? "1", "crashes");
  const flags = [...storeFlags, "--config", GAME, "--port", await freePort()];
  let server = await spawnServer(flags);
  const sessions = await Promise.all(
    ["hybrid", "stream", "local"].map((terrain) => join(server, { terrain, detail: 0.5 })),
  );
  const audit = new Audit(random);
  const editing = new AbortController();
  const editors = sessions.map(async (session) => {
    while (!editing.signal.aborted) await Promise.all([audit.edit(session), audit.edit(session), sleep(20)]);
  });

  for (let round = 0; round < ROUNDS; round++) {
    const before = audit.acknowledged.size;
    await until(() => audit.acknowledged.size > before);
    await sleep(random.between(0, 120));
    await server.stop();
    server = await spawnServer(flags);
    const lost = audit.acknowledged.size;
    await until(() => audit.acknowledged.size > lost);
  }
  editing.abort();
  await Promise.all(editors);
  await Promise.all(sessions.map((session) => session.terrain.ready().then(() => frames(session, 30))));
  // Standing on it, each player shows where the server has the ground.
  for (const session of sessions)
    await until(() => Math.abs(session.me.altitude - session.heightAt(session.me)) < 0.001);
  await server.stop();

  const store = await closedAfter(openStore());
  expect([...audit.failures].filter((code) => code !== "timeout")).toEqual([]);
  await audit.expectAgreement(store, sessions);
  for (const { me, world } of sessions)
    expect(me.data).toBe((await store.editsBy(world, me.id, 0, 1e6)).length);
}

describe("SQLite and the SDK", () => {
  it(TITLE, TIMEOUT, () => {
    const data = scratchFolder();
    return expectNothingLost(["--data", data], () => openSqliteStore(data));
  });
});

withRedis("Redis and the SDK", () => {
  it(TITLE, TIMEOUT, async () => {
    const { url } = await closedAfter(startRedis());
    await expectNothingLost(["--redis", url], () => openRedisStore(url));
  });
});

withPostgres("PostgreSQL and the SDK", () => {
  it(TITLE, TIMEOUT, async () => {
    const [postgres, redis] = await Promise.all([startPostgres(), startRedis()].map(closedAfter));
    const database = await postgres.newDatabase();
    await expectNothingLost(["--database", database, "--redis", redis.url], () =>
      openPostgresStore(database),
    );
  });
});
