// A game in which gold moves every way that it can, and is never made or destroyed; its players; and its audit.
// It runs in the simulation, and on real servers that are killed.

import { veto } from "#dist/server/index.js";
import { distance, normalise } from "#dist/shared/math/vector.js";

export const WORLDS = ["gaia", "moon"];
const ACCOUNT_GOLD = 1000;
const TREASURE_GOLD = 500;
const PLOT_RADIUS_M = 3;

const adding = (amounts) => (record) => ({
  ...record,
  ...Object.fromEntries(Object.entries(amounts).map(([name, amount]) => [name, record[name] + amount])),
});

/** It writes back what it has read, so only the commit's own guarantee keeps the sum. */
async function take(changes, player, gold) {
  const account = await changes.account(player);
  if (account.gold < gold) throw veto("Not enough gold.");
  changes.updateAccount(player, () => ({ ...account, gold: account.gold - gold }));
}

const committing = (build) => (world, player, payload) =>
  world.commit((changes) => build(changes, player, payload));

/** `home` is where each world's treasure lies. */
export const bankGame = (home) => ({
  version: 1,
  oneWorldAtATime: true,
  movement: { runSpeed: 40, swimSpeed: 40 },
  playerData: { purse: 0 },
  // Each loan has a number. The sums of those lent and repaid show one that is repaid twice, or never.
  accountData: { gold: ACCOUNT_GOLD, loans: 0, lent: 0, repayments: 0, repaid: 0 },
  onTeleport: () => true,
  onCreate: (_world, changes) => changes.createEntity({ type: "chest", at: home, secret: TREASURE_GOLD }),
  timers: {
    repay: (_world, { to, gold, n }, changes) =>
      changes.updateAccount(to, adding({ gold, repayments: 1, repaid: n })),
  },
  messages: {
    pay: committing(async (changes, player, { to, gold }) => {
      await take(changes, player, gold);
      changes.updateAccount(to, adding({ gold }));
    }),
    give: committing(async (changes, player, { to, gold }) => {
      await take(changes, player, gold);
      changes.updatePlayer(to, adding({ purse: gold }));
    }),
    rob: committing(async (changes, player, { to }) => {
      const { purse } = (await changes.playerData(to)) ?? { purse: 0 };
      changes.updatePlayer(to, () => ({ purse: 0 }));
      changes.updateAccount(player, adding({ gold: purse }));
    }),
    bury: committing(async (changes, player, { at, gold }) => {
      await take(changes, player, gold);
      changes.createEntity({ type: "chest", at, owner: player.id, secret: gold });
    }),
    loot: committing(async (changes, player) => {
      const chest = (await changes.entitiesNear(home, 200)).find(({ type }) => type === "chest");
      if (!chest) throw veto("There is nothing to loot.");
      changes.removeEntity(chest.id);
      changes.updatePlayer(player, adding({ purse: chest.secret }));
    }),
    lend: committing(async (changes, player, { gold, n, inMs }) => {
      await take(changes, player, gold);
      changes.updateAccount(player, adding({ loans: 1, lent: n }));
      changes.schedule({ name: "repay", inMs, payload: { to: player.id, gold, n } });
    }),
    claim: committing(async (changes, player, { at }) => {
      const plot = { at, solid: { cylinder: [PLOT_RADIUS_M, 100] } };
      if ((await changes.overlapping(plot)).length > 0) throw veto("Taken.", { code: "taken" });
      changes.createEntity({ ...plot, type: "plot", owner: player.id });
    }),
    travel: (world, player, { at }) =>
      player.travel(
        WORLDS.find((name) => name !== world.name),
        at,
      ),
  },
});

const MOVES = ["pay", "give", "rob", "bury", "loot", "loot", "lend", "lend", "claim"];

/** A player's next request, as `[type, payload]`. A claim is for all players to make at once. */
export function bankMove(random, { n, others, at }) {
  const pick = (items) => items[Math.floor(random.unit() * items.length)];
  const type = random.unit() < 0.05 ? "travel" : pick(MOVES);
  return [
    type,
    { n, at, to: pick(others), gold: Math.ceil(random.between(0, 40)), inMs: random.between(0, 1500) },
  ];
}

async function everything(read) {
  const records = [];
  for (let page; !page || page.length === 1000; records.push(...page))
    page = await read({ after: records.at(-1)?.id, limit: 1000 });
  return records;
}

const sum = (items, valueOf) => items.reduce((total, item) => total + valueOf(item), 0);

/** Reads a store that nothing is writing to. `faults` is empty if all holds. */
export async function auditBank(store, playerIds) {
  const faults = [];
  const stored = await Promise.all(playerIds.map((id) => store.account(id)));
  const accounts = stored.map((record) => record?.data ?? bankGame().accountData);
  const timers = [];
  let [gold, expected, plotCount] = [
    sum(accounts, (account) => account.gold),
    ACCOUNT_GOLD * playerIds.length,
    0,
  ];
  for (const { name, spec, awaitsCreation } of await store.worlds()) {
    const entities = await everything((page) => store.findEntities(name, page));
    const players = await everything((page) => store.players(name, page));
    timers.push(...(await everything((page) => store.timers(name, page))));
    gold += sum(entities, ({ secret = 0 }) => secret) + sum(players, ({ data }) => data.purse);
    if (!awaitsCreation) expected += TREASURE_GOLD;
    const plots = entities.filter(({ type }) => type === "plot").map(({ position }) => normalise(position));
    const tooNear = (a, at) =>
      plots.slice(0, at).some((b) => distance(a, b) * spec.radius < 2 * PLOT_RADIUS_M - 0.05);
    if (plots.some(tooNear)) faults.push(`Two plots overlap in ${name}.`);
    plotCount += plots.length;
  }
  gold += sum(timers, ({ payload }) => payload.gold);
  if (gold !== expected) faults.push(`There is ${gold} gold, and there should be ${expected}.`);
  for (const [at, { loans, lent, repayments, repaid }] of accounts.entries()) {
    const open = timers.filter(({ payload }) => payload.to === playerIds[at]);
    if (loans !== repayments + open.length || lent !== repaid + sum(open, ({ payload }) => payload.n))
      faults.push(`Of ${loans} loans, ${repayments} are repaid and ${open.length} are waiting.`);
  }
  return {
    faults,
    plots: plotCount,
    waiting: timers.length,
    repayments: sum(accounts, (each) => each.repayments),
  };
}
