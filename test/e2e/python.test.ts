import { execFile, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { chunkAt, latLonOf } from "#dist/shared/index.js";
import { describeIf } from "../support/needs.ts";
import { join, metresApart, startServer } from "../support/server.ts";

const CLIENT = fileURLToPath(new URL("../../examples/python/client.py", import.meta.url));
const python = ["python3", "/usr/bin/python3"].find(
  (name) => spawnSync(name, ["-c", "import msgpack, websockets"]).status === 0,
);

describeIf(python, "needs Python with two packages (apt-get install python3-msgpack python3-websockets)")(
  "the Python client",
  () => {
    it("reads the server's chunks, walks and sees others, in under 150 lines", async () => {
      const server = await startServer({ planet: {} });
      const friend = await join(server, { name: "Friend", view: false, terrain: "local" });
      const { stdout } = await promisify(execFile)(python, [CLIENT, server.url, "gaia"], {
        env: { ...process.env, no_proxy: "*" },
      });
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
  },
);
