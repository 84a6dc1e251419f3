// Deer and buggies. They are not stored: they come and go round the players.
import { handle, veto, z } from "terrella/server";
import { idSchema, metresBetween, reword, settle, within } from "./data.js";
import { beside, HOME, HUNT_M, QUARRY } from "./rules.js";

const HERD = { size: 3, rangeM: 70, shyM: 7, forgetM: 200 };
const TICKS_PER_SECOND = 20;
const PARKED_TICKS = 120 * TICKS_PER_SECOND;

export const actors = {
  deer: {
    radius: 0.9,
    height: 1.9,
    movement: { walkSpeed: 1, runSpeed: 8 },
    onTick(world, deer) {
      if ((world.tick + deer.data.phase) % TICKS_PER_SECOND !== 0) return;
      const [nearest] = world.playersNear(deer, HERD.forgetM);
      if (!nearest) return deer.remove();
      if (metresBetween(deer, nearest) < HERD.shyM)
        return deer.steer({ forward: 1, run: true, heading: world.planet.bearing(nearest, deer) });
      const heading = deer.heading + 60 * (Math.random() - 0.5);
      deer.steer(Math.random() < 0.3 ? { forward: 1, heading } : {});
    },
  },
  buggy: {
    radius: 1.2,
    height: 1.4,
    seats: [
      [-0.4, 0.5, 0.3],
      [0.4, 0.5, 0.3],
      [-0.4, 0.5, -0.7],
      [0.4, 0.5, -0.7],
    ],
    movement: { walkSpeed: 14, runSpeed: 24, acceleration: 10, turnRate: 120 },
    onTick(world, buggy) {
      buggy.data.parkedTicks = buggy.riders.some(Boolean) ? 0 : buggy.data.parkedTicks + 1;
      if (buggy.data.parkedTicks > PARKED_TICKS) buggy.remove();
    },
  },
};

/** Each second, looks round one player, and adds a deer if there are few. */
export async function onTick(world) {
  if (world.name !== HOME || world.tick % TICKS_PER_SECOND !== 0 || world.players.size === 0) return;
  const player = [...world.players.values()][(world.tick / TICKS_PER_SECOND) % world.players.size];
  const deer = world.actorsNear(player, HERD.rangeM).filter(({ type }) => type === "deer");
  const at = beside(world.planet, player, 360 * Math.random(), 0, 35 + 25 * Math.random());
  if (deer.length >= HERD.size || !world.contains(at) || world.planet.surfaceAt(at).water) return;
  const phase = Math.floor(TICKS_PER_SECOND * Math.random());
  await world.spawn({ type: "deer", at, heading: 360 * Math.random(), data: { phase } });
}

const vector = z.tuple([z.number(), z.number(), z.number()]);

/** The shot is judged by where the deer was on the hunter's screen. */
const hunt = handle(
  z.object({ origin: vector, direction: vector }),
  async (world, player, { origin, direction }) => {
    within(player, { position: origin }, 6);
    const hit = await world.raycast(origin, direction, HUNT_M, { seenBy: player });
    const deer = hit?.kind === "actor" ? world.actor(hit.id) : undefined;
    if (deer?.type !== "deer") throw veto("Missed.", { code: "missed" });
    deer.remove();
    // Two hunters may hit it at once from both sides of a border, and the commit's id pays only one.
    const pay = (changes) => {
      settle(changes, player, { get: QUARRY, goal: "hunt" });
      return deer.id;
    };
    const paid = await world.commit(pay, { id: `deer:${deer.id}` });
    if (!paid) throw veto("Someone was quicker.", { code: "gone" });
    return paid;
  },
);

/** Climbs into a buggy. Without an id, into an empty one near by, or a new one. */
const ride = handle(idSchema.optional(), async (world, player, id) => {
  if (player.riding) throw veto("You are riding already.");
  const isEmpty = (actor) => actor.type === "buggy" && !actor.riders.some(Boolean);
  const buggy = id
    ? within(player, world.actor(id))
    : (world.actorsNear(player, 15).find(isEmpty) ??
      (await world.spawn({ type: "buggy", at: player, heading: player.heading, data: { parkedTicks: 0 } })));
  await player.mount(buggy).catch(reword("conflict", "There is no seat left."));
  await world.commit((changes) => settle(changes, player, { goal: "ride" }));
});

const alight = handle(z.undefined(), (world, player) => player.dismount());

export const messages = { hunt, ride, alight };
