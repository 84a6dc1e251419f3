import { createHash, randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { checkBackup, restore } from "../../../server/store/backup/index.ts";
import { openPostgresStore } from "../../../server/store/postgres/index.ts";
import { openRedisStore } from "../../../server/store/redis/index.ts";
import { databasePath, lockFolder, openOwned, openShared } from "../../../server/store/sqlite/file.ts";
import { openSqliteStore } from "../../../server/store/sqlite/index.ts";
import { TerrellaError } from "../../../shared/errors.ts";
import { closedAfter, scratchFolder } from "../../support/folders.ts";
import { fuzzRuns } from "../../support/fuzz.ts";
import { withPostgres, withRedis } from "../../support/needs.ts";
import { startPostgres } from "../../support/postgres.js";
import { startRedis } from "../../support/redis.js";
import { backupOf, from, linesOf } from "./backups.ts";
import { expectGameSample, expectSample, fillGameSample, fillSample } from "./sample-world.ts";
import { AWKWARD, BUCKET, flag, ownWorld, PATIENCE, raise, record, SPEC, write } from "./samples.ts";

const SAMPLE = readFileSync(new URL("fixtures/format-1/worlds.backup", import.meta.url));
const fileOf = (lines) => gzipSync(`${lines.join("\n")}\n`);

async function onSqlite() {
  const data = scratchFolder();
  return { address: { data }, store: await closedAfter(openSqliteStore(data)) };
}

async function onRedis() {
  const redis = await closedAfter(startRedis({ appendfsync: "no" }));
  return { address: { redis: redis.url }, store: await closedAfter(openRedisStore(redis.url)), redis };
}

function backupContract(open) {
  it("restores beside a running store, and keeps the tokens of both good", async () => {
    const [source, target] = [await open(), await open()];
    await fillSample(source.store);
    await fillGameSample(source.store);
    const own = await target.store.secret();
    await restore(from(await backupOf(source.address)), target.address);
    await expectGameSample(target.store);
    expect(await target.store.secrets()).toEqual([own, await source.store.secret()]);
  });

  it("saves one moment of a world that is being written to", async () => {
    const [{ address, store }, copy] = [await open(), await onSqlite()];
    const lease = await ownWorld(store);
    await store.claimPlayer(lease, { id: "ada", state: 0, data: 0 });
    let dug = 0;
    const dig = () =>
      store.commit(lease, {
        id: `c${++dug}`,
        edit: write(raise()),
        players: [{ id: "ada", expected: dug - 1, data: dug }],
      });
    await Promise.all(Array.from({ length: 1500 }, dig));
    const saving = { bytes: undefined };
    const digging = (async () => {
      while (!saving.bytes) await dig();
    })();
    saving.bytes = await backupOf(address);
    await digging;

    await restore(from(saving.bytes), copy.address);
    const saved = (await copy.store.edits("gaia", BUCKET, 0, dug)).length;
    expect(saved).toBeGreaterThanOrEqual(1500);
    expect(saved).toBeLessThan(dug);
    expect((await copy.store.player("gaia", "ada")).data).toBe(saved);
  });

  it("replaces a stored world only when told to, and then fences its rooms", async () => {
    const { address, store } = await open();
    const lease = await ownWorld(store);
    await store.commit(lease, { id: "old", entities: [{ id: "old", expected: 0, value: flag() }] });
    const heard = await record(store);
    await expect(restore(from(SAMPLE), address)).rejects.toThrow(
      /already has a world named "gaia".*--replace/,
    );
    expect(await store.countWorlds()).toBe(1);

    await restore(from(SAMPLE), address, { replace: true });
    await expect(store.commit(lease, { id: "late" })).rejects.toMatchObject({ code: "fenced" });
    await vi.waitUntil(() => heard.broken, { timeout: 20_000 });
    await expectSample(store);
  });

  it("rolls accounts back only with all the worlds of their own store, and never a lifted ban", async () => {
    const [{ address, store }, other] = [await open(), await onSqlite()];
    await fillSample(store);
    await fillGameSample(store);
    const saved = from(await backupOf(address));
    const spend = async (on, expected) =>
      on.commit(await ownWorld(on, "shop"), {
        id: "a",
        dataVersion: 3,
        accounts: [{ id: "ada", expected, data: "spent" }],
      });
    await spend(store, { gold: 7 });
    await store.setBan("eve", null);
    const seen = async () => [(await store.account("ada")).data, await store.ban("eve")];

    await restore(saved, address, { worlds: ["moon"], replace: true });
    expect(await seen()).toEqual(["spent", undefined]);
    await restore(saved, address, { replace: true });
    await restore(from(SAMPLE), address, { replace: true });
    expect(await seen()).toEqual([{ gold: 7 }, undefined]);

    await other.store.secret();
    await spend(other.store, undefined);
    await expect(restore(saved, other.address, { replace: true })).rejects.toThrow(
      /different stores.*--world/,
    );
    expect(await other.store.countWorlds()).toBe(1);
  });

  it("holds as much gold as there ever was, while it moves between worlds and accounts", async () => {
    const { address, store } = await open();
    const leases = [await ownWorld(store), await ownWorld(store, "moon")];
    const ids = Array.from({ length: 1200 }, (_, i) => `e${i}`);
    const entities = ids.map((id) => ({ id, expected: 0, value: flag(1) }));
    for (const lease of leases) await store.commit(lease, { id: "mint", entities });
    const run = { saved: undefined, looted: 0 };
    const looting = (async () => {
      for (; !run.saved && run.looted < ids.length; run.looted++) {
        const n = run.looted;
        await store.commit(leases[n % 2], {
          id: `loot ${n}`,
          entities: [
            { id: ids[(n * 7) % ids.length], expected: 1, value: n % 3 ? flag(0) : null },
            { id: `husk ${n}`, expected: 0, value: flag(0) },
          ],
          accounts: [{ id: "ada", expected: n || undefined, data: n + 1 }],
        });
      }
    })();
    run.saved = await backupOf(address);
    await looting;
    const records = linesOf(run.saved).map((line) => JSON.parse(line));
    expect(records.reduce((gold, { data = 0 }) => gold + data, 0)).toBe(2 * ids.length);
    expect(records.find(({ kind }) => kind === "account")?.data ?? 0).toBeLessThan(run.looted);
  });

  it("moves worlds from SQLite and back, record for record", async () => {
    const [first, middle, last] = [await onSqlite(), await open(), await onSqlite()];
    await fillSample(first.store);
    await fillGameSample(first.store);
    const bytes = randomBytes(2_500_000);
    const elevation = createHash("sha256").update(bytes).digest("hex");
    await first.store.addElevation(elevation, bytes);
    const lease = await ownWorld(first.store, "crowd", { ...SPEC, elevation });
    const ids = [...AWKWARD, ...Array.from({ length: 1100 }, (_, i) => `p${i}`)];
    await Promise.all(ids.map((id) => first.store.claimPlayer(lease, { id, state: id, data: [] })));
    const commit = (id) => ({
      id,
      edit: write(raise(), id),
      entities: [{ id, expected: 0, value: flag(id) }],
    });
    await Promise.all(ids.map((id) => first.store.commit(lease, commit(id))));

    const original = await backupOf(first.address);
    await restore(from(original), middle.address);
    await restore(from(await backupOf(middle.address)), last.address);
    const records = (file) => linesOf(file).slice(1);
    const kept = new Set(records(await backupOf(last.address)));
    expect(records(original).filter((line) => !kept.has(line))).toEqual([]);
    expect(kept.size).toBe(records(original).length);
    expect(records(original).length).toBeGreaterThan(3 * ids.length);
  });

  it("takes chosen worlds, and names the others when one is missing", async () => {
    const { address, store } = await open();
    await expect(restore(from(SAMPLE), address, { worlds: ["mars"] })).rejects.toThrow(
      /no world "mars".*"gaia"/,
    );
    await restore(from(SAMPLE), address, { worlds: ["bare"] });
    expect(await store.worlds()).toMatchObject([{ name: "bare" }]);
    await ownWorld(store, "other");
    const { worlds } = await checkBackup(from(await backupOf(address, ["other"]))());
    expect([...worlds.keys()]).toEqual(["other"]);
    await expect(backupOf(address, ["mars"])).rejects.toMatchObject({ code: "not-found" });
  });

  it("changes no world when the file fails at its second reading", async () => {
    const { address, store } = await open();
    const readings = [SAMPLE, fileOf(linesOf(SAMPLE).slice(0, -1))];
    await expect(restore(() => from(readings.shift())(), address)).rejects.toThrow(/cut short/);
    expect(await store.worlds()).toEqual([]);
    expect(await store.ban("eve")).toBeUndefined();
  });

  it("restores a file with changed records, or refuses it whole", async () => {
    const { address, store } = await open();
    const lines = linesOf(SAMPLE);
    const value = fc.oneof(
      fc.constantFrom(...AWKWARD, "hill", 0, 1, 2, 5, -1, 0.5, 2 ** 53, 1e308),
      fc.jsonValue(),
    );
    const changed = fc.tuple(fc.nat(lines.length - 1), fc.nat(24), value).map(([at, nth, other]) => {
      let seen = 0;
      return lines.with(
        at,
        JSON.stringify(JSON.parse(lines[at]), (_, own) => (seen++ === nth ? other : own)),
      );
    });
    const index = fc.nat(lines.length - 1);
    const moved = fc.tuple(index, index).map(([a, b]) => lines.with(a, lines[b]));
    const property = fc.asyncProperty(fc.oneof(changed, changed, moved), async (file) => {
      const before = await store.worlds();
      const refusal = await restore(from(fileOf(file)), address, { replace: true }).then(
        () => undefined,
        (error) => error,
      );
      // Whatever was taken in must be fit to be backed up again.
      await backupOf(address);
      if (!refusal) return;
      expect(refusal).toBeInstanceOf(TerrellaError);
      expect(refusal.code).toMatch(/^(damaged|unsupported)$/);
      expect(await store.worlds()).toEqual(before);
    });
    await fc.assert(property, { numRuns: fuzzRuns(40) });
  }, 0);
}

describe("backups of SQLite", () => {
  backupContract(onSqlite);

  it("leaves checkpoints of the log to the folder's server, and both sync in full", async () => {
    const [source, data] = [await onSqlite(), scratchFolder()];
    const entities = Array.from({ length: 100 }, (_, i) => ({
      id: `e${i}`,
      expected: 0,
      value: flag("x".repeat(60_000)),
    }));
    await source.store.commit(await ownWorld(source.store), { id: "a", entities });
    await closedAfter(lockFolder(data));
    const owner = await closedAfter(openOwned(data));
    const { size } = statSync(databasePath(data));
    await restore(from(await backupOf(source.address)), { data });
    expect(statSync(`${databasePath(data)}-wal`).size).toBeGreaterThan(6e6);
    expect(statSync(databasePath(data)).size).toBe(size);
    for (const db of [owner, await closedAfter(openShared(data))]) {
      expect(db.all("SELECT * FROM pragma_synchronous, pragma_fullfsync")).toEqual([
        { synchronous: 2, fullfsync: 1 },
      ]);
    }
  });

  it("makes nothing in a folder that holds no store", async () => {
    const data = scratchFolder();
    await expect(backupOf({ data })).rejects.toThrow(/There is no .*terrella\.db.*--data/);
    expect(readdirSync(data)).toEqual([]);
  });
});

withRedis("backups of Redis", () => {
  backupContract(onRedis);

  it("write nothing, and can be made of a replica and of a Redis that cannot save", async () => {
    const { address, store, redis } = await onRedis();
    await fillSample(store);
    await fillGameSample(store);
    await store.close();
    const changes = async () => /rdb_changes_since_last_save:\d+/.exec(await redis.command("INFO"))[0];
    const before = await changes();
    const whole = linesOf(await backupOf(address)).slice(1);
    expect(await changes()).toBe(before);

    await redis.command("CONFIG", "SET", "repl-diskless-sync-delay", 0);
    const replica = await closedAfter(startRedis());
    await replica.command("REPLICAOF", "127.0.0.1", redis.port);
    await vi.waitUntil(
      async () => (await replica.command("INFO")).includes("master_link_status:up"),
      PATIENCE,
    );
    expect(linesOf(await backupOf({ redis: replica.url })).slice(1)).toEqual(whole);

    mkdirSync(join(redis.folder, "dump.rdb"));
    await redis.command("CONFIG", "SET", "save", "3600 1");
    // The save that fed the replica may not have ended yet.
    await vi.waitFor(() => redis.command("BGSAVE"), PATIENCE);
    await vi.waitFor(() => expect(redis.command("SET", "a", 1)).rejects.toThrow(/MISCONF/), PATIENCE);
    expect(linesOf(await backupOf(address)).slice(1)).toEqual(whole);
  });

  it("leave no keys behind, and can be made when Redis is full", async () => {
    const { address, redis } = await onRedis();
    await restore(from(SAMPLE), address);
    const keys = await redis.command("DBSIZE");
    await restore(from(SAMPLE), address, { replace: true });
    const whole = linesOf(await backupOf(address)).slice(1);
    await redis.command("CONFIG", "SET", "maxmemory", 1);
    expect(linesOf(await backupOf(address)).slice(1)).toEqual(whole);
    await expect(restore(from(SAMPLE), address, { replace: true })).rejects.toThrow(/out of memory/);
    expect(await redis.command("DBSIZE")).toBe(keys);
  });
});

withPostgres("backups of PostgreSQL", () => {
  let postgres;
  beforeAll(async () => void (postgres = await startPostgres({ fsync: "off" })));
  afterAll(() => postgres.close());
  async function onPostgres() {
    const database = await postgres.newDatabase();
    return { address: { database }, store: await closedAfter(openPostgresStore(database)) };
  }
  backupContract(onPostgres);

  withRedis("and Redis", () => {
    it("move worlds between them, both ways", async () => {
      const [first, middle, last] = [await onRedis(), await onPostgres(), await onRedis()];
      await fillSample(first.store);
      await fillGameSample(first.store);
      await restore(from(await backupOf(first.address)), middle.address);
      await restore(from(await backupOf(middle.address)), last.address);
      await expectGameSample(last.store);
    });
  });
});

describe("a backup file", () => {
  const lines = linesOf(SAMPLE);

  it.each([
    ["is empty", Buffer.alloc(0), /no Terrella backup/],
    ["is another gzip", gzipSync("hello\n"), /no Terrella backup/],
    ["is newer", fileOf(lines.with(0, '{"kind":"terrella-backup","format":99}')), /format 99.*Upgrade/],
    ["lacks a record", fileOf(lines.toSpliced(2, 1)), /damaged near line.*of its \d+ records/],
    ["is two backups", Buffer.concat([SAMPLE, SAMPLE]), /more after its end/],
    ["has an endless line", fileOf([lines[0], " ".repeat(2 ** 23)]), /record is over/],
  ])("is refused before anything is made when it %s", async (_, bytes, message) => {
    const data = scratchFolder();
    await expect(restore(from(bytes), { data })).rejects.toThrow(message);
    expect(readdirSync(data)).toEqual([]);
  });

  it("is refused when any byte of its content changes, or it is cut anywhere", async () => {
    const GZIP_HEADER_BYTES = 10;
    const at = fc.integer({ min: GZIP_HEADER_BYTES, max: SAMPLE.length - 1 });
    const flipped = fc.tuple(at, fc.nat(7)).map(([i, bit]) => SAMPLE.with(i, SAMPLE[i] ^ (1 << bit)));
    const cut = at.map((length) => SAMPLE.subarray(0, length));
    const sameContent = (bytes) =>
      Promise.resolve(bytes)
        .then(linesOf)
        .then(
          (found) => found.join() === lines.join(),
          () => false,
        );
    const property = fc.asyncProperty(fc.oneof(flipped, cut), async (bytes) => {
      fc.pre(!(await sameContent(bytes)));
      await expect(checkBackup(from(bytes)())).rejects.toBeInstanceOf(TerrellaError);
    });
    await fc.assert(property, { numRuns: fuzzRuns(200) });
  }, 0);
});
