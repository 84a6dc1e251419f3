import fc from "fast-check";
import { expect, it } from "vitest";
import { createPlanet } from "#dist/shared/index.js";

const earth = createPlanet({ seed: "gaia", generator: "midpoint" });

it("measures known ways", () => {
  expect(earth.distance({ lat: 0, lon: 179 }, { lat: 0, lon: -179 })).toBeCloseTo(222_389.85, 1);
  expect(earth.distance({ lat: 90, lon: 0 }, { lat: -90, lon: 40 })).toBeCloseTo(Math.PI * earth.radius, 3);
  expect(earth.bearing({ lat: 0, lon: 0 }, { lat: 45, lon: -90 })).toBeCloseTo(315, 9);
  const over = earth.offset({ lat: 89, lon: 10, altitude: 7 }, { north: 222_389.85 });
  expect(over).toEqual({ lat: expect.closeTo(89, 6), lon: expect.closeTo(-170, 6), altitude: 7 });
  expect(() => earth.offset(over, { east: NaN })).toThrow(/east NaN, north 0 is not an offset/);
});

it.each([1000, 6_371_000])("undoes an offset, at the poles too, at a radius of %d m", (radius) => {
  const planet = createPlanet({ seed: "gaia", generator: "midpoint", radius });
  const lat = fc.oneof(fc.constantFrom(90, -90, 89.99999), fc.integer({ min: -90, max: 90 }));
  const metres = fc.integer({ min: -2000, max: 2000 });
  fc.assert(
    fc.property(fc.record({ lat, lon: fc.nat(360) }), metres, metres, (place, east, north) => {
      const end = planet.offset(place, { east, north });
      const [distance, angle] = [planet.distance(place, end), (planet.bearing(place, end) * Math.PI) / 180];
      expect(distance * Math.sin(angle)).toBeCloseTo(east, 4);
      expect(distance * Math.cos(angle)).toBeCloseTo(north, 4);
    }),
  );
});
