// What each released format wrote lies in fixtures/, and must open for ever. Never rewrite one: a new format
// gets a new folder, which `TERRELLA_WRITE_FIXTURE=format-3 vitest run formats` makes.

import {
  cpSync,
  createReadStream,
  createWriteStream,
  mkdirSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Redis } from "ioredis";
import { describe, expect, it } from "vitest";
import { backUp, restore } from "../../../server/store/backup/index.ts";
import { openPostgresStore } from "../../../server/store/postgres/index.ts";
import { openRedisStore } from "../../../server/store/redis/index.ts";
import { FORMAT } from "../../../server/store/rules.ts";
import { Connection } from "../../../server/store/sqlite/connection.ts";
import { databasePath } from "../../../server/store/sqlite/file.ts";
import { openSqliteStore } from "../../../server/store/sqlite/index.ts";
import { MIGRATIONS } from "../../../server/store/sqlite/schema.ts";
import { closedAfter, scratchFolder } from "../../support/folders.ts";
import { withPostgres, withRedis } from "../../support/needs.ts";
import { sql, startPostgres } from "../../support/postgres.js";
import { startRedis } from "../../support/redis.js";
import { backupOf, from } from "./backups.ts";
import { expectGameSample, expectSample, fillGameSample, fillSample } from "./sample-world.ts";

const FIXTURES = fileURLToPath(new URL("fixtures", import.meta.url));

/** For each type of key, the command that writes it again. Bytes are Latin-1, so any release of Redis takes them. */
const REWRITE = {
  hash: async (read) => [["HSET", ...(await read("HGETALL"))]],
  string: async (read) => [["SET", await read("GET")]],
  set: async (read) => [["SADD", ...(await read("SMEMBERS"))]],
  zset: async (read) => [["ZADD", ...(await read("ZRANGE", 0, -1, "WITHSCORES")).reverse()]],
  stream: async (read) => (await read("XRANGE", "-", "+")).map((entry) => ["XADD", ...entry.flat()]),
};

async function redisCommands(url) {
  const client = new Redis(url);
  let lines = "";
  for (const key of (await client.keys("*")).sort()) {
    const read = (name, ...values) => client.callBuffer(name, key, ...values);
    for (const [name, ...values] of await REWRITE[await client.type(key)](read)) {
      lines += `${JSON.stringify([name, key, ...values.map((value) => value.toString("latin1"))])}\n`;
    }
  }
  client.disconnect();
  return lines;
}

/** Without the routines, which a server puts in by itself, and without what only psql or a later PostgreSQL knows. */
async function postgresDump(postgres, url) {
  const routines = await sql(
    url,
    "SELECT oid::regprocedure::text AS name FROM pg_proc WHERE pronamespace = 'terrella'::regnamespace AND proname <> 'text_of'",
  );
  await sql(url, `DROP FUNCTION ${routines.map(({ name }) => name).join()}`);
  await sql(url, "UPDATE terrella.settings SET value = 0 WHERE name = 'routines'");
  const { stdout } = await postgres.run("pg_dump", "--inserts", "--no-owner", url);
  return stdout.replaceAll(/^(--.*|\\.*|SET transaction_timeout.*|)\n/gm, "");
}

async function writeFixture(fixture) {
  mkdirSync(fixture);
  const data = scratchFolder();
  const redis = await closedAfter(startRedis());
  const postgres = await closedAfter(startPostgres());
  const url = await postgres.newDatabase();
  for (const opening of [openSqliteStore(data), openRedisStore(redis.url), openPostgresStore(url)]) {
    const store = await closedAfter(opening);
    await fillSample(store);
    await fillGameSample(store);
  }
  await backUp({ data }, createWriteStream(join(fixture, "worlds.backup")));
  (await closedAfter(new Connection(databasePath(data)))).run("VACUUM INTO ?", databasePath(fixture));
  writeFileSync(join(fixture, "redis.jsonl"), await redisCommands(redis.url));
  writeFileSync(join(fixture, "postgres.sql"), await postgresDump(postgres, url));
}

it("has a fixture of the present format", async () => {
  if (process.env.TERRELLA_WRITE_FIXTURE)
    await writeFixture(join(FIXTURES, process.env.TERRELLA_WRITE_FIXTURE));
  expect(MIGRATIONS).toHaveLength(FORMAT);
  expect(readdirSync(FIXTURES)).toContain(`format-${FORMAT}`);
});

describe.each(readdirSync(FIXTURES))("%s", (name) => {
  const fixture = join(FIXTURES, name);
  const expectWhole = name === "format-1" ? expectSample : expectGameSample;

  it("opens as a SQLite folder", async () => {
    const data = scratchFolder();
    cpSync(databasePath(fixture), databasePath(data));
    await expectWhole(await closedAfter(openSqliteStore(data)));
  });

  it("restores as a backup", async () => {
    const data = scratchFolder();
    await restore(() => createReadStream(join(fixture, "worlds.backup")), { data });
    await expectWhole(await closedAfter(openSqliteStore(data)));
  });

  withRedis("in Redis", () => {
    it("is backed up as it is, and opens for three servers at once", async () => {
      const redis = await closedAfter(startRedis());
      for (const line of readFileSync(join(fixture, "redis.jsonl"), "utf8").trim().split("\n")) {
        const [command, ...values] = JSON.parse(line);
        await redis.command(command, ...values.map((value) => Buffer.from(value, "latin1")));
      }
      const data = scratchFolder();
      await restore(from(await backupOf({ redis: redis.url })), { data });
      expect(`format-${await redis.command("HGET", "terrella:settings", "format")}`).toBe(name);
      await expectWhole(await closedAfter(openSqliteStore(data)));
      const stores = await Promise.all([0, 1, 2].map(() => closedAfter(openRedisStore(redis.url))));
      await expectWhole(stores[0]);
    });
  });
});

withPostgres("PostgreSQL", () => {
  it.each(readdirSync(FIXTURES).filter((name) => name !== "format-1"))("opens a dump of %s", async (name) => {
    const url = await (await closedAfter(startPostgres())).newDatabase();
    await sql(url, readFileSync(join(FIXTURES, name, "postgres.sql"), "utf8"));
    await expectGameSample(await closedAfter(openPostgresStore(url)));
  });
});
