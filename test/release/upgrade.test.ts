// The move to store format 2, beside real servers of the release.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { openRedisStore } from "#dist/server/store/redis/index.js";
import { openSqliteStore } from "#dist/server/store/sqlite/index.js";
import { ADMIN_TOKEN } from "../support/cluster.ts";
import { closedAfter, scratchFolder } from "../support/folders.ts";
import { withRedis } from "../support/needs.ts";
import { startRedis } from "../support/redis.js";
import { current, released, withRelease } from "../support/release.ts";

const LIGHT = { view: false, terrain: "local" };
const dig = (session) => session.edit({ kind: "lower", at: session.me, radius: 5, amount: 1 });
const editsOf = (store, session) => store.editsBy("gaia", session.me.id, 0, 9);

async function playing(flags) {
  const server = await released.serve([...flags, "--generator", "midpoint", "--admin-token", ADMIN_TOKEN]);
  const session = await released.join(server, LIGHT);
  await dig(session);
  return { server, session };
}

const refusalOf = (args) =>
  released.run(args, { timeout: 50_000 }).then(
    () => "ran",
    ({ stderr }) => stderr,
  );

withRelease("the move to format 2", () => {
  it("waits until a folder's released server has stopped, and then keeps the release out", async () => {
    const [data, file] = [scratchFolder(), join(scratchFolder(), "old.backup")];
    const { server, session } = await playing(["--data", data]);
    await current.run(["backup", "--data", data, "--out", file]);
    await expect(openSqliteStore(data)).rejects.toThrow(/Another Terrella server is using/);
    await expect(current.run(["restore", file, "--data", data, "--replace"])).rejects.toThrow(
      /older Terrella/,
    );
    expect(await refusalOf(["restore", file, "--check"])).toMatch(/has format 2/);
    await released.run(["backup", "--data", data, "--out", file]);
    await dig(session);
    await server.stop("SIGTERM");

    const store = await openSqliteStore(data);
    expect(await editsOf(store, session)).toHaveLength(2);
    expect(await store.world("gaia")).toMatchObject({ awaitsCreation: false });
    await store.close();
    const before = readFileSync(join(data, "terrella.db"));
    for (const args of [
      ["serve", "--port", 0],
      ["restore", file, "--replace"],
    ]) {
      expect(await refusalOf([...args, "--data", data])).toMatch(/has format 2.*Upgrade Terrella/);
    }
    expect(readFileSync(join(data, "terrella.db")).equals(before)).toBe(true);
  }, 120_000);

  withRedis("in Redis", () => {
    it("names a released server that is alive, and fences one that only seemed dead", async () => {
      const redis = await closedAfter(startRedis());
      const { server, session } = await playing(["--redis", redis.url]);
      await expect(openRedisStore(redis.url)).rejects.toThrow(
        new RegExp(
          `older Terrella are using it: [^ ]*:${server.port} \\(world "gaia"\\).*nothing was changed`,
        ),
      );
      await dig(session);

      server.child.kill("SIGSTOP");
      const stores = await Promise.all([0, 1, 2].map(() => closedAfter(openRedisStore(redis.url)))).finally(
        () => server.child.kill("SIGCONT"),
      );
      const player = await stores[0].player("gaia", session.me.id);
      const ban = await fetch(`${server.url}/admin/ban`, {
        method: "POST",
        headers: { authorization: `Bearer ${ADMIN_TOKEN}`, "content-type": "application/json" },
        body: JSON.stringify({ player: "eve" }),
      });
      expect(ban.ok).toBe(false);
      await Promise.all([
        expect(dig(session)).rejects.toThrow(/./),
        expect(released.join(server, { ...LIGHT, seed: "mars" })).rejects.toThrow(/./),
      ]);
      await server.stop("SIGTERM");

      for (const store of stores) expect(await editsOf(store, session)).toHaveLength(2);
      const [store] = stores;
      expect(await store.worlds()).toMatchObject([{ name: "gaia", awaitsCreation: false }]);
      expect([await store.leases(), await store.bans({ limit: 9 })]).toEqual([[], []]);
      expect(await store.player("gaia", session.me.id)).toEqual(player);
      expect(await refusalOf(["serve", "--port", 0, "--redis", redis.url])).toMatch(/has format 2/);
    }, 120_000);
  });
});
