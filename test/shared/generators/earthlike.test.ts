import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readElevation } from "#dist/server/elevation/read-elevation.js";
import { chunkAt, createPlanet, directionOf, latLonOf, preparePlanet } from "#dist/shared/index.js";
import { contentHash } from "#dist/shared/math/hash.js";
import { distance, dot, length, normalise } from "#dist/shared/math/vector.js";
import { Mode } from "#dist/shared/movement/body.js";
import { bodyAt } from "#dist/shared/movement/place.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { travel } from "#dist/shared/sphere/coordinates.js";
import { LATTICE_INDICES } from "#dist/shared/sphere/lattice.js";
import { fuzzRuns } from "../../support/fuzz.ts";
import { referenceData, withReferenceData } from "../../support/needs.ts";
import { landPlaces, planetOf, vertexPlace } from "../../support/terrain.ts";

const gaia = () => planetOf({ seed: "gaia" });
const away = (planet, place, bearing, metres) =>
  latLonOf(travel(directionOf(place), bearing, ((metres / planet.radius) * 180) / Math.PI));

/** The places along a course that are dry, or where the water is higher than at the place before. */
function faultsAlong(planet, places) {
  const levels = places.map((place) => planet.surfaceAt(place).waterLevel);
  return places.filter((_, i) => levels[i] === null || levels[i] > levels[i - 1] + 1e-6);
}

function riverFaults(planet, rivers = planet.rivers()) {
  return rivers.flatMap(({ path, ownPoints }) => [
    ...faultsAlong(planet, path.slice(0, ownPoints + 1)),
    ...path.slice(-1).filter((mouth) => planet.surfaceAt(mouth).water !== "ocean"),
  ]);
}

describe("over many seeds", () => {
  const sizes = [
    { params: { cells: 2400 } },
    { radius: 1500 },
    { radius: 40_000_000, params: { cells: 1500 } },
  ];
  const specs = Array.from({ length: fuzzRuns(12) }, (_, i) => ({
    seed: `river ${i}`,
    ...sizes[i % sizes.length],
  }));

  it.each(specs)("the rivers of $seed are wet, never climb and end in the sea, whose share holds", (spec) => {
    const planet = createPlanet(spec);
    expect(planet.rivers().length).toBeGreaterThan(20);
    expect(riverFaults(planet)).toEqual([]);
    expect(Math.abs(planet.describe().oceanShare - 0.71)).toBeLessThanOrEqual(0.03);
  });
});

