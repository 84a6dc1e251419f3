import { describe, expect, it } from "vitest";
import { Random } from "#dist/shared/math/seed.js";
import { add, length, normalise, subtract, times } from "#dist/shared/math/vector.js";
import { chunkUnder } from "#dist/shared/sphere/chunk-id.js";
import { latLonOf } from "#dist/shared/sphere/coordinates.js";
import { away } from "../../support/places.ts";
import { HOME, over, PLANET, rig } from "./rig.ts";

const HILL = away(PLANET, HOME, 0, 12);
const PIT = away(PLANET, HOME, 180, 9);
const DOWN = times(HOME, -1);

describe.each(["hybrid", "stream", "local"])("edited ground in %s mode", (mode) => {
  async function edited() {
    const client = rig(mode, { detail: 0.5 });
    client.server.edit({ kind: "lower", at: PIT, radius: 6, amount: 40 });
    await client.settle();
    // One edit was there before the chunks, and one comes after them.
    const hill = client.server.edit({ kind: "raise", at: HILL, radius: 8, amount: 60 });
    await client.settle();
    return { ...client, hill };
  }

  it("stops rays where heightAt says it is, from above and from the side, until it is undone", async () => {
    const { server, terrain, settle, hill } = await edited();
    const random = new Random("rays", "ground");
    for (let ray = 0; ray < 40; ray++) {
      const at = away(PLANET, HOME, random.between(0, 360), random.between(0, 20));
      const hit = terrain.raycast(over(at, 200), times(at, -1));
      expect(hit.height).toBeCloseTo(terrain.heightAt(latLonOf(at)), 3);
    }
    expect(terrain.raycast(over(PIT, 10), DOWN).distance).toBeCloseTo(50, 0);
    expect(terrain.raycast(over(PIT, 10), DOWN, 30)).toBeNull();

    const eye = over(HOME, 30);
    const level = () => terrain.raycast(eye, subtract(times(HILL, length(eye)), eye), 25);
    expect(level().distance).toBeCloseTo(12 - 8 * Math.SQRT1_2, 0);
    expect(level().height).toBeCloseTo(terrain.heightAt(level()), 3);
    server.edit({ kind: "undo", at: HILL, radius: 8, target: hill.seq });
    await settle();
    expect(level()).toBeNull();
  });

  it("gives colliders that lie on it, and renews only those that an edit changes", async () => {
    const { server, terrain, settle } = await edited();
    const before = terrain.colliders(20);
    expect(before.map(({ id }) => id)).toEqual(
      expect.arrayContaining([HOME, HILL, PIT].map((at) => chunkUnder(at, PLANET.maxDepth))),
    );
    let [worstM, highestM] = [0, 0];
    for (const { origin, positions, indices } of before) {
      for (const vertex of new Set<number>(indices)) {
        const point = add(origin, positions.subarray(3 * vertex, 3 * vertex + 3));
        const [place, heightM] = [latLonOf(point), length(point) - PLANET.radius];
        if (length(subtract(normalise(point), HOME)) * PLANET.radius > 20) continue;
        worstM = Math.max(worstM, Math.abs(heightM - terrain.heightAt(place)));
        highestM = Math.max(highestM, heightM - PLANET.heightAt(place));
      }
    }
    expect(worstM).toBeLessThan(0.001);
    expect(highestM).toBeCloseTo(60, 1);

    server.edit({ kind: "raise", at: HOME, radius: 1.5, amount: 1 });
    await settle();
    const renewed = terrain.colliders(20).filter(({ positions }, at) => positions !== before[at].positions);
    expect(renewed.map(({ id }) => id)).toContain(chunkUnder(HOME, PLANET.maxDepth));
    expect(renewed.length).toBeLessThan(before.length);
  });
});
