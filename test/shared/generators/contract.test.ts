import { describe, expect, it } from "vitest";
import { listGenerators } from "#dist/shared/generators/registry.js";
import {
  chunkAt,
  createPlanet,
  decodePatch,
  defineGenerator,
  directionOf,
  encodePatch,
  latLonOf,
  neighboursOf,
  planetFingerprint,
  preparePlanet,
  registerGenerator,
} from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { add, distance, dot, length, normalise, times } from "#dist/shared/math/vector.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { chunksTouching } from "#dist/shared/planet/mesh.js";
import { triangleOf } from "#dist/shared/sphere/chunk-id.js";
import { CORNERS, FACES } from "#dist/shared/sphere/icosahedron.js";
import { ON_BORDER, VERTEX_COUNT, vertexDirection } from "#dist/shared/sphere/lattice.js";
import { groundLevel, spacingM } from "#dist/shared/sphere/scale.js";
import { creaseRatio, landPlaces, planetOf, randomPlaces, vertexPlace } from "../../support/terrain.ts";

// What every generator owes to the rest of the project. A new one joins by being registered.

registerGenerator(
  defineGenerator({
    name: "a-games-own",
    height({ noise, radius }) {
      const hills = noise({ frequency: 2, octaves: 8 });
      return (x, y, z) => (radius / 1000) * hills(x, y, z);
    },
  }),
);

const CASES = [
  ...listGenerators().map(({ name }) => [name, { generator: name }]),
  ["noise over midpoints", { generator: "noise", params: { noiseLevels: 8 } }],
  ["the smallest earthlike", { generator: "earthlike", radius: 1000, resolution: 0.25 }],
  ["the smallest watershed", { generator: "watershed", radius: 1000, resolution: 0.25 }],
  ["the largest midpoint", { generator: "midpoint", radius: 50_000_000, resolution: 0.25 }],
];

const VERTICES = Array.from({ length: VERTEX_COUNT }, (_, vertex) => vertex);
const BORDER = VERTICES.filter((vertex) => ON_BORDER[vertex]);
/** The 12 corners of the icosahedron, and a place on each of its 30 edges. */
const SEAMS = [
  ...CORNERS,
  ...FACES.flatMap((face) => face.map((corner, i) => [corner, face[(i + 1) % 3]]))
    .filter(([from, to]) => from < to)
    .map(([from, to]) => add(times(CORNERS[from], 0.37), times(CORNERS[to], 0.63))),
].map(latLonOf);
const POLES_AND_DATE_LINE = [
  { lat: 90, lon: 0 },
  { lat: -90, lon: 77 },
  { lat: 0, lon: 179.9999 },
  { lat: 0, lon: -179.9999 },
];

const borders = new Map();

/** The border's vertices of a chunk, by their exact direction. Every generator asks for many of the same. */
function borderOf(id) {
  const triangle = triangleOf(id);
  if (!borders.has(id))
    borders.set(
      id,
      BORDER.map((vertex) => [vertexDirection(triangle, vertex).join(), vertex]),
    );
  return borders.get(id);
}

const pointOf = ({ origin, positions }, vertex) =>
  add(origin, [...positions.subarray(3 * vertex, 3 * vertex + 3)]);

