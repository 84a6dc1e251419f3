// Beacons: fell trees, gain wood, and spend it on beacons that everyone nearby sees.
import { defineGame, handle, veto, z } from "terrella/server";

const BEACON_WOOD = 3;
const BEACON_GAP_M = 10;

export const game = defineGame({
  playerData: { wood: 0 },

  onJoin(world, player) {
    player.send("news", `Fell ${BEACON_WOOD} trees, and light a beacon.`);
  },

  // The felling and the wood are one commit: a crash cannot part them, and a tree pays only one player.
  async onEdit(world, player, edit, changes) {
    if (edit.kind !== "remove") throw veto("There is no digging in this game.");
    const { kind } = await world.scatterItem(edit.scatterId);
    if (kind === "rock") throw veto("Rocks give no wood.");
    changes.updatePlayer(player, ({ wood }) => ({ wood: wood + 1 }));
  },

  messages: {
    light: handle(z.object({ label: z.string().max(40) }), async (world, player, { label }) => {
      const near = await world.entitiesNear(player, BEACON_GAP_M);
      if (near.length > 0) throw veto("There is a beacon here already.");
      const id = await world.commit((changes) => {
        changes.updatePlayer(player, ({ wood }) => {
          if (wood < BEACON_WOOD) throw veto(`A beacon takes ${BEACON_WOOD} wood, and you have ${wood}.`);
          return { wood: wood - BEACON_WOOD };
        });
        const at = { lat: player.lat, lon: player.lon };
        return changes.createEntity({ type: "beacon", at, data: { label, by: player.name } });
      });
      world.broadcast("news", `${player.name} has lit ${label}.`);
      return id;
    }),
  },
});
