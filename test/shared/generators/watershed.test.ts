import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readElevation } from "#dist/server/elevation/read-elevation.js";
import { COLUMN, PLAIN_COLUMNS } from "#dist/shared/generators/watershed/columns.js";
import { partsOf } from "#dist/shared/generators/watershed/index.js";
import { sharedKernel } from "#dist/shared/generators/watershed/simd/kernel.js";
import { chunkAt, createPlanet, directionOf, latLonOf, preparePlanet } from "#dist/shared/index.js";
import { contentHash } from "#dist/shared/math/hash.js";
import { length } from "#dist/shared/math/vector.js";
import { contextOf } from "#dist/shared/planet/prepare.js";
import { ROOT_IDS } from "#dist/shared/sphere/chunk-id.js";
import { LATTICE_INDICES, VERTEX_COUNT } from "#dist/shared/sphere/lattice.js";
import { spacingM } from "#dist/shared/sphere/scale.js";
import { followStreams, hasWaterNear, hollowsAt, woodedPlaces } from "../../support/drainage.js";
import { fuzzRuns } from "../../support/fuzz.ts";
import { referenceData, withReferenceData } from "../../support/needs.ts";
import { landPlaces, planetOf } from "../../support/terrain.ts";

const gaia = () => planetOf({ seed: "gaia", generator: "watershed" });
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** A chunk with the numbers behind it, since millimetres would hide a difference in their last bits. */
function bytesOf(terrain, id, kernel) {
  const { heights, water = [], biomes } = terrain.chunk(id, kernel);
  const { places, samples, heightsM, watersM, temperatures, moistures } = kernel?.columns ?? PLAIN_COLUMNS;
  const numbers = [places, samples, heightsM, watersM, temperatures, moistures].map((columns) =>
    columns.filter((_, at) => at % COLUMN < VERTEX_COUNT),
  );
  const parts = [...numbers, heights, water, biomes].map((part) =>
    Float64Array.from(part).map((value) => value + 0),
  );
  return Buffer.concat(parts.map(({ buffer }) => Buffer.from(buffer)));
}
const kernelDiffers = (terrain, id) =>
  !bytesOf(terrain, id, sharedKernel()).equals(bytesOf(terrain, id, null));

describe("over many seeds and sizes", () => {
  const sizes = [
    { radius: 700_000 },
    { radius: 50_000 },
    { radius: 5000 },
    { radius: 1000 },
    { radius: 300_000, resolution: 20 },
  ];
  const specs = Array.from({ length: fuzzRuns(5) }, (_, i) => ({
    seed: `stream ${i}`,
    generator: "watershed",
    ...sizes[i % sizes.length],
  }));

  it.each(specs)("no stream of $seed climbs, runs dry or lies above its banks", async (spec) => {
    const prepared = await preparePlanet(spec);
    const planet = createPlanet(spec, prepared);
    // Where valleys are few vertices wide, a triangle of the mesh spans more of a stream's fall.
    const slackM =
      spec.radius < 10_000 || spec.resolution ? spacingM(planet.radius, planet.maxDepth) / 16 : 0.01;
    const { points, faults } = followStreams(planet, prepared.tables, 12, slackM);
    expect(points).toBeGreaterThan(500);
    expect(faults).toEqual([]);
  });

  it.each(specs)("the SIMD kernel gives the bits of the TypeScript on $seed", async (spec) => {
    const planet = planetOf(spec);
    const { terrain } = partsOf(contextOf(planet.spec, undefined), (await preparePlanet(spec)).tables);
    const ids = [
      ...landPlaces(planet, 4),
      ...planet
        .rivers()
        .slice(0, 1)
        .map(({ path }) => path[16]),
    ].flatMap((place) => Array.from({ length: planet.maxDepth + 1 }, (_, depth) => chunkAt(place, depth)));
    expect(sharedKernel()).not.toBeNull();
    // The roots bring in seas, ice and coasts.
    expect([...ids, ...ROOT_IDS].filter((id) => kernelDiffers(terrain, id))).toEqual([]);
    expect(planet.relief.chunk(ids[1])).toEqual(terrain.chunk(ids[1], null));
  });

  it.each(specs)("the rivers of $seed are wet, fall, and end in the sea", (spec) => {
    const planet = planetOf(spec);
    for (const { path, ownPoints } of planet.rivers().slice(0, 60)) {
      const levels = path.slice(0, ownPoints + 1).map((place) => planet.surfaceAt(place).waterLevel);
      expect(levels.filter((level, i) => level === null || level > levels[i - 1] + 0.01)).toEqual([]);
      expect(planet.surfaceAt(path.at(-1)).water).toBe("ocean");
    }
  });

  it.each(specs)("the sights of $seed are dry and level", (spec) => {
    const planet = planetOf(spec);
    const { sights } = planet.describe();
    expect(sights.length).toBeGreaterThan(0);
    expect(sights.filter((sight) => planet.surfaceAt(sight).water)).toEqual([]);
    const up = directionOf(sights[0]);
    expect(sum(planet.normalAt(sights[0]).map((part, axis) => part * up[axis]))).toBeGreaterThan(0.9);
  });
});

