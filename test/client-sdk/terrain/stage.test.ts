import { setImmediate as breathe } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { chunkAt, directionOf } from "#dist/shared/index.js";
import { parentOf } from "#dist/shared/sphere/chunk-id.js";
import { VERTEX_COUNT } from "#dist/shared/sphere/lattice.js";
import { spacingM } from "#dist/shared/sphere/scale.js";
import { join, offset, startServer, until } from "../../support/server.ts";
import { apart, Cover, pointOf } from "./cover.ts";

const VERTICES = Array.from({ length: VERTEX_COUNT }, (_, vertex) => vertex);

function eyeOver(session, place, clearanceM) {
  const fromCentreM = session.spec.radius + Math.max(session.heightAt(place), 0) + clearanceM;
  return directionOf(place).map((part) => part * fromCentreM);
}

/** Draws frames from an eye until its view is complete. */
async function settle({ terrain }, eye) {
  terrain.update(eye);
  const loaded = terrain.ready();
  do {
    await breathe();
    terrain.update(eye, 8);
  } while (terrain.progress < 1);
  await loaded;
}

describe("the meshes that terrain.watch reports", () => {
  it.each(["hybrid", "stream"])(
    "cover the planet once, without cracks, at each step in %s mode",
    async (terrain) => {
      // The pole is on an edge of the icosahedron, so this view spans faces.
      const session = await join(await startServer(), { terrain, spawn: { lat: 90, lon: 0 } });
      const cover = new Cover(session);
      await settle(session, session.me.position);
      cover.check();
      expect(cover.steps).toBeGreaterThan(5);
      expect(cover.seams).toBeGreaterThan(100);
      expect(cover.meshes.has(chunkAt({ lat: 89.99999, lon: 10 }, 18))).toBe(true);
    },
  );

  it("stay whole when the eye leaves views half loaded, and when the detail changes", async () => {
    const session = await join(await startServer());
    const cover = new Cover(session);
    const places = [session.me, { lat: 31.7174744, lon: 0 }, { lat: -10, lon: 180 }, session.me];
    for (const [i, place] of places.entries()) {
      const eye = eyeOver(session, place, 10 ** (i + 1));
      const goal = cover.steps + 8;
      session.terrain.detail = i === 2 ? 0.5 : 0.25;
      await until(
        () => (
          session.terrain.update(eye, 10),
          cover.check(),
          cover.steps >= goal || session.terrain.progress === 1
        ),
      );
    }
    await settle(session, eyeOver(session, session.me, 20_000_000));
    cover.check();
    expect(cover.meshes.size).toBe(20);
  });

  it("stay whole round an edit, and show it", async () => {
    const session = await join(await startServer());
    const cover = new Cover(session);
    const eye = eyeOver(session, session.me, 2);
    await settle(session, eye);
    const before = new Map(cover.meshes);
    await session.edit({ kind: "raise", at: offset(session.me, 5), radius: 25, amount: 6 });
    await settle(session, eye);
    cover.check();
    const risesM = [...cover.meshes.values()]
      .filter((mesh) => before.has(mesh.id) && before.get(mesh.id) !== mesh)
      .map(({ id, heights }) =>
        Math.max(...heights.map((heightM, at) => heightM - before.get(id).heights[at])),
      );
    expect(risesM.length).toBeGreaterThan(1);
    expect(Math.max(...risesM)).toBeCloseTo(6, 1);
    expect(Math.max(...[...cover.meshes.values()].flatMap(({ edited = [] }) => [...edited]))).toBeCloseTo(
      6,
      1,
    );
  });

  it("are given whole to a listener that comes late", async () => {
    const session = await join(await startServer());
    const early = new Cover(session);
    await settle(session, eyeOver(session, session.me, 50_000));
    const late = new Cover(session);
    late.check();
    expect(late.steps).toBe(1);
    expect(new Set(late.meshes.keys())).toEqual(new Set(early.meshes.keys()));
  });
});

describe("a descent from orbit", () => {
  it("adds each chunk on its parent's surface, inside its parent's bounds, and fully morphed", async () => {
    const session = await join(await startServer(), { detail: 1 });
    const { radius } = session.spec;
    const place = { lat: session.me.lat, lon: session.me.lon };
    const held = new Map();
    const worst = { offSurface: 0, outsideM: -Infinity, morph: 1, children: 0 };
    let eye = eyeOver(session, place, 9 * radius);
    await settle(session, eye);
    session.terrain.watch(({ added, changed }) => {
      for (const mesh of added.filter(({ id }) => id % 4 === 3 && held.has(parentOf(id)))) {
        const parent = held.get(parentOf(mesh.id));
        const coarse = VERTICES.map((vertex) => pointOf(mesh, vertex, mesh.coarse));
        // A vertex of the coarse surface lies on one of the parent's vertices, or half way along an edge.
        const points = VERTICES.map((vertex) => pointOf(parent, vertex));
        for (const vertex of [100, 101, 102, 133, 134]) {
          const near = points.filter(
            (point) => apart(point, coarse[vertex]) < 1.35 * spacingM(radius, mesh.depth),
          );
          const middles = near.flatMap((a) => near.map((b) => a.map((part, axis) => (part + b[axis]) / 2)));
          const offM = Math.min(...middles.map((point) => apart(point, coarse[vertex])));
          worst.offSurface = Math.max(worst.offSurface, offM / spacingM(radius, mesh.depth));
        }
        const reachM = Math.max(
          ...VERTICES.map((vertex) => apart(pointOf(mesh, vertex), parent.bounds.centre)),
        );
        const nearestM = Math.min(...coarse.map((point) => apart(point, eye)));
        worst.outsideM = Math.max(worst.outsideM, reachM - parent.bounds.radius);
        // Past the horizon, chunks come and go only to keep their neighbours' depths in step.
        if (nearestM > Math.sqrt(Math.hypot(...eye) ** 2 - radius ** 2)) continue;
        const morph = (nearestM - mesh.morphStartM) / (mesh.morphEndM - mesh.morphStartM);
        worst.morph = Math.min(worst.morph, morph);
        worst.children++;
      }
      for (const mesh of [...added, ...changed]) held.set(mesh.id, mesh);
    });
    for (let clearanceM = 9 * radius; clearanceM > 100_000; clearanceM *= 0.96) {
      await settle(session, (eye = eyeOver(session, place, clearanceM)));
    }
    expect(worst.children).toBeGreaterThan(50);
    expect(worst.offSurface).toBeLessThan(1e-4);
    expect(worst.outsideM).toBeLessThan(0);
    // The eye comes 4% nearer in a step, which is a third of the way through the shortest morph.
    expect(worst.morph).toBeGreaterThan(0.66);
  });

  it("does not flicker while the eye hovers where a chunk splits", async () => {
    const session = await join(await startServer());
    const place = { lat: session.me.lat, lon: session.me.lon };
    let changes = 0;
    session.terrain.watch(() => changes++);
    let clearanceM = 3000;
    await settle(session, eyeOver(session, place, clearanceM));
    for (changes = 0; changes === 0;) await settle(session, eyeOver(session, place, (clearanceM *= 0.99)));
    changes = 0;
    for (let swing = 0; swing < 20; swing++) {
      await settle(session, eyeOver(session, place, clearanceM * (swing % 2 ? 1 : 1.02)));
    }
    expect(changes).toBe(0);
  });
});
