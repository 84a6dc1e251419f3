// Whole maps on one thread, shaded and coloured, against seven octaves of simplex noise for the same pixels.
import { Canvas } from "#dist/server/maps/canvas.js";
import { drawBand } from "#dist/server/maps/draw.js";
import { mapOptions } from "#dist/server/maps/options.js";
import { PALETTES } from "#dist/server/maps/palettes.js";
import { createPlanet } from "#dist/shared/index.js";
import { bestNs, layeredSimplex } from "./load/noise.js";

const SIDE = 400;
const ROUNDS = 7;
const OCTAVES = 7;
const MOST_TIMES = 0.8;

function directionsOf(canvas) {
  const directions = new Float64Array(3 * SIDE ** 2);
  const at = [0, 0, 0];
  for (let pixel = 0; pixel < SIDE ** 2; pixel++) {
    if (canvas.toGlobe(pixel % SIDE, Math.floor(pixel / SIDE), at)) directions.set(at, 3 * pixel);
  }
  return directions;
}

function row(generator, zoom) {
  const planet = createPlanet({ seed: "0.123", generator });
  const options = mapOptions({ projection: "mercator", width: SIDE, height: SIDE, zoom });
  const job = { options, palette: PALETTES.natural, band: { top: 0, rows: SIDE } };
  const directions = directionsOf(new Canvas(options));
  const heights = new Float64Array(SIDE ** 2);
  // The noise is given its directions, and colours nothing.
  const [mapNs, noiseNs] = bestNs(ROUNDS, [
    () => drawBand(planet, job),
    () => layeredSimplex(directions, OCTAVES, heights),
  ]).map((ns) => ns / SIDE ** 2);
  return {
    work: `A ${SIDE} × ${SIDE} map of \`${generator}\` at ${zoom}×`,
    measured: `${Math.round(mapNs)} ns a pixel (${(mapNs / noiseNs).toFixed(2)}× the baseline)`,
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
