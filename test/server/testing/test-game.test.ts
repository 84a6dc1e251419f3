import { execFile } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { defineGame, handle, veto, z } from "terrella/server";
import { testGame } from "terrella/testing";
import { describe, expect, it, onTestFinished } from "vitest";
import { BORDER, PLANET_OPTIONS, REGION_DEPTH } from "../../simulation/terrain.js";

const HOUR_MS = 3600_000;
const DAY_MS = 24 * HOUR_MS;
const NOTHING = z.undefined();

const farm = defineGame({
  version: 1,
  playerData: { seeds: 3 },
  timers: {
    ripen: (world, id, changes) => changes.updateEntity(id, () => ({ data: { ripeAt: world.now } })),
  },
  messages: {
    plant: handle(z.number(), (world, player, inMs) =>
      world.commit((changes) => {
        changes.updatePlayer(player, ({ seeds }) => {
          if (seeds === 0) throw veto("No seeds.", { code: "poor" });
          return { seeds: seeds - 1 };
        });
        const id = changes.createEntity({ type: "crop", at: { lat: player.lat, lon: player.lon }, data: {} });
        changes.schedule({ name: "ripen", inMs, payload: id });
        return id;
      }),
    ),
    shout: handle(z.string(), (world, _, text) => world.broadcast("shout", text)),
    time: handle(NOTHING, ({ now, tick }) => ({ now, tick })),
    fly: handle(NOTHING, (_, player) => void player.travel("moon")),
  },
  onTeleport: () => true,
});

async function start(game = farm, options = {}) {
  const test = await testGame(game, { planet: PLANET_OPTIONS, ...options });
  onTestFinished(() => test.close());
  return test;
}

