import { describe, expect, it } from "vitest";
import { listGenerators } from "#dist/shared/generators/registry.js";
import { DEFAULT_BIOMES } from "#dist/shared/geography/biomes.js";
import { createPlanet, preparePlanet } from "#dist/shared/index.js";
import { chunkFingerprint } from "#dist/shared/planet/fingerprint.js";
import { normaliseSpec } from "#dist/shared/planet/spec.js";

const SEEDS = ["-1", "-2", "0", "1", "4294967295", "18446744073709551615", "18446744073709551614"];
/** One depth and few cells make a planet quickly. */
const quick = (generator, seed) => {
  const params = generator === "great-circle" ? { faults: 100 } : {};
  return createPlanet({ seed, generator, params, radius: 1000, resolution: 40 });
};

describe("seeds", () => {
  it.each(listGenerators().map(({ name }) => name))(
    "that others confuse give seven planets of %s",
    (generator) => {
      const planets = SEEDS.map((seed) => quick(generator, seed));
      expect(planets.map(({ spec }) => spec.seed)).toEqual(SEEDS);
      expect(new Set(planets.map((planet) => chunkFingerprint(planet.chunk(32)))).size).toBe(SEEDS.length);
    },
  );

  it.each([
    [42, "42"],
    [42n, "42"],
    ["e\u0301", "\u00e9"],
    ["gaia ", "gaia"],
  ])("%s is the seed %s", (given, seed) => {
    expect(normaliseSpec({ seed: given })).toEqual(normaliseSpec({ seed }));
  });

  it.each([
    ["", /seed is empty/],
    ["  ", /seed is empty/],
    [2 ** 64, /pass it as text/],
    [undefined, /must be text or a number/],
    ["x".repeat(257), /over 256 characters/],
  ])("%s is refused", (seed, message) => {
    expect(() => createPlanet({ seed })).toThrow(message);
  });
});

describe("a spec", () => {
  it("writes out its defaults, and is then the same when checked again", () => {
    const spec = normaliseSpec({ seed: "gaia" });
    expect(spec).toMatchObject({ generator: "earthlike", version: 1, radius: 6_371_000, resolution: 1 });
    expect(normaliseSpec(JSON.parse(JSON.stringify(spec)))).toEqual(spec);
  });

  it.each([
    [{ radius: 999 }, /spec\.radius: give metres.*got 999/],
    [{ resolution: 0.1 }, /spec\.resolution/],
    [{ generator: "perlin" }, /no generator "perlin".*use one of earthlike/],
    [{ version: 2 }, /of version 2/],
    [{ radious: 5000 }, /radious/],
    [{ generator: "noise", elevation: "0".repeat(64) }, /cannot start from base elevation/],
    [{ elevation: "0".repeat(64) }, /pass it to preparePlanet/],
  ])("with %j is refused", (fields, message) => {
    expect(() => createPlanet({ seed: "gaia", ...fields })).toThrow(message);
  });

  it("cannot be changed under its planet", () => {
    const biomes = structuredClone(DEFAULT_BIOMES);
    const { params } = normaliseSpec({ seed: "gaia", params: { biomes } });
    expect(() => (params.oceanShare = 0)).toThrow(/read only/);
    expect(() => (params.biomes.rows[0][0] = "moon")).toThrow(/read only/);
    expect(Object.isFrozen(biomes.rows[0])).toBe(false);
  });

  it("refuses prepared data that was not awaited, or that went through JSON", async () => {
    const spec = { seed: "gaia", generator: "noise", resolution: 1e5 };
    const preparing = preparePlanet(spec);
    const flattened = JSON.parse(JSON.stringify(await preparing));
    for (const prepared of [preparing, flattened])
      expect(() => createPlanet(spec, prepared)).toThrow(/Await it.*not as JSON/);
  });

  it("refuses data that was prepared for another", async () => {
    const prepared = await preparePlanet({ seed: "gaia", generator: "terraformer" });
    expect(() => createPlanet({ seed: "Gaia", generator: "terraformer" }, prepared)).toThrow(/another spec/);
  });
});
