// The release's client plays on our server, and our client on the release's.
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { bearing, BORDER, INLAND, REGION_DEPTH } from "../support/cluster.ts";
import { current, released, withRelease } from "../support/release.ts";
import { frames, metresApart, offset, until } from "../support/server.ts";

const GAME = fileURLToPath(new URL("game.js", import.meta.url));
const LIGHT = { view: false, terrain: "local" };
const OUTWARD = bearing(INLAND, BORDER);
const RADIANS = (OUTWARD * Math.PI) / 180;
const pastBorder = (metres) => offset(BORDER, metres * Math.cos(RADIANS), metres * Math.sin(RADIANS));
const stopped = (walker, watcher) =>
  until(() => walker.me.speed === 0 && metresApart(watcher.players.get(walker.me.id), walker.me) < 0.05);

withRelease("versions that meet", () => {
  describe.each([
    ["the released client on our server", released, current],
    ["our client on the released server", current, released],
  ])("%s", (_title, guest, host) => {
    const serve = (...flags) => host.serve(["--config", host.install(GAME), ...flags]);

    it("walks with no correction, and plays with a client of the server's own version", async () => {
      const server = await serve();
      const [a, b] = await Promise.all([
        guest.join(server, { ...LIGHT, name: "A" }),
        host.join(server, { ...LIGHT, name: "B" }),
      ]);
      await until(() => a.players.get(b.me.id)?.name === "B" && b.players.get(a.me.id)?.name === "A");

      expect(a.stats.protocol ?? 1).toBe(1);

      const start = { position: [...a.me.position] };
      for (const controls of [{ forward: 1, heading: 40 }, { forward: 1, heading: 200, jump: true }, {}]) {
        for (const session of [a, b]) session.input(controls);
        await frames(a, 8);
      }
      await Promise.all([stopped(a, b), stopped(b, a)]);
      expect(metresApart(start, a.me)).toBeGreaterThan(0.5);
      expect([a.stats.corrections, b.stats.corrections]).toEqual([0, 0]);

      const payload = { text: "é😀", list: [1.5, null, true] };
      expect(await a.request("echo", payload)).toEqual(payload);
      await expect(a.request("missing")).rejects.toMatchObject({ code: "not-found" });
      await expect(a.request("shout", 7)).rejects.toMatchObject({ code: "invalid" });
      const heard = [];
      a.on("message", (...message) => heard.push(message));
      a.send("whisper", "psst");
      await until(() => heard.length === 1);
      b.send("shout", "hi");
      await until(() => heard.length === 2);
      expect(heard).toEqual([
        ["whisper", "psst"],
        ["shout", { by: "B", text: "hi" }],
      ]);

      const id = await b.request("plant", { colour: "red" });
      expect(await until(() => a.entities.get(id))).toMatchObject({ type: "flag", data: { colour: "red" } });
      const at = offset(a.me, 30);
      await a.request("move", { id, at, data: "blue" });
      await until(() => a.entities.get(id).data === "blue");
      expect(a.entities.get(id).lat).toBeCloseTo(at.lat, 6);
      await a.request("pull", id);
      await until(() => a.entities.size + b.entities.size === 0);

      await a.reconnect();
      await a.teleport(at);
      await stopped(a, b);
      expect(b.players.get(a.me.id).lat).toBeCloseTo(at.lat, 6);

      const closed = once(a, "close");
      await Promise.all([once(b, "player-leave"), b.request("kick", a.me.id)]);
      expect((await closed)[0]).toMatchObject({
        code: "forbidden",
        message: expect.stringContaining("Out you go."),
      });
    });

    it("gets the released ground in each terrain mode, with every kind of edit", async () => {
      const server = await serve();
      const modes = ["hybrid", "stream", "local"];
      const sessions = await Promise.all(modes.map((terrain) => guest.join(server, { terrain })));
      const other = await host.join(server, LIGHT);
      const planet = (await released.load("terrella")).createPlanet({ seed: "gaia", generator: "midpoint" });
      expect(sessions.map(({ terrainMode }) => terrainMode)).toEqual(modes);
      for (const { terrain, terrainMode } of sessions) {
        await terrain.ready();
        const { streamed, generated } = terrain.stats;
        expect([streamed > 0, generated > 0]).toEqual([terrainMode !== "local", terrainMode !== "stream"]);
        const wrong = [...terrain.chunks].filter(
          ([id, { heights }]) => String(heights) !== String(planet.chunk(id).heights),
        );
        expect(wrong.map(([id]) => id)).toEqual([]);
      }

      const [first] = sessions;
      const [hill, pit, floor] = [30, 60, 90].map((metres) => offset(first.me, metres));
      const floorM = Math.round(planet.heightAt(floor)) + 2;
      await first.edit({ kind: "raise", at: hill, radius: 10, amount: 3 });
      await other.edit({ kind: "lower", at: pit, radius: 10, amount: 2 });
      await first.edit({ kind: "flatten", at: floor, radius: 10, height: floorM });
      await expect(first.edit({ kind: "raise", at: hill, radius: 13, amount: 1 })).rejects.toMatchObject({
        code: "vetoed",
        message: "Unlucky.",
      });
      const wanted = [planet.heightAt(hill) + 3, planet.heightAt(pit) - 2, floorM];
      const latecomer = await guest.join(server, LIGHT);
      for (const session of [...sessions, other, latecomer]) {
        await expect
          .poll(() => [hill, pit, floor].map((place) => session.heightAt(place)), { timeout: 20_000 })
          .toEqual(wanted.map((metres) => expect.closeTo(metres, 1)));
      }
      await until(() => first.me.data.coins === 2);
    });

    it("crosses a border unnoticed", async () => {
      const server = await serve("--region-depth", REGION_DEPTH);
      const watcher = await host.join(server, { ...LIGHT, spawn: pastBorder(60) });
      const walker = await guest.join(server, { ...LIGHT, spawn: pastBorder(-5) });
      await until(() => watcher.players.size === 1 && walker.players.size === 1);
      const events = [];
      for (const session of [watcher, walker]) {
        for (const name of ["status", "player-enter", "player-leave", "error"])
          session.on(name, () => events.push(name));
      }

      expect(walker.region).not.toBe(watcher.region);
      walker.input({ forward: 1, heading: OUTWARD });
      for (let count = 0; walker.region !== watcher.region; count++) {
        expect((await Promise.all([walker.request("echo", count), frames(walker, 1)]))[0]).toBe(count);
      }
      await frames(walker, 5);
      walker.input({});
      await stopped(walker, watcher);
      expect([events, walker.stats.corrections]).toEqual([[], 0]);
    });
  });
});
