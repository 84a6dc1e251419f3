import { createPlanet, latLonOf } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { triangleOf } from "#dist/shared/sphere/chunk-id.js";
import { vertexDirection } from "#dist/shared/sphere/lattice.js";

const planets = new Map();

/** The same planet for the same spec, made once in each test file. */
export function planetOf(spec) {
  const key = JSON.stringify(spec);
  if (!planets.has(key)) planets.set(key, createPlanet(spec));
  return planets.get(key);
}

/** Places spread evenly at random, the same on every run, of which `wanted` may refuse some. */
export function randomPlaces(count, wanted = (_place) => true) {
  const random = new Random(process.env.TERRELLA_TEST_SEED ?? "1", "places");
  const places = [];
  for (let tries = 0; places.length < count; tries++) {
    if (tries > 1000 * count) throw new Error(`Found only ${places.length} of ${count} places.`);
    const place = { lat: (Math.asin(random.between(-1, 1)) * 180) / Math.PI, lon: random.between(-180, 180) };
    if (wanted(place)) places.push(place);
  }
  return places;
}

export const landPlaces = (planet, count) => randomPlaces(count, (place) => planet.heightAt(place) > 0);

export const vertexPlace = (id, vertex) => latLonOf(vertexDirection(triangleOf(id), vertex));

export { creaseRatio } from "./creases.js";
