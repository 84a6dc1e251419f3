import { readFileSync } from "node:fs";
import pg from "pg";
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { openPostgresStore } from "../../../server/store/postgres/index.ts";
import { COMMIT_MEMORY, FEED_BYTES, OutcomeUnknown } from "../../../server/store/rules.ts";
import { closedAfter } from "../../support/folders.ts";
import { withPgBouncer, withPostgres } from "../../support/needs.ts";
import { sql, startPgBouncer, startPostgres } from "../../support/postgres.js";
import { storeContract } from "./contract.ts";
import { expectGameSample, fillGameSample, fillSample } from "./sample-world.ts";
import {
  AWKWARD,
  codeOf,
  flag,
  HOLDER,
  MINUTE,
  ownWorld,
  PATIENCE,
  raise,
  removal,
  undo,
  write,
} from "./samples.ts";
import { sharedContract } from "./shared-contract.ts";

const open = (url) => closedAfter(openPostgresStore(url));

/** Runs SQL in a transaction that stays open, with its locks, until the test or the caller ends it. */
async function holding(url, text) {
  const client = new pg.Client(url);
  await client.connect();
  onTestFinished(() => client.end());
  await client.query(`BEGIN; ${text}`);
  return client;
}

const waiters = async (url) => (await sql(url, "SELECT FROM pg_locks WHERE NOT granted")).length;

