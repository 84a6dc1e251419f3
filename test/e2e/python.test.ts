import { execFile, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { defineGame, veto } from "terrella/server";
import { expect, it } from "vitest";
import { chunkAt, latLonOf } from "#dist/shared/index.js";
import { describeIf } from "../support/needs.ts";
import { join, metresApart, startServer, until } from "../support/server.ts";

const CLIENT = fileURLToPath(new URL("../../examples/python/client.py", import.meta.url));
const python = ["python3", "/usr/bin/python3"].find(
  (name) => spawnSync(name, ["-c", "import msgpack, websockets"]).status === 0,
);
const run = (...args) =>
  promisify(execFile)(python, ["-B", ...args], { env: { ...process.env, no_proxy: "*" } });

describeIf(python, "needs Python with two packages (apt-get install python3-msgpack python3-websockets)")(
  "the Python client",
  () => {
    it("reads the server's chunks, walks and sees others, in under 150 lines", async () => {
      const server = await startServer({ planet: {} });
      const friend = await join(server, { name: "Friend", view: false, terrain: "local" });
      const { stdout } = await run(CLIENT, server.url, "gaia");
      const { start, end, others, chunks } = JSON.parse(stdout);

      const { planet } = friend;
      const plain = (chunk) =>
        Object.fromEntries(
          Object.entries(chunk).map(([name, value]) => [name, name === "id" ? value : [...value]]),
        );
      const expected = Array.from({ length: planet.maxDepth + 1 }, (_, depth) =>
        plain(planet.chunk(chunkAt(latLonOf(start), depth))),
      );
      expect(chunks.sort((a, b) => a.id - b.id)).toEqual(expected);
      expect(metresApart({ position: start }, { position: end })).toBeGreaterThan(3);
      expect(latLonOf(end).lon).toBeGreaterThan(latLonOf(start).lon);
      expect(others.map(({ name }) => name)).toEqual(["Friend"]);
      expect(metresApart(others[0], friend.me)).toBeLessThan(0.02);
      expect(readFileSync(CLIENT, "utf8").split("\n").length).toBeLessThan(150);
    });

    it("plays a game with entities, actors, edits and messages, and tells of a refusal", async () => {
      const game = defineGame({
        playerData: { wood: 0 },
        actors: { wolf: { radius: 0.4, height: 1 } },
        async onJoin(world, player) {
          const at = { lat: player.lat, lon: player.lon };
          await world.commit((changes) => {
            changes.edit({ kind: "lower", at, radius: 20, amount: 1 });
          });
          (await world.spawn({ type: "wolf", at, shown: { hp: 30 } })).steer({ forward: 1, heading: 0 });
        },
        messages: {
          async build(world, player, label) {
            player.send("news", `Built ${String(label)}.`);
            return world.commit((changes) => {
              changes.updatePlayer(player, () => ({ wood: 1 }));
              return changes.createEntity({ type: "hut", at: player, owner: player.id, data: { label } });
            });
          },
          refuse() {
            throw veto("Taken.", { code: "taken" });
          },
        },
      });
      const server = await startServer({ game });
      // A friend's join makes the first edit, so that it is there before the client asks.
      const friend = await join(server, { view: false, terrain: "local" });
      await until(() => friend.actors.size === 1);
      const seen = JSON.parse((await run(CLIENT, server.url, "gaia", "build", '"Ø"')).stdout);
      expect(seen).toMatchObject({
        entities: [{ id: seen.answer, type: "hut", data: { label: "Ø" }, owner: expect.any(String) }],
        messages: [["news", "Built Ø."]],
        data: { wood: 1 },
      });
      const [[id, wolf]] = friend.actors;
      const theirs = seen.actors.find((actor) => actor.id === id);
      expect(theirs).toMatchObject({ type: "wolf", shown: { hp: 30 }, mode: 0 });
      expect(latLonOf(theirs.position).lon).toBeCloseTo(wolf.lon, 5);
      expect(latLonOf(theirs.position).lat).toBeGreaterThan(friend.me.lat);
      const { heights } = seen.chunks.reduce((a, b) => (a.id > b.id ? a : b));
      expect(Math.max(...heights.map((mm, at) => mm - seen.editedHeights[at]))).toBeGreaterThan(500);
      await expect(run(CLIENT, server.url, "gaia", "refuse")).rejects.toMatchObject({
        stderr: "taken: Taken.\n",
      });
    });

    it("passes the vectors", async () => {
      const { stderr } = await run(CLIENT.replace("client.py", "test_vectors.py"));
      expect(stderr).toMatch(/Ran 7 tests[^]*OK/);
    });
  },
);