describe("a default planet", () => {
  it("is earthlike, with at least 8 land biomes, hundreds of rivers, and lakes", () => {
    const { spec, biomes, rivers, lakes, plates, oceanShare } = gaia().describe();
    expect(spec.generator).toBe("earthlike");
    expect(Object.values(biomes).filter((share) => share > 0.01).length).toBeGreaterThanOrEqual(8);
    expect(rivers).toBeGreaterThan(300);
    expect(lakes).toBeGreaterThan(30);
    expect(plates).toBe(16);
    expect(Math.abs(oceanShare - 0.71)).toBeLessThanOrEqual(0.03);
  });

  it("has rivers that are wet and never climb, all the way to the sea", () => {
    expect(riverFaults(gaia(), gaia().rivers().slice(0, 500))).toEqual([]);
  });

  it("has rivers that merge, and grow with their flow", () => {
    const rivers = gaia().rivers();
    const tributary = rivers.find(({ path, ownPoints }) => ownPoints < path.length);
    const junction = tributary.path[tributary.ownPoints];
    const main = rivers.find(({ path, ownPoints }) => path.slice(0, ownPoints).includes(junction));
    expect(main.widthM).toBeGreaterThan(tributary.widthM);
    expect(rivers[0].widthM).toBeGreaterThan(8 * rivers.at(-1).widthM);
  });

  it("has rivers that wind, and stay wet round every bend", () => {
    const river = gaia().rivers()[900];
    const fine = river.trace(25);
    const lengthOf = (places) =>
      places
        .slice(1)
        .reduce((sum, place, i) => sum + distance(directionOf(place), directionOf(places[i])), 0);
    expect(faultsAlong(gaia(), fine)).toEqual([]);
    expect(lengthOf(fine) / lengthOf(river.path.slice(0, river.ownPoints))).toBeGreaterThan(1.1);
    expect(() => river.trace(0)).toThrow(/step 0 will not do.*or more/);
  });

  it("has rivers that lie in valleys, and are deep enough to swim in", () => {
    const ground = new Ground(gaia(), gaia().relief);
    const middles = gaia()
      .rivers()
      .slice(0, 200)
      .map(({ path, ownPoints }) => path[ownPoints >> 1]);
    const fresh = middles.filter((place) => gaia().surfaceAt(place).water === "river");
    const sunken = fresh.filter((place) => {
      const around = [0, 90, 180, 270].map((bearing) => gaia().heightAt(away(gaia(), place, bearing, 4000)));
      return around.reduce((sum, each) => sum + each) / 4 > gaia().surfaceAt(place).waterLevel;
    });
    expect(fresh.length).toBeGreaterThan(100);
    expect(sunken.length / fresh.length).toBeGreaterThan(0.9);
    expect(
      fresh.filter((place) => bodyAt(directionOf(place), ground, gaia().radius).mode !== Mode.swim),
    ).toEqual([]);
  });

  it("gives a renderer the rivers in sight, as joined strokes on their water", () => {
    const [sight] = gaia().describe().sights;
    const strokes = gaia().relief.channels(directionOf(sight), 2000);
    const ends = Array.from({ length: strokes.length / 4 }, (_, i) => [
      ...strokes.subarray(4 * i, 4 * i + 3),
    ]);
    const offM = ends.map((end) => gaia().surfaceAt(latLonOf(end)).waterLevel + gaia().radius - length(end));
    const awayM = ends.map((end) => gaia().radius * distance(normalise(end), directionOf(sight)));
    expect(offM.filter((metres) => Math.abs(metres) < 0.5).length / ends.length).toBeGreaterThan(0.99);
    expect(Math.min(...awayM)).toBeLessThan(60);
    expect(Math.max(...awayM)).toBeGreaterThan(100_000);
    expect(ends[2]).toEqual(ends[1]);
    expect(gaia().relief.channels(directionOf(sight), 1_000_000).length / 8).toBeLessThan(30_000);
  });

  it("holds its water in: no wet vertex has a neighbour without water, or a ledge of it", () => {
    const mouths = gaia()
      .rivers()
      .slice(0, 60)
      .map(({ path, ownPoints }) => path[ownPoints - 3]);
    let wet = 0;
    let worstMm = 0;
    for (const place of [...gaia().describe().sights, ...mouths]) {
      const { heights, water } = gaia().relief.chunk(chunkAt(place, gaia().maxDepth - 4));
      for (let i = 0; water && i < LATTICE_INDICES.length; i++) {
        const [here, next] = [LATTICE_INDICES[i], LATTICE_INDICES[i % 3 === 2 ? i - 2 : i + 1]];
        if (water[here] <= heights[here]) continue;
        wet++;
        worstMm = Math.max(worstMm, Math.abs(water[here] - water[next]));
      }
    }
    expect(wet).toBeGreaterThan(1000);
    expect(worstMm).toBeLessThan(1000);
  });

  it("has level lakes above the sea", () => {
    const cells = gaia().cells();
    const lakes = landPlaces(gaia(), 1500)
      .map((place) => cells.at(place))
      .filter(({ water }) => water === "lake");
    expect(lakes.length).toBeGreaterThan(5);
    for (const { centre, neighbours } of lakes) {
      const { water, waterLevel } = gaia().surfaceAt(centre);
      expect([water, waterLevel > 0]).toEqual(["lake", true]);
      const arms = neighbours.map((index) => cells.get(index)).filter((cell) => cell.water === "lake");
      for (const place of [away(gaia(), centre, 40, 1500), ...arms.map((cell) => cell.centre)]) {
        expect(gaia().surfaceAt(place).waterLevel).toBe(waterLevel);
      }
    }
  });

  it("has smooth plains and steep mountains", () => {
    const slopes = landPlaces(gaia(), 600)
      .map((place) => Math.abs(gaia().heightAt(place) - gaia().heightAt(away(gaia(), place, 0, 200))) / 200)
      .sort((a, b) => a - b);
    expect(slopes[200]).toBeLessThan(0.03);
    expect(slopes[594]).toBeGreaterThan(0.25);
  });

  it("gives the same biome and water in a chunk as at a place", () => {
    const id = chunkAt(gaia().rivers()[700].path[5], gaia().maxDepth);
    const { biomes, water, heights } = gaia().chunk(id);
    for (let vertex = 0; vertex < biomes.length; vertex += 7) {
      const { biome, waterLevel } = gaia().surfaceAt(vertexPlace(id, vertex));
      expect(biome).toBe(gaia().biomes[biomes[vertex]]);
      expect(waterLevel ?? 0).toBeCloseTo(water[vertex] > heights[vertex] ? water[vertex] / 1000 : 0, 3);
    }
  });

  it("has sights on dry, gentle banks", () => {
    const { sights } = gaia().describe();
    expect(sights.length).toBeGreaterThan(5);
    for (const sight of sights) {
      expect(gaia().surfaceAt(sight).water).toBeNull();
      expect(dot(gaia().normalAt(sight), directionOf(sight))).toBeGreaterThan(0.96);
      const around = Array.from({ length: 72 }, (_, i) => away(gaia(), sight, 15 * i, 25 + 12 * (i % 5)));
      expect(around.some((place) => gaia().surfaceAt(place).water === "river")).toBe(true);
    }
  });
});

