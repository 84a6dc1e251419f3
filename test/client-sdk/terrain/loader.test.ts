import { describe, expect, it } from "vitest";
import { MAX_WANTED_CHUNKS } from "#dist/shared/protocol/limits.js";
import { chunkUnder, depthOf } from "#dist/shared/sphere/chunk-id.js";
import { latLonOf } from "#dist/shared/sphere/coordinates.js";
import { away } from "../../support/places.ts";
import { HOME, over, PLANET, rig } from "./rig.ts";

const east = (metres) => away(PLANET, HOME, 90, metres);
const mound = (at) => ({ kind: "raise", at, radius: 10, amount: 2 });
const riseAt = (terrain, at) => terrain.heightAt(latLonOf(at)) - PLANET.heightAt(latLonOf(at));

describe("a full view", () => {
  it("holds no more after a flight round an edited planet than on the way", async () => {
    const { server, loader, terrain, settle } = rig("hybrid");
    const stops = Array.from({ length: 17 }, (_, leg) => east((leg / 8) * Math.PI * PLANET.radius));
    for (const stop of stops) {
      for (let at = 0; at < 64; at++) {
        const radius = 2 ** (1 + (at % 8));
        server.edit({ ...mound(away(PLANET, stop, 5.625 * at, 20 * radius)), radius });
      }
    }
    const held = [];
    for (const stop of stops) {
      await settle(over(stop, 20));
      expect(terrain.chunks.size).toBe(loader.view.size);
      held.push({
        chunks: terrain.chunks.size,
        buckets: server.watched.size,
        edits: loader.edits.index.size,
      });
    }
    for (const count of ["chunks", "buckets"]) {
      expect(Math.max(...held.map((each) => each[count]))).toBeLessThan(1.6 * held[0][count]);
    }
    // Buckets that have left the view are kept until there are enough of them.
    expect(held.at(-1).edits).toBeLessThan(1.1 * held[11].edits);
    expect(held.at(-1).edits).toBeLessThan(0.8 * server.editsSent);
  });

  it("fetches nothing again for a player who turns back, or whose connection is new", async () => {
    const { server, loader, terrain, settle } = rig("stream");
    server.edit(mound(HOME));
    await settle();
    await settle(over(east(3000)));
    const before = { streamed: terrain.stats.streamed, edits: server.editsSent };
    await settle(over(HOME));
    server.disconnect();
    loader.resync();
    await settle();
    expect({ streamed: terrain.stats.streamed, edits: server.editsSent }).toEqual(before);
    expect(riseAt(terrain, HOME)).toBeCloseTo(2, 1);
  });

  it("asks a new connection for what had not come, and for the edits that it missed", async () => {
    const { server, loader, terrain, moveTo, settle } = rig("stream");
    await settle();
    moveTo(over(east(100)));
    expect(server.open.size).toBeGreaterThan(0);
    server.disconnect();
    server.edit(mound(east(100)));
    loader.resync();
    await settle();
    expect(terrain.chunks.size).toBe(loader.view.size);
    expect(riseAt(terrain, east(100))).toBeCloseTo(2, 1);
  });

  it("keeps within the limit on open requests when a patch crosses its own withdrawal", () => {
    const { server, loader, moveTo } = rig("stream", { detail: 1 });
    moveTo(over(HOME));
    const onTheWire = server.takePatches([chunkUnder(HOME, PLANET.maxDepth)]);
    moveTo(over(east(1e6)));
    moveTo(over(HOME));
    loader.receivePatches(onTheWire);
    expect(server.mostOpen).toBe(MAX_WANTED_CHUNKS);
  });

  it("refuses a camera that is nowhere", () => {
    expect(() => rig("local").terrain.update([0, NaN, 0])).toThrow("The eye [0, NaN, 0] is not [x, y, z]");
  });
});

describe.each(["hybrid", "stream"])("a light view in %s mode", (mode) => {
  /** The chunks that a full and a light view are sent along a path, after what they are sent at its start. */
  async function sentAlong(path) {
    const counts = [];
    for (const full of [true, false]) {
      const { server, terrain, settle } = rig(mode, { full, detail: 1 });
      await settle(path[0]);
      const atStart = terrain.stats.streamed;
      for (const point of path) await settle(point);
      counts.push({ atStart, onTheWay: terrain.stats.streamed - atStart, held: terrain.chunks.size, server });
    }
    return counts;
  }

  it("asks for about what a full view does, standing and walking, and keeps none of it", async () => {
    const [full, light] = await sentAlong(Array.from({ length: 60 }, (_, step) => over(east(5 * step))));
    for (const part of ["atStart", "onTheWay"]) {
      expect(light[part] / full[part]).toBeGreaterThan(0.7);
      expect(light[part] / full[part]).toBeLessThan(1.4);
    }
    const shallowest = Math.min(...[...light.server.sent].map(depthOf));
    expect(shallowest).toBe(mode === "stream" ? 0 : PLANET.maxDepth);
    expect(light.held).toBe(0);
  });

  it("asks for about what a full view does in flight", async () => {
    const path = Array.from({ length: 40 }, (_, step) => over(east(135 * step), Math.min(250 * step, 500)));
    const [full, light] = await sentAlong(path);
    expect(Math.abs(light.onTheWay - full.onTheWay)).toBeLessThanOrEqual(0.4 * full.onTheWay);
  });
});
