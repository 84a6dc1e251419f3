import { expect, it } from "vitest";
import { GroundCache } from "#dist/server/world/ground-cache.js";
import { homeOf } from "#dist/server/world/spawn.js";
import { createPlanet } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { directionOf } from "#dist/shared/sphere/coordinates.js";
import { locate } from "#dist/shared/sphere/icosahedron.js";
import { groundLevel } from "#dist/shared/sphere/scale.js";
import { anyDirection } from "../../support/places.ts";

it.each([
  { generator: "earthlike" },
  { generator: "midpoint", radius: 1000 },
  { generator: "noise", resolution: 30 },
])("gives the generator's own vertices, by rivers, under seas and at a face's corners, for %j", (spec) => {
  const planet = createPlanet({ seed: "gaia", ...spec });
  const cache = new GroundCache(planet);
  const random = new Random("cache", "ground");
  const steps = 2 ** groundLevel(planet);
  const rivers = planet
    .rivers()
    .slice(0, 5)
    .map(({ path }) => directionOf(path[path.length >> 1]));
  const places = [homeOf(planet), ...rivers, ...Array.from({ length: 12 }, () => anyDirection(random))];
  const corners = [
    { face: 3, u: 1, v: 0 },
    { face: 7, u: 0, v: 0 },
    { face: 19, u: 0.5, v: 0.5 },
  ];
  const wrong = [];
  for (const { face, ...middle } of [...places.map((place) => locate(place)), ...corners]) {
    cache.allowMaking();
    for (let read = 0; read < 2200; read++) {
      const [u, v] = [middle.u, middle.v].map((share) => Math.round(share * steps + random.between(-20, 20)));
      if (u < 0 || v < 0 || u + v > steps) continue;
      const [cached, own] = [{}, {}];
      cache.vertex(face, u, v, cached);
      planet.relief.vertex(face, u, v, own);
      if (cached.heightMm !== own.heightMm || cached.waterMm !== own.waterMm) wrong.push([cached, own]);
    }
  }
  expect(wrong.slice(0, 3)).toEqual([]);
  expect(cache.size).toBeGreaterThan(30);
});
