// Beacons: fell trees, gain wood, and spend it on beacons that everyone nearby sees.
import { defineGame, handle, veto, z } from "terrella/server";

const BEACON_WOOD = 3;
const BEACON_GAP_M = 10;
const REGROW_MS = 10 * 60_000;

export const game = defineGame({
  version: 1,
  playerData: { wood: 0 },
  entities: {
    beacon: { data: z.object({ label: z.string(), by: z.string() }), followsGround: true },
  },

  onJoin(world, player) {
    player.send("news", `Fell ${BEACON_WOOD} trees, and light a beacon.`);
    player.send("viewer:actions", [{ name: "Light a beacon", type: "light", fields: ["label"] }]);
  },

  // The felling, the wood and the timer are one commit: a crash cannot part them, and a tree pays only one player.
  async onEdit(world, player, edit, changes) {
    if (edit.kind !== "remove") throw veto("There is no digging in this game.");
    const { kind } = await world.scatterItem(edit.scatterId);
    if (kind === "rock") throw veto("Rocks give no wood.");
    changes.updatePlayer(player, (data) => ({ ...data, wood: data.wood + 1 }));
    changes.schedule({ name: "regrow", inMs: REGROW_MS, payload: edit.scatterId });
  },

  timers: {
    regrow: (world, scatterId, changes) => changes.restoreScatter(scatterId),
  },

  messages: {
    light: handle(z.object({ label: z.string().max(40) }), async (world, player, { label }) => {
      const at = { lat: player.lat, lon: player.lon };
      const id = await world.commit(async (changes) => {
        const near = await changes.entitiesNear(at, BEACON_GAP_M);
        if (near.length > 0) throw veto("There is a beacon here already.", { code: "taken" });
        const { wood } = await changes.playerData(player);
        if (wood < BEACON_WOOD) throw veto(`A beacon takes ${BEACON_WOOD} wood, and you have ${wood}.`);
        changes.updatePlayer(player, (data) => ({ ...data, wood: wood - BEACON_WOOD }));
        return changes.createEntity({
          type: "beacon",
          at,
          owner: player.id,
          data: { label, by: player.name },
        });
      });
      world.broadcast("news", `${player.name} has lit ${label}.`);
      return id;
    }),
  },
});
