import fc from "fast-check";
import { expect, it } from "vitest";
import { PatchCache } from "#dist/server/chunks/cache.js";
import { PoolCounters } from "#dist/server/chunks/counters.js";

const patchOf = (planet: string, id: number) => new Uint8Array(50 + 37 * id).fill(id + planet.charCodeAt(0));

function add(cache: PatchCache, planet: string, ids: number[]): void {
  const patches = ids.map((id) => patchOf(planet, id));
  cache.add(planet, ids, patches);
}

it("gives each planet's own patches, within its limit, and counts all that leave", () => {
  const batch = fc.tuple(fc.constantFrom("a", "b"), fc.uniqueArray(fc.nat(30), { maxLength: 8 }));
  fc.assert(
    fc.property(fc.constantFrom(0, 2000, 10_000), fc.array(batch, { maxLength: 40 }), (maxBytes, batches) => {
      const counters = new PoolCounters();
      const cache = new PatchCache(maxBytes, counters);
      let stored = 0;
      for (const [planet, wanted] of batches) {
        const ids = wanted.filter((id) => !cache.get(planet, id));
        add(cache, planet, ids);
        stored += ids.filter((id) => cache.get(planet, id)).length;
        expect(cache.bytes).toBeLessThanOrEqual(maxBytes);
      }
      const held = ["a", "b"].flatMap((planet) =>
        Array.from({ length: 31 }, (_, id) => ({ planet, id })).filter(({ id }) => cache.get(planet, id)),
      );
      for (const { planet, id } of held) expect(cache.get(planet, id)).toEqual(patchOf(planet, id));
      expect(held.length + counters.cacheEvictions).toBe(stored);
    }),
    { seed: 1, numRuns: 60 },
  );
});

it("drops the batch that was used longest ago", () => {
  const cache = new PatchCache(2000, new PoolCounters());
  add(cache, "a", [0, 1]);
  add(cache, "a", [2, 3]);
  cache.get("a", 0);
  add(cache, "a", [4, 5]);
  expect([0, 1, 2, 3, 4, 5].filter((id) => cache.get("a", id))).toEqual([0, 1, 4, 5]);
});
