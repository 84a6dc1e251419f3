// Whole maps on one thread, shaded and coloured, against seven octaves of simplex noise for the same pixels.
import { createNoise3D } from "simplex-noise";
import { Canvas } from "#dist/server/maps/canvas.js";
import { drawBand } from "#dist/server/maps/draw.js";
import { mapOptions } from "#dist/server/maps/options.js";
import { PALETTES } from "#dist/server/maps/palettes.js";
import { createPlanet } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";

const SIDE = 400;
const ROUNDS = 7;
const OCTAVES = 7;
const MOST_TIMES = 3;

const random = new Random("benchmark", "noise");
const noise = createNoise3D(() => random.unit());

function pixelNs(work) {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (1000 * (user + system)) / SIDE ** 2;
}

function directionsOf(canvas) {
  const directions = new Float64Array(3 * SIDE ** 2);
  const at = [0, 0, 0];
  for (let pixel = 0; pixel < SIDE ** 2; pixel++) {
    if (canvas.toGlobe(pixel % SIDE, Math.floor(pixel / SIDE), at)) directions.set(at, 3 * pixel);
  }
  return directions;
}

/** The noise alone: it is given its directions, and colours nothing. */
function noiseMap(directions) {
  const heights = new Float32Array(SIDE ** 2);
  for (let pixel = 0, at = 0; pixel < heights.length; pixel++, at += 3) {
    for (let octave = 0, size = 1; octave < OCTAVES; octave++, size *= 2) {
      heights[pixel] +=
        noise(size * directions[at], size * directions[at + 1], size * directions[at + 2]) / size;
    }
  }
  return heights;
}

function row(generator, zoom) {
  const planet = createPlanet({ seed: "0.123", generator });
  const options = mapOptions({ projection: "mercator", width: SIDE, height: SIDE, zoom });
  const job = { options, palette: PALETTES.natural, band: { top: 0, rows: SIDE } };
  const directions = directionsOf(new Canvas(options));
  let [mapNs, noiseNs] = [Infinity, Infinity];
  for (let round = 0; round < ROUNDS; round++) {
    mapNs = Math.min(
      mapNs,
      pixelNs(() => drawBand(planet, job)),
    );
    noiseNs = Math.min(
      noiseNs,
      pixelNs(() => noiseMap(directions)),
    );
  }
  return {
    work: `A ${SIDE} × ${SIDE} map of \`${generator}\` at ${zoom}×`,
    measured: `${Math.round(mapNs)} ns a pixel (${(mapNs / noiseNs).toFixed(1)}× the baseline)`,
    baseline: `${OCTAVES} octaves of simplex-noise: ${Math.round(noiseNs)} ns`,
    ...(generator === "tetrahedral" && {
      target: `at most ${MOST_TIMES}×`,
      met: mapNs <= MOST_TIMES * noiseNs,
    }),
  };
}

export default async function maps() {
  return [row("tetrahedral", 1), row("tetrahedral", 10), row("midpoint", 1), row("earthlike", 1)];
}
