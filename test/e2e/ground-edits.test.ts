import { once } from "node:events";
import { pino } from "pino";
import { describe, expect, it } from "vitest";
import { defineGame, handle, z } from "#dist/server/index.js";
import { EDIT_KINDS } from "#dist/shared/edits/edit.js";
import { createPlanet } from "#dist/shared/index.js";
import { scratchFolder } from "../support/folders.ts";
import { askToJoin, seatedClient } from "../support/raw-client.ts";
import { current, released, withRelease } from "../support/release.ts";
import { join, offset, PLANET, spawnServer, startServer, until } from "../support/server.ts";

const LIGHT = { view: false, terrain: "local" };
const game = defineGame({
  edits: EDIT_KINDS,
  onTeleport: () => true,
  messages: {
    edit: handle(z.any(), (world, _, edits) =>
      world.commit((changes) => edits.forEach((edit) => changes.edit(edit))),
    ),
  },
});

/** A place some metres north and east of the player's, and some above the ground there. */
function near(session, northM, eastM = 0, upM = 0) {
  const place = offset(session.me, northM, eastM);
  return { ...place, altitude: session.heightAt(place) + upM };
}

const codeOf = (promise) => promise.then(() => "stored").catch(({ code }) => code);

describe("the kinds that clients may ask for", () => {
  it("are the released ones, unless the game lists its own", async () => {
    const usual = await join(await startServer(), LIGHT);
    const tunnel = { kind: "tunnel", at: near(usual, 9), radius: 2 };
    const raise = { kind: "raise", at: near(usual, 9), radius: 2, amount: 1 };
    expect([await codeOf(usual.edit(tunnel)), await codeOf(usual.edit(raise))]).toEqual([
      "forbidden",
      "stored",
    ]);
    const miner = await join(await startServer({ game: { ...game, edits: ["tunnel"] } }), LIGHT);
    expect([await codeOf(miner.edit(tunnel)), await codeOf(miner.edit(raise))]).toEqual([
      "stored",
      "forbidden",
    ]);
    await miner.request("edit", [raise]);
    await expect(startServer({ game: { edits: ["dig"] } })).rejects.toThrow(/game\.edits/);
  });

  it("are set by serve --edits", async () => {
    const session = await join(await spawnServer(["--edits", "paint,level"]), LIGHT);
    const at = near(session, 9);
    await session.edit({ kind: "paint", at, radius: 2, material: "road" });
    expect(await codeOf(session.edit({ kind: "fill", at, radius: 2 }))).toBe("forbidden");
    await session.teleport(at);
    await expect(spawnServer(["--edits", "dig"])).rejects.toThrow(/Give all, or some of raise/);
  });
});

describe("a level", () => {
  it("is flat all over its radius, and blends out over its rim", async () => {
    const session = await join(await startServer({ game }), LIGHT);
    const at = near(session, 20);
    const ring = (metres) =>
      Array.from({ length: 60 }, (_, n) =>
        session.heightAt(offset(at, metres * Math.cos(n), metres * Math.sin(n))),
      );
    const [rimM, outsideM] = [ring(10.5), ring(14.3)];
    const height = Math.round(at.altitude) + 6;
    await session.edit({ kind: "level", at, radius: 8, height, rim: 5 });
    for (const heightM of [0, 4, 7.99].flatMap(ring)) expect(heightM).toBeCloseTo(height, 6);
    expect(ring(10.5).every((heightM, n) => heightM > rimM[n] && heightM < height)).toBe(true);
    expect(ring(14.3)).toEqual(outsideM);

    const raise = { kind: "raise", at, radius: 30, amount: 3 };
    await session.request("edit", [raise, { kind: "level", at, radius: 4, rim: 0 }]);
    await until(() => ring(3.99).every((heightM) => Math.abs(heightM - height - 3) < 1e-6));
    expect(await codeOf(session.edit({ kind: "level", at, radius: 4, height: height + 200 }))).toBe(
      "too-large",
    );
  });
});

