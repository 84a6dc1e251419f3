// What the game stores, and the few helpers that every rule uses.
import { defineGame, veto, z } from "terrella/server";
import { canPay, GOODS, listOf, REACH_M } from "./rules.js";

export const goodsSchema = z.partialRecord(z.enum(GOODS), z.int().min(0));
export const idSchema = z.string().max(128);

export const base = defineGame({
  version: 1,
  // Goods are in the account, so they go along to the moon. `done` lists the goals that have been reached.
  accountData: { goods: {}, done: [] },
  // In each world: the place before their door, and the id of their last offer.
  playerData: { home: null, offer: null },
  entities: {
    market: { priority: 2 },
    rocket: { priority: 2 },
    offer: {
      data: z.object({ by: z.string(), pay: goodsSchema, get: goodsSchema }),
      rangeM: 40,
      priority: 1,
    },
    plot: { data: z.object({ name: z.string(), stage: z.int() }) },
    door: { rangeM: 150 },
    bed: {
      data: z.object({ state: z.enum(["bare", "growing", "ripe"]), ripeAt: z.number().optional() }),
      rangeM: 100,
    },
    chest: { data: z.object({ locked: z.boolean() }), secret: goodsSchema, rangeM: 40 },
  },
});

export function plus(goods, more, sign = 1) {
  const sum = { ...goods };
  for (const [good, count] of Object.entries(more)) sum[good] = (sum[good] ?? 0) + sign * count;
  return sum;
}

/** Takes `pay` from a player, gives them `get`, and marks a goal. If they cannot pay, the whole commit is refused. */
export function settle(changes, player, { pay = {}, get = {}, goal }) {
  changes.updateAccount(player, (account) => {
    if (!canPay(account.goods, pay)) throw veto(`That takes ${listOf(pay)}.`, { code: "poor" });
    const done = !goal || account.done.includes(goal) ? account.done : [...account.done, goal];
    return { ...account, goods: plus(plus(account.goods, pay, -1), get), done };
  });
}

export function remember(changes, player, fields) {
  changes.updatePlayer(player, (data) => ({ ...data, ...fields }));
}

/** For a `catch`: says in the game's own words why the server refused with that code. */
export function reword(code, words) {
  return (error) => {
    throw error.code === code ? veto(words, { code: "unfit" }) : error;
  };
}

export function metresBetween(a, b) {
  return Math.hypot(...a.position.map((part, axis) => part - b.position[axis]));
}

/** A page can ask for anything, so every rule checks that the thing is there, and near. */
export function within(player, thing, reachM = REACH_M + 4) {
  if (!thing) throw veto("It is gone.", { code: "gone" });
  if (metresBetween(player, thing) > reachM) throw veto("Go closer.", { code: "far" });
  return thing;
}
