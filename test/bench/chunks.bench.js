// Chunks against layered simplex noise on the same vertices.
import { chunkAt, createPlanet, encodePatch } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { depthOf, triangleOf } from "#dist/shared/sphere/chunk-id.js";
import { LATTICE_LEVELS, latticeDirections, VERTEX_COUNT } from "#dist/shared/sphere/lattice.js";
import { bestNs, layeredSimplex } from "./load/noise.js";

const PLACES = 120;
const ROUNDS = 7;

/** Land chunks of every depth, in an order in which none shares its descent with the one before. */
function landChunks(planet) {
  const random = new Random("benchmark", "places");
  const places = [];
  while (places.length < PLACES) {
    const place = { lat: (Math.asin(random.between(-1, 1)) * 180) / Math.PI, lon: random.between(-180, 180) };
    if (planet.heightAt(place) > 0) places.push(place);
  }
  const depths = Array.from({ length: planet.maxDepth + 1 }, (_, depth) => depth);
  return depths.flatMap((depth) => places.map((place) => chunkAt(place, depth)));
}

/** A lattice shows one octave for each halving of the faces: any finer has waves shorter than two of its steps. */
const resolvedOctaves = (id) => depthOf(id) + LATTICE_LEVELS;

export function chunkRows(generator, octaves, speedUp, maxBytes) {
  const planet = createPlanet({ seed: "gaia", generator });
  const ids = landChunks(planet);
  const vertices = ids.length * VERTEX_COUNT;
  const lattices = ids.map((id) => latticeDirections(triangleOf(id)));
  const heights = new Float64Array(VERTEX_COUNT);
  const [ours, theirs, resolved] = bestNs(ROUNDS, [
    () => ids.forEach((id) => planet.chunk(id)),
    () => lattices.forEach((each) => layeredSimplex(each, octaves, heights)),
    () =>
      lattices.forEach((each, at) =>
        layeredSimplex(each, Math.min(octaves, resolvedOctaves(ids[at])), heights),
      ),
  ]).map((ns) => ns / vertices);
  const bytes = ids.reduce((sum, id) => sum + encodePatch(planet.chunk(id)).length, 0) / vertices;
  return [
    {
      work: `\`${generator}\` land chunks of every depth`,
      measured: `${ours.toFixed(1)} ns a vertex, ${(theirs / ours).toFixed(1)}× as fast`,
      baseline: `${octaves} octaves of \`simplex-noise\`: ${theirs.toFixed(0)} ns`,
      target: `${speedUp}×`,
      met: theirs / ours >= speedUp,
    },
    {
      work: "The same, against only those octaves that each depth resolves",
      measured: `${(resolved / ours).toFixed(1)}× as fast`,
      baseline: `${LATTICE_LEVELS} to ${octaves} octaves: ${resolved.toFixed(0)} ns`,
    },
    {
      work: `\`${generator}\` patches of those chunks`,
      measured: `${bytes.toFixed(2)} bytes a vertex`,
      target: `at most ${maxBytes}`,
      met: bytes <= maxBytes,
    },
  ];
}

export default async function chunks() {
  return [...chunkRows("midpoint", 7, 20, 1.5), ...chunkRows("earthlike", 20, 10, 2)];
}
