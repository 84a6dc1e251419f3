import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readElevation } from "#dist/server/elevation/read-elevation.js";
import { encodeElevation } from "#dist/shared/generators/elevation/format.js";
import { elevationPyramid } from "#dist/shared/generators/elevation/pyramid.js";
import { chunkAt, createPlanet, latLonOf, planetFingerprint, preparePlanet } from "#dist/shared/index.js";
import { contentHash } from "#dist/shared/math/hash.js";
import { triangleOf } from "#dist/shared/sphere/chunk-id.js";
import { ON_BORDER, VERTEX_COUNT, vertexDirection } from "#dist/shared/sphere/lattice.js";
import { referenceData, withReferenceData } from "../../support/needs.ts";

const BASE = { seed: "gaia", generator: "midpoint" };

async function planetOn(elevation, fields = {}) {
  const spec = { ...BASE, ...fields, elevation: contentHash(elevation) };
  return createPlanet(spec, await preparePlanet(spec, { elevation }));
}

function hills(west, south, east, north) {
  const heightsM = new Float32Array(64 * 32).map(
    (_, at) => 3000 + 40 * ((at % 64) % 9) + 30 * ((at >> 6) % 7),
  );
  return encodeElevation({ columns: 64, rows: 32, west, south, east, north }, heightsM);
}

/** Across the antimeridian, with a rim of 0.4°. */
const REGION = hills(179.5, 10, 180.5, 10.5);

describe("a planet with base elevation", () => {
  it.each([
    ["a region", REGION, {}],
    ["a polar cap", hills(-180, 80, 180, 90), {}],
    ["a whole small planet", hills(-180, -90, 180, 90), { radius: 2000 }],
  ])(
    "on %s has chunks that agree with the ground, and stray no more than it says",
    async (_, data, fields) => {
      const planet = await planetOn(data, fields);
      const near = (middle, reach) =>
        fc.noBias(fc.integer({ min: -1000, max: 1000 })).map((n) => middle + (n * reach) / 1000);
      const place = fc.record({ lat: fc.oneof(near(10.25, 0.8), near(83, 7)), lon: near(180, 1.1) });
      const property = fc.property(place, fc.nat(planet.maxDepth), (at, depth) => {
        const id = chunkAt(at, depth);
        const { heights } = planet.chunk(id);
        for (let vertex = 0; vertex < VERTEX_COUNT; vertex += 11) {
          if (!ON_BORDER[vertex]) continue;
          const ground = planet.heightAt(latLonOf(vertexDirection(triangleOf(id), vertex)));
          expect(Math.abs(ground - heights[vertex] / 1000)).toBeLessThan(0.0005);
        }
        const beyondM = Math.max(
          planet.heightAt(at) - Math.max(...heights) / 1000,
          Math.min(...heights) / 1000 - planet.heightAt(at),
        );
        expect(beyondM).toBeLessThanOrEqual(planet.relief.deviationM[depth] + 0.001);
      });
      fc.assert(property, { numRuns: 60 });
    },
  );

  it("has a region's heights inside it, the generator's beyond its rim, and no wall between", async () => {
    const [planet, plain] = [await planetOn(REGION), createPlanet(BASE)];
    expect(Math.abs(planet.heightAt({ lat: 10.25, lon: -179.9 }) - 3250)).toBeLessThan(350);
    expect(planet.heightAt({ lat: 11, lon: 180 })).toBe(plain.heightAt({ lat: 11, lon: 180 }));
    const walk = Array.from({ length: 800 }, (_, i) => planet.heightAt({ lat: 10.3 + i / 1000, lon: 180 }));
    expect(Math.abs(walk[0] - walk.at(-1))).toBeGreaterThan(1000);
    const STEP_M = 111;
    expect(Math.max(...walk.slice(1).map((height, i) => Math.abs(height - walk[i])))).toBeLessThan(STEP_M);
  });

  it("invents its detail from the seed, and never changes it", async () => {
    const [gaia, other] = [await planetOn(REGION), await planetOn(REGION, { seed: "other" })];
    const heights = [gaia, other].map((planet) => planet.heightAt({ lat: 10.21, lon: 179.8 }));
    expect(heights[0]).not.toBe(heights[1]);
    expect(Math.abs(heights[0] - heights[1])).toBeLessThan(200);
    expect(contentHash(REGION)).toMatchInlineSnapshot(
      `"1a0742cee94b120239722a7f07d5404abd40b8e046c28661ecd0cd1877559d0a"`,
    );
    expect(planetFingerprint(await planetOn(hills(-180, -90, 180, 90)))).toMatchInlineSnapshot(
      `"d81c13ee84977166"`,
    );
  });

  it("refuses data that is missing, another's or damaged", async () => {
    const spec = { ...BASE, elevation: contentHash(REGION) };
    expect(() => createPlanet(spec)).toThrow(/pass it to preparePlanet/);
    await expect(preparePlanet(spec, { elevation: hills(0, 0, 1, 1) })).rejects.toThrow(/has the hash/);
    for (const elevation of ["earth.tif", Buffer.alloc(99)])
      await expect(preparePlanet(spec, { elevation })).rejects.toThrow(/not encoded.*readElevation/);
    expect((await preparePlanet(spec, { elevation: REGION.slice().buffer })).elevation).toEqual(REGION);
    expect(() => elevationPyramid(REGION.subarray(0, -1))).toThrow(/cut short/);
  });
});

withReferenceData("real elevation", () => {
  const read = (name, options?) => readElevation(join(referenceData, name), options);

  it.each([
    ["midpoint", "etopo20.tif"],
    ["midpoint", "etopo_1deg.asc"],
    ["midpoint", "etopo_1deg.csv"],
    ["midpoint", "etopo2022_16bit.png", { range: [-9674, 55_861] }],
    ["earthlike", "etopo20.tif"],
  ])("makes Earth with %s from %s", async (generator, name, options) => {
    const earth = await planetOn(await read(name, options), { generator });
    const COUNT = 3000;
    const evenly = (_, i) => ({
      lat: (Math.asin((2 * i + 1) / COUNT - 1) * 180) / Math.PI,
      lon: 137.50776 * i,
    });
    const wet = Array.from({ length: COUNT }, evenly).filter(
      (place) => earth.surfaceAt(place).water === "ocean",
    );
    expect(Math.abs(wet.length / COUNT - 0.71)).toBeLessThanOrEqual(0.02);
    expect(earth.heightAt({ lat: 33, lon: 88 })).toBeGreaterThan(4000);
    expect(earth.heightAt({ lat: 11.35, lon: 142.2 })).toBeLessThan(-5000);
  });

  it("gives one hash to the same grid in two formats", async () => {
    expect(contentHash(await read("etopo_1deg.csv"))).toBe(contentHash(await read("etopo_1deg.asc")));
  });

  it.each([
    ["srtm_colorado.asc", { lat: 40.15, lon: -105.5 }, 2754],
    ["ww_elev16_wgs84.tif", { lat: 45.5, lon: -120.5 }, 499],
  ])("sets %s in its place", async (name, place, heightM) => {
    expect(Math.abs((await planetOn(await read(name))).heightAt(place) - heightM)).toBeLessThan(40);
  });
});
