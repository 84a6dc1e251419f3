import { Ray, Vector3 } from "three";
import { describe, expect, it, vi } from "vitest";
import { carve } from "#dist/shared/hollows/carve.js";
import { hollowingOf } from "#dist/shared/hollows/capsule.js";
import { chunkAt, createPlanet, latLonOf } from "#dist/shared/index.js";
import { Random } from "#dist/shared/math/seed.js";
import { add, normalise, times } from "#dist/shared/math/vector.js";
import { LATTICE_INDICES, VERTEX_COLUMN, VERTEX_COUNT, VERTEX_ROW } from "#dist/shared/sphere/lattice.js";
import { triangleOf } from "#dist/shared/sphere/chunk-id.js";
import { triangleCircle } from "#dist/shared/sphere/triangle.js";
import { anyDirection, away } from "../../support/places.ts";
import { pointOf } from "./cover.ts";
import { HOME, over, PLANET, rig } from "./rig.ts";

const at = (bearing, metres, upM) => over(away(PLANET, HOME, bearing, metres), upM);
const threes = (list) =>
  Array.from({ length: list.length / 3 }, (_, n) => [...list.subarray(3 * n, 3 * n + 3)]);

/** A client whose meshes are kept, as an engine would keep them. */
function watching(mode) {
  const client = rig(mode, { detail: 0.5 });
  const meshes = new Map();
  client.terrain.watch(({ added, changed, removed }) => {
    for (const id of removed) meshes.delete(id);
    for (const mesh of [...added, ...changed]) meshes.set(mesh.id, mesh);
  });
  const settle = async (point?) => {
    const isShown = () => client.settle(point).then(() => client.terrain.progress === 1);
    await vi.waitUntil(isShown, { timeout: 60_000, interval: 1 });
    // Once the tunnel that it is in has come, the eye may want other chunks.
    await vi.waitUntil(isShown, { timeout: 60_000, interval: 1 });
  };
  const dig = (from, to, bore, kind = "tunnel") =>
    client.server.edit(hollowingOf(PLANET, kind, [from, to], bore));
  return { ...client, meshes, settle, dig };
}

/** How far a ray goes to the front of one of the meshes' triangles. */
function castAt(meshes, origin, direction) {
  const [a, b, c, hit] = Array.from({ length: 4 }, () => new Vector3());
  let nearestM = Infinity;
  for (const { origin: base, positions, indices } of meshes) {
    const ray = new Ray(new Vector3(...origin).sub(new Vector3(...base)), new Vector3(...direction));
    if (
      ray.origin
        .clone()
        .projectOnPlane(new Vector3(...HOME))
        .length() > 150
    )
      continue;
    for (let first = 0; first < indices.length; first += 3) {
      [a, b, c].forEach((corner, n) => corner.fromArray(positions, 3 * indices[first + n]));
      if (ray.intersectTriangle(a, b, c, true, hit))
        nearestM = Math.min(nearestM, hit.distanceTo(ray.origin));
    }
  }
  return nearestM;
}

it.each([0.25, 1, 4])(
  "a carved chunk is closed but for its border, at a resolution of %d m",
  (resolution) => {
    const planet = createPlanet({ seed: "gaia", generator: "midpoint", resolution });
    const chunk = planet.chunk(chunkAt(latLonOf(HOME), planet.maxDepth));
    const { centre, reach } = triangleCircle(triangleOf(chunk.id));
    const random = new Random("carving");
    const any = () => {
      const direction = normalise(add(centre, times(anyDirection(random), reach * 0.8)));
      return times(direction, planet.radius + planet.heightAt(latLonOf(direction)) - random.between(-1, 4));
    };
    const edits = Array.from({ length: 9 }, (_, seq) => ({
      ...hollowingOf(planet, seq % 3 === 2 ? "fill" : "tunnel", [any(), any()], random.between(0.6, 1.8)),
      seq,
    }));
    const { points, indices, caps, firstWall } = carve({ scale: planet, chunk, edits });
    const pointAt = (vertex) =>
      vertex < VERTEX_COUNT
        ? [VERTEX_COLUMN[vertex], VERTEX_ROW[vertex], 0]
        : [...points.subarray(3 * (vertex - VERTEX_COUNT), 3 * (vertex - VERTEX_COUNT + 1))];
    // Each edge is run along once in each way, by triangles that face the same side.
    const unmatched = new Map();
    for (const triangle of [indices, ...caps].flatMap(threes)) {
      triangle.map(pointAt).forEach((from, corner, all) => {
        const ends = [from.join(), all[(corner + 1) % 3].join()];
        const key = ends.toSorted().join();
        unmatched.set(key, (unmatched.get(key) ?? 0) + (ends[0] < ends[1] ? 1 : ends[0] > ends[1] ? -1 : 0));
      });
    }
    const onTopOfBorder = (column, row, depthM) =>
      depthM === 0 && Math.min(column, row, 32 - column - row) < 1e-5;
    const open = [...unmatched].flatMap(([key, count]) => (count === 0 ? [] : [key.split(",").map(Number)]));
    expect(open.filter((ends) => !onTopOfBorder(...ends) || !onTopOfBorder(...ends.slice(3)))).toEqual([]);
    expect(firstWall).toBeGreaterThan(VERTEX_COUNT + 20);
    expect(caps.some((cap) => cap.length > 0)).toBe(true);
  },
);

