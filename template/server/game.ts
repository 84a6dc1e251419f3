import { defineGame, handle, veto, z } from "terrella/server";

export const GROW_MS = 20_000;
const REACH_M = 15;
const GAP_M = 1;

/** The one planet on offer. A stored world keeps its terrain, so delete terrella-data after you change this. */
export const options = { seeds: ["gaia"], planet: { generator: "watershed" } };

const place = z.object({ lat: z.number().min(-90).max(90), lon: z.number() });

export const game = defineGame({
  version: 1,
  playerData: { seeds: 3, pumpkins: 0 },
  entities: {
    crop: { data: z.object({ ripe: z.boolean() }), followsGround: true },
  },

  messages: {
    // A commit is stored whole or not at all, and what it reads through `changes` still holds when it is.
    plant: handle(place, (world, player, at) =>
      world.commit(async (changes) => {
        if (world.planet.distance(player, at) > REACH_M) throw veto("That is too far away.", { code: "far" });
        const near = await changes.entitiesNear(at, GAP_M);
        if (near.length > 0) throw veto("Something grows there already.", { code: "taken" });

        changes.updatePlayer(player, (data) => {
          if (data.seeds === 0) throw veto("You have no seeds. Pick a ripe pumpkin.", { code: "no-seeds" });
          return { ...data, seeds: data.seeds - 1 };
        });
        const id = changes.createEntity({ type: "crop", at, owner: player.id, data: { ripe: false } });
        changes.schedule({ name: "ripen", inMs: GROW_MS, payload: id });
        return id;
      }),
    ),

    pick: handle(z.string(), (world, player, id) =>
      world.commit(async (changes) => {
        const crop = await changes.entity(id, "crop");
        if (!crop) throw veto("It is gone.", { code: "gone" });
        if (crop.owner !== player.id) throw veto("That one is not yours.", { code: "not-yours" });
        if (world.planet.distance(player, crop) > REACH_M)
          throw veto("That is too far away.", { code: "far" });
        if (!crop.data.ripe) throw veto("It is still growing.", { code: "unripe" });

        changes.removeEntity(id);
        changes.updatePlayer(player, (data) => ({
          ...data,
          seeds: data.seeds + 2,
          pumpkins: data.pumpkins + 1,
        }));
      }),
    ),
  },

  // Timers are stored: a pumpkin ripens after a restart too, and with nobody there.
  timers: {
    ripen: (_world, id, changes) => changes.updateEntity(id, () => ({ data: { ripe: true } })),
  },
});
