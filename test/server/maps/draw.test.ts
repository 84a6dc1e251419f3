import { describe, expect, it } from "vitest";
import { Canvas } from "#dist/server/maps/canvas.js";
import { drawBand } from "#dist/server/maps/draw.js";
import { LAYERS, mapOptions } from "#dist/server/maps/options.js";
import { PALETTES } from "#dist/server/maps/palettes.js";
import { PROJECTION_NAMES } from "#dist/server/maps/projections.js";
import { createPlanet, latLonOf } from "#dist/shared/index.js";
import { contentHash } from "#dist/shared/math/hash.js";

const [WIDTH, HEIGHT] = [97, 71];
const [BLUE, GREEN, RED] = [
  [0, 0, 200],
  [0, 200, 0],
  [200, 0, 0],
];
const FLAT = { sea: [BLUE], land: [GREEN], grid: RED, coast: RED, landContour: RED, seaContour: RED };

const midpoint = createPlanet({ seed: "gaia", generator: "midpoint" });
const earthlike = createPlanet({ seed: "gaia", generator: "earthlike" });

/** A small map, as its bytes and as a list of pixels that know their place. */
function draw(planet, input, palette = FLAT, band = { top: 0, rows: HEIGHT }) {
  const options = mapOptions({ width: WIDTH, height: HEIGHT, shading: 0, rivers: false, ...input });
  const bytes = drawBand(planet, { options, palette, band });
  const canvas = new Canvas(options);
  const pixels = Array.from({ length: bytes.length / 4 }, (_, at) => {
    const [red, green, blue, alpha] = bytes.subarray(4 * at);
    const direction = [0, 0, 0];
    const onGlobe = canvas.toGlobe(at % WIDTH, band.top + Math.floor(at / WIDTH), direction);
    return { red, green, blue, alpha, place: onGlobe ? latLonOf(direction) : undefined };
  });
  return { bytes, pixels };
}

const share = (list, test) => list.filter(test).length / list.length;
const offMultiple = (value, step) => Math.abs(value - step * Math.round(value / step));

/** A place on the shore of the midpoint planet, by halving the way from land to sea. */
function shore() {
  const lons = Array.from({ length: 360 }, (_, lon) => lon);
  const isDry = (lon) => midpoint.heightAt({ lat: 10, lon }) > 0;
  let [dry, wet] = [lons.find(isDry), lons.find((lon) => !isDry(lon))];
  for (let step = 0; step < 40; step++)
    [dry, wet] = isDry((dry + wet) / 2) ? [(dry + wet) / 2, wet] : [dry, (dry + wet) / 2];
  return { lat: 10, lon: dry };
}