describe("parameters", () => {
  const small = (params) => createPlanet({ seed: "gaia", params: { cells: 1500, ...params } });
  const TABLE = {
    temperatures: [10],
    moistures: [],
    rows: [["frost"], ["fungus"]],
    growth: { fungus: { toadstool: 90 } },
  };

  it("replace the biomes and what grows in them", () => {
    const planet = small({ biomes: TABLE });
    const { frost, fungus } = planet.describe().biomes;
    expect(frost + fungus).toBeGreaterThan(0.98);
    const places = landPlaces(planet, 40).filter((place) => planet.surfaceAt(place).biome === "fungus");
    expect(Math.min(...places.map((place) => planet.surfaceAt(place).temperature))).toBeGreaterThan(9.9);
    const kinds = places
      .slice(0, 5)
      .flatMap((place) => planet.scatter(chunkAt(place, planet.scatterDepth)).map(({ kind }) => kind));
    expect(new Set(kinds)).toEqual(new Set(["toadstool"]));
  });

  it.each([
    [{ rows: [["frost"]] }, /biomes\.rows: give one more row/],
    [{ moistures: [0.5] }, /biomes\.rows: give each row one more name/],
    [{ temperatures: [10, 5] }, /biomes\.temperatures: give them in rising order/],
    [{ growth: { fungi: { rock: 1 } } }, /biomes\.growth: name only biomes/],
  ])("refuse a table with %j", (change, message) => {
    expect(() => small({ biomes: { ...TABLE, ...change } })).toThrow(message);
  });

  it("make ice worlds, deserts, and planets without land or without sea", () => {
    expect(small({ warmth: -40 }).describe().biomes.snow).toBeGreaterThan(0.95);
    expect(small({ wetness: -1 }).describe()).toMatchObject({ rivers: 0, lakes: 0 });
    expect(small({ oceanShare: 1 }).describe()).toMatchObject({ oceanShare: 1, rivers: 0, sights: [] });
    const dry = small({ oceanShare: 0 });
    expect(dry.describe().oceanShare).toBeLessThan(0.01);
    expect(riverFaults(dry)).toEqual([]);
  });
});

withReferenceData("on Earth's elevation", () => {
  it("keeps its heights, and gets an Amazon and a Sahara", async () => {
    const elevation = await readElevation(join(referenceData, "etopo_1deg.asc"), {});
    const spec = { seed: "gaia", elevation: contentHash(elevation), params: { cells: 24_576 } };
    const earth = createPlanet(spec, await preparePlanet(spec, { elevation }));
    expect(Math.abs(earth.describe().oceanShare - 0.71)).toBeLessThanOrEqual(0.02);
    expect(earth.heightAt({ lat: 33, lon: 88 })).toBeGreaterThan(4000);
    expect(earth.surfaceAt({ lat: 24, lon: 10 }).biome).toBe("desert");
    const greatest = earth.rivers().slice(0, 5);
    const amazon = directionOf({ lat: -1, lon: -52 });
    expect(greatest.some(({ path }) => distance(directionOf(path.at(-1)), amazon) < 0.1)).toBe(true);
    expect(riverFaults(earth, earth.rivers().slice(0, 150))).toEqual([]);
  });
});