describe("testGame", () => {
  it.each([undefined, REGION_DEPTH])(
    "leaps to each timer of a day, with regions of depth %s",
    async (depth) => {
      let ticks = 0;
      const test = await start({ ...farm, onTick: () => ticks++ }, { regionDepth: depth });
      const ada = await test.join({ name: "Ada" });
      const statuses = [];
      ada.on("status", (status) => statuses.push(status));
      const before = await ada.request("time");
      const crops = [await ada.request("plant", 5 * HOUR_MS), await ada.request("plant", DAY_MS)];
      const ripeAfterMs = () => crops.map((id) => ada.entities.get(id).data.ripeAt - before.now);

      await test.advance(DAY_MS - 1000);
      expect(ripeAfterMs()).toEqual([expect.closeTo(5 * HOUR_MS, -3), NaN]);
      await test.advance(2000);
      expect(ripeAfterMs()[1]).toBeCloseTo(DAY_MS, -3);
      const after = await ada.request("time");
      expect(after.now - before.now).toBe(DAY_MS + 1000);
      expect(after.tick - before.tick).toBeCloseTo((DAY_MS + 1000) / 50, -1);
      expect(ada.now).toBeCloseTo(after.now, -1);
      expect(ticks).toBeLessThan(1000);
      expect(statuses).toEqual([]);

      const bob = await test.join();
      const from = { ...ada.me };
      ada.input({ forward: 1 });
      await test.advance(2000);
      expect(ada.planet.distance(from, bob.players.get(ada.me.id))).toBeGreaterThan(4);
    },
  );

  it.each([0, 1, 130, 60_010, DAY_MS])(
    "has run a timer of %i ms after an advance by as much",
    async (inMs) => {
      const test = await start();
      const ada = await test.join();
      const [first, second] = [await ada.request("plant", inMs), await ada.request("plant", inMs + 400)];
      await test.advance(inMs);
      expect([first, second].map((id) => "ripeAt" in ada.entities.get(id).data)).toEqual([true, false]);
    },
  );

  it("plays every tick that a game could notice, unless it is told to leap", async () => {
    let ticks = 0;
    const test = await start({ ...farm, onTick: () => ticks++ });
    await test.join();
    ticks = 0;
    await test.advance(120_000);
    expect(ticks).toBe(2400);
    await test.advance(120_000, { leap: true });
    expect(ticks).toBeLessThan(2900);
  });

  it("leaps within an hour only once everyone is at rest", async () => {
    const test = await start();
    const ada = await test.join();
    const framesIn = async (...args) => {
      const { frames } = ada.stats;
      await test.advance(...args);
      return ada.stats.frames - frames;
    };
    expect(await framesIn(HOUR_MS)).toBeLessThan(500);
    expect(await framesIn(60_000, { leap: false })).toBe(1200);
    ada.input({ forward: 1 });
    expect(await framesIn(60_000)).toBe(1200);
  });

  it("runs timers with nobody there, and sets aside one that keeps failing", async () => {
    let tries = 0;
    const timers = {
      fail() {
        tries++;
        throw veto("No.");
      },
    };
    const test = await start({ timers }, { seeds: ["gaia"], logLevel: "silent" });
    const world = await test.server.world("gaia");
    await world.commit((changes) => changes.schedule({ name: "fail", inMs: DAY_MS }));
    await test.advance(30 * DAY_MS);
    expect(tries).toBe(8);
  });

  it("runs the clock for what a test awaits, and otherwise keeps it still", async () => {
    const test = await start();
    const [ada, bob] = await Promise.all([test.join({ name: "Ada" }), test.join({ name: "Bob" })]);
    expect(bob.players.get(ada.me.id).name).toBe("Ada");
    ada.send("shout", "Hello");
    expect(await once(bob, "message")).toEqual(["shout", "Hello"]);
    await ada.teleport(BORDER);
    await ada.edit({ kind: "raise", at: ada.me, radius: 5, amount: 1 });
    await ada.terrain.scatterNear(ada.me, 50);
    await ada.reconnect();
    for (let planted = 0; planted < 3; planted++) await ada.request("plant", 1000);
    await expect(ada.request("plant", 1000)).rejects.toMatchObject({ code: "poor" });

    ada.on("frame", () => ada.input({ forward: 1 }));
    await sleep(1);
    const { now } = ada;
    await sleep(30);
    expect(ada.now).toBe(now);
  });

  it("waits until something holds, and says what did not", async () => {
    const test = await start();
    const ada = await test.join();
    const id = await ada.request("plant", 3000);
    const world = await test.server.world("gaia");
    expect(await test.until(async () => (await world.entity(id)).data.ripeAt)).toBeCloseTo(ada.now, -3);
    await expect(test.until(() => ada.players.size > 0, 1000)).rejects.toThrow(/After 1 s.*players\.size/);
  });

  it("keeps pace with hooks that wait for something real", async () => {
    const test = await start({
      authenticate: ({ auth }) => sleep(60, auth === "sesame" ? { id: "ali" } : null),
      messages: { slow: handle(NOTHING, () => sleep(60, "done")) },
    });
    const ali = await test.join({ auth: () => sleep(30, "sesame") });
    expect([ali.me.id, await ali.request("slow")]).toEqual(["ali", "done"]);
    await expect(test.join({ auth: "barley" })).rejects.toMatchObject({ code: "unauthorized" });
  });

  it("restarts with a newer game, and brings players back where they were", async () => {
    const test = await start();
    const ada = await test.join();
    await ada.teleport(BORDER);
    const id = await ada.request("plant", HOUR_MS);
    const away = await test.join();
    await away.leave();
    await expect(test.restart({ version: "two" })).rejects.toMatchObject({ code: "invalid" });

    await test.restart({ ...farm, version: 2, migrate: { player: ({ seeds }) => ({ bag: { seeds } }) } });
    expect(ada.me.data.bag).toEqual({ seeds: 2 });
    expect(ada.planet.distance(ada.me, BORDER)).toBeLessThan(1);
    expect((await test.join({ token: away.token })).me.id).toBe(away.me.id);
    await test.advance(HOUR_MS);
    expect(ada.entities.get(id).data.ripeAt).toBeDefined();
  });

  it("follows a journey, streams terrain, and ends every session as it closes", async () => {
    const test = await start(farm, { worlds: { home: { key: "sesame" }, moon: { radius: 2000 } } });
    const ada = await test.join();
    expect(ada.world).toBe("home");
    ada.send("fly");
    const [onMoon] = await test.until(once(ada, "travel"));
    expect(await onMoon.request("time")).toHaveProperty("now");
    const viewer = await test.join({ world: "moon", terrain: "stream", view: true, detail: 0.25 });
    await viewer.terrain.ready();
    expect(viewer.heightAt(viewer.me)).toBeCloseTo(onMoon.heightAt(viewer.me), 2);
    await test.server.ban(viewer.me.id);
    await test.until(() => viewer.status === "closed");

    await test.close();
    expect(onMoon.status).toBe("closed");
    await expect(test.advance(1)).rejects.toMatchObject({ code: "closed" });
  });

  it("refuses a time that is none", async () => {
    const test = await start();
    for (const time of [-1, NaN, Infinity, "1h", undefined])
      await expect(test.advance(time)).rejects.toThrow("The time to advance");
  });

  it("runs the manual's test with node:test, which then has nothing left to wait for", async () => {
    const manual = readFileSync(new URL("../../../docs/testing.md", import.meta.url), "utf8");
    const flags = ["--input-type=module", "--eval", manual.match(/^```js\n([^]*?)^```/m)[1]];
    const { stdout, stderr } = await promisify(execFile)(process.execPath, flags, { timeout: 50_000 });
    expect([stderr, stdout]).toEqual(["", expect.stringMatching(/pass 1\n. fail 0/)]);
  });
});
