// Remakes the pictures of docs/generators.md, earthlike.md and watershed.md. Usage: npm run gallery

import { writeFileSync } from "node:fs";
import { encode } from "fast-png";
import { drawBand } from "#dist/server/maps/draw.js";
import { mapOptions } from "#dist/server/maps/options.js";
import { PALETTES } from "#dist/server/maps/palettes.js";
import { listGenerators } from "#dist/shared/generators/registry.js";
import { createPlanet } from "#dist/shared/index.js";

const SIDE = 296;
/** Clearing each colour's last bits does not show, and makes the files far smaller. */
const KEPT_BITS = 0xf8;

/** Writes square maps side by side. */
function writeStrip(name, planet, views) {
  const width = SIDE * views.length;
  const data = new Uint8Array(4 * width * SIDE);
  views.forEach((view, column) => {
    const options = mapOptions({ projection: "orthographic", width: SIDE, height: SIDE, ...view });
    const pixels = drawBand(planet, { options, palette: PALETTES.natural, band: { top: 0, rows: SIDE } });
    pixels.forEach((value, at) => {
      const row = Math.floor(at / (4 * SIDE));
      data[at + 4 * (row * (width - SIDE) + column * SIDE)] = at % 4 === 3 ? value : value & KEPT_BITS;
    });
  });
  const png = encode({ width, height: SIDE, data }, { zlib: { level: 9 } });
  writeFileSync(new URL(`../docs/images/${name}.png`, import.meta.url), png);
}

/** The highest place of a rough survey, away from the poles. */
function summitOf(planet) {
  const places = Array.from({ length: 50 * 180 }, (_, i) => ({
    lat: 2 * (i % 50) - 50,
    lon: 2 * Math.floor(i / 50),
  }));
  const heights = places.map((place) => planet.heightAt(place));
  return places[heights.indexOf(Math.max(...heights))];
}

for (const { name } of listGenerators()) {
  const planet = createPlanet({ seed: "gaia", generator: name });
  const layer = planet.biomes.length > 0 ? "biome" : "height";
  const summit = summitOf(planet);
  writeStrip(
    name,
    planet,
    [1, 16, 256].map((zoom) => ({ ...summit, layer, zoom })),
  );
}

const planet = createPlanet({ seed: "gaia" });
const [sight] = planet.describe().sights;
writeStrip(
  "earthlike-layers",
  planet,
  ["plates", "temperature", "moisture", "biome"].map((layer) => ({ ...sight, layer })),
);
writeStrip(
  "earthlike-descent",
  planet,
  [8, 128, 2048, 16_384].map((zoom) => ({ ...sight, layer: "biome", zoom })),
);

const drained = createPlanet({ seed: "gaia", generator: "watershed" });
writeStrip(
  "watershed-descent",
  drained,
  [8, 128, 2048, 16_384].map((zoom) => ({ ...drained.describe().sights[0], layer: "biome", zoom })),
);