describe("a tunnel", () => {
  it("is refused out of reach at either end, too large, or without altitudes", async () => {
    const session = await join(await startServer({ game }), LIGHT);
    const [here, deep, far] = [near(session, 5), near(session, 0, 0, -60), near(session, 60)];
    const ask = (fields) => codeOf(session.edit({ kind: "tunnel", at: here, radius: 2, ...fields }));
    expect(await ask({ to: far })).toBe("out-of-reach");
    expect(await ask({ at: deep, to: here })).toBe("out-of-reach");
    expect(await ask({ radius: 33 })).toBe("too-large");
    expect(await ask({ to: offset(here, 5) })).toBe("invalid");
    expect(await ask({ at: session.me, to: here })).toBe("stored");
    const byGame = (to) => session.request("edit", [{ kind: "tunnel", at: here, to, radius: 2 }]);
    await expect(byGame(near(session, 300))).rejects.toThrow(/length of .* over the limit/);
    await byGame(near(session, 200));
  });

  it("may pass under the sea, but not open into it", async () => {
    const planet = createPlanet({ seed: "gaia", ...PLANET });
    const sea = Array.from({ length: 72 }, (_, n) => ({ lat: 0, lon: 5 * n })).find(
      (at) => planet.heightAt(at) < -20,
    );
    const logged = [];
    const logger = pino({ level: "warn" }, { write: (line) => logged.push(line) });
    const server = await startServer({ game, logger });
    const session = await join(server, LIGHT);
    const world = await server.world("gaia");
    const at = (northM, upM) => ({
      ...offset(sea, northM),
      altitude: planet.heightAt(offset(sea, northM)) + upM,
    });
    const dig = (from, to) =>
      world.commit((changes) => changes.edit({ kind: "tunnel", at: from, to, radius: 2 }));
    await dig(at(0, -8), at(20, -8));
    await expect(dig(at(0, -8), at(20, -1))).rejects.toThrow(/open under water/);
    await expect(dig(at(0, -8), at(0, 9))).rejects.toThrow(/open under water/);
    // A player cannot know where the water is, so this is no fault of theirs, or of the game's.
    const tunnel = { kind: "tunnel", at: at(0, -8), to: at(0, 9), radius: 2 };
    expect(await codeOf(session.request("edit", [tunnel]))).toBe("under-water");
    expect(logged).toEqual([]);
  });
});

it("every kind comes back as it was stored, after a backup and a restore", async () => {
  const [data, copy, file] = [scratchFolder(), scratchFolder(), `${scratchFolder()}/backup`];
  const server = await startServer({ game, data });
  const session = await join(server, LIGHT);
  const [at, to] = [near(session, 9), near(session, 20, 3, -5)];
  const made = await Promise.all([
    session.edit({ kind: "tunnel", at, to, radius: 2.5 }),
    session.edit({ kind: "fill", at: to, radius: 1 }),
    session.edit({ kind: "paint", at, radius: 5, material: "field" }),
    session.edit({ kind: "level", at, radius: 5 }),
  ]);
  await session.leave();
  await server.close();
  await current.run(["backup", "--data", data, "--out", file]);
  await current.run(["restore", file, "--data", copy]);
  const again = await join(await startServer({ game, data: copy }), LIGHT);
  const heard = [];
  again.terrain.on("edit", (edit) => heard.push(edit));
  await until(() => heard.length === made.length);
  expect(heard.toSorted((a, b) => a.seq - b.seq)).toEqual(made);
});

it("refuses a seat of protocol 1 that is taken after the world's first new kind of edit", async () => {
  const server = await startServer({ game });
  const ours = await join(server, LIGHT);
  const { seat } = await askToJoin(server, { protocol: 1 });
  await ours.edit({ kind: "paint", at: near(ours, 5), radius: 2, material: "road" });
  const late = await seatedClient(server, seat);
  late.send(4, [1, "enter", null]);
  await until(() => late.socket.readyState === late.socket.CLOSED || late.bodies(4).length > 0);
  expect(late.bodies(4)).toEqual([]);
  expect(await late.closed).toBe("unsupported");
});

withRelease("a client of the first release", () => {
  it("plays until the world holds a new kind of edit, and is then told to update", async () => {
    const data = scratchFolder();
    const server = await startServer({ game, data });
    const [old, ours] = await Promise.all([released.join(server, LIGHT), join(server, LIGHT)]);
    const paint = { kind: "paint", at: near(ours, 5), radius: 2, material: "road" };
    expect(await codeOf(old.edit(paint))).toBe("unsupported");
    await ours.edit({ kind: "raise", at: paint.at, radius: 2, amount: 1 });
    const closed = once(old, "close");
    await ours.edit(paint);
    expect((await closed)[0].message).toMatch(/too old/);
    await ours.leave();
    await server.close();
    await expect(released.join(await startServer({ data }), LIGHT)).rejects.toThrow(/too old/);
  });
});