it("a chunk with more wall than 16 bits can index is meshed more coarsely", () => {
  const chunk = PLANET.chunk(chunkAt(latLonOf(HOME), PLANET.maxDepth));
  const { centre } = triangleCircle(triangleOf(chunk.id));
  const edits = Array.from({ length: 120 }, (_, seq) => {
    const [from, to] = [0, 1].map((n) =>
      over(away(PLANET, centre, 120 * (seq % 3) + 180 * n, 20), -20 - 40 * seq),
    );
    return { ...hollowingOf(PLANET, "tunnel", [from, to], 12), seq };
  });
  const { points, indices } = carve({ scale: PLANET, chunk, edits });
  const count = VERTEX_COUNT + points.length / 3;
  expect(count).toBeLessThan(65_536);
  expect(indices.reduce((most, vertex) => Math.max(most, vertex))).toBeGreaterThan(0.99 * count);
  expect(points.reduce((most, part) => Math.max(most, part))).toBeGreaterThan(4700);
});

describe("a view with tunnels", () => {
  it.each(["stream", "hybrid", "local"])(
    "has meshes and colliders where its rays stop, in %s mode",
    async (mode) => {
      const { terrain, meshes, settle, dig, server } = watching(mode);
      const [mouth, deep, far] = [at(0, 0, 1), at(0, 20, -12), at(40, 45, -14)];
      await settle(deep);
      dig(mouth, deep, 2.5);
      dig(deep, far, 2.5);
      server.edit({ kind: "raise", at: away(PLANET, HOME, 0, 25), radius: 15, amount: 6 });
      await settle();

      const random = new Random(mode, "rays");
      const colliders = terrain.colliders(60);
      const down = times(HOME, -1);
      const rays = [[at(0, 0, 9), down], ...Array.from({ length: 12 }, () => [deep, anyDirection(random)])];
      for (const [origin, direction] of rays) {
        const hit = terrain.raycast(origin, direction, 40);
        const facing = -hit.normal.reduce((sum, part, axis) => sum + part * direction[axis], 0);
        for (const triangles of [meshes.values(), colliders])
          expect(Math.abs(castAt(triangles, origin, direction) - hit.distance) * facing).toBeLessThan(0.2);
      }
      expect(terrain.raycast(...rays[0]).distance).toBeGreaterThan(10.4);

      const walls = [...meshes.values()].flatMap((mesh) =>
        Array.from(mesh.hollows?.daylight ?? [], (daylight, vertex) => ({
          daylight,
          point: pointOf(mesh, vertex),
        })).slice(mesh.hollows?.firstWall),
      );
      const daylightNear = (place) =>
        walls
          .filter(({ point }) => Math.hypot(...point.map((part, axis) => part - place[axis])) < 3)
          .map(({ daylight }) => daylight);
      expect(Math.min(...daylightNear(mouth))).toBeGreaterThan(0.2);
      expect(Math.max(...daylightNear(far))).toBe(0);

      dig(mouth, deep, 2.6, "fill");
      dig(deep, far, 2.6, "fill");
      await settle();
      expect(
        [...meshes.values(), ...terrain.colliders(60)].every(({ indices }) => indices === LATTICE_INDICES),
      ).toBe(true);
    },
  );

  it("closes a tunnel where the chunks turn coarser, and draws one that lies far down", async () => {
    const { meshes, settle, dig } = watching("local");
    const [start, end] = [at(0, 0, -600), at(0, 250, -600)];
    dig(start, end, 3);
    await settle(start);
    const along = normalise(end.map((part, axis) => part - start[axis]));
    expect(castAt(meshes.values(), start, HOME)).toBeCloseTo(3, 0.5);
    expect(castAt(meshes.values(), start, along)).toBeGreaterThan(40);
    expect(castAt(meshes.values(), start, along)).toBeLessThan(130);
  });
});

it("paint shows in meshes and can be asked for, the latest on top", async () => {
  const { terrain, meshes, settle, server } = watching("stream");
  const spot = (metres) => away(PLANET, HOME, 90, metres);
  await settle();
  server.edit({ kind: "paint", at: spot(0), radius: 30, material: "field" });
  server.edit({ kind: "paint", at: spot(10), radius: 4, material: "road" });
  await settle();
  const painted = [0, 5.9, 6.1, 29.9, 30.1].map((metres) => terrain.paintAt(latLonOf(spot(metres))));
  expect(painted).toEqual(["field", "field", "road", "field", null]);
  const seen = new Set();
  for (const mesh of meshes.values()) {
    for (let vertex = 0; mesh.depth === PLANET.maxDepth && vertex < VERTEX_COUNT; vertex += 3) {
      const shown =
        Object.keys(mesh.paint ?? {}).find((material) => mesh.paint[material][vertex] > 0.5) ?? null;
      if (shown !== terrain.paintAt(latLonOf(pointOf(mesh, vertex)))) seen.add("wrong");
      seen.add(shown);
    }
  }
  expect(seen).toEqual(new Set(["field", "road", null]));
});
