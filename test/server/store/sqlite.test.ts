import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { Connection } from "../../../server/store/sqlite/connection.ts";
import { databasePath, openOwned } from "../../../server/store/sqlite/file.ts";
import { openMemoryStore, openSqliteStore } from "../../../server/store/sqlite/index.ts";
import { MIGRATIONS } from "../../../server/store/sqlite/schema.ts";
import { systemClock } from "../../../shared/clock.ts";
import { closedAfter, scratchFolder } from "../../support/folders.ts";
import { withPrlimit } from "../../support/needs.ts";
import { storeContract } from "./contract.ts";
import { expectSample, fillSample } from "./sample-world.ts";
import { entitiesIn } from "./samples.ts";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

function storedFolder() {
  const folder = scratchFolder();
  cpSync(here("fixtures/format-1/terrella.db"), databasePath(folder));
  return folder;
}

/** Why a folder does not open, having checked that the attempt left its database as it was. */
async function refusalOf(folder) {
  const before = readFileSync(databasePath(folder));
  const refusal = await openSqliteStore(folder).catch((error) => error);
  expect(readFileSync(databasePath(folder)).equals(before)).toBe(true);
  return `${refusal.code}: ${refusal.message}`;
}

describe("the SQLite store", () => {
  storeContract(() => openSqliteStore(undefined));
});

describe("the store in memory", () => {
  storeContract(async () => openMemoryStore(systemClock));
});

describe("a SQLite folder", () => {
  it("is made when first used, for its owner's eyes only, and keeps everything", async () => {
    const folder = join(scratchFolder(), "new", "file:a b?.é");
    const first = await openSqliteStore(folder);
    await fillSample(first);
    const secret = await first.secret();
    await first.close();
    const second = await closedAfter(openSqliteStore(folder));
    expect(await second.secret()).toEqual(secret);
    await expectSample(second);
    expect(statSync(databasePath(folder)).mode & 0o077).toBe(0);
  });

  it("runs each migration once, and then an older release leaves it alone", async () => {
    const folder = storedFolder();
    const later = [...MIGRATIONS, "ALTER TABLE states ADD COLUMN age INTEGER DEFAULT 7"];
    openOwned(folder, later).close();
    const db = await closedAfter(openOwned(folder, later));
    expect(db.all("SELECT id, age FROM states")).toEqual([{ id: "ada", age: 7 }]);
    expect(await refusalOf(folder)).toMatch(/^unsupported: .*has format \d+.*Upgrade Terrella/);
  });

  it("is left in its old format by a migration that fails", async () => {
    const folder = storedFolder();
    expect(() => openOwned(folder, [...MIGRATIONS, "DELETE FROM edits", "nonsense"])).toThrow(/syntax error/);
    await expectSample(await closedAfter(openSqliteStore(folder)));
  });

  it.each([
    ["emptied", () => ""],
    ["cut short", (bytes) => bytes.subarray(0, bytes.length / 2)],
    ["overwritten at its start", (bytes) => bytes.fill("text", 0, 100)],
    ["overwritten in its middle", (bytes) => bytes.fill(0xff, 5 * 4096, 7 * 4096)],
  ])("is refused, and left alone, when its database was %s", async (_, harm) => {
    const folder = storedFolder();
    writeFileSync(databasePath(folder), harm(readFileSync(databasePath(folder))));
    expect(await refusalOf(folder)).toMatch(/^damaged: .*terrella\.db is damaged.*restore a backup/);
  });

  it("is refused when it holds another program's database, or a log without one", async () => {
    const folder = scratchFolder();
    (await closedAfter(new Connection(databasePath(folder)))).exec("CREATE TABLE recipes (name)");
    expect(await refusalOf(folder)).toMatch(/not a Terrella database/);
    rmSync(databasePath(folder));
    writeFileSync(`${databasePath(folder)}-wal`, "log");
    await expect(openSqliteStore(folder)).rejects.toThrow(/database that it belongs to is missing/);
  });

  it("says so when it is a file", async () => {
    await expect(openSqliteStore(databasePath(storedFolder()))).rejects.toThrow(/Cannot use.*folder/);
  });

  it("keeps a second server out, until the first is closed or killed", async () => {
    const folder = storedFolder();
    const first = await openSqliteStore(folder);
    expect(await refusalOf(folder)).toMatch(/^conflict: Another Terrella server is using/);
    await first.close();

    const program = `import("#dist/server/store/sqlite/index.js")
      .then((sqlite) => sqlite.openSqliteStore(process.argv[1])).then(() => console.log("open"))`;
    const other = spawn(process.execPath, ["-e", program, folder], { cwd: here(".") });
    try {
      await once(other.stdout, "data");
      expect(await refusalOf(folder)).toMatch(/^conflict: Another Terrella server is using/);
    } finally {
      other.kill("SIGKILL");
    }
    await once(other, "exit");
    await expectSample(await closedAfter(openSqliteStore(folder)));
  });
});

withPrlimit("a full disk", () => {
  it("fails writes clearly, loses no acknowledged write and no lease, and heals once there is room", async () => {
    const folder = scratchFolder();
    const seen = JSON.parse(execFileSync(process.execPath, [here("fill-disk.js"), folder]).toString());
    const { acknowledged } = seen;
    expect(acknowledged).toBeGreaterThan(2);
    expect(seen).toEqual({
      acknowledged,
      code: "unavailable",
      message: expect.stringMatching(/disk is full/),
      available: false,
      readable: acknowledged,
      intruded: false,
      next: acknowledged + 1,
    });
    const store = await closedAfter(openSqliteStore(folder));
    expect(await entitiesIn(store, "gaia", 1)).toHaveLength(acknowledged + 1);
  });
});
