import { expect, it } from "vitest";
import { Sightings } from "#dist/server/world/sightings.js";
import { Random } from "#dist/shared/math/seed.js";
import { distance } from "#dist/shared/math/vector.js";
import { TICK_HZ } from "#dist/shared/movement/body.js";
import { inputOf } from "#dist/shared/movement/controls.js";
import { rig, standing } from "./rig.ts";

/** One player of a room, and their ghost in a room that gets a look at them on every other tick. */
function watched() {
  const [here, there, sightings] = [rig(), rig(), new Sightings()];
  const ada = here.add("ada");
  let seq = 0;
  const run = (ticks, controls, heading = 0) => {
    let [told, worstM] = [0, 0];
    for (let at = 0; at < ticks; at++) {
      ada.inputs.add(++seq, inputOf(controls, heading, ada.body.position), 1);
      for (const room of [here, there]) room.tick();
      const due = seq % 2 ? [] : sightings.take([ada.mover], seq);
      for (const sighting of due) there.world.sight(sighting);
      told += due.length;
      const ghost = there.world.movers.get("ada");
      if (ghost) worstM = Math.max(worstM, distance(ghost.body.position, ada.body.position));
    }
    return { told, worstM };
  };
  run(2, {});
  return { ada, run, ghost: there.world.movers.get("ada") };
}

it("a steady walker is reported under half as often as looked at, and their ghost stays close", () => {
  const random = new Random("walk", "sightings");
  const { run } = watched();
  let told = 0;
  for (let leg = 0; leg < 10; leg++) {
    const heading = random.between(0, 360);
    expect(run(TICK_HZ, { forward: 1 }, heading).worstM).toBeLessThan(1.5);
    const steady = run(2 * TICK_HZ, { forward: 1 }, heading);
    expect(steady.worstM).toBeLessThan(0.4);
    told += steady.told;
  }
  expect(told).toBeLessThan((10 * TICK_HZ) / 2);
  run(2 * TICK_HZ, {});
  expect(run(5 * TICK_HZ, {}).worstM).toBeLessThan(0.01);
});

it("a turn on the spot, a change of traits and a short teleport are each reported at the next look", () => {
  const { ada, run, ghost } = watched();
  expect(run(2, {}).told).toBe(0);
  run(2, {}, 90);
  expect(ghost.heading).toBe(64);
  ada.walker.control({ show: { hp: 3 }, hide: [] });
  run(2, {}, 90);
  expect(ghost.traits.shown).toEqual({ hp: 3 });
  ada.place(standing(0.1));
  run(2, {}, 90);
  expect(ghost.jumps).toBe(1);
});
