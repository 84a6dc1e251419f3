// Mogensen's comparison of tetrahedra with great circles, and what each generator costs.
import { listGenerators } from "#dist/shared/generators/registry.js";
import { chunkAt, createPlanet, preparePlanet } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { VERTEX_COUNT } from "#dist/shared/sphere/lattice.js";

const SIDE = 400;
const ROUNDS = 3;

/** The least processor time of a few rounds. */
function bestMs(work, rounds = ROUNDS) {
  let best = Infinity;
  for (let round = 0; round < rounds; round++) {
    const before = process.cpuUsage();
    work();
    const { user, system } = process.cpuUsage(before);
    best = Math.min(best, (user + system) / 1000);
  }
  return best;
}

/** The heights of an orthographic map, a point for each pixel, as in the paper. */
function orthographic({ relief, radius }, zoom) {
  const heights = new Float32Array(SIDE * SIDE);
  const pixel = 2 / (SIDE * zoom);
  const point = [0, 0, 0];
  for (let at = 0; at < heights.length; at++) {
    point[0] = ((at % SIDE) + 0.5 - SIDE / 2) * pixel;
    point[1] = (SIDE / 2 - 0.5 - Math.floor(at / SIDE)) * pixel;
    point[2] = Math.sqrt(1 - point[0] ** 2 - point[1] ** 2);
    if (point[2] >= 0) heights[at] = relief.sketch(point, pixel * radius);
  }
  return heights;
}

function comparisonRow(zoom, faults) {
  const tetrahedra = createPlanet({ seed: "0.123", generator: "tetrahedral" });
  const circles = createPlanet({
    seed: "0.123",
    generator: "great-circle",
    params: { faults, weathering: 0 },
  });
  const tetrahedraMs = bestMs(() => orthographic(tetrahedra, zoom));
  const circlesMs = bestMs(() => orthographic(circles, zoom));
  return {
    work: `Mogensen's comparison: ${SIDE} × ${SIDE} at ${zoom}×, by tetrahedra`,
    measured: `${tetrahedraMs.toFixed(0)} ms, ${(circlesMs / tetrahedraMs).toFixed(1)}× as fast`,
    baseline: `${faults.toLocaleString("en")} great circles: ${circlesMs.toFixed(0)} ms`,
  };
}

async function costRow(generator) {
  const spec = { seed: "gaia", generator };
  const start = performance.now();
  const prepared = await preparePlanet(spec);
  const prepareMs = performance.now() - start;
  const planet = createPlanet(spec, prepared);
  const random = new Random("benchmark", "places");
  const places = Array.from({ length: 1000 }, () => ({
    lat: random.between(-60, 60),
    lon: random.between(-180, 180),
  }));
  const land = places.filter((place) => planet.heightAt(place) > 0).slice(0, 8);
  const ids = land.flatMap((place) =>
    Array.from({ length: planet.maxDepth + 1 }, (_, depth) => chunkAt(place, depth)),
  );
  const vertexNs =
    (1e6 * bestMs(() => ids.forEach((id) => planet.chunk(id)), 8)) / (ids.length * VERTEX_COUNT);
  const queryUs = (1000 * bestMs(() => places.forEach((place) => planet.heightAt(place)), 8)) / places.length;
  return {
    work: `\`${generator}\`: preparing; land chunks; \`heightAt\` far from the last`,
    measured: `${prepareMs.toFixed(0)} ms; ${vertexNs.toFixed(0)} ns a vertex; ${queryUs.toFixed(1)} µs`,
  };
}

export default async function generators() {
  const rows = [];
  for (const { name } of listGenerators()) rows.push(await costRow(name));
  return [...rows, comparisonRow(1, 2000), comparisonRow(10, 20_000)];
}
