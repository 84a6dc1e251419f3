// The move to store format 2, beside real servers of the release.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { openRedisStore } from "#dist/server/store/redis/index.js";
import { Link } from "#dist/server/store/redis/link.js";
import { upgrade } from "#dist/server/store/redis/setup.js";
import { openSqliteStore } from "#dist/server/store/sqlite/index.js";
import { AWKWARD, BUCKET, flag, ownWorld, removal, write } from "../server/store/samples.ts";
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

/** Stores awkward text in every field with the release's own store, and returns a check that ours has it all. */
async function storeAwkwardText(kind, opener, address) {
  const module = await import(
    pathToFileURL(join(released.folder, `dist/server/store/${kind}/index.js`)).href
  );
  const old = await module[opener](address);
  const lease = await ownWorld(old);
  const ids = [...AWKWARD, ...Array.from({ length: 600 }, (_, i) => `n${i}`)];
  const valueOf = (id) => ({ ...flag([{ [id]: 1e21, data: -0.1 }, id, null][id.length % 3]), type: id });
  for (const id of AWKWARD) await old.setBan(id, id);
  await Promise.all(ids.map((id) => old.claimPlayer(lease, { id, state: id, data: [id] })));
  const commitOf = (id) => ({
    id,
    edit: write(removal(id), id),
    entities: [{ id, expected: 0, value: valueOf(id) }],
  });
  await Promise.all(ids.map((id) => old.commit(lease, commitOf(id))));
  await old.release(lease);
  await old.close();

  return async function expectAll(store) {
    const entities = ids.map((id, at) => ({ ...valueOf(id), id, version: at + 1 }));
    expect(await store.entitiesById("gaia", ids)).toEqual(entities);
    expect(await store.entityHeads("gaia", BUCKET)).toHaveLength(ids.length);
    expect(await store.players("gaia", { limit: 1000 })).toHaveLength(ids.length);
    for (const [at, id] of AWKWARD.entries()) {
      expect(await store.findEntities("gaia", { type: id, limit: 9 })).toEqual([entities[at]]);
      expect(await store.player("gaia", id)).toEqual({ id, state: id, data: [id] });
      expect(await store.removalOf("gaia", id)).toEqual({ ...removal(id), seq: at + 1 });
      expect([(await store.ban(id)).reason, await store.committed("gaia", id)]).toEqual([id, at + 1]);
    }
  };
}

withRelease("the move to format 2", () => {
  it("keeps awkward text as it was", async () => {
    const data = scratchFolder();
    const expectAll = await storeAwkwardText("sqlite", "openSqliteStore", data);
    await expectAll(await closedAfter(openSqliteStore(data)));
  });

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
    it("keeps awkward text as it was, and goes on from where a server died in the middle", async () => {
      const { url } = await closedAfter(startRedis());
      const expectAll = await storeAwkwardText("redis", "openRedisStore", url);
      const link = await closedAfter(new Link(url));
      await link.connect();
      const send = link.write.bind(link);
      let steps = 0;
      link.write = (...args) => (++steps > 6 ? Promise.reject(new Error("died")) : send(...args));
      await expect(upgrade(link)).rejects.toThrow("died");
      await expect(current.run(["backup", "--redis", url, "--out", "-"])).rejects.toThrow(
        /midway to format 2/,
      );
      await expectAll(await closedAfter(openRedisStore(url)));
    });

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
