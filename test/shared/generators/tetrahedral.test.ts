import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { compassAt, directionOf } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { add, dot, normalise, times } from "#dist/shared/math/vector.js";
import { referenceData, withReferenceData } from "../../support/needs.ts";
import { planetOf, randomPlaces } from "../../support/terrain.ts";

const tetrahedral = (seed, params = {}) => planetOf({ seed, generator: "tetrahedral", params });

withReferenceData("Mogensen's program", () => {
  it("gives the same heights, within 2e-7 of its units", () => {
    const metresPerUnit = 1_000_000;
    const text = readFileSync(join(referenceData, "tetrahedral-heights.csv"), "utf8");
    const rows = text
      .trim()
      .split("\n")
      .slice(1)
      .map((line) => line.split(","));
    const errors = rows.map(([seed, lat, lon, cuts, units]) => {
      const planet = tetrahedral(seed, { cuts: Number(cuts), metresPerUnit });
      const heightM = planet.heightAt({ lat: Number(lat), lon: Number(lon) });
      return Math.abs(heightM / metresPerUnit - Number(units));
    });
    expect(errors).toHaveLength(600);
    expect(Math.max(...errors)).toBeLessThan(2e-7);
  });
});

it("tells apart the large seeds that the program confuses", () => {
  const place = { lat: 10, lon: 20 };
  expect(tetrahedral("20240101").heightAt(place)).not.toBe(tetrahedral("123456789").heightAt(place));
});

it("gives the slope of the last tetrahedron", () => {
  const { relief, radius } = tetrahedral("0.123", { lowlands: 1 });
  const STEP_M = 0.01;
  for (const up of randomPlaces(50).map(directionOf)) {
    const slope = [0, 0, 0];
    const heightM = relief.sketch(up, 100_000, slope);
    for (const way of [compassAt(up).east, compassAt(up).north]) {
      const riseM = relief.sketch(normalise(add(times(up, radius), times(way, STEP_M))), 100_000) - heightM;
      expect(dot(slope, way)).toBeCloseTo(riseM / STEP_M, 5);
    }
  }
});

it("remaps heights without moving a coast", () => {
  const [plain, remapped] = [tetrahedral("0.123"), tetrahedral("0.123", { lowlands: 1, shelves: 1 })];
  const pairs = randomPlaces(300).map((place) => [plain.heightAt(place), remapped.heightAt(place)]);
  expect(pairs.filter(([before, after]) => before > 0 !== after > 0)).toEqual([]);
  const low = pairs.filter(([before]) => Math.abs(before) > 20 && Math.abs(before) < 350);
  expect(low.length).toBeGreaterThan(10);
  expect(low.filter(([before, after]) => after / before > 0.5)).toEqual([]);
});

describe.each([
  { seed: "0.123" },
  { seed: "gaia", radius: 1000, seaLevel: 3, params: { lowlands: 0.5, shelves: 1, oceanShare: 0.4 } },
  { seed: "7", params: { cuts: 99, metresPerUnit: 10_000_000 } },
  { seed: "7", params: { cuts: 1 } },
])("the SIMD kernel, on %j,", (spec) => {
  it.each([
    { count: 1, spread: 1 },
    { count: 33, spread: 0 },
    { count: 700, spread: 1e-7 },
    { count: 4097, spread: 0.01 },
    { count: 4096, spread: 10 },
  ])("sketches $count points within $spread as the TypeScript does", ({ count, spread }) => {
    const { relief } = planetOf({ ...spec, generator: "tetrahedral" });
    const random = new Random(`${count}`, "batches");
    const centre = directionOf(randomPlaces(1)[0]);
    const points = Array.from({ length: count }, () =>
      normalise(centre.map((part) => part + spread * random.between(-1, 1))),
    );
    // Points all over the planet, at the finest detail, share the fewest cuts and take the most room.
    const detailsM = Float64Array.from(points, (_, i) =>
      spread > 1 || i % 3 ? 0 : 10 ** random.between(-1, 8),
    );
    const heightsM = new Float64Array(count);
    relief.sketchMany(Float64Array.from(points.flat()), detailsM, heightsM);
    expect([...heightsM]).toEqual(points.map((point, i) => relief.sketch(point, detailsM[i])));
  });
});
