import { createServer, defineGame, handle, z, type TerrellaServer } from "terrella/server";
import { base, is } from "./data.ts";
import { looting } from "./looting.ts";

export const game = defineGame({
  ...base,
  ...looting,
  migrate: { player: (old) => ({ wood: old.logs }) },
  timers: {
    ripen(_world, payload: { id: string }, changes) {
      changes.removeEntity(payload.id);
      // @ts-expect-error A player has no stone.
      changes.updatePlayer("ada", (data) => ({ wood: data.stone }));
    },
  },
  messages: {
    ...looting.messages,
    wave: handle(z.undefined(), () => {}),
    build: handle(
      z.object({ label: z.string(), gold: z.number().default(0) }),
      (world, player, { label, gold }) =>
        world.commit(async (changes) => {
          is<number>()(gold);
          for (const entity of await changes.entitiesNear(player, 25)) {
            if (entity.type === "chest") is<string>()(entity.data.label);
            // @ts-expect-error It may be a crop.
            else console.log(entity.data.label);
          }
          changes.schedule({ name: "ripen", inMs: 1000 });
          // @ts-expect-error There is no such timer.
          changes.schedule({ name: "rot", inMs: 1000 });
          // @ts-expect-error It needs a time.
          changes.schedule({ name: "ripen" });
          changes.createEntity({ type: "crop", at: player });
          // @ts-expect-error There is no such type.
          changes.createEntity({ type: "chets", at: player });
          // @ts-expect-error A chest needs its data.
          changes.createEntity({ type: "chest", at: player, secret: {} });
          // @ts-expect-error A label is text.
          changes.createEntity({ type: "chest", at: player, data: { label: 5 }, secret: {} });
          return changes.createEntity({ type: "chest", at: player, data: { label }, secret: {} });
        }),
    ),
  },
});

const server = await createServer({ game });
const world = await server.world("gaia");
is<{ wood: number } | undefined>()(await world.playerData("ada"));
for await (const chest of world.entities({ type: "chest" })) is<number>()(chest.secret.gold);
is<number | undefined>()(await world.commit(() => 1 as number, { id: "once" }));
// @ts-expect-error A handle has no players.
console.log(world.players);
export const anyServer: TerrellaServer = server;

// A game in one piece is typed as well.
defineGame({
  playerData: { wood: 0 },
  accountData: { gold: 0 },
  entities: { sign: { data: z.string() } },
  timers: { dawn: (_world, _payload, changes) => changes.schedule({ name: "dawn", inMs: 1 }) },
  onCreate(_world, changes) {
    // @ts-expect-error A sign's data is text.
    changes.createEntity({ type: "sign", at: { lat: 0, lon: 0 }, data: 5 });
  },
  messages: { sum: handle(z.number(), (_world, { data, account }, more) => data.wood + account.gold + more) },
});

// @ts-expect-error There is no such hook.
defineGame({ playerData: 0, onJion() {} });