describe("a planet of Earth's size", () => {
  it("has water within 2 km of most places in woods", () => {
    const places = woodedPlaces(gaia(), 40);
    expect(places.filter((place) => hasWaterNear(gaia(), place)).length).toBeGreaterThanOrEqual(32);
  });

  it("has few hollows", () => {
    const grids = woodedPlaces(gaia(), 4).map((place) => hollowsAt(gaia(), place));
    expect(sum(grids.map(({ hollow }) => hollow)) / sum(grids.map(({ dry }) => dry))).toBeLessThanOrEqual(
      0.005,
    );
  });

  it("has no step in the ground where tiles meet", () => {
    const planet = gaia();
    // Every river runs along the sides of tiles, and every cell's river starts at a corner of six or so.
    const places = planet
      .rivers()
      .slice(0, 12)
      .flatMap(({ path }) => path.slice(0, 9));
    const steepest = Math.max(
      ...places.map((place) => {
        const { heights } = planet.chunk(chunkAt(place, planet.maxDepth));
        return LATTICE_INDICES.reduce(
          (most, vertex, at) =>
            at % 3 === 0
              ? most
              : Math.max(most, Math.abs(heights[vertex] - heights[LATTICE_INDICES[at - 1]])),
          0,
        );
      }),
    );
    expect(steepest / 1000 / spacingM(planet.radius, planet.maxDepth)).toBeLessThan(3);
  });

  it("draws far streams where their water is", () => {
    const planet = gaia();
    const strokes = planet.relief.channels(directionOf(woodedPlaces(planet, 1)[0]), 400);
    const ends = Array.from({ length: strokes.length / 8 }, (_, i) => [
      ...strokes.subarray(8 * i, 8 * i + 3),
    ]);
    expect(ends.length).toBeGreaterThan(200);
    const surfaces = ends
      .filter((_, i) => i % 5 === 0 && strokes[8 * i + 3] > 0)
      .map((end) => [end, planet.surfaceAt(latLonOf(end))]);
    expect(surfaces.filter(([, { water }]) => !water)).toEqual([]);
    const offsM = surfaces.map(([end, { waterLevel }]) => Math.abs(length(end) - planet.radius - waterLevel));
    expect(sum(offsM) / offsM.length).toBeLessThan(3);
  });

  it("traces a river through its bends, and refuses a step that would give too many points", () => {
    const river = gaia().rivers().at(-1);
    expect(river.trace(300).filter((place) => !gaia().surfaceAt(place).water)).toEqual([]);
    expect(() => river.trace(0.001)).toThrow(/give metres/);
  });
});

