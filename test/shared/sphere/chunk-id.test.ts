import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { distance } from "../../../shared/math/vector.ts";
import {
  ancestorOf,
  childOf,
  chunkAt,
  chunkUnder,
  depthOf,
  idOf,
  isChunkId,
  MAX_DEPTH,
  ROOT_IDS,
  triangleOf,
} from "../../../shared/sphere/chunk-id.ts";
import { directionOf, latLonOf, travel } from "../../../shared/sphere/coordinates.ts";
import { CORNERS, FACES, locate, spherePoint } from "../../../shared/sphere/icosahedron.ts";
import { chunksNear, distanceOutside, neighbourOf, neighboursOf } from "../../../shared/sphere/neighbours.ts";
import { chunkSideM } from "../../../shared/sphere/scale.ts";
import { triangleCorners, trianglePoint } from "../../../shared/sphere/triangle.ts";

const place = fc.record({
  lat: fc.integer({ min: -9e7, max: 9e7 }).map((n) => n / 1e6),
  lon: fc.integer({ min: -18e7, max: 18e7 }).map((n) => n / 1e6),
});
const anyDepth = fc.integer({ min: 0, max: MAX_DEPTH });
const allAt = (depth) =>
  depth === 0
    ? [...ROOT_IDS]
    : allAt(depth - 1).flatMap((id) => [0, 1, 2, 3].map((child) => childOf(id, child)));

function expectMutualNeighbours(id) {
  const corners = triangleCorners(triangleOf(id));
  for (const side of [0, 1, 2] as const) {
    const other = neighbourOf(id, side);
    const back = neighboursOf(other).indexOf(id);
    const theirs = triangleCorners(triangleOf(other));
    expect([theirs[(back + 1) % 3], theirs[back]]).toEqual([corners[side], corners[(side + 1) % 3]]);
  }
}

describe("chunk ids", () => {
  it("name each triangle once, and neighbours share a side bit for bit", () => {
    for (const id of [0, 1, 2, 3].flatMap(allAt)) {
      expect(idOf(triangleOf(id))).toBe(id);
      expect(chunkUnder(trianglePoint(triangleOf(id), 1 / 3, 1 / 3), depthOf(id))).toBe(id);
      expectMutualNeighbours(id);
    }
  });

  it("hold their place at every depth", () => {
    fc.assert(
      fc.property(place, anyDepth, (at, depth) => {
        const id = chunkAt(at, depth);
        expect(isChunkId(id)).toBe(true);
        expect(depthOf(id)).toBe(depth);
        expect(distanceOutside(triangleOf(id), directionOf(at))).toBeLessThan(1e-14);
        expect(chunksNear(directionOf(at), 0, depth)).toContain(ancestorOf(chunkAt(at, MAX_DEPTH), depth));
        expectMutualNeighbours(id);
      }),
    );
  });

  it("meet five at a time at the icosahedron's corners", () => {
    for (const corner of CORNERS) {
      const around = chunksNear(corner, 1e-10, 18);
      expect(around).toHaveLength(5);
      around.forEach(expectMutualNeighbours);
    }
  });

  it("have sides within the stated share of the nominal length", () => {
    const sides = allAt(4).flatMap((id) => {
      const [a, b, c] = triangleCorners(triangleOf(id));
      return [distance(a, b), distance(b, c), distance(c, a)].map((side) => side / chunkSideM(1, 4));
    });
    expect(Math.min(...sides)).toBeGreaterThan(0.8);
    expect(Math.max(...sides)).toBeLessThan(1.26);
  });

  it("are all found near a point", () => {
    fc.assert(
      fc.property(place, fc.integer({ min: 0, max: 359 }), (at, bearing) => {
        const near = chunksNear(directionOf(at), (0.01 * Math.PI) / 180, 12);
        expect(near).toContain(chunkUnder(travel(directionOf(at), bearing, 0.01), 12));
      }),
    );
  });

  it("refuse what is not an id, a depth or a place", () => {
    for (const id of [0, 31, 52, 64, 127, 208, 32.5, NaN, 2 ** 53, "32"]) expect(isChunkId(id)).toBe(false);
    expect(() => chunkAt({ lat: 0, lon: 0 }, 24)).toThrow(/depth 24/);
    expect(() => chunkAt({ lat: 91, lon: 0 }, 1)).toThrow(/lat 91/);
  });
});

describe("coordinates", () => {
  it("put north on +Y, longitude 0 on +Z and 90° E on +X", () => {
    expect(directionOf({ lat: 90, lon: 0 })).toEqual([0, 1, 0]);
    expect(directionOf({ lat: 0, lon: 0 })).toEqual([0, 0, 1]);
    expect(directionOf({ lat: 0, lon: 90 })).toEqual([1, 0, 0]);
  });

  it("come back from a direction", () => {
    fc.assert(
      fc.property(place, (at) => distance(directionOf(latLonOf(directionOf(at))), directionOf(at)) < 3e-15),
    );
  });
});

it("locates a point alike from any face that it tries first, on edges and corners too", () => {
  const share = fc.oneof(fc.constantFrom(0, 1e-12, 2e-9, 0.5, 1), fc.double({ min: 0, max: 1, noNaN: true }));
  fc.assert(
    fc.property(fc.nat(19), share, share, (face, u, v) => {
      const point = spherePoint(face, u, v * (1 - u));
      const found = FACES.map((_, first) => locate(point, { face: first, u: 0, v: 0 }));
      expect(found).toEqual(FACES.map(() => found[0]));
    }),
  );
});