withPostgres("the PostgreSQL store", () => {
  let postgres;
  // A crash of its processes loses nothing without fsync; only one of the machine would.
  beforeAll(async () => void (postgres = await startPostgres({ fsync: "off" })));
  afterAll(() => postgres.close());

  function keepsTheContract(through) {
    let way;
    beforeAll(async () => void (way = await through(await postgres.newDatabase())));
    afterAll(() => way.close?.());
    storeContract(async () => {
      await sql(way.url, "DROP SCHEMA IF EXISTS terrella CASCADE");
      return openPostgresStore(way.url);
    });
  }
  describe("keeps the contract", () => {
    keepsTheContract((url) => ({ url }));
  });
  withPgBouncer("keeps the contract through PgBouncer", () => {
    keepsTheContract(startPgBouncer);
  });

  sharedContract(
    async () => ({
      url: await postgres.newDatabase(),
      port: postgres.port,
      kill: postgres.stop,
      start: postgres.start,
    }),
    openPostgresStore,
  );

  it("is set up once by servers that start together, and stops writing once a later release has moved it on", async () => {
    const url = await postgres.newDatabase();
    const stores = await Promise.all([0, 1, 2, 3, 4, 5].map(() => open(url)));
    await fillSample(stores[0]);
    await fillGameSample(stores[1]);
    await sql(url, "UPDATE terrella.settings SET value = 0 WHERE name = 'routines'");
    await Promise.all([open(url), open(url), expectGameSample(stores[2])]);

    const lease = await ownWorld(stores[3]);
    await sql(url, "UPDATE terrella.settings SET value = 99 WHERE name = 'format'");
    await expect(stores[3].commit(lease, { id: "a" })).rejects.toThrow(/later Terrella|format 99/);
    await vi.waitUntil(() => !stores[4].available, PATIENCE);
    await expect(openPostgresStore(url)).rejects.toThrow(/has format 99.*Upgrade Terrella/);
    expect(await stores[3].committed("gaia", "a")).toBeUndefined();
  });

  it("puts writes that arrive together in one transaction, and fails only one that it cannot hold", async () => {
    const url = await postgres.newDatabase();
    const store = await open(url);
    const leases = [await ownWorld(store), await ownWorld(store, "moon")];
    const hundred = (call) =>
      Promise.all(Array.from({ length: 100 }, (_, i) => call(leases[i % 2], `n${i}`)));
    await hundred((lease, id) => store.commit(lease, { id }));
    await hundred((lease, id) => store.claimPlayer(lease, { id, state: 0, data: 0 }));
    for (const table of ["commits", "states"]) {
      expect(await sql(url, `SELECT DISTINCT xmin::text FROM terrella.${table}`)).toHaveLength(1);
    }
    const ids = ["a", Array.from({ length: 900 }, Math.random).join(), "b"];
    const codes = await Promise.all(ids.map((id) => codeOf(store.commit(leases[0], { id }))));
    expect(codes).toEqual(["resolved", "invalid", "resolved"]);
  });

  it("lets commits pass a checkpoint that is stuck, and all else pass a commit that is", async () => {
    const url = await postgres.newDatabase();
    const [store, other] = [await open(url), await open(url)];
    const [west, moon] = [await ownWorld(store), await ownWorld(other, "moon")];
    const east = await other.acquire("gaia", 33, HOLDER, MINUTE);
    await store.claimPlayer(west, { id: "ada", state: 0, data: 0 });

    const players = await holding(url, "SELECT FROM terrella.states FOR UPDATE");
    const saving = store.checkpoint(west, MINUTE, [{ id: "ada", state: 1 }]);
    await Promise.all([store.commit(west, { id: "a" }), other.commit(east, { id: "b" })]);
    await players.query("ROLLBACK");
    expect(await saving).toEqual([]);

    await holding(url, "SELECT FROM terrella.worlds WHERE name = 'gaia' FOR UPDATE");
    const stuck = store.commit(west, { id: "c" }).catch((error) => error);
    await other.commit(moon, { id: "d" });
    await store.claimPlayer(west, { id: "bob", state: 0, data: 0 });
    expect(await store.checkpoint(west, MINUTE, [{ id: "bob", state: 1 }])).toEqual([]);
    expect((await stuck).code).toBe("unavailable");
    expect(await stuck).not.toBeInstanceOf(OutcomeUnknown);
    expect([store.available, await store.committed("gaia", "c")]).toEqual([true, undefined]);
  });

  it("tries a write again that PostgreSQL chose to end a deadlock", async () => {
    const url = await postgres.newDatabase();
    const store = await open(url);
    const lease = await ownWorld(store);
    const players = ["a", "b"].map((id) => ({ id, state: 1, data: 0 }));
    for (const player of players) await store.claimPlayer(lease, { ...player, state: 0 });
    // Whoever looks for the deadlock first is ended, and that must be the store.
    const other = await holding(
      postgres.admin(new URL(url).username),
      "SET deadlock_timeout = '1min'; SELECT FROM terrella.states WHERE id = 'b' FOR UPDATE",
    );
    const crossing = other.query(`DO $$ BEGIN
      WHILE NOT EXISTS (SELECT FROM pg_locks WHERE NOT granted) LOOP PERFORM pg_sleep(0.01); END LOOP;
      PERFORM FROM terrella.states WHERE id = 'a' FOR UPDATE;
    END $$; ROLLBACK`);
    expect((await Promise.all([store.checkpoint(lease, MINUTE, players), crossing]))[0]).toEqual([]);
    expect(await store.player("gaia", "a")).toEqual(players[0]);
  });

  it("gives a region to a new owner only after the last one's commit has ended", async () => {
    const url = await postgres.newDatabase();
    const [store, rival] = [await open(url), await open(url)];
    const lease = await ownWorld(store);
    await store.checkpoint(lease, -MINUTE, []);
    const delay = await holding(url, "LOCK terrella.changes");
    const late = store.commit(lease, { id: "late" });
    await vi.waitUntil(async () => (await waiters(url)) === 1, PATIENCE);
    const seen = rival.acquire("gaia", 0, HOLDER, MINUTE).then(() => rival.committed("gaia", "late"));
    await vi.waitUntil(async () => (await waiters(url)) === 2, PATIENCE);
    await delay.query("ROLLBACK");
    expect([(await late).seq, await seen, await codeOf(store.commit(lease, { id: "later" }))]).toEqual([
      1,
      1,
      "fenced",
    ]);
  });

  it("keeps its feed, its ids of commits and its deleted worlds from growing", async () => {
    const url = await postgres.newDatabase();
    const store = await open(url);
    const lease = await ownWorld(store);
    await store.commit(lease, { id: "edit", edit: write(raise()) });
    for (let n = 0; n < 20; n++) {
      const entities = [{ id: `e${n}`, expected: 0, value: flag("x".repeat(2 ** 20)) }];
      await store.commit(lease, { id: `c${n}`, entities });
    }
    const [{ bytes }] = await sql(
      url,
      "SELECT sum(pg_column_size(entries))::int AS bytes FROM terrella.changes",
    );
    expect(bytes).toSatisfy((count) => count > FEED_BYTES / 2 && count <= FEED_BYTES);

    await sql(url, `UPDATE terrella.worlds SET seq = ${COMMIT_MEMORY + 499} WHERE name = 'gaia'`);
    await store.commit(lease, { id: "last" });
    await sql(url, "UPDATE terrella.changes SET at = at - interval '1 hour'");
    await store.expireWorlds(MINUTE);
    expect(await sql(url, "SELECT id FROM terrella.commits ORDER BY seq")).toEqual([
      { id: "edit" },
      { id: "last" },
    ]);
    expect(await sql(url, "SELECT FROM terrella.changes")).toEqual([]);
    await store.deleteWorld("gaia");
    await store.expireWorlds(MINUTE);
    await expect.poll(() => sql(url, "SELECT FROM terrella.records, terrella.worlds"), PATIENCE).toEqual([]);
  });

  it("answers the reports in the docs, whatever text players have stored", async () => {
    const url = await postgres.newDatabase();
    const store = await open(url);
    const lease = await ownWorld(store);
    const players = { ada: 30, 'b"b': 50, "c\0": 10 };
    for (const [id, gold] of Object.entries(players)) {
      await store.claimPlayer(lease, { id, state: 0, data: { gold, notes: AWKWARD } });
    }
    const chest = (id, owner, gold) => ({
      id,
      expected: 0,
      value: { ...flag(AWKWARD), type: "chest", owner, secret: { gold } },
    });
    const entities = [
      chest("a", "ada", 2),
      chest("b", "ada", 3),
      chest("c", "eve", 4),
      { id: "f", expected: 0, value: flag() },
    ];
    await store.commit(lease, {
      id: "a",
      entities,
      edits: [raise(), raise(), removal("\ud800"), raise()].map((shape) => write(shape)),
    });
    await store.commit(lease, { id: "b", edit: write(undo(4), null) });

    const page = readFileSync(new URL("../../../docs/postgres.md", import.meta.url), "utf8");
    const reports = page.match(/(?<=```sql\n)SELECT[^`]+/g);
    expect(await Promise.all(reports.map((report) => sql(url, report)))).toEqual([
      [
        { id: 'b"b', gold: "50" },
        { id: "ada", gold: "30" },
        { id: "c\uffff0000", gold: "10" },
      ],
      [
        { owner: "ada", chests: "2", gold: "5" },
        { owner: "eve", chests: "1", gold: "4" },
      ],
      [
        { author: "ada", kind: "raise", edits: "2" },
        { author: "ada", kind: "remove", edits: "1" },
      ],
    ]);
  });
});
