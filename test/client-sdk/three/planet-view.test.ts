import { setImmediate as breathe } from "node:timers/promises";
import { Frustum, Matrix4, PerspectiveCamera, Scene, Vector3 } from "three";
import { describe, expect, it, onTestFinished } from "vitest";
import { PlanetView, stand } from "#dist/client-sdk/three/index.js";
import { compassAt, directionOf } from "#dist/shared/index.js";
import { VERTEX_COUNT } from "#dist/shared/sphere/lattice.js";
import { join, startServer } from "../../support/server.ts";
import { pointOf } from "../terrain/cover.ts";

/** The numbers that the land's batch holds for each chunk. */
const STRIDE = 12;

async function staged(planetSpec?) {
  const session = await join(await startServer(planetSpec && { planet: planetSpec }));
  const camera = new PerspectiveCamera(60, 1.5);
  const planet = new PlanetView(session.terrain);
  onTestFinished(() => planet.dispose());
  new Scene().add(planet.add(camera));
  const meshes = new Map();
  session.terrain.watch(({ added, changed, removed }) => {
    for (const id of removed) meshes.delete(id);
    for (const mesh of [...added, ...changed]) meshes.set(mesh.id, mesh);
  });
  const settle = async (pose) => {
    stand(camera, pose, 1.7);
    planet.update(camera);
    const loading = session.terrain.ready();
    do await breathe(planet.update(camera));
    while (session.terrain.progress < 1);
    await loading;
  };
  return { session, camera, planet, meshes, settle };
}

/** What the GPU is given for each chunk that is drawn: its origin's offset from the eye, as float32. */
function drawnOffsets(planet, part = "land") {
  const { attributes, instanceCount } = planet.getObjectByName(part).geometry;
  const { array } = attributes.tile.data;
  return Array.from({ length: instanceCount }, (_, i) => new Vector3().fromArray(array, STRIDE * i));
}

function offsetOf(mesh, camera, offsets) {
  const wanted = new Vector3(...mesh.origin).sub(camera.position);
  return offsets.find((offset) => offset.distanceTo(wanted) < 1e-3 + 1e-6 * wanted.length());
}

function frustumOf(camera, planet) {
  const toClip = new Matrix4().multiplyMatrices(camera.projectionMatrix, camera.matrixWorldInverse);
  return new Frustum().setFromProjectionMatrix(toClip.multiply(planet.matrixWorld));
}

const singles = (values) => values.map(Math.fround);

