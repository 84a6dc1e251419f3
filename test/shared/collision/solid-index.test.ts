import { describe, expect, it } from "vitest";
import { placeParts } from "#dist/shared/collision/part.js";
import { parseSolid } from "#dist/shared/collision/shape.js";
import { raycastParts } from "#dist/shared/collision/solid-index.js";
import { Random } from "#dist/shared/math/seed.js";
import { add, dot, subtract, times } from "#dist/shared/math/vector.js";
import { anyDirection } from "../../support/places.ts";
import { Site, SITES } from "../movement/site.js";

/** Whether a part holds a point, by the definition of its shape. */
function holds({ base, across, up, along, halfAcrossM, halfAlongM, roundingM, heightM, slope }, point) {
  const [x, y, z] = [across, up, along].map((axis) => dot(subtract(point, base), axis));
  if (y < 0 || y > (slope ? slope * (z + halfAlongM) : heightM)) return false;
  return roundingM ? Math.hypot(x, z) < roundingM : Math.abs(x) < halfAcrossM && Math.abs(z) < halfAlongM;
}

describe.each(Object.entries(SITES))("a ray on %s", (name, where) => {
  it("meets each shape where it is, with offsets to the right, up and ahead", () => {
    const site = new Site(where);
    site.build({ parts: [{ offset: [3, 1, 2], box: [1, 2, 4] }] }, [0, 0], 90);
    site.build({ ramp: [2, 2, 4] }, [-6, 0], 90);
    const down = times(site.compass.up, -1);
    const heightAt = (x, y) =>
      site.locate(site.solids.raycast(site.point(x, y, 4), down, Infinity).position).z;
    expect(heightAt(3.8, -3.4)).toBeCloseTo(3, 1);
    expect(heightAt(-5, 0)).toBeCloseTo(1.5, 1);
    expect(site.solids.raycast(site.point(3.8, -3.6, 4), down, 50)).toBeNull();
  });

  it("stops at the first surface in a town, through the index as without it", () => {
    const random = new Random(name, "rays");
    const site = new Site(where);
    site.town(random, 600, 40);
    for (const { id } of site.built.splice(0, 100)) site.solids.delete(id);
    const parts = site.built.flatMap(placeParts);
    let hits = 0;
    for (let ray = 0; ray < 150; ray++) {
      const origin = site.point(random.between(-40, 40), random.between(-40, 40), random.between(0, 3));
      const direction = anyDirection(random);
      const hit = site.solids.raycast(origin, direction, 60);
      expect(hit).toEqual(raycastParts(parts, origin, direction, 60));
      const along = (metres) => add(origin, times(direction, metres));
      const close = parts.filter((part) => part.within(origin, 12) && !holds(part, origin));
      for (let metres = 0; metres < Math.min(hit?.distance ?? 12, 12) - 1e-3; metres += 0.2) {
        expect(close.some((part) => holds(part, along(metres)))).toBe(false);
      }
      if (!hit) continue;
      hits++;
      const holding = (depthM) =>
        placeParts(hit.solid).filter((part) => holds(part, add(hit.position, times(hit.normal, -depthM))));
      expect(holding(1e-5).length).toBeGreaterThan(holding(-1e-5).length);
    }
    expect(hits).toBeGreaterThan(30);
  });
});

it.each([
  [{}, /exactly one of box, cylinder, ramp, parts/],
  [{ box: [1, 1, 1], ramp: [1, 1, 1] }, /exactly one/],
  [{ sphere: [1] }, /sphere/],
  [{ box: [1, 1] }, /solid.box: give \[across, height, along\]/],
  [{ box: [1, -1, 1] }, /solid.box.1: give metres, from 0.01 to 256 \(got -1\)/],
  [{ cylinder: [NaN, 1] }, /from 0.01 to 128/],
  [{ parts: [] }, /1 to 64 parts/],
  [{ parts: Array(65).fill({ box: [1, 1, 1] }) }, /1 to 64 parts/],
  [
    { parts: [{ offset: [0, 1e9, 0], box: [1, 1, 1] }] },
    /solid.parts.0.offset.1: give metres, from -128 to 128/,
  ],
  [{ parts: [{ parts: [] }] }, /parts/],
])("the shape %j is refused", (shape, message) => {
  expect(() => parseSolid(shape)).toThrow(message);
});
