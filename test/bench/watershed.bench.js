// The `watershed` generator: its speed, its patches, a room on it, and how well it is drained.
// For other seeds: TERRELLA_BENCH_SEEDS=a,b,c npm run bench -- watershed
import { chunkAt, createPlanet, preparePlanet } from "#dist/shared/index.js";
import { followStreams, hasWaterNear, hollowsAt, woodedPlaces } from "../support/drainage.js";
import { creaseRatio } from "../support/creases.js";
import { chunkRows } from "./chunks.bench.js";
import { measureScene } from "./load/scene.js";

const SEEDS = (process.env.TERRELLA_BENCH_SEEDS ?? "measure 1,measure 2,measure 3").split(",");
const PLACES = 100;
const GRIDS = 20;
const STREAMS = 100;
const WALKERS = 500;

const sum = (values) => values.reduce((total, value) => total + value, 0);

async function drainageOf(seed) {
  const spec = { seed, generator: "watershed" };
  const prepared = await preparePlanet(spec);
  const planet = createPlanet(spec, prepared);
  const places = woodedPlaces(planet, PLACES);
  const grids = places.slice(0, GRIDS).map((place) => hollowsAt(planet, place));
  const creases = Array.from({ length: planet.maxDepth + 1 }, (_, depth) =>
    creaseRatio(places.map((place) => planet.chunk(chunkAt(place, depth)))),
  );
  return {
    near: (100 * places.filter((place) => hasWaterNear(planet, place)).length) / PLACES,
    hollow: (100 * sum(grids.map(({ hollow }) => hollow))) / sum(grids.map(({ dry }) => dry)),
    crease: Math.max(...creases),
    ...followStreams(planet, prepared.tables, STREAMS),
  };
}

export async function drainageRows() {
  const results = [];
  for (const seed of SEEDS) results.push(await drainageOf(seed));
  const row = (work, measure, format, target, met) => ({
    work: `\`watershed\`, ${SEEDS.length} seeds: ${work}`,
    measured: results.map((result) => format(measure(result), result)).join(", "),
    target,
    met: results.map(measure).every(met),
  });
  return [
    row(
      "places in woods with water within 2 km",
      ({ near }) => near,
      (near) => `${near.toFixed(0)}%`,
      "at least 80%",
      (near) => near >= 80,
    ),
    row(
      "dry land in hollows over 10 m deep",
      ({ hollow }) => hollow,
      (hollow) => `${hollow.toFixed(3)}%`,
      "at most 0.5%",
      (hollow) => hollow <= 0.5,
    ),
    row(
      "crease ratio at the worst depth",
      ({ crease }) => crease,
      (crease) => crease.toFixed(2),
      "at most 1.3",
      (crease) => crease <= 1.3,
    ),
    row(
      `points of ${STREAMS} streams that climb, are dry or lie above their banks`,
      ({ faults }) => faults.length,
      (count, { points }) => `${count} of ${points.toLocaleString("en")}`,
      "none",
      (count) => count === 0,
    ),
  ];
}

export async function walkerRow() {
  const { held, summary } = await measureScene({
    server: { planet: { generator: "watershed" } },
    count: WALKERS,
    seconds: 10,
    swarm: { terrain: "hybrid", spreadM: Infinity },
  });
  return {
    work: `${WALKERS} \`hybrid\` walkers over a \`watershed\` planet`,
    measured: summary,
    target: "20 Hz",
    met: held,
  };
}

export default async function watershed() {
  return [...chunkRows("watershed", 20, 4, 1.5), await walkerRow(), ...(await drainageRows())];
}
