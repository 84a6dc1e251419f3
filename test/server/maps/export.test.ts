import { NodeIO } from "@gltf-transform/core";
import { validateBytes } from "gltf-validator";
import { describe, expect, it } from "vitest";
import { samplesFor } from "#dist/server/maps/area.js";
import { glbOf } from "#dist/server/maps/gltf.js";
import { heightmapOf } from "#dist/server/maps/heightmap.js";
import { PALETTES } from "#dist/server/maps/palettes.js";
import { compassAt, createPlanet, directionOf, latLonOf } from "#dist/shared/index.js";
import { add, cross, dot, length, normalise, subtract, times } from "#dist/shared/math/vector.js";
import { travel } from "#dist/shared/sphere/coordinates.js";

const planet = createPlanet({ seed: "gaia", generator: "earthlike" });
const moon = createPlanet({ seed: "gaia", generator: "midpoint", radius: 1000 });
const river = planet.rivers()[0];
const bank = { ...river.path[river.ownPoints >> 1], sizeM: 2 * river.widthM + 200, samples: 33 };
const peak = { ...latLonOf(planet.relief.sights()[0]), sizeM: 32, samples: 33 };

async function meshesOf(glb) {
  const meshes = (await new NodeIO().readBinary(glb)).getRoot().listMeshes();
  return Object.fromEntries(meshes.map((mesh) => [mesh.getName(), mesh.listPrimitives()[0]]));
}

const vectorsOf = (primitive, name) => {
  const attribute = primitive.getAttribute(name);
  return Array.from({ length: attribute.getCount() }, (_, at) => attribute.getElement(at, []));
};

describe("an area as glTF", () => {
  it.each([
    ["a river's bank", planet, bank],
    ["a continent", planet, { lat: 0, lon: 40, sizeM: 6e6, samples: 33 }],
    ["the least square", planet, { lat: -90, lon: 0, sizeM: 1, samples: 2 }],
    ["the pole of a small planet", moon, { lat: 90, lon: 10, sizeM: 1000, samples: 17 }],
  ])("of %s passes the Khronos validator", async (_, source, area) => {
    const { issues, info } = await validateBytes(await glbOf(source, area, PALETTES.natural));
    expect(issues.messages).toEqual([]);
    expect(info.totalTriangleCount).toBeGreaterThanOrEqual(2 * (area.samples - 1) ** 2);
  });

  it("lies on the true ground, with +X east and −Z north, and faces up", async () => {
    const { ground } = await meshesOf(await glbOf(planet, peak, PALETTES.natural));
    const [positions, normals] = [vectorsOf(ground, "POSITION"), vectorsOf(ground, "NORMAL")];
    const { east, north, up } = compassAt(directionOf(peak));
    for (const [x, y, z] of positions) {
      const point = add(add(times(east, x), times(north, -z)), times(up, planet.radius + y));
      expect(length(point) - planet.radius).toBeCloseTo(planet.heightAt(latLonOf(point)), 2);
    }
    expect([positions[0][0], positions[0][2]]).toEqual([expect.closeTo(-16, 1), expect.closeTo(-16, 1)]);
    const [a, b, c] = Array.from(
      ground.getIndices().getArray().subarray(0, 3),
      (vertex) => positions[vertex],
    );
    expect(dot(normalise(cross(subtract(b, a), subtract(c, a))), normals[0])).toBeGreaterThan(0.9);
    expect(normals.every(([, y]) => y > 0)).toBe(true);
  });

  it("has the water at its own level", async () => {
    const { water } = await meshesOf(await glbOf(planet, bank, PALETTES.natural));
    const [nearest] = vectorsOf(water, "POSITION").sort(
      (a, b) => Math.hypot(a[0], a[2]) - Math.hypot(b[0], b[2]),
    );
    expect(nearest[1]).toBeCloseTo(planet.surfaceAt(bank).waterLevel, 1);
  });
});

describe("a heightmap", () => {
  it("has the true heights at its corners, from the north-west", () => {
    const { shades, range } = heightmapOf(planet, peak);
    const reach = ((peak.sizeM / Math.SQRT2 / planet.radius) * 180) / Math.PI;
    for (const [at, bearing] of [
      [0, 315],
      [32, 45],
      [33 * 32, 225],
      [33 * 33 - 1, 135],
    ]) {
      const heightM = range[0] + ((range[1] - range[0]) * shades[at]) / 65_535;
      expect(heightM).toBeCloseTo(planet.heightAt(latLonOf(travel(directionOf(peak), bearing, reach))), 2);
    }
  });

  it("clips to a range that it is given", () => {
    expect(new Set(heightmapOf(planet, peak, [-20_000, -19_000]).shades)).toEqual(new Set([65_535]));
  });

  it("has a power of two of steps, and is no larger than the planet", () => {
    expect([1, 100, 1e6].map((sizeM) => samplesFor(planet, sizeM, 1025))).toEqual([33, 129, 1025]);
    expect(() => heightmapOf(moon, { ...peak, sizeM: 5000 })).toThrow(/5000 m will not do.*1000 m/);
  });
});
