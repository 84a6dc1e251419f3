// Chests and the market. Each move of goods is one commit, so none is ever made or lost on the way.
import { handle, veto, z } from "terrella/server";
import { goodsSchema, idSchema, plus, remember, settle, within } from "./data.js";
import { canPay, DEALS, GOODS } from "./rules.js";

const MARKET_M = 20;
const lot = z.object({ good: z.enum(GOODS), count: z.int().min(1).max(999) });
const goodsOf = ({ good, count }) => ({ [good]: count });

/** What a chest holds is its `secret`, so a locked one tells a stranger nothing. */
async function openChest(reader, player, id) {
  const chest = within(player, await reader.entity(id, "chest"));
  if (chest.data.locked && chest.owner !== player.id) throw veto("It is locked.", { code: "locked" });
  return chest;
}

const peek = handle(idSchema, async (world, player, id) => (await openChest(world, player, id)).secret);

const move = handle(
  z.object({ id: idSchema, put: goodsSchema.default({}), take: goodsSchema.default({}) }),
  (world, player, { id, put, take }) =>
    world.commit(async (changes) => {
      const { secret } = await openChest(changes, player, id);
      if (!canPay(secret, take)) throw veto("There is not that much in it.", { code: "poor" });
      const held = plus(plus(secret, put), take, -1);
      settle(changes, player, { pay: put, get: take });
      changes.updateEntity(id, () => ({ secret: held }));
      return held;
    }),
);

const lock = handle(z.object({ id: idSchema, locked: z.boolean() }), (world, player, { id, locked }) =>
  world.commit(async (changes) => {
    if ((await openChest(changes, player, id)).owner !== player.id) throw veto("That is not your chest.");
    changes.updateEntity(id, () => ({ data: { locked } }));
    settle(changes, player, { goal: "lock" });
  }),
);

const atMarket = async (world, player) => within(player, await world.entity("market"), MARKET_M);

const deal = handle(
  z
    .int()
    .min(0)
    .max(DEALS.length - 1),
  async (world, player, index) => {
    await atMarket(world, player);
    const { pay, get } = DEALS[index];
    await world.commit((changes) => settle(changes, player, { pay, get, goal: get.ticket && "ticket" }));
  },
);

/** An offer holds the seller's goods, so it can be taken while they are away. `pay` and `get` are the buyer's. */
const offer = handle(z.object({ pay: lot, get: lot }), async (world, player, lots) => {
  const market = await atMarket(world, player);
  const data = { by: player.name, pay: goodsOf(lots.pay), get: goodsOf(lots.get) };
  await world.commit(async (changes) => {
    const { offer: last } = await changes.playerData(player);
    if (last && (await changes.entity(last))) throw veto("You have an offer up already.", { code: "taken" });
    settle(changes, player, { pay: data.get });
    // Each offer has a new id, so a buyer never pays for another than the one that they saw.
    const id = changes.createEntity({ type: "offer", at: market, owner: player.id, data });
    remember(changes, player, { offer: id });
  });
});

/** To accept one's own offer is to take it back. */
const accept = handle(idSchema, (world, player, id) =>
  world.commit(async (changes) => {
    const { owner, data } = within(player, await changes.entity(id, "offer"), MARKET_M);
    changes.removeEntity(id);
    settle(changes, owner, { get: data.pay });
    settle(changes, player, { pay: data.pay, get: data.get });
  }),
);

export const messages = { peek, move, lock, deal, offer, accept };
