import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Canvas } from "#dist/server/maps/canvas.js";
import { mapOptions } from "#dist/server/maps/options.js";
import { PROJECTION_NAMES } from "#dist/server/maps/projections.js";
import { cross, distance, dot, length, subtract } from "#dist/shared/math/vector.js";
import { directionOf, latLonOf } from "#dist/shared/sphere/coordinates.js";

const EQUAL_AREA = ["peters", "sinusoidal", "mollweide", "azimuthal"];
const CONFORMAL = ["mercator", "stereographic", "conical"];

const canvasOf = (options) => new Canvas(mapOptions({ width: 601, height: 401, ...options }));
const degrees = (reach) => fc.noBias(fc.integer({ min: -100 * reach, max: 100 * reach })).map((n) => n / 100);
const place = fc.record({ lat: degrees(80), lon: degrees(360) });

function under(canvas, column, row) {
  const direction = [0, 0, 0];
  return canvas.toGlobe(column, row, direction) ? direction : undefined;
}

/** The steps on the globe that one pixel to the right and one pixel up make, at some pixels round the middle. */
function stepsOf(projection) {
  const canvas = canvasOf({ projection, lat: 35, lon: 20 });
  return [
    [300, 200],
    [250, 170],
    [380, 240],
    [220, 235],
  ].map(([column, row]) => {
    const step = (right, down) =>
      subtract(under(canvas, column + right, row + down), under(canvas, column - right, row - down));
    return { here: under(canvas, column, row), right: step(0.001, 0), up: step(0, -0.001) };
  });
}

it("has eleven projections", () => {
  expect(PROJECTION_NAMES).toHaveLength(11);
});

describe.each(PROJECTION_NAMES)("the %s projection", (projection) => {
  it("has the centre in the middle and north at the top, at any zoom", () => {
    const property = fc.property(place, fc.constantFrom(1, 16_384, 2 ** 24), (centre, zoom) => {
      const canvas = canvasOf({ projection, zoom, ...centre });
      expect(distance(under(canvas, 300, 200), directionOf(centre))).toBeLessThan(1e-12);
      expect(latLonOf(under(canvas, 300, 199)).lat).toBeGreaterThan(centre.lat);
    });
    fc.assert(property, { numRuns: 30 });
  });

  it("finds each pixel again from its place", () => {
    const property = fc.property(place, fc.noBias(fc.nat(599)), fc.noBias(fc.nat(399)), (centre, x, y) => {
      const canvas = canvasOf({ projection, ...centre });
      const direction = under(canvas, x + 0.3, y + 0.3);
      fc.pre(direction !== undefined);
      const [column, row] = canvas.toPixel(direction);
      expect(Math.hypot(column - x - 0.3, row - y - 0.3)).toBeLessThan(1e-4);
    });
    fc.assert(property, { numRuns: 60 });
  });

  it("is not mirrored", () => {
    for (const { here, right, up } of stepsOf(projection))
      expect(dot(cross(right, up), here)).toBeGreaterThan(0);
  });
});

it.each(EQUAL_AREA)("%s keeps areas", (projection) => {
  const areas = stepsOf(projection).map(({ right, up }) => length(cross(right, up)));
  for (const area of areas) expect(area / areas[0]).toBeCloseTo(1, 5);
});

it.each(CONFORMAL)("%s keeps angles", (projection) => {
  for (const { right, up } of stepsOf(projection)) {
    expect(length(right) / length(up)).toBeCloseTo(1, 5);
    expect(dot(right, up) / dot(up, up)).toBeCloseTo(0, 5);
  }
});

it("gnomonic draws great circles straight", () => {
  const canvas = canvasOf({ projection: "gnomonic", lat: 35 });
  const [a, b, c] = [0, 1, 3].map((step) => under(canvas, 50 + 150 * step, 30 + 40 * step));
  expect(dot(cross(a, b), c)).toBeCloseTo(0, 12);
});