describe("PlanetView", () => {
  it("draws within 1 mm of the truth during a walk in steps of 1 cm, at Earth's radius", async () => {
    const { session, camera, planet, meshes, settle } = await staged();
    const start = [...session.me.position];
    await settle({ position: start, pitch: -45 });
    const land = planet.getObjectByName("land");
    const { east } = compassAt(start);
    let [worstM, checked] = [0, 0];
    for (let step = 0; step < 100; step++) {
      stand(
        camera,
        { position: start.map((part, axis) => part + 0.01 * step * east[axis]), pitch: -45 },
        1.7,
      );
      planet.update(camera);
      land.updateWorldMatrix(true, false);
      // The shader's own sums, in its own precision.
      const toView = new Matrix4().multiplyMatrices(camera.matrixWorldInverse, land.matrixWorld);
      toView.fromArray(singles(toView.elements));
      const offsets = drawnOffsets(planet);
      for (const mesh of meshes.values()) {
        const offset = mesh.depth === 18 && offsetOf(mesh, camera, offsets);
        if (!offset) continue;
        const sum = singles(offset.toArray().map((part, axis) => part + mesh.positions[axis]));
        const drawn = new Vector3(...singles(new Vector3(...sum).applyMatrix4(toView).toArray()));
        const truth = new Vector3(...pointOf(mesh, 0)).sub(camera.position);
        worstM = Math.max(
          worstM,
          drawn.distanceTo(truth.applyQuaternion(camera.quaternion.clone().invert())),
        );
        checked++;
      }
    }
    expect(checked).toBeGreaterThan(300);
    expect(worstM).toBeLessThan(0.001);
  });

  it("draws a peak whose coarse triangles are outside the frustum, and culls what is behind", async () => {
    const { session, camera, planet, meshes, settle } = await staged();
    const { radius } = session.spec;
    const eye = directionOf(session.me).map((part) => part * (radius + session.me.altitude + 3000));
    await settle({ position: eye });
    expect(planet.stats.drawn).toBeLessThan(0.7 * planet.stats.chunks);

    // The point of the finest ground that stands highest over the mesh that is drawn for it.
    const peaks = [...meshes.values()].flatMap((mesh) =>
      [0, 1, 2, 3].flatMap((child) => {
        if (mesh.depth < 7 || mesh.depth > 9) return [];
        const fine = session.planet.mesh(4 * mesh.id + child);
        const { heights } = session.planet.chunk(fine.id);
        const vertex = heights.indexOf(Math.max(...heights));
        return {
          mesh,
          point: pointOf(fine, vertex),
          overM: heights[vertex] / 1000 - Math.max(...mesh.heights),
        };
      }),
    );
    const { mesh, point, overM } = peaks.reduce((a, b) => (b.overM > a.overM ? b : a));
    expect(overM).toBeGreaterThan(1);

    // A slit of a view, level with the peak, which passes over the whole of that mesh.
    const peak = new Vector3(...point);
    camera.fov = 0.001;
    camera.up.copy(peak).normalize();
    camera.position.copy(peak).addScaledVector(new Vector3(...compassAt(point).east), 2000);
    camera.quaternion.setFromRotationMatrix(new Matrix4().lookAt(camera.position, peak, camera.up));
    session.terrain.update = () => {};
    planet.update(camera);
    const frustum = frustumOf(camera, planet);
    const vertices = Array.from(
      { length: VERTEX_COUNT },
      (_, vertex) => new Vector3(...pointOf(mesh, vertex)),
    );
    expect(frustum.containsPoint(peak)).toBe(true);
    expect(vertices.some((vertex) => frustum.containsPoint(vertex))).toBe(false);
    expect(offsetOf(mesh, camera, drawnOffsets(planet))).toBeDefined();
  });

  it("draws land and water from one index buffer, in few calls, and frees them", async () => {
    const { session, planet, settle } = await staged({});
    await settle({ position: session.me.position, pitch: -60 });
    const drawn = [];
    planet.traverse((part) => part.isMesh && part.layers.mask !== 0 && drawn.push(part));
    expect(drawn.map(({ name }) => name)).toEqual(expect.arrayContaining(["land", "grass", "sky"]));
    expect(drawn.length).toBeLessThanOrEqual(19);
    expect(planet.water.geometry.index).toBe(planet.getObjectByName("land").geometry.index);

    const held = new Set([...drawn, planet.water].flatMap(({ geometry, material }) => [geometry, material]));
    for (const { value } of Object.values(planet.water.material.uniforms))
      if (value?.isTexture) held.add(value);
    for (const each of held) each.addEventListener("dispose", () => held.delete(each));
    planet.dispose();
    expect([...held].map((each) => each.constructor.name)).toEqual([]);
    expect(planet.parent).toBe(null);
  });

  it("culls a deep sea's surface and its bed apart", async () => {
    const { session, camera, planet, meshes, settle } = await staged();
    const places = Array.from({ length: 36 }, (_, i) => ({ lat: 0, lon: 10 * i }));
    const deep = places.find((place) => session.heightAt(place) < -1000);
    const position = directionOf(deep).map((part) => part * session.spec.radius);
    await settle({ position, pitch: -5 });
    const frustum = frustumOf(camera, planet);
    const [beds, waters] = [drawnOffsets(planet), drawnOffsets(planet, "water")];
    const atSeaLevel = (mesh, vertex) => new Vector3(...pointOf(mesh, vertex)).setLength(session.spec.radius);
    const inView = [...meshes.values()].filter(
      (mesh) =>
        mesh.wet && mesh.heights.some((m, at) => m < 0 && frustum.containsPoint(atSeaLevel(mesh, at))),
    );
    const finest = inView.filter(({ depth }) => depth === 18);
    expect(finest.length).toBeGreaterThan(0);
    expect(inView.filter((mesh) => !offsetOf(mesh, camera, waters)).length).toBe(0);
    expect(finest.filter((mesh) => offsetOf(mesh, camera, beds)).length).toBe(0);
  });

  it("picks a thing from straight above, though the ray ends on the ground", async () => {
    const { session, planet, settle } = await staged();
    await settle(session.me);
    const things = await session.terrain.scatterNear(session.me, 200);
    const picked = things.map(({ position }) => {
      const up = new Vector3(...position).normalize();
      return planet.pickScatter(new Vector3(...position).addScaledVector(up, 20), up.negate(), 19.99)?.id;
    });
    expect(things.length).toBeGreaterThan(10);
    expect(picked.filter((id) => id === undefined)).toEqual([]);
  });

  it("refuses a gradient that is out of order, and a range that is too long", async () => {
    const { terrain } = await join(await startServer());
    const slope = [
      [30, "red"],
      [20, "blue"],
    ];
    expect(() => new PlanetView(terrain, { palette: { slope } })).toThrow(/palette.slope has a stop at 20/);
    expect(() => new PlanetView(terrain, { scatterRangeM: 5000 })).toThrow(/5000 is not from 0 to 2000/);
  });
});
