import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { openRedisStore } from "../../../server/store/redis/index.ts";
import { openSqliteStore } from "../../../server/store/sqlite/index.ts";
import { closedAfter, scratchFolder } from "../../support/folders.ts";
import { withRedis } from "../../support/needs.ts";
import { startRedis } from "../../support/redis.js";
import { expectSample, fillSample } from "../store/sample-world.ts";
import { terrella } from "./terrella.ts";

/** A working folder whose default store is open, as under a running server. */
async function served() {
  const cwd = scratchFolder();
  await fillSample(await closedAfter(openSqliteStore(join(cwd, "terrella-data"))));
  return cwd;
}

describe("terrella backup and restore", () => {
  it("copy a running store through a private file", async () => {
    const cwd = await served();
    const saved = await terrella("backup --out all.backup", { cwd });
    expect(saved.stdout).toMatch(
      /^Wrote all.backup: 2 worlds and 1 ban\n.*"gaia": 4 edits, 1 entity, 1 player/s,
    );
    expect(statSync(join(cwd, "all.backup")).mode & 0o077).toBe(0);
    expect((await terrella("restore all.backup --check", { cwd })).stdout).toMatch(/sound.*2 worlds/);
    expect(await terrella("restore all.backup", { cwd, env: { TERRELLA_DATA: "copy" } })).toMatchObject({
      status: 0,
    });
    await expectSample(await closedAfter(openSqliteStore(join(cwd, "copy"))));
  });

  it("overwrite nothing when they fail", async () => {
    const cwd = await served();
    writeFileSync(join(cwd, "notes.txt"), "mine");
    const faults = {
      "backup --out notes.txt": /exists, and is no backup/,
      "backup --out new.backup --world mars": /no world "mars"/,
      "restore notes.txt --replace": /no Terrella backup/,
      "restore absent.backup": /Cannot read "absent.backup": there is no such file/,
    };
    for (const [args, message] of Object.entries(faults)) {
      expect(await terrella(args, { cwd })).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(message),
      });
    }
    expect(readdirSync(cwd)).toEqual(["notes.txt", "terrella-data"]);
    expect(readFileSync(join(cwd, "notes.txt"), "utf8")).toBe("mine");
  });

  withRedis("through a pipe", () => {
    it("move a world to Redis", async () => {
      const redis = await closedAfter(startRedis());
      const { bytes } = await terrella("backup --out -", { cwd: await served() });
      expect((await terrella(`restore - --redis ${redis.url}`, { input: bytes })).stdout).toMatch(
        /^Restored 2/,
      );
      await expectSample(await closedAfter(openRedisStore(redis.url)));
    });
  });
});
