// PostgreSQL as hosts set it up, and as it fails.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from "vitest";
import { openPostgresStore } from "../../../server/store/postgres/index.ts";
import { parsePostgresUrl } from "../../../server/store/postgres/url.ts";
import { OutcomeUnknown } from "../../../server/store/rules.ts";
import { closedAfter, scratchFolder } from "../../support/folders.ts";
import { withPgBouncer, withPostgres } from "../../support/needs.ts";
import { sql, startPgBouncer, startPostgres } from "../../support/postgres.js";
import { backupOf, linesOf } from "./backups.ts";
import { expectSample, fillSample } from "./sample-world.ts";
import { HOLDER, MINUTE, ownWorld, PATIENCE, record } from "./samples.ts";

async function open(url) {
  const warnings = [];
  const store = await closedAfter(openPostgresStore(url, { onWarning: (message) => warnings.push(message) }));
  return { store, warnings };
}

const refusalOf = (url) =>
  open(url).then(
    () => "opened",
    ({ message }) => message,
  );
const userOf = (url) => new URL(url).username;

it.each([
  ["mysql://db/game", /must look like/],
  ["postgres://ada:hun#ter2@db/game", /# as %23/],
  ["postgres://ada:12/hunter2@db/game", /\/ as %2F/],
  ["postgres://db/game?connection_limit=0", /connection_limit "0"/],
  ["postgres://db/game?sslmode=on", /sslmode "on".*verify-full/],
])("refuses the URL %s", (url, message) => {
  expect(() => parsePostgresUrl(url)).toThrow(message);
  expect(() => parsePostgresUrl(url)).not.toThrow(/ter2/);
});

withPostgres("a hosted PostgreSQL", () => {
  let postgres;
  beforeAll(async () => {
    postgres = await startPostgres();
    const rules = [
      "host all postgres all trust",
      "host replication postgres all trust",
      "host all all all scram-sha-256",
    ];
    postgres.write("pg_hba.conf", rules.join("\n"));
    await postgres.set({ fsync: "off" });
  });
  afterAll(() => postgres.close());
  const admin = (text, database?) => sql(postgres.admin(database), text);

  it("names what is wrong at start, without the password, and works once the advice is followed", async () => {
    const url = await postgres.newDatabase();
    const user = userOf(url);
    expect(await refusalOf(url.replace("secret", "hunter2"))).toMatch(
      /^(?!.*hunter2).*refuses the user or the password/,
    );
    expect(await refusalOf(`${url}x`)).toMatch(/has no such database/);
    expect(await refusalOf(`${url}?sslmode=require`)).toMatch(/does not offer TLS/);
    expect(await refusalOf(`${url}?sslrootcert=absent.pem`)).toMatch(/absent.pem.*Check their paths/);
    expect(await refusalOf(await postgres.newDatabase("ENCODING 'LATIN1' TEMPLATE template0"))).toMatch(
      /LATIN1/,
    );
    await expect(backupOf({ database: url })).rejects.toThrow(/holds nothing.*--database/);

    await admin(`ALTER ROLE ${user} SET default_transaction_isolation = 'serializable'`);
    await sql(url, /`(.*)`/.exec(await refusalOf(url))[1]);
    await admin(`ALTER DATABASE ${user} OWNER TO postgres; ALTER ROLE ${user} PASSWORD '100%x@é'`);
    const pasted = `${url.replace("secret", "100%x@é").replace("postgres:", "postgresql:")}\n`;
    await admin(/CREATE SCHEMA .* USER/.exec(await refusalOf(pasted))[0].replace("USER", user), user);
    const { store, warnings } = await open(pasted);
    await fillSample(store);
    await expectSample(store);
    expect(warnings).toEqual([expect.stringMatching(/has fsync off, so a power cut/)]);
  });

  it("checks its certificate against a CA", async () => {
    const folder = scratchFolder();
    const file = (name) => join(folder, name);
    const certify = (name, ...more) =>
      execFileSync(
        "openssl",
        `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -keyout ${name}.key -out ${name}.pem`
          .split(" ")
          .concat(more),
        { cwd: folder, stdio: "pipe" },
      );
    certify("ca");
    certify("other");
    certify("db", "-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "subjectAltName=IP:127.0.0.1");
    const copy = (name) => postgres.write(name, readFileSync(file(name)));
    await postgres.set({ ssl_cert_file: copy("db.pem"), ssl_key_file: copy("db.key"), ssl: "on" });
    const url = await postgres.newDatabase();

    const checked = (ca) => `${url}?sslmode=verify-full&sslrootcert=${ca}`;
    expect(await refusalOf(checked(file("other.pem")))).toMatch(/unknown authority.*sslrootcert/);
    expect(await refusalOf(checked("system"))).toMatch(/unknown authority/);
    expect(await refusalOf(checked(file("ca.pem")).replace("127.0.0.1", "localhost"))).toMatch(
      /another name/,
    );
    await fillSample((await open(checked(file("ca.pem")))).store);
    await expectSample((await open(`${url}?sslmode=require`)).store);
    const sessions = `SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE usename = '${userOf(url)}'`;
    expect(await admin(sessions)).toEqual([{ ssl: true }]);
  });

  it.each([
    ["is told to", "?connection_limit=1"],
    ["finds that it must", ""],
  ])("makes do with one connection when it %s", async (_, parameters) => {
    const url = await postgres.newDatabase();
    const { store } = await open(url + parameters);
    await admin(`ALTER ROLE ${userOf(url)} CONNECTION LIMIT 1`);
    const lease = await ownWorld(store);
    const heard = await record(store);
    const play = async (id) => {
      await store.claimPlayer(lease, { id, state: 0, data: 0 });
      await Promise.all([store.commit(lease, { id }), store.checkpoint(lease, MINUTE, [{ id, state: 1 }])]);
      expect(await store.player("gaia", id)).toEqual({ id, state: 1, data: 0 });
    };
    await Promise.all(Array.from({ length: 50 }, (_, i) => play(`p${i}`)));
    expect([store.fault, heard.feed.seq]).toEqual([undefined, 50]);
    expect(await refusalOf(url)).toMatch(/no room for another connection.*PgBouncer/);
  });

  it("is unavailable while it is read-only, still answers questions, and recovers", async () => {
    const url = await postgres.newDatabase();
    const { store, warnings } = await open(url);
    const lease = await ownWorld(store);
    onTestFinished(() => postgres.set({ default_transaction_read_only: "off" }));
    await sql(postgres.admin(), "ALTER ROLE postgres SET default_transaction_read_only = off");
    await postgres.set({ default_transaction_read_only: "on" });
    await vi.waitUntil(() => !store.available, PATIENCE);
    expect(store.fault).toBe("PostgreSQL is read-only.");
    const refusal = await store.commit(lease, { id: "a" }).catch((error) => error);
    expect([refusal.code, refusal instanceof OutcomeUnknown]).toEqual(["unavailable", false]);
    expect(await store.holder("gaia", 0)).toEqual(HOLDER);
    expect(await refusalOf(url)).toMatch(/is read-only.*primary/);

    await postgres.set({ default_transaction_read_only: "off" });
    await vi.waitUntil(() => store.available, PATIENCE);
    expect(await store.commit(lease, { id: "a" })).toEqual({ seq: 1, repeated: false });
    expect(warnings.slice(1)).toEqual([
      expect.stringMatching(/is read-only/),
      expect.stringMatching(/is back/),
    ]);
  });

  it("waits for the disk though the database's default does not, and says when an outcome is unknown", async () => {
    const url = await postgres.newDatabase();
    await admin(`ALTER ROLE ${userOf(url)} SET synchronous_commit = off`);
    const { store } = await open(url);
    const lease = await ownWorld(store);
    // A commit that waits for its sync now also waits for a standby, which never comes.
    onTestFinished(() => postgres.set({ synchronous_standby_names: "" }));
    await postgres.set({ synchronous_standby_names: "absent" });
    await vi.waitUntil(
      async () => (await admin("SELECT FROM pg_stat_activity WHERE wait_event = 'SyncRep'")).length,
      PATIENCE,
    );
    await expect(store.commit(lease, { id: "a" })).rejects.toBeInstanceOf(OutcomeUnknown);
    expect(store.fault).toMatch(/does not answer/);
    await postgres.set({ synchronous_standby_names: "" });
    await vi.waitUntil(() => store.available, PATIENCE);
    expect(await store.commit(lease, { id: "a" })).toEqual({ seq: 1, repeated: true });
  });

  it("is backed up from a replica, which no server takes until it is promoted", async () => {
    const url = await postgres.newDatabase();
    const { store } = await open(url);
    await fillSample(store);
    const replica = await closedAfter(startPostgres({}, { replicaOf: postgres }));
    const copy = url.replace(`:${postgres.port}/`, `:${replica.port}/`);
    const records = async (database) => linesOf(await backupOf({ database })).slice(1);
    expect(await records(copy)).toEqual(await records(url));
    expect(await refusalOf(copy)).toMatch(/is read-only/);
    await sql(replica.admin(), "SELECT pg_promote()");
    await expectSample((await open(copy)).store);
  });

  withPgBouncer("behind PgBouncer", () => {
    it("is set up by several servers over one session, and found again after a restart", async () => {
      const { url } = await closedAfter(startPgBouncer(await postgres.newDatabase(), 1));
      const [{ store }, other] = await Promise.all([0, 1, 2].map(() => open(url)));
      const lease = await ownWorld(store);
      const heard = await record(other.store);
      await postgres.stop("SIGINT");
      await expect(store.commit(lease, { id: "a" })).rejects.toMatchObject({ code: "unavailable" });
      expect(store.available).toBe(false);
      await postgres.start();
      await vi.waitFor(() => store.commit(lease, { id: "a" }), { ...PATIENCE, interval: 100 });
      await vi.waitUntil(() => heard.feed.seq === 1, PATIENCE);
    });
  });
});
