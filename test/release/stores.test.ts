// Worlds that the released server stored, as its players made them, open whole in ours.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";
import { ADMIN_TOKEN } from "../support/cluster.ts";
import { closedAfter, scratchFolder } from "../support/folders.ts";
import { withRedis } from "../support/needs.ts";
import { startRedis } from "../support/redis.js";
import { current, released, withRelease } from "../support/release.ts";
import { offset, startServer, until } from "../support/server.ts";

const GAME = fileURLToPath(new URL("game.js", import.meta.url));
const LIGHT = { view: false, terrain: "local" };
const GRID =
  "ncols 4\nnrows 2\nxllcorner -180\nyllcorner -90\ncellsize 90\n300 500 400 200\n600 350 250 450\n";

const serve = (version, ...flags) =>
  version.serve(["--config", version.install(GAME), "--admin-token", ADMIN_TOKEN, ...flags]);

async function admin(server, action, body) {
  const response = await fetch(`${server.url}/admin/${action}`, {
    method: "POST",
    headers: { authorization: `Bearer ${ADMIN_TOKEN}`, "content-type": "application/json" },
    body: JSON.stringify(body),
  });
  expect(response.status).toBe(200);
}

/** All that a player can learn of what is stored. */
async function seenBy(session, places) {
  const { id, lat, lon, data } = session.me;
  return {
    spec: session.spec,
    me: { id, data },
    place: [lat.toFixed(7), lon.toFixed(7)],
    heights: places.map((place) => session.heightAt(place)),
    entities: Object.fromEntries(
      [...session.entities].map(([key, { type, position, data }]) => [key, { type, position, data }]),
    ),
    scatter: (await session.terrain.scatterNear(places[0], 300)).map((item) => item.id).sort(),
  };
}

/** Plays on the released server, stops it, and returns a check that a store holds everything. */
async function playOnRelease(store, signal = "SIGTERM") {
  const grid = join(scratchFolder(), "grid.asc");
  writeFileSync(grid, GRID);
  const server = await serve(released, ...store, "--elevation", grid, "--radius", "500km");
  const [builder, vandal] = await Promise.all([0, 1].map(() => released.join(server, LIGHT)));
  const elsewhere = await released.join(server, { ...LIGHT, seed: "mars", world: "rouge é" });
  // `offset` counts in Earth's metres, which are 13 times these.
  const places = [0, 200, 400, 600, 800].map((metres) => offset(builder.me, metres));

  for (const [at, kind] of ["raise", "lower", "crater", "flatten"].entries()) {
    await builder.edit({ id: kind, kind, at: places[at], radius: 20, amount: 2 + at });
  }
  const tree = (await builder.terrain.scatterNear(places[0], 300))[0];
  await builder.edit({ kind: "remove", scatterId: tree.id });
  await builder.teleport(places[1]);
  const undugM = builder.heightAt(places[4]);
  await vandal.edit({ kind: "lower", at: places[4], radius: 10, amount: 9 });
  await until(() => builder.heightAt(places[4]) < undugM - 8);
  const ids = await Promise.all([{ text: "é😀" }, 1, 2].map((data) => builder.request("plant", data)));
  await builder.request("move", { id: ids[1], at: places[2], data: [null, 1.5] });
  await builder.request("pull", ids[2]);
  await admin(server, "undo", { player: vandal.me.id, world: "gaia" });
  await admin(server, "ban", { player: vandal.me.id, reason: "Dug a pit." });
  await until(() => builder.heightAt(places[4]) === undugM);
  await until(() => !builder.entities.has(ids[2]) && builder.entities.get(ids[1])?.data?.length === 2);
  const seen = await seenBy(builder, places);
  expect([seen.me.data, Object.keys(seen.entities).length]).toEqual([{ coins: 5 }, 2]);
  expect(seen.scatter).not.toContain(tree.id);
  await elsewhere.request("plant", "far");
  await Promise.all([builder.leave(), elsewhere.leave()]);
  // Where players stand is saved now and then, so a crash may lose it.
  if (signal === "SIGKILL") seen.place = expect.anything();
  await server.stop(signal);

  return async function expectWhole(flags) {
    const ours = await serve(current, ...flags);
    const back = await current.join(ours, { ...LIGHT, token: builder.token });
    await expect.poll(() => seenBy(back, places), { timeout: 20_000 }).toEqual(seen);
    await expect(current.join(ours, { ...LIGHT, token: vandal.token })).rejects.toThrow(/Dug a pit/);
    const far = await current.join(ours, {
      ...LIGHT,
      seed: "mars",
      world: "rouge é",
      token: elsewhere.token,
    });
    expect(await until(() => [...far.entities.values()][0])).toMatchObject({ data: "far" });

    // An edit's id still applies once, and the log goes on from where it was.
    const raise = { kind: "raise", at: places[0], radius: 20, amount: 2 };
    expect(await back.edit({ ...raise, id: "raise" })).toMatchObject({ seq: 1 });
    expect((await back.edit(raise)).seq).toBeGreaterThan(7);
    expect(back.heightAt(places[0])).toBeCloseTo(seen.heights[0] + 2, 1);
  };
}

async function restored(from, into) {
  const file = join(scratchFolder(), "worlds.backup");
  await released.run(["backup", ...from, "--out", file]);
  await current.run(["restore", file, ...into]);
  return into;
}

const folder = () => ["--data", scratchFolder()];

withRelease("what the release stored", () => {
  it("is not given to `onCreate`, as a new world is", async () => {
    const data = scratchFolder();
    const old = await serve(released, "--data", data);
    await (await released.join(old, LIGHT)).leave();
    await old.stop("SIGTERM");
    const created = [];
    const server = await startServer({ data, game: { onCreate: ({ name }) => void created.push(name) } });
    for (const seed of ["gaia", "mars"]) await current.join(server, { ...LIGHT, seed });
    expect(created).toEqual(["mars"]);
  });

  it("opens from SQLite after a crash, and from its backup", async () => {
    const store = folder();
    const expectWhole = await playOnRelease(store, "SIGKILL");
    const copy = await restored(store, folder());
    await Promise.all([expectWhole(store), expectWhole(copy)]);
  });

  withRedis("in Redis", () => {
    it("opens, and so does its backup", async () => {
      const [store, empty] = await Promise.all(
        [0, 1].map(async () => ["--redis", (await closedAfter(startRedis())).url]),
      );
      const expectWhole = await playOnRelease(store);
      const copy = await restored(store, empty);
      await Promise.all([expectWhole(store), expectWhole(copy)]);
    });
  });
});
