import { describe, expect, it } from "vitest";
import { listGenerators } from "#dist/shared/generators/registry.js";
import { createPlanet, preparePlanet } from "#dist/shared/index.js";
import { chunkFingerprint } from "#dist/shared/planet/fingerprint.js";
import { normaliseSpec } from "#dist/shared/planet/spec.js";

const SEEDS = ["-1", "-2", "0", "1", "4294967295", "18446744073709551615", "18446744073709551614"];
/** Few depths and few cells make a planet quickly. */
const quick = (generator, seed) => createPlanet({ seed, generator, radius: 1000, resolution: 20 });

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

  it("refuses data that was prepared for another", async () => {
    const prepared = await preparePlanet({ seed: "gaia", generator: "terraformer" });
    expect(() => createPlanet({ seed: "Gaia", generator: "terraformer" }, prepared)).toThrow(/another spec/);
  });
});
