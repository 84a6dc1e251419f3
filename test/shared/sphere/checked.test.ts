import { expect, it } from "vitest";
import { chunkAt, compassAt, depthOf, latLonOf } from "#dist/shared/index.js";

it("answers for a point or an id, and refuses anything else", () => {
  expect(latLonOf([5, 0, 0])).toEqual({ lat: 0, lon: 90 });
  expect(compassAt([0, 0, 5]).north[1]).toBe(1);
  expect(depthOf(chunkAt({ lat: 1, lon: 2 }, 7))).toBe(7);
  expect(() => latLonOf({ x: 1, y: 0, z: 0 })).toThrow("is not [x, y, z]");
  expect(() => compassAt([1, NaN, 0])).toThrow("is not [x, y, z]");
  expect(() => depthOf("32")).toThrow("is not a chunk id");
});
