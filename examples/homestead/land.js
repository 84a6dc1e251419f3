// Gathering, claiming, building, farming and mining.
import { directionOf, latLonOf } from "terrella";
import { handle, veto, z } from "terrella/server";
import { idSchema, remember, reword, settle, within } from "./data.js";
import { BEDS, CHEST, DOOR, solidAt } from "./house.js";
import { beside, CAMPS, CLAIM_COST, GROW_MS, HARVEST, HOME, PLOT_AHEAD_M, PLOT_RADIUS_M } from "./rules.js";
import { REACH_M, REGROW_MS, SPOIL, STAGES, yieldOf } from "./rules.js";

const PLOT_GAP_M = 26;
const CAMP_GAP_M = 36;
const MAX_LEVELLING_M = 3.5;
const TUNNEL = { radius: 2, lengthM: 4, steepest: -25, flattest: 15 };
const ORE_DEPTH_M = 1;

/** A felling, its pay and its regrowth are one commit, so a tree pays only one player. */
export async function onEdit(world, player, { scatterId }, changes) {
  const item = await world.scatterItem(scatterId);
  // Its place is on the unedited ground, and a page picks it by its whole trunk.
  within(player, item, 2 * REACH_M);
  settle(changes, player, { get: yieldOf(item.kind, world.name), goal: "gather" });
  changes.schedule({ name: "regrow", inMs: REGROW_MS, payload: scatterId });
}

export const timers = {
  async regrow(world, scatterId, changes) {
    const { position } = await world.scatterItem(scatterId);
    const near = await world.entitiesNear(latLonOf(position), PLOT_RADIUS_M + 2);
    if (!near.some(({ type }) => type === "plot")) changes.restoreScatter(scatterId);
  },
  ripen: (world, id, changes) => changes.updateEntity(id, () => ({ data: { state: "ripe" } })),
};

/** The edits that level the ground round a place, and take away what grows there. */
export async function clearing(world, at, radius) {
  const growth = await world.scatterNear(at, radius + 2);
  return [
    ...growth.map(({ id }) => ({ kind: "remove", scatterId: id })),
    { kind: "level", at, radius, rim: 5 },
    ...(world.name === HOME ? [{ kind: "paint", at, radius: radius + 6, material: "grass" }] : []),
  ];
}

/** `reader` is `changes` where the answer must still hold at the write, and otherwise `world`. */
async function checkUnclaimed(world, reader, at, gapM) {
  if (world.planet.distance(at, CAMPS[world.name]) < CAMP_GAP_M)
    throw veto("This is too near the camp. Go further out.", { code: "taken" });
  const plot = (await reader.entitiesNear(at, gapM)).find(({ type }) => type === "plot");
  if (plot) throw veto(`This is too near ${plot.data.name}'s house.`, { code: "taken" });
}

async function checkLevel(world, at) {
  const height = await world.heightAt(at);
  for (let heading = 0; heading < 360; heading += 45) {
    const edge = beside(world.planet, at, heading, 0, PLOT_RADIUS_M);
    if (world.planet.surfaceAt(edge).water) throw veto("The ground ahead is too wet.", { code: "unfit" });
    if (Math.abs((await world.heightAt(edge)) - height) > MAX_LEVELLING_M)
      throw veto("The ground ahead is too steep.", { code: "unfit" });
  }
  return height;
}

function placeOn(planet, plot, [across, up, along]) {
  return { ...beside(planet, plot, plot.heading, across, along), altitude: plot.altitude + up };
}

const claim = handle(z.undefined(), async (world, player) => {
  const { planet } = world;
  const { id: owner, name, heading } = player;
  const at = beside(planet, player, heading, 0, PLOT_AHEAD_M);
  await checkUnclaimed(world, world, at, PLOT_GAP_M);
  const plot = { ...at, heading, altitude: await checkLevel(world, at) };
  const edits = await clearing(world, at, PLOT_RADIUS_M);
  // This runs again whenever a neighbour builds meanwhile, so the slow questions are asked before it.
  await world
    .commit(async (changes) => {
      if ((await changes.playerData(player)).home) throw veto("You have land here already.");
      await checkUnclaimed(world, changes, at, PLOT_GAP_M);
      settle(changes, player, { pay: CLAIM_COST, goal: "claim" });
      for (const edit of edits) changes.edit(edit);
      changes.edit({ kind: "paint", at, radius: 5, material: "dirt" });
      changes.createEntity({
        id: `plot:${owner}`,
        type: "plot",
        at,
        heading,
        owner,
        data: { name, stage: 0 },
      });
      for (const offset of BEDS) {
        const bed = placeOn(planet, plot, offset);
        changes.edit({ kind: "paint", at: bed, radius: 2, material: "field" });
        changes.createEntity({ type: "bed", at: bed, heading, owner, data: { state: "bare" } });
      }
      remember(changes, player, { home: beside(planet, at, heading, 0, -7) });
    })
    .catch(reword("conflict", "Someone has just felled a tree there. Try again."));
});

