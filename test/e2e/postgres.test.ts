import { expect, it } from "vitest";
import { openPostgresStore } from "#dist/server/store/postgres/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { terrella } from "../server/cli/terrella.ts";
import { Audit } from "../support/audit.ts";
import { BORDER, INLAND, REGION_DEPTH } from "../support/cluster.ts";
import { closedAfter } from "../support/folders.ts";
import { withPostgres, withRedis } from "../support/needs.ts";
import { sql, startPostgres } from "../support/postgres.js";
import { startRedis } from "../support/redis.js";
import { frames, join, metric, spawnServer, until } from "../support/server.ts";

const LIGHT = { view: false, terrain: "local" };
/** Two places in sight of each other, in two regions. */
const SIDES = [0.4, -0.4].map((share) => ({
  lat: BORDER.lat + share * (INLAND.lat - BORDER.lat),
  lon: BORDER.lon + share * (INLAND.lon - BORDER.lon),
}));

const readiness = async (server) => {
  const response = await fetch(`${server.url}/readyz`);
  return `${response.status} ${await response.text()}`;
};
const expectReadiness = (server, pattern) =>
  expect.poll(() => readiness(server), { timeout: 30_000 }).toMatch(pattern);

withPostgres("a server on PostgreSQL", () => {
  it("goes on playing through a crash and a spell of read-only, says so on /readyz, and loses nothing", async () => {
    const postgres = await closedAfter(startPostgres());
    const database = await postgres.newDatabase();
    await sql(postgres.admin(), "ALTER ROLE postgres SET default_transaction_read_only = off");
    const server = await spawnServer(["--database", database]);
    expect(server.printed() + server.log()).toMatch(
      /Using PostgreSQL at 127.0.0.1:\d+\/game1 \(--database\)/,
    );
    const session = await join(server, LIGHT);
    const statuses = [];
    session.on("status", (status) => statuses.push(status));
    const audit = new Audit(new Random("1", "postgres"));
    const readOnly = (value) => () => postgres.set({ default_transaction_read_only: value });

    for (const [harm, mend, cause] of [
      [postgres.stop, postgres.start, /^503.*PostgreSQL refuses connections/],
      [readOnly("on"), readOnly("off"), /^503.*PostgreSQL is read-only/],
    ]) {
      expect(await audit.edit(session)).toBe(true);
      await harm();
      await expectReadiness(server, cause);
      expect(await audit.edit(session)).toBe(false);
      // For longer than a lease lasts.
      await frames(session, 100);
      await mend();
      await expectReadiness(server, /^200/);
    }
    expect(await audit.edit(session)).toBe(true);
    expect([statuses, [...audit.failures]]).toEqual([[], ["unavailable"]]);
    await audit.expectAgreement(await closedAfter(openPostgresStore(database)), [session]);

    const second = await spawnServer(["--database", database]);
    await until(() => /Another server has rooms.*--redis/.test(second.log()));
    expect(server.log()).not.toContain("secret");
  });

  withRedis("and Redis", () => {
    it("take over a Redis's worlds, share a planet, and lose nothing when Redis restarts empty", async () => {
      const [postgres, redis] = await Promise.all(
        [startPostgres(), startRedis({ appendonly: "no" })].map(closedAfter),
      );
      const database = await postgres.newDatabase();
      const audit = new Audit(new Random("1", "postgres"));
      const old = await spawnServer(["--redis", redis.url]);
      const settler = await join(old, { ...LIGHT, spawn: SIDES[0] });
      expect(await audit.edit(settler)).toBe(true);
      await settler.leave();
      await old.stop("SIGTERM");
      const { bytes } = await terrella(`backup --redis ${redis.url} --out -`);
      const env = { TERRELLA_DATABASE: database };
      expect((await terrella("restore -", { input: bytes, env })).stdout).toMatch(/^Restored 1 world/);

      const flags = ["--redis", redis.url, "--region-depth", REGION_DEPTH];
      const servers = [await spawnServer(flags, { env }), await spawnServer(flags, { env })];
      expect(servers[0].log()).toMatch(/Redis has been a store/);
      const sessions = [
        await join(servers[0], { ...LIGHT, token: settler.token, spawn: SIDES[0] }),
        await join(servers[0], { ...LIGHT, spawn: SIDES[1] }),
      ];
      expect(await Promise.all(servers.map((server) => metric(server, "terrella_players")))).toEqual([1, 1]);
      const allEdit = async () =>
        expect(await Promise.all(sessions.map((each) => audit.edit(each)))).toEqual([true, true]);
      await allEdit();

      await redis.kill();
      await expectReadiness(servers[0], /^503.*Redis/);
      await allEdit();
      await redis.start();
      for (const server of servers) await expectReadiness(server, /^200/);
      sessions.push(await join(servers[0], { ...LIGHT, spawn: SIDES[1] }));
      await until(() => sessions.every(({ players }) => players.size === 2));
      await audit.expectAgreement(await closedAfter(openPostgresStore(database)), sessions);
      expect(await redis.command("DBSIZE")).toBe(0);
      expect((await terrella(`backup --database ${database} --out -`)).stderr).toMatch(/"gaia": 5 edits/);
    });
  });
});
