// Each test meets a refusal, and then does just what it says.

import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { openRedisStore } from "../../../server/store/redis/index.ts";
import { openSqliteStore } from "../../../server/store/sqlite/index.ts";
import { closedAfter, scratchFolder } from "../../support/folders.ts";
import { withRedis } from "../../support/needs.ts";
import { startRedis } from "../../support/redis.js";
import { expectSample, fillSample } from "../store/sample-world.ts";
import { terrella } from "./terrella.ts";

describe("the advice for a damaged database", () => {
  it("brings the worlds back, though a crash has left the old database's log in the folder", async () => {
    const cwd = scratchFolder();
    const [data, database] = [join(cwd, "data"), join(cwd, "data/terrella.db")];
    const store = await openSqliteStore(data);
    await fillSample(store);
    expect((await terrella("backup --data data --out saved", { cwd })).status).toBe(0);
    const log = readFileSync(`${database}-wal`);
    await store.close();
    writeFileSync(database, readFileSync(database).fill(7, 4096));
    await expect(openSqliteStore(data)).rejects.toThrow("move it and any -wal file away, and restore");

    writeFileSync(`${database}-wal`, log);
    for (const end of ["", "-wal"]) renameSync(database + end, join(cwd, `damaged.db${end}`));
    expect(await terrella("restore saved --data data", { cwd })).toMatchObject({ status: 0 });
    await expectSample(await closedAfter(openSqliteStore(data)));
  });
});

withRedis("the advice for a damaged Redis", () => {
  it.each(["HSET terrella:settings format two", "SET terrella:names text"])(
    "brings the worlds back after %s",
    async (harm) => {
      const [cwd, redis] = [scratchFolder(), await closedAfter(startRedis())];
      await fillSample(await closedAfter(openRedisStore(redis.url)));
      expect((await terrella(`backup --redis ${redis.url} --out saved`, { cwd })).status).toBe(0);
      await redis.command(...harm.split(" "));
      const { stderr } = await terrella(`restore saved --replace --redis ${redis.url}`, { cwd });
      expect(stderr).toContain("Restore a backup into an empty database");

      expect(await terrella(`restore saved --redis ${redis.url}/1`, { cwd })).toMatchObject({ status: 0 });
      await expectSample(await closedAfter(openRedisStore(`${redis.url}/1`)));
    },
  );
});