describe.each(CASES)("%s", (_, fields) => {
  const spec = { seed: "gaia", ...fields };
  let made;
  const planet = () => (made ??= planetOf(spec));
  const depths = () => Array.from({ length: planet().maxDepth + 1 }, (_, depth) => depth);
  /** Land, with the banks of rivers where there are any. */
  const land = (count) =>
    [...planet().describe().sights.slice(0, 2), ...landPlaces(planet(), count)].slice(0, count);

  it("has chunks that agree on their borders, across faces and across depths", () => {
    const { maxDepth } = planet();
    const [known, seen] = [new Map(), new Set()];
    const [clashes, shared] = [[], new Set()];
    [...SEAMS, ...land(36)].forEach((place, i) => {
      const depth = i % maxDepth;
      for (const id of [
        chunkAt(place, depth + 1),
        chunkAt(place, depth),
        ...neighboursOf(chunkAt(place, depth)),
      ]) {
        if (seen.has(id)) continue;
        seen.add(id);
        const { heights, water, biomes } = planet().chunk(id);
        for (const [key, vertex] of borderOf(id)) {
          const value = `${heights[vertex]} ${water?.[vertex] ?? 0} ${biomes?.[vertex]}`;
          if (known.has(key)) shared.add(key);
          if ((known.get(key) ?? value) !== value) clashes.push({ id, vertex, value, other: known.get(key) });
          known.set(key, value);
        }
      }
    });
    expect(clashes).toEqual([]);
    expect(shared.size).toBeGreaterThan(5000);
  });

  it("rounds only the interior of coarser chunks, and by no more than it may", () => {
    const [place] = land(1);
    const vertex = { heightMm: 0, waterMm: 0 };
    for (const depth of depths()) {
      const id = chunkAt(place, depth);
      const exact = planet().relief.chunk(id).heights;
      const { heights } = planet().chunk(id);
      const limitMm =
        depth === planet().maxDepth ? 0 : Math.min((1000 * spacingM(planet().radius, depth)) / 256, 2000);
      expect(VERTICES.filter((i) => Math.abs(heights[i] - exact[i]) > (ON_BORDER[i] ? 0 : limitMm))).toEqual(
        [],
      );
      const { face, u, v } = triangleOf(id);
      const steps = 2 ** (groundLevel(planet()) - depth);
      planet().relief.vertex(face, u * steps, v * steps, vertex);
      expect(vertex.heightMm).toBe(heights[0]);
    }
  });

  it("gives the same chunks in any order, and from data that another thread prepared", async () => {
    const ids = land(2).flatMap((place) => depths().map((depth) => chunkAt(place, depth)));
    const first = ids.map((id) => encodePatch(planet().chunk(id)).join());
    const twin = createPlanet(spec, structuredClone(await preparePlanet(spec)));
    const random = new Random("order", "test");
    const shuffled = ids.map((id, i) => ({ id, i, key: random.unit() })).sort((a, b) => a.key - b.key);
    expect(shuffled.filter(({ id, i }) => encodePatch(twin.chunk(id)).join() !== first[i])).toEqual([]);
    expect(planetFingerprint(twin)).toBe(planetFingerprint(planet()));
  });

  it("has a crease ratio of at most 1.3, depth by depth", () => {
    // One river bank along a row outweighs many plains, so planets with rivers need a larger sample.
    const places = landPlaces(planet(), planet().cells() ? 100 : 16);
    // The Terraformer's first two phases displace plain midpoints, as its paper does, and crease as they do there.
    const ratios = depths()
      .slice(spec.generator === "terraformer" ? 5 : 0)
      .map((depth) => creaseRatio(places.map((place) => planet().chunk(chunkAt(place, depth)))));
    expect(Math.max(...ratios), ratios.map((ratio) => ratio.toFixed(2)).join(" ")).toBeLessThanOrEqual(1.3);
  });

  it("has small, lossless patches", () => {
    const chunks = land(4).flatMap((place) => depths().map((depth) => planet().chunk(chunkAt(place, depth))));
    const patches = chunks.map(encodePatch);
    expect(decodePatch(patches[planet().maxDepth])).toEqual(chunks[planet().maxDepth]);
    const bytes = patches.reduce((sum, patch) => sum + patch.length, 0) / (patches.length * VERTEX_COUNT);
    expect(bytes).toBeLessThanOrEqual(planet().biomes.length > 0 ? 2 : 1.5);
  });

  it("answers 10,000 ground queries within 1 cm of the finest mesh", () => {
    const random = new Random("ground", "test");
    let worstM = 0;
    for (const place of [...POLES_AND_DATE_LINE, SEAMS[0], SEAMS[20], ...land(4)]) {
      const mesh = planet().mesh(chunkAt(place, planet().maxDepth));
      for (let query = 0; query < 1000; query++) {
        const first = 3 * Math.floor((random.unit() * mesh.indices.length) / 3);
        const weights = [random.unit(), random.unit(), random.unit()];
        const whole = weights[0] + weights[1] + weights[2];
        const point = weights
          .map((weight, i) => times(pointOf(mesh, mesh.indices[first + i]), weight / whole))
          .reduce(add);
        worstM = Math.max(
          worstM,
          Math.abs(planet().heightAt(latLonOf(point)) - (length(point) - planet().radius)),
        );
      }
    }
    expect(worstM).toBeLessThan(0.01);
  });

  it("strays from a chunk's lattice by no more than it says", () => {
    const { maxDepth, radius, relief } = planet();
    const ground = new Ground(planet(), relief);
    const directions = [...land(50), ...planet().describe().sights].map(directionOf);
    for (const depth of depths()) {
      const lattice = new Ground(planet(), relief, groundLevel(planet()) - maxDepth + depth);
      // A flat triangle sags below the sphere by this much.
      const sagM = spacingM(radius, depth) ** 2 / radius;
      const strays = directions.map((at) => Math.abs(ground.sample(at).heightM - lattice.sample(at).heightM));
      expect(Math.max(...strays), `depth ${depth}`).toBeLessThanOrEqual(relief.deviationM[depth] + sagM);
    }
  });

  it("is hit by rays where the ground is", () => {
    const { radius } = planet();
    for (const place of [POLES_AND_DATE_LINE[0], ...land(2)]) {
      const up = directionOf(place);
      const heightM = planet().heightAt(place);
      const down = planet().raycast(times(up, 2 * radius), times(up, -1));
      expect(down.height).toBeCloseTo(heightM, 2);
      expect(dot(down.normal, up)).toBeGreaterThan(0);
      const eye = times(up, radius + heightM + 20);
      const slanted = planet().raycast(eye, add(times(up, -1), [0.3, 0.2, -0.4]));
      expect(slanted.height).toBeCloseTo(planet().heightAt(slanted), 2);
      expect(slanted.distance).toBeCloseTo(distance(eye, slanted.position), 3);
      expect(planet().raycast(eye, up)).toBeNull();
      expect(planet().raycast(eye, times(up, -1), 19)).toBeNull();
    }
  });

  it("has normals without seams", () => {
    for (const id of [chunkAt(SEAMS[1], 6), chunkAt(land(1)[0], planet().maxDepth)]) {
      const ours = planet().mesh(id);
      const border = new Map(borderOf(id));
      const normalOf = ({ normals }, vertex) => [...normals.subarray(3 * vertex, 3 * vertex + 3)];
      const gaps = chunksTouching(id)
        .slice(0, 4)
        .flatMap((other) => {
          const theirs = planet().mesh(other);
          const shared = borderOf(other).filter(([key]) => border.has(key));
          return shared.map(([key, vertex]) =>
            distance(normalOf(ours, border.get(key)), normalOf(theirs, vertex)),
          );
        });
      expect(gaps.length).toBeGreaterThan(32);
      expect(Math.max(...gaps)).toBeLessThan(1e-5);
      expect(dot(normalOf(ours, 300), normalise(pointOf(ours, 300)))).toBeGreaterThan(0.1);
    }
  });

  it("says what it knows of a place", () => {
    const finest = chunkAt(land(1)[0], planet().maxDepth);
    const places = [...POLES_AND_DATE_LINE, ...randomPlaces(100), vertexPlace(finest, 100)];
    for (const place of places) {
      const { height, water, waterLevel, biome } = planet().surfaceAt(place);
      expect(height).toBe(planet().heightAt(place));
      if (water === null) expect([waterLevel, height >= 0]).toEqual([null, true]);
      else expect(waterLevel).toBeGreaterThan(height);
      expect(planet().biomes.length > 0 ? planet().biomes : [null]).toContain(biome);
    }
    expect(planet().rivers()).toHaveLength(planet().describe().rivers);
  });

  it("refuses parameters that it does not have, or that are out of range", () => {
    expect(() => createPlanet({ ...spec, params: { oceanshare: 0.5 } })).toThrow(/params.*oceanshare/);
    const { shape } = listGenerators().find(({ name }) => name === spec.generator).params;
    for (const name of Object.keys(shape)) {
      for (const value of [-1e9, 1e9, Number.NaN, "many", null]) {
        const making = () => createPlanet({ ...spec, params: { [name]: value } });
        expect(making).toThrow(
          expect.objectContaining({ code: "invalid", message: expect.stringContaining(name) }),
        );
      }
    }
  });
});

const WITH_OCEAN_SHARE = listGenerators().filter(({ params }) => "oceanShare" in params.shape);

describe.each(WITH_OCEAN_SHARE.map(({ name }) => name))("the ocean share of %s", (generator) => {
  it.each([
    ["0", 0.71],
    ["é", 0.3],
    ["4294967295", 0.9],
  ])("holds within 3 points for the seed %s at %f", (seed, oceanShare) => {
    const params = { oceanShare, ...(["earthlike", "watershed"].includes(generator) && { cells: 6144 }) };
    const measured = createPlanet({ seed, generator, params }).describe().oceanShare;
    expect(Math.abs(measured - oceanShare)).toBeLessThanOrEqual(0.03);
  });
});
