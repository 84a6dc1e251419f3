import { expect, it } from "vitest";
import { chunkAt, createPlanet, latLonOf } from "#dist/shared/index.js";
import { length } from "#dist/shared/math/vector.js";
import { landPlaces, planetOf, randomPlaces } from "../../support/terrain.ts";

const SPEC = { seed: "gaia", params: { cells: 2400 } };
const planet = () => planetOf(SPEC);
const itemsAt = (place, on = planet()) => on.scatter(chunkAt(place, on.scatterDepth));
const itemsIn = (biome) =>
  randomPlaces(12, (place) => planet().surfaceAt(place).biome === biome).flatMap((place) => itemsAt(place));

it("stands each item on dry ground in its own chunk, under an id that finds it again", () => {
  const places = [planet().rivers()[5].path[3], ...landPlaces(planet(), 6)];
  const items = places.flatMap((place) => itemsAt(place).map((item) => ({ item, place })));
  expect(items.length).toBeGreaterThan(100);
  expect(new Set(items.map(({ item }) => item.id)).size).toBe(items.length);
  for (const { item, place } of items.filter((_, i) => i % 3 === 0)) {
    const foot = latLonOf(item.position);
    const { height, water } = planet().surfaceAt(foot);
    expect(length(item.position) - planet().radius).toBeCloseTo(height, 2);
    expect(water).toBeNull();
    expect(chunkAt(foot, planet().scatterDepth)).toBe(chunkAt(place, planet().scatterDepth));
    expect(planet().scatterItem(item.id)).toEqual(item);
  }
});

it("gives the same items on another instance of the planet", () => {
  const places = landPlaces(planet(), 3);
  const twin = createPlanet(SPEC);
  expect(
    places
      .toReversed()
      .map((place) => itemsAt(place, twin))
      .toReversed(),
  ).toEqual(places.map((place) => itemsAt(place)));
});

it("follows the biome", () => {
  const count = (items, kind) => items.filter((item) => item.kind === kind).length;
  const [taiga, desert] = [itemsIn("taiga"), itemsIn("desert")];
  expect(count(taiga, "conifer")).toBeGreaterThan(taiga.length / 2);
  expect(count(desert, "conifer")).toBe(0);
  expect(desert.length).toBeLessThan(taiga.length / 3);
  expect(
    randomPlaces(5, (place) => planet().heightAt(place) < -50).flatMap((place) => itemsAt(place)),
  ).toEqual([]);
});

it("has only rocks on a planet without biomes", () => {
  const barren = planetOf({ seed: "gaia", generator: "terraformer" });
  const kinds = landPlaces(barren, 8).flatMap((place) => itemsAt(place, barren).map(({ kind }) => kind));
  expect(new Set(kinds)).toEqual(new Set(["rock"]));
});

it("refuses a chunk of another depth, and knows no item by a wrong id", () => {
  expect(() => planet().scatter(chunkAt({ lat: 0, lon: 0 }, 3))).toThrow(/planet\.scatterDepth/);
  const plot = chunkAt({ lat: 0, lon: 0 }, planet().scatterDepth);
  for (const id of ["", "tree", "32-1", `${plot}-561`, `${plot}-01`, 7])
    expect(planet().scatterItem(id)).toBeNull();
});
