// Games in one call, with `messages` before any hook: the compiler meets `handle` before it has settled the game's types.
import { defineGame, handle, z } from "terrella/server";
import { testGame } from "terrella/testing";

export const bare = defineGame({ messages: { echo: handle(z.string(), (_world, _player, text) => text) } });

export const late = defineGame({
  messages: {
    count: handle(z.string(), async (world, player, id) => {
      const ripe: boolean | undefined = (await world.entity(id, "crop"))?.data.ripe;
      return ripe ? player.account.gold + player.data.seeds : 0;
    }),
  },
  playerData: { seeds: 3 },
  accountData: { gold: 0 },
  entities: { crop: { data: z.object({ ripe: z.boolean() }) } },
});

const farm = defineGame({
  playerData: { seeds: 3 },
  messages: {
    plant: handle(z.number(), (world, player, inMs) =>
      world.commit((changes) => {
        changes.schedule({
          name: "ripen",
          inMs,
          payload: changes.createEntity({ type: "crop", at: player }),
        });
        // @ts-expect-error
        changes.schedule({ name: "rot", inMs });
        return player.data.seeds;
      }),
    ),
    // @ts-expect-error
    wrong: handle(z.undefined(), (_world, player) => player.data.ore),
  },
  timers: { ripen: (_world, id, changes) => changes.removeEntity(id) },
});

const test = await testGame(farm);
const ada = await test.join();
export const seeds: number = (await ada.request("plant", 1)) + ada.me.data.seeds;
export const stored: number | undefined = (await (await test.server.world("gaia")).playerData("ada"))?.seeds;
// @ts-expect-error
await ada.request("plant", "soon");
await test.restart(bare);
await (await (await testGame({ onTick() {} })).join()).request("anything", 1);
