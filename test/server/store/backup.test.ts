import { createHash, randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { Readable, Writable } from "node:stream";
import { gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { backUp, checkBackup, restore } from "../../../server/store/backup/index.ts";
import { openRedisStore } from "../../../server/store/redis/index.ts";
import { openSqliteStore } from "../../../server/store/sqlite/index.ts";
import { TerrellaError } from "../../../shared/errors.ts";
import { closedAfter, scratchFolder } from "../../support/folders.ts";
import { fuzzRuns } from "../../support/fuzz.ts";
import { withRedis } from "../../support/needs.ts";
import { startRedis } from "../../support/redis.js";
import { expectSample, fillSample } from "./sample-world.ts";
import { AWKWARD, BUCKET, flag, ownWorld, raise, record, SPEC, write } from "./samples.ts";

const SAMPLE = readFileSync(new URL("fixtures/format-1/worlds.backup", import.meta.url));
const from = (bytes) => () => Readable.from([bytes]);
const linesOf = (bytes) => gunzipSync(bytes).toString().trimEnd().split("\n");
const fileOf = (lines) => gzipSync(`${lines.join("\n")}\n`);

async function onSqlite() {
  const data = scratchFolder();
  return { address: { data }, store: await closedAfter(openSqliteStore(data)) };
}

async function onRedis() {
  const redis = await closedAfter(startRedis({ appendfsync: "no" }));
  return { address: { redis: redis.url }, store: await closedAfter(openRedisStore(redis.url)), redis };
}

async function backupOf(address, worlds?) {
  const pieces = [];
  await backUp(address, new Writable({ write: (piece, _, done) => done(void pieces.push(piece)) }), worlds);
  return Buffer.concat(pieces);
}

function backupContract(open) {
  it("restores beside a running store, and keeps the tokens of both good", async () => {
    const [source, target] = [await open(), await open()];
    await fillSample(source.store);
    const own = await target.store.secret();
    await restore(from(await backupOf(source.address)), target.address);
    await expectSample(target.store);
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
    expect(await store.banReason("eve")).toBeUndefined();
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

  it("makes nothing in a folder that holds no store", async () => {
    const data = scratchFolder();
    await expect(backupOf({ data })).rejects.toThrow(/There is no .*terrella\.db.*--data/);
    expect(readdirSync(data)).toEqual([]);
  });
});

withRedis("backups of Redis", () => {
  backupContract(onRedis);

  it("move worlds from SQLite and back, record for record", async () => {
    const [first, middle, last] = [await onSqlite(), await onRedis(), await onSqlite()];
    await fillSample(first.store);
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