describe("a map", () => {
  it.each(PROJECTION_NAMES)(
    "in the %s projection has land where the planet has, and is clear off the globe",
    (projection) => {
      const { pixels } = draw(midpoint, { projection, lat: 90, lon: 30 });
      expect(pixels.every(({ alpha, place }) => alpha === (place ? 255 : 0))).toBe(true);
      const some = pixels.filter(({ place }, at) => place && at % 7 === 0);
      expect(share(some, ({ green, place }) => green > 0 === midpoint.heightAt(place) > 0)).toBeGreaterThan(
        0.9,
      );
    },
  );

  it.each([16_384, 2 ** 22])("at zoom %d has the shore of the true ground", (zoom) => {
    const { pixels } = draw(midpoint, { projection: "stereographic", ...shore(), zoom });
    expect(Math.abs(share(pixels, ({ green }) => green > 0) - 0.5)).toBeLessThan(0.45);
    expect(share(pixels, ({ green, place }) => green > 0 === midpoint.heightAt(place) > 0)).toBeGreaterThan(
      0.95,
    );
  });

  it("of a generator that sketches agrees with its ground", () => {
    const planet = createPlanet({ seed: "0.123", generator: "tetrahedral" });
    const some = draw(planet, { zoom: 2, lon: 90 }).pixels.filter((_, at) => at % 7 === 0);
    expect(Math.abs(share(some, ({ green }) => green > 0) - 0.5)).toBeLessThan(0.4);
    expect(share(some, ({ green, place }) => green > 0 === planet.heightAt(place) > 0)).toBeGreaterThan(0.95);
  });

  it("is the same in whichever bands it is drawn", () => {
    const input = {
      layer: "plates",
      shading: 1,
      rivers: true,
      coast: true,
      grid: 10,
      contours: 500,
      zoom: 4,
      lon: 40,
    };
    const bands = [
      { top: 0, rows: 1 },
      { top: 1, rows: 32 },
      { top: 33, rows: HEIGHT - 33 },
    ];
    const parts = bands.map((band) => Buffer.from(draw(earthlike, input, PALETTES.natural, band).bytes));
    expect(Buffer.concat(parts).equals(Buffer.from(draw(earthlike, input, PALETTES.natural).bytes))).toBe(
      true,
    );
  });

  it("draws the grid on round degrees", () => {
    const lined = draw(midpoint, { grid: 10, zoom: 6 }).pixels.filter(({ red }) => red > 0);
    expect(lined.length).toBeGreaterThan(5 * WIDTH);
    const PIXEL_DEGREES = 360 / 6 / WIDTH;
    expect(
      share(
        lined,
        ({ place }) => Math.min(offMultiple(place.lat, 10), offMultiple(place.lon, 10)) < PIXEL_DEGREES,
      ),
    ).toBe(1);
  });

  it("draws contours on round heights", () => {
    const view = { projection: "stereographic", ...shore(), zoom: 2 ** 20 };
    const heights = draw(midpoint, view).pixels.map(({ place }) => midpoint.heightAt(place));
    const contours = (Math.max(...heights) - Math.min(...heights)) / 3;
    const { pixels } = draw(midpoint, { ...view, contours });
    const lined = heights.filter((_, at) => pixels[at].red > 20);
    expect(lined.length).toBeGreaterThan(HEIGHT);
    expect(share(lined, (height) => offMultiple(height, contours) < contours / 6)).toBe(1);
  });

  it("outlines the coast, so that no land touches the sea", () => {
    const { pixels } = draw(midpoint, { coast: true, zoom: 2, ...shore() });
    const besideSea = pixels.filter(({ blue }, at) => !blue && at % WIDTH > 0 && pixels[at - 1].blue > 0);
    expect(share(besideSea, ({ red }) => red > 100)).toBe(1);
    expect(share(pixels, ({ red }) => red > 0)).toBeLessThan(0.2);
  });

  it("is lit from the side that it is told", () => {
    const view = { projection: "stereographic", ...shore(), zoom: 2 ** 18, shading: 5 };
    const [west, east] = [270, 90].map((light) => draw(midpoint, { ...view, light }).pixels);
    const differing = [...west.keys()].filter((at) => Math.abs(west[at].green - east[at].green) > 4);
    const risesEast = ({ lat, lon }) =>
      midpoint.heightAt({ lat, lon: lon + 4e-5 }) > midpoint.heightAt({ lat, lon: lon - 4e-5 });
    expect(
      share(differing, (at) => west[at].green > east[at].green === risesEast(west[at].place)),
    ).toBeGreaterThan(0.9);
  });

  it("whitens the poles, and only them, with latitude colours", () => {
    const { pixels } = draw(midpoint, { latitudeColours: true });
    const seaAt = (test) =>
      pixels.filter(({ place }) => place && test(Math.abs(place.lat)) && midpoint.heightAt(place) < -500);
    expect(
      share(
        seaAt((lat) => lat > 85),
        ({ red }) => red > 200,
      ),
    ).toBe(1);
    expect(
      share(
        seaAt((lat) => lat < 50),
        ({ red }) => red === 0,
      ),
    ).toBe(1);
  });

  it("draws a river that is narrower than a pixel", () => {
    const river = earthlike.rivers().find(({ ownPoints }) => ownPoints > 100);
    const middle = (WIDTH * HEIGHT - 1) / 2;
    const blueAt = (place, rivers) =>
      draw(earthlike, { projection: "stereographic", ...place, zoom: 200, rivers }).pixels[middle].blue;
    const dry = river.path.slice(50).find((place) => blueAt(place, false) === 0);
    expect(blueAt(dry, true)).toBeGreaterThan(80);
  });

  it("shows something else in each layer, and names the layers that a generator has", () => {
    const maps = LAYERS.map((layer) => contentHash(new Uint8Array(draw(earthlike, { layer }).bytes)));
    expect(new Set(maps).size).toBe(LAYERS.length);
    expect(() => draw(midpoint, { layer: "biome" })).toThrow(/"midpoint" has no layer "biome"; use height/);
  });

  it("paints deserts sandy and forests green", () => {
    const { pixels } = draw(earthlike, { layer: "biome" });
    const coloursOf = (biome) =>
      pixels.filter(({ place }) => place && earthlike.surfaceAt(place).biome === biome);
    expect(share(coloursOf("desert"), ({ red, green }) => red > green)).toBeGreaterThan(0.7);
    expect(share(coloursOf("forest"), ({ red, green }) => red < green)).toBeGreaterThan(0.7);
  });
});
