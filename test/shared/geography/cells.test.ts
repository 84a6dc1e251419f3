import fc from "fast-check";
import { expect, it } from "vitest";
import { Voronoi, voronoiTables } from "#dist/shared/geography/voronoi.js";
import { directionOf } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { cross, distance, dot } from "#dist/shared/math/vector.js";
import { planetOf, randomPlaces } from "../../support/terrain.ts";

const diagrams = fc
  .tuple(fc.string(), fc.integer({ min: 2, max: 12 }))
  .map(([seed, side]) => new Voronoi(voronoiTables(side, new Random(seed, "cells"))));
const indices = (count) => Array.from({ length: count }, (_, index) => index);
const cells = () => planetOf({ seed: "gaia", params: { cells: 1500 } }).cells();

it("cells cover the sphere exactly once", () => {
  const property = fc.property(diagrams, (voronoi) => {
    // Triangles that all turn the same way, and add up to the sphere, leave no gap and do not overlap.
    const areas = indices(voronoi.count).flatMap((cell) =>
      voronoi.corners(cell).map((c, i, corners) => {
        const [a, b] = [voronoi.site(cell), corners.at(i - 1)];
        return 2 * Math.atan2(dot(a, cross(b, c)), 1 + dot(a, b) + dot(b, c) + dot(c, a));
      }),
    );
    expect(Math.min(...areas)).toBeGreaterThanOrEqual(0);
    expect(areas.reduce((sum, area) => sum + area)).toBeCloseTo(4 * Math.PI, 9);
    const oneSided = (cell) =>
      voronoi.neighbours(cell).some((other) => !voronoi.neighbours(other).includes(cell));
    expect(indices(voronoi.count).filter(oneSided)).toEqual([]);
  });
  fc.assert(property, { numRuns: 30 });
});

it("the cell under a point is the one with the nearest site", () => {
  const points = [...randomPlaces(40), { lat: 90, lon: 0 }, { lat: 0, lon: 45 }].map(directionOf);
  const property = fc.property(diagrams, (voronoi) => {
    const sites = indices(voronoi.count).map((cell) => voronoi.site(cell));
    for (const point of points) {
      const gaps = sites.map((site) => distance(site, point));
      expect(voronoi.cellUnder(point)).toBe(gaps.indexOf(Math.min(...gaps)));
    }
  });
  fc.assert(property, { numRuns: 10 });
});

it("a planet's cells have its area, and each border is shared with the neighbour that is named for it", () => {
  const all = [...cells()];
  expect(all).toHaveLength(6 * 16 * 16);
  expect(all.reduce((sum, { areaKm2 }) => sum + areaKm2, 0) / (4 * Math.PI * 6371 ** 2)).toBeCloseTo(1, 9);
  for (const { index, centre, corners, neighbours } of all.slice(0, 100)) {
    expect(cells().at(centre).index).toBe(index);
    neighbours.forEach((other, i) => {
      for (const end of [corners.at(i - 1), corners[i]].map(directionOf)) {
        expect(
          Math.min(...all[other].corners.map((corner) => distance(directionOf(corner), end))),
        ).toBeLessThan(1e-9);
      }
    });
  }
});

it("cells are colder toward the poles, and the sea is where they lie below it", () => {
  const all = [...cells()];
  const warmthWithin = (from, to) => {
    const band = all.filter(({ centre }) => Math.abs(centre.lat) >= from && Math.abs(centre.lat) < to);
    return band.reduce((sum, { temperature }) => sum + temperature, 0) / band.length;
  };
  expect(warmthWithin(0, 20)).toBeGreaterThan(warmthWithin(40, 55) + 10);
  expect(warmthWithin(70, 90)).toBeLessThan(0);
  expect(all.filter(({ water, height }) => (water === "ocean") !== height < 0)).toEqual([]);
  expect(all.filter(({ moisture }) => !(moisture >= 0 && moisture <= 1))).toEqual([]);
});

it("refuses a cell that is not there, and has none on other generators", () => {
  for (const index of [-1, 1536, 0.5, "3"]) expect(() => cells().get(index)).toThrow(/from 0 to 1535/);
  expect(planetOf({ seed: "gaia", generator: "terraformer" }).cells()).toBeNull();
});
