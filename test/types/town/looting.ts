import { handle, veto, z, type ChangesOf, type GamePart, type PlayerOf } from "terrella/server";
import type { ActorDefinition, WorldHandleOf, WorldOf } from "terrella/server";
import { is, type base } from "./data.ts";

function pay(changes: ChangesOf<typeof base>, player: PlayerOf<typeof base>, gold: number): void {
  changes.updateAccount(player, (account) => ({ ...account, gold: account.gold + gold }));
  // @ts-expect-error An account has no wood.
  changes.updateAccount(player, ({ wood }) => ({ gold: wood }));
}

async function goldIn(world: WorldHandleOf<typeof base>, id: string): Promise<number> {
  return (await world.entity(id, "chest"))?.secret.gold ?? 0;
}

export const thief: ActorDefinition<WorldOf<typeof base>> = { onTick: (world) => goldIn(world, "chest") };
export const crow: ActorDefinition = { onTick: (world, self) => world.playersNear(self, 5) };

export const looting = {
  onCreate: (world) => goldIn(world, "chest"),
  onJoin(_world, player) {
    is<number>()(player.data.wood);
    is<number>()(player.account.gold);
  },
  messages: {
    loot: handle(z.object({ id: z.string() }), (world, player, { id }) =>
      world.commit(async (changes) => {
        const chest = await changes.entity(id, "chest");
        if (!chest) throw veto("There is no such chest.", { code: "missing" });
        changes.updateEntity(id, () => ({ secret: { gold: 0 } }));
        // @ts-expect-error Gold is a number.
        changes.updateEntity(id, () => ({ secret: { gold: "none" } }));
        pay(changes, player, chest.secret.gold);
        return { gold: chest.secret.gold };
      }),
    ),
  },
} satisfies GamePart<typeof base>;
