import { describe, expect, it } from "vitest";
import { chunkAt, createPlanet, directionOf } from "#dist/shared/index.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { join, startServer, until } from "../support/server.ts";

const planet = { seed: "gaia", generator: "watershed", radius: 50_000 };

/** A server that has its planet ready, so that a join does not wait for that on a busy machine. */
async function serve(spec) {
  const server = await startServer({ planet: spec });
  await fetch(`${server.url}/planet?seed=${spec.seed}`);
  return server;
}

describe.each(["stream", "local"])("a client in %s mode", (terrain) => {
  it("gets the far rivers, and water in a pit beyond the river's shore", async () => {
    const session = await join(await serve(planet), { seed: planet.seed, terrain, detail: 0.25 });
    await session.terrain.ready();
    expect((await session.terrain.channels(chunkAt(session.me, 7))).length).toBeGreaterThan(800);

    // The place has no level of its own: what fills the pit can only be groundwater.
    const made = createPlanet(planet);
    const at = [8, -8, 14, -14]
      .map((east) => made.offset(session.me, { east, north: 0 }))
      .find((place) => new Ground(made, made.relief).sample(directionOf(place)).waterM === 0);
    await session.edit({ kind: "lower", at: { lat: at.lat, lon: at.lon }, radius: 5, amount: 8 });
    await until(() => session.terrain.waterAt(at) !== null);
    expect(session.terrain.waterAt(at)).toBeLessThanOrEqual(made.heightAt(at));
    expect(session.terrain.waterAt(at)).toBeGreaterThan(made.heightAt(at) - 8);
  });

  it("walks on the floor of a dry planet's sea", async () => {
    const spec = { ...planet, dry: true };
    const [deep] = [...createPlanet(planet).cells()].sort((a, b) => a.height - b.height);
    const session = await join(await serve(spec), {
      seed: planet.seed,
      terrain,
      detail: 0.25,
      spawn: deep.centre,
    });
    await session.terrain.ready();
    expect([session.terrainMode, session.me.mode, session.terrain.waterAt(session.me)]).toEqual([
      terrain,
      "walk",
      null,
    ]);
    expect(session.me.altitude).toBeLessThan(-100);
  });
});
