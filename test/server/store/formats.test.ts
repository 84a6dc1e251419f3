// What each released format wrote lies in fixtures/, and must open for ever. Never rewrite one: a new format
// gets a new folder, which `TERRELLA_WRITE_FIXTURE=format-2 vitest run formats` makes.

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
import { BACKUP_FORMAT } from "../../../server/store/backup/file.ts";
import { backUp, restore } from "../../../server/store/backup/index.ts";
import { openRedisStore } from "../../../server/store/redis/index.ts";
import { FORMAT } from "../../../server/store/redis/keys.ts";
import { Connection } from "../../../server/store/sqlite/connection.ts";
import { databasePath } from "../../../server/store/sqlite/file.ts";
import { openSqliteStore } from "../../../server/store/sqlite/index.ts";
import { MIGRATIONS } from "../../../server/store/sqlite/schema.ts";
import { closedAfter, scratchFolder } from "../../support/folders.ts";
import { withRedis } from "../../support/needs.ts";
import { startRedis } from "../../support/redis.js";
import { expectSample, fillSample } from "./sample-world.ts";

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

async function writeFixture(fixture) {
  mkdirSync(fixture);
  const data = scratchFolder();
  const redis = await closedAfter(startRedis());
  await fillSample(await closedAfter(openSqliteStore(data)));
  await fillSample(await closedAfter(openRedisStore(redis.url)));
  await backUp({ data }, createWriteStream(join(fixture, "worlds.backup")));
  (await closedAfter(new Connection(databasePath(data)))).run("VACUUM INTO ?", databasePath(fixture));
  writeFileSync(join(fixture, "redis.jsonl"), await redisCommands(redis.url));
}

it("has a fixture of the present format", async () => {
  if (process.env.TERRELLA_WRITE_FIXTURE)
    await writeFixture(join(FIXTURES, process.env.TERRELLA_WRITE_FIXTURE));
  expect([MIGRATIONS.length, BACKUP_FORMAT]).toEqual([FORMAT, FORMAT]);
  expect(readdirSync(FIXTURES)).toContain(`format-${FORMAT}`);
});

describe.each(readdirSync(FIXTURES))("%s", (name) => {
  const fixture = join(FIXTURES, name);

  it("opens as a SQLite folder", async () => {
    const data = scratchFolder();
    cpSync(databasePath(fixture), databasePath(data));
    await expectSample(await closedAfter(openSqliteStore(data)));
  });

  it("restores as a backup", async () => {
    const data = scratchFolder();
    await restore(() => createReadStream(join(fixture, "worlds.backup")), { data });
    await expectSample(await closedAfter(openSqliteStore(data)));
  });

  withRedis("in Redis", () => {
    it("opens", async () => {
      const redis = await closedAfter(startRedis());
      for (const line of readFileSync(join(fixture, "redis.jsonl"), "utf8").trim().split("\n")) {
        const [command, ...values] = JSON.parse(line);
        await redis.command(command, ...values.map((value) => Buffer.from(value, "latin1")));
      }
      await expectSample(await closedAfter(openRedisStore(redis.url)));
    });
  });
});
