// Homestead: settle a valley with your friends, and earn a ticket to the moon.
import { defineGame, handle, veto, z } from "terrella/server";
import * as creatures from "./actors.js";
import { base, settle, within } from "./data.js";
import * as land from "./land.js";
import { beside, CAMPS, HOME, MOON } from "./rules.js";
import * as trade from "./trade.js";

/** Somewhere in the camp's square, south of the market. */
function arrivalIn(planet, worldName) {
  return beside(planet, CAMPS[worldName], 0, 10 * Math.random() - 5, -6 * Math.random());
}

/** A ticket is for life, so no journey can fail half paid. */
const launch = handle(z.undefined(), async (world, player) => {
  within(player, await world.entity("rocket"), 20);
  if (world.name === MOON) return player.travel(HOME);
  if (!player.account.goods.ticket) throw veto("You need a ticket. The market sells them.", { code: "poor" });
  await player.travel(MOON);
});

export const game = defineGame({
  ...base,
  minProtocol: 2,
  oneWorldAtATime: true,
  movement: { canFly: false, maxSlope: 55, solidScatter: true },
  edits: ["remove"],
  actors: creatures.actors,
  timers: land.timers,
  messages: { ...land.messages, ...trade.messages, ...creatures.messages, launch },
  onEdit: land.onEdit,
  onTick: creatures.onTick,
  onSpawn: ({ planet, world }) => arrivalIn(planet, world),

  async onCreate(world, changes) {
    const at = CAMPS[world.name];
    const spot = (across, along) => beside(world.planet, at, 0, across, along);
    for (const edit of await land.clearing(world, at, 18)) changes.edit(edit);
    changes.edit({ kind: "paint", at, radius: 8, material: "road" });
    changes.createEntity({
      id: "market",
      type: "market",
      at: spot(-6, 8),
      heading: 150,
      solid: { box: [3.4, 1, 1.4] },
    });
    changes.createEntity({ id: "rocket", type: "rocket", at: spot(8, 12), solid: { cylinder: [1.3, 9] } });
  },

  async onJoin(world, player) {
    if (world.name !== MOON) return;
    // A client may ask to join any world.
    if (!player.account.goods.ticket) return player.travel(HOME);
    await world.commit((changes) => settle(changes, player, { goal: "moon" }));
  },
});
