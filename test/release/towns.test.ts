// A town that the release stored. Its client replays every brush, and so says what our checkpoints must give.
import { join as joinPath } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { bucketsOf } from "#dist/shared/edits/buckets.js";
import { BRUSH_KINDS } from "#dist/shared/edits/edit.js";
import { createPlanet, directionOf } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { ADMIN_TOKEN, BORDER, INLAND, REGION_DEPTH } from "../support/cluster.ts";
import { closedAfter, scratchFolder } from "../support/folders.ts";
import { startRedis } from "../support/redis.js";
import { current, released, withRelease } from "../support/release.ts";
import { offset, PLANET, until } from "../support/server.ts";

const planet = createPlanet({ seed: "gaia", ...PLANET });

async function storeTown(data) {
  const module = pathToFileURL(joinPath(released.folder, "dist/server/store/sqlite/index.js"));
  const store = await (await import(module.href)).openSqliteStore(data);
  await store.addWorld({ name: "gaia", spec: planet.spec });
  const lease = await store.acquire("gaia", 0, { processId: "", roomId: "" }, 60_000);
  const random = new Random("town", "release");
  const commits = Array.from({ length: 600 }, (_, n) => {
    const at = directionOf(offset(BORDER, random.between(-60, 60), random.between(-60, 60)));
    const shape = { kind: BRUSH_KINDS[n % 4], at, radius: random.between(2, 60), amount: 0.1, height: 0 };
    const edit = { shape, author: n % 3 ? "ada" : "vandal", buckets: bucketsOf(planet, shape) };
    return store.commit(lease, { id: `e${n}`, edit });
  });
  await Promise.all(commits);
  await store.release(lease);
  await store.close();
}

/** Waits until every chunk that both views have is the same, and returns how many of those are edited. */
async function agreeing(session, replaying) {
  await Promise.all([session.terrain.ready(), replaying.terrain.ready()]);
  const shared = () =>
    [...session.terrain.chunks.values()].filter(({ id }) => replaying.terrain.chunks.has(id));
  const same = (a, b) => a.heights.every((heightMm, at) => heightMm === b.heights[at]);
  await until(() => shared().every((chunk) => same(chunk, replaying.terrain.chunks.get(chunk.id))));
  return shared().filter((chunk) => !same(chunk, planet.chunk(chunk.id))).length;
}

withRelease("a town of the release, on a border", () => {
  it("is baked to the same bits, and keeps them through a backup, two processes, new edits and an undoing", async () => {
    const [data, file] = [scratchFolder(), joinPath(scratchFolder(), "town.backup")];
    await storeTown(data);
    const first = await current.serve(["--data", data]);
    const old = await released.join(first, { spawn: BORDER, terrain: "local" });
    const fresh = await current.join(first, { spawn: BORDER, terrain: "local" });
    expect(await agreeing(fresh, old)).toBeGreaterThan(20);
    await current.run(["backup", "--out", file, "--data", data]);
    await Promise.all([old.leave(), fresh.leave()]);
    await first.stop();

    const url = `redis://127.0.0.1:${(await closedAfter(startRedis())).port}`;
    await current.run(["restore", file, "--redis", url]);
    const flags = ["--redis", url, "--region-depth", REGION_DEPTH, "--admin-token", ADMIN_TOKEN];
    const servers = await Promise.all([0, 1].map(() => current.serve(flags)));
    const beyond = {
      lat: BORDER.lat + (BORDER.lat - INLAND.lat) / 3,
      lon: BORDER.lon + (BORDER.lon - INLAND.lon) / 3,
    };
    const before = { lat: 2 * BORDER.lat - beyond.lat, lon: 2 * BORDER.lon - beyond.lon };
    const witness = await released.join(servers[0], { spawn: before, terrain: "local" });
    const builder = await current.join(servers[1], { spawn: beyond, terrain: "hybrid" });
    const visitor = await current.join(servers[0], { spawn: before, terrain: "stream" });
    const expectAgreement = async () => {
      for (const session of [builder, visitor]) expect(await agreeing(session, witness)).toBeGreaterThan(10);
    };
    await expectAgreement();

    await Promise.all(
      Array.from({ length: 40 }, () => builder.edit({ kind: "raise", at: beyond, radius: 90, amount: 0.05 })),
    );
    await visitor.teleport(beyond);
    await expectAgreement();

    const heightBefore = builder.heightAt(BORDER);
    const response = await fetch(`${servers[0].url}/admin/undo`, {
      method: "POST",
      headers: { authorization: `Bearer ${ADMIN_TOKEN}`, "content-type": "application/json" },
      body: JSON.stringify({ player: "vandal", world: "gaia" }),
    });
    expect(await response.json()).toMatchObject({ undone: 200 });
    await until(() => builder.heightAt(BORDER) !== heightBefore);
    await expectAgreement();
  });
});