it("has the same dunes with the SIMD kernel as without", async () => {
  const spec = { seed: "gaia", generator: "watershed", radius: 2e6, params: { wetness: -1, cells: 4000 } };
  const prepared = await preparePlanet(spec);
  const { terrain } = partsOf(contextOf(createPlanet(spec, prepared).spec, undefined), prepared.tables);
  let sandy = 0;
  for (const id of ROOT_IDS) {
    expect(kernelDiffers(terrain, id)).toBe(false);
    sandy += PLAIN_COLUMNS.dunes.filter((share) => share > 0).length;
  }
  expect(sandy).toBeGreaterThan(50);
});

it("keeps the valleys, without their water, where there is no rain", () => {
  const planet = createPlanet({
    seed: "gaia",
    generator: "watershed",
    radius: 2_000_000,
    params: { wetness: -1, cells: 4000 },
  });
  const grids = landPlaces(planet, 3).map((place) => hollowsAt(planet, place));
  expect(planet.rivers()).toEqual([]);
  const deserts = landPlaces(planet, 20).filter(
    (place) => planet.heightAt(place) > 300 && planet.surfaceAt(place).moisture < 0.05,
  );
  expect(deserts.length).toBeGreaterThan(5);
  expect(deserts.filter((place) => hasWaterNear(planet, place))).toEqual([]);
  expect(sum(grids.map(({ hollow }) => hollow)) / sum(grids.map(({ dry }) => dry))).toBeLessThanOrEqual(0.02);
});

it.each([5000, 50_000])("gives a planet of %i m hills to walk among, and not a scale model's", (radius) => {
  const planet = planetOf({ seed: "gaia", generator: "watershed", radius });
  const places = landPlaces(planet, 200);
  const risesM = places.map((place) =>
    Math.abs(planet.heightAt(planet.offset(place, { east: 100, north: 0 })) - planet.heightAt(place)),
  );
  const gentle = places.filter(
    (place) => sum(planet.normalAt(place).map((part, axis) => part * directionOf(place)[axis])) > 0.8,
  );
  expect(sum(risesM) / places.length).toBeGreaterThan(3);
  expect(gentle.length / places.length).toBeGreaterThan(0.8);
});

withReferenceData("on Earth's elevation", () => {
  it("has an Amazon and a Congo in rainforest, and a Nile", async () => {
    const elevation = await readElevation(join(referenceData, "etopo20.tif"), {});
    const spec = { seed: "gaia", generator: "watershed", elevation: contentHash(elevation) };
    const earth = createPlanet(spec, await preparePlanet(spec, { elevation }));
    const place = ([lat, lon]) => ({ lat, lon });
    /** Whether one river passes within 300 km of some towns, and ends as near the last. */
    const runsBy = (...towns) =>
      earth
        .rivers()
        .some(
          ({ path }) =>
            earth.distance(path.at(-1), place(towns.at(-1))) < 300_000 &&
            towns.every((town) => path.some((point) => earth.distance(point, place(town)) < 300_000)),
        );
    // Iquitos, Manaus and Macapá; Kisangani, Mbandaka and Muanda; Juba, Khartoum, Aswan and Rosetta.
    expect(runsBy([-3.7, -73.2], [-3.1, -60], [0, -51])).toBe(true);
    expect(runsBy([0.5, 25.2], [0, 18.3], [-5.9, 12.4])).toBe(true);
    expect(runsBy([4.9, 31.6], [15.6, 32.5], [24.1, 32.9], [31.4, 30.4])).toBe(true);
    const biomes = [
      [-3, -61],
      [-5, -71],
      [-1, 23],
      [1, 20],
      [24, 10],
    ].map((town) => earth.surfaceAt(place(town)).biome);
    expect(biomes).toEqual(["rainforest", "rainforest", "rainforest", "rainforest", "desert"]);
    expect(earth.heightAt({ lat: 33, lon: 88 })).toBeGreaterThan(3500);
  });
});