const build = handle(z.undefined(), (world, player) =>
  world.commit(async (changes) => {
    const plot = within(player, await changes.entity(`plot:${player.id}`), REACH_M + PLOT_RADIUS_M);
    const { stage } = plot.data;
    if (!STAGES[stage]) throw veto("Your house is finished.");
    settle(changes, player, { pay: STAGES[stage].cost, goal: `build${stage}` });
    changes.updateEntity(plot.id, ({ data }) => ({
      data: { ...data, stage: stage + 1 },
      solid: solidAt(stage + 1),
    }));
    const add = (type, { offset, box }, fields) => {
      const at = placeOn(world.planet, plot, offset);
      changes.createEntity({ type, at, heading: plot.heading, owner: player.id, solid: { box }, ...fields });
    };
    if (stage === 1) add("door", DOOR);
    if (stage === 3) add("chest", CHEST, { data: { locked: false }, secret: {} });
  }),
);

/** Anyone may open a door. An open one has no solid. */
const door = handle(idSchema, (world, player, id) =>
  world.commit(async (changes) => {
    const { solid } = within(player, await changes.entity(id, "door"));
    changes.updateEntity(id, () => ({ solid: solid ? null : { box: DOOR.box } }));
  }),
);

/** Sows a bare bed, or harvests a ripe one. The timer runs whether or not anyone is here. */
const farm = handle(idSchema, (world, player, id) =>
  world.commit(async (changes) => {
    const { owner, data } = within(player, await changes.entity(id, "bed"));
    if (owner !== player.id) throw veto("That is not your field.");
    if (data.state === "growing") throw veto("It is still growing.");
    if (data.state === "ripe") {
      settle(changes, player, { get: HARVEST, goal: "harvest" });
      changes.updateEntity(id, () => ({ data: { state: "bare" } }));
      return "harvested";
    }
    const ripeAt = world.now + GROW_MS;
    settle(changes, player, { goal: "sow" });
    changes.updateEntity(id, () => ({ data: { state: "growing", ripeAt } }));
    changes.schedule({ name: "ripen", atMs: ripeAt, payload: id });
    return "sown";
  }),
);

/** A stretch of tunnel from where the player stands, and never too steep to walk back. */
const dig = handle(z.object({ pitch: z.number() }), async (world, player, { pitch }) => {
  const { radius, lengthM, steepest, flattest } = TUNNEL;
  const slope = (Math.min(Math.max(pitch, steepest), flattest) * Math.PI) / 180;
  const at = { lat: player.lat, lon: player.lon, altitude: player.altitude + radius - 0.1 };
  const ahead = beside(world.planet, at, player.heading, 0, lengthM * Math.cos(slope));
  const to = { ...ahead, altitude: at.altitude + lengthM * Math.sin(slope) };
  await checkUnclaimed(world, world, to, PLOT_RADIUS_M + 5);

  const [from, end] = [at, to].map((place) =>
    directionOf(place).map((part) => part * (world.planet.radius + place.altitude)),
  );
  const way = end.map((part, axis) => part - from[axis]);
  const face = await world.raycast(from, way, lengthM + radius - 0.5, { seenBy: player });
  if (face?.kind !== "ground")
    throw veto("There is nothing to dig. Look down, and step forward.", { code: "unfit" });
  const depth = (await world.heightAt(to)) - to.altitude > ORE_DEPTH_M ? "deep" : "shallow";
  await world
    .commit((changes) => {
      changes.edit({ kind: "tunnel", at, to, radius });
      settle(changes, player, { get: SPOIL[depth], goal: depth === "deep" ? "mine" : undefined });
    })
    .catch(reword("under-water", "That would let the water in."));
  return depth;
});

/** Also the way out of any hole. */
const home = handle(z.undefined(), (world, player) => player.teleport(player.data.home ?? CAMPS[world.name]));

export const messages = { claim, build, door, farm, dig, home };
