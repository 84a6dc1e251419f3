// Fingerprints of every generator, and of a recorded walk. This file runs unchanged in each engine.
import { encodeElevation } from "#dist/shared/generators/elevation/format.js";
import { listGenerators } from "#dist/shared/generators/registry.js";
import { chunkAt, createPlanet, latLonOf, planetFingerprint, preparePlanet } from "#dist/shared/index.js";
import { contentHash } from "#dist/shared/math/hash.js";
import { chunkFingerprint } from "#dist/shared/planet/fingerprint.js";
import { walkMine } from "./mine.js";
import { walkTown } from "./town.js";
import { walk } from "./walk.js";

/** JSON writes a number with the fewest digits that give its bits back, so this misses no bit. */
const hashOf = (value) => contentHash(JSON.stringify(value)).slice(0, 16);

const REGION = encodeElevation(
  { columns: 48, rows: 32, west: 10, south: 45, east: 13, north: 47 },
  Float32Array.from({ length: 48 * 32 }, (_, at) => 400 + 90 * ((at * at) % 23)),
);

/** Every generator as it comes, and then the branches that its defaults leave out. */
const CASES = {
  ...Object.fromEntries(
    listGenerators().map(({ name, version }) => [`${name} ${version}`, { generator: name, version }]),
  ),
  "earthlike 1, small": {
    generator: "earthlike",
    radius: 1000,
    resolution: 0.25,
    params: { wetness: -0.15, warmth: 6 },
  },
  "earthlike 1, with elevation": { generator: "earthlike", elevation: REGION, params: { cells: 1500 } },
  "watershed 1, small": { generator: "watershed", radius: 5000, params: { wetness: -0.15, warmth: 6 } },
  "watershed 1, with elevation": { generator: "watershed", elevation: REGION, params: { cells: 1500 } },
  "watershed 1, with a lower sea": { generator: "watershed", radius: 200_000, seaLevel: -120 },
  "earthlike 1, dry, with a higher sea": { generator: "earthlike", radius: 20_000, seaLevel: 5, dry: true },
  "midpoint 1, largest": { generator: "midpoint", radius: 50_000_000, resolution: 0.25 },
  "midpoint 1, with elevation": { generator: "midpoint", elevation: REGION },
  "tetrahedral 1, as the program": {
    seed: "0.123",
    generator: "tetrahedral",
    params: { cuts: 33, lowlands: 1, shelves: 1 },
  },
  "tetrahedral 1, with its ocean share": {
    generator: "tetrahedral",
    resolution: 5000,
    params: { oceanShare: 0.4 },
  },
  "noise 1, over midpoints": { generator: "noise", params: { noiseLevels: 8 } },
  "great-circle 1, small circles": { generator: "great-circle", params: { smallCircles: true, faults: 300 } },
};

/** Inside the region, on its rim, and on a corner of the icosahedron. */
const PLACES = [
  { lat: 46.1, lon: 11.6 },
  { lat: 44.8, lon: 11 },
  latLonOf([0, 0.5257311121191336, 0.8506508083520399]),
];

/** A planet's radius, and where on it the town stands. */
const TOWNS = [
  [6_371_000, PLACES[0]],
  [1000, { lat: 90, lon: 0 }],
];

/** A river's bank and its mouth, a lake and a desert, where the planet has them. */
function landmarksOf(planet) {
  const cells = planet.cells();
  if (!cells) return [];
  const centreOf = (wanted) => {
    for (const cell of cells) if (wanted(cell)) return cell.centre;
    return undefined;
  };
  return [
    planet.describe().sights[0],
    planet.rivers()[0]?.path.at(-1),
    centreOf(({ water }) => water === "lake"),
    centreOf(({ biome, moisture, height }) => biome === "desert" && moisture < 0.1 && height < 400),
  ].filter(Boolean);
}

function fingerprintsOf(planet) {
  const places = [...landmarksOf(planet), ...PLACES];
  const chunksAt = (depth) => places.map((place) => chunkFingerprint(planet.chunk(chunkAt(place, depth))));
  return {
    planet: planetFingerprint(planet),
    depths: Array.from({ length: planet.maxDepth + 1 }, (_, depth) => hashOf(chunksAt(depth))),
    surfaces: hashOf(places.map((place) => planet.surfaceAt(place))),
    scatter: hashOf(places.map((place) => planet.scatter(chunkAt(place, planet.scatterDepth)))),
    rivers: hashOf(
      planet
        .rivers()
        .slice(0, 10)
        .map(({ path }) => path),
    ),
    walk: hashOf(walk(planet, places[0])),
  };
}

export async function measure() {
  const results = {};
  for (const [name, { elevation, ...fields }] of Object.entries(CASES)) {
    const spec = { seed: "golden", ...fields, ...(elevation && { elevation: contentHash(elevation) }) };
    const planet = createPlanet(spec, await preparePlanet(spec, { elevation }));
    results[name] = fingerprintsOf(planet);
    results.clouds ??= hashOf([...planet.clouds().cover]);
  }
  for (const [name, course] of Object.entries({ towns: walkTown, mines: walkMine })) {
    results[name] = TOWNS.map(([radius, place]) => {
      const planet = createPlanet({
        seed: "golden",
        generator: "midpoint",
        radius,
        params: { oceanShare: 0 },
      });
      return hashOf(course(planet, place));
    });
  }
  return results;
}
