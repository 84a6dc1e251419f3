// Real sessions and servers on the simulation's clock, with a game whose `world` the test can reach.
import { expect } from "vitest";
import { homeOf } from "#dist/server/world/spawn.js";
import { latLonOf } from "#dist/shared/index.js";
import { distance } from "#dist/shared/math/vector.js";
import { chunkAt, triangleOf } from "#dist/shared/sphere/chunk-id.js";
import { trianglePoint } from "#dist/shared/sphere/triangle.js";
import { Simulation } from "../simulation/simulation.js";
import { PLANET } from "../simulation/terrain.js";

export { PLANET };
export const HOME = latLonOf(homeOf(PLANET));

/** Regions of this depth have sides of about 400 m. */
export const REGION_DEPTH = 14;
const home = triangleOf(chunkAt(HOME, REGION_DEPTH));
/** The middle of a border, and the heading that leads out of home's region there. */
export const BORDER = latLonOf(trianglePoint(home, 0.5, 0));
export const OUTWARD = PLANET.bearing(latLonOf(trianglePoint(home, 0.25, 0.5)), BORDER);

export const apartM = (a, b) => distance(a.position, b.position);

/** The place some metres from another, on a heading. It keeps an altitude. */
export function ahead(place, heading, metres, rightM = 0) {
  const [sin, cos] = [Math.sin((heading * Math.PI) / 180), Math.cos((heading * Math.PI) / 180)];
  const { lat, lon, altitude } = place;
  return PLANET.offset(
    { lat, lon, altitude },
    { east: metres * sin + rightM * cos, north: metres * cos - rightM * sin },
  );
}

/** A place so far above the ground that nothing built there touches it. */
export const aloft = (place) => ({
  lat: place.lat,
  lon: place.lon,
  altitude: Math.max(PLANET.heightAt(place), 0) + 150,
});

/** A level floor whose top is at a place. */
export function floorAt(place, heading = 0) {
  return {
    type: "floor",
    at: { ...place, altitude: place.altitude - 1 },
    heading,
    solid: { box: [250, 1, 250] },
  };
}

/**
 * Runs a test. With `regions` there are two processes. Each way to a client takes about 80 ms, unless its `link`
 * says otherwise. `logged` lets the game log errors.
 */
export async function play({ game = {}, regions = false, logged = false, ...options }, test) {
  const worlds = new Set();
  const hooks = {
    onTeleport: () => true,
    ...game,
    onOpen: (world) => (worlds.add(world), game.onOpen?.(world)),
    onClose: (world) => (worlds.delete(world), game.onClose?.(world)),
  };
  let thrown;
  const { failures } = await Simulation.run(1, async (simulation) => {
    const { clock } = simulation;
    const optionsOf = () => ({ game: hooks, regionDepth: regions ? REGION_DEPTH : undefined, ...options });
    for (const address of regions ? ["one", "two"] : ["one"])
      await clock.finish(simulation.startServer(address, optionsOf));
    const worldOf = ({ me }) => [...worlds].find(({ players }) => players.has(me.id));
    const stage = {
      simulation,
      worlds,
      worldOf,
      playerOf: (session) => worldOf(session).players.get(session.me.id),
      pass: (seconds) => clock.advance(1000 * seconds),
      done: (work) => clock.finish(Promise.resolve(work)),
      async until(check, seconds = 20) {
        await clock.advance(1000 * seconds, check);
        if (!check()) throw new Error(`After ${seconds} s, still not: ${check}`);
      },
      /** Reads something at 50 Hz for a time. */
      async watch(seconds, read) {
        const values = [];
        while (values.length < 50 * seconds) await clock.advance(20).then(() => values.push(read()));
        return values;
      },
      async join({ link, ...joining } = {}) {
        const machine = simulation.newLink({ latencyMs: 80, ...link });
        const session = await clock.finish(simulation.join(machine, { spawn: HOME, ...joining }));
        await clock.advance(500);
        return session;
      },
      build: (session, ...entities) =>
        clock.finish(
          worldOf(session).commit((changes) => entities.map((each) => changes.createEntity(each))),
        ),
      /** Joins, builds a floor at a place in the air, and stands on it. */
      async joinOnFloor(place, joining) {
        const session = await stage.join({ spawn: place, ...joining });
        await stage.build(session, floorAt(place));
        await clock.finish(session.teleport({ ...place, altitude: place.altitude + 0.1 }));
        await clock.advance(2000);
        return session;
      },
    };
    await test(stage).catch((error) => (thrown = error));
  });
  if (thrown) throw thrown;
  expect(failures.filter((failure) => !logged || !failure.includes("logged"))).toEqual([]);
}
