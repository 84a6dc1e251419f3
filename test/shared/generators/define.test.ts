import { expect, it } from "vitest";
import { z } from "zod";
import { createPlanet, defineGenerator, registerGenerator } from "#dist/shared/index.js";

function planetFrom(definition, params = {}) {
  registerGenerator(defineGenerator(definition));
  return createPlanet({ seed: "gaia", generator: definition.name, params });
}

it("makes a planet from a height function, with its own parameters", () => {
  const params = z.strictObject({ poleM: z.number().default(100) });
  const planet = planetFrom(
    { name: "egg", params, height: (tools) => (_x, y) => tools.params.poleM * y },
    { poleM: 900 },
  );
  expect(planet.heightAt({ lat: 30, lon: 5 })).toBeCloseTo(450, 2);
  expect(createPlanet({ seed: "gaia", generator: "egg" }).spec.params).toEqual({ poleM: 100 });
});

it.each([
  ["nan", () => () => Number.NaN, /gave the height NaN at lat/],
  [
    "dice",
    ({ random }) =>
      () =>
        random(),
    /call them before returning/,
  ],
  ["number", () => 5, /must return a function/],
  ["Bad Name", () => () => 0, /generator\.name/],
])("says what is wrong with the generator %s", (name, height, message) => {
  expect(() => planetFrom({ name, height })).toThrow(message);
});

it("refuses a definition that did not go through defineGenerator", () => {
  expect(() => registerGenerator({ name: "flat", height: () => () => 0 })).toThrow(
    /what defineGenerator returns/,
  );
});

it("keeps a released name and version from being replaced", () => {
  expect(() => registerGenerator(defineGenerator({ name: "midpoint", height: () => () => 0 }))).toThrow(
    /already has a version 1/,
  );
});
