// What the server, the page and the bots all need to know.

export const HOME = "homestead";
export const MOON = "moon";
/** Each world has a camp, with a market and a rocket. Newcomers start there. */
export const CAMPS = { [HOME]: { lat: -43.26709, lon: -140.89876 }, [MOON]: { lat: 10, lon: 20 } };

export const GOODS = ["wood", "stone", "wheat", "hide", "ore", "moonstone", "ticket"];

export const REACH_M = 8;
export const HUNT_M = 45;
/** A plot's middle is this far ahead of whoever claims it. */
export const PLOT_AHEAD_M = 10;
export const PLOT_RADIUS_M = 8;
export const GROW_MS = 90_000;
export const REGROW_MS = 15 * 60_000;

export const CLAIM_COST = { wood: 3 };
/** A house is built in this order. */
export const STAGES = [
  { name: "the walls", cost: { wood: 6, stone: 2 } },
  { name: "the door", cost: { wood: 3 } },
  { name: "the upper floor", cost: { wood: 6 } },
  { name: "a chest", cost: { wood: 3 } },
];

export const HARVEST = { wheat: 2 };
export const QUARRY = { hide: 1 };
/** Digging gives stone near the surface, and ore below. */
export const SPOIL = { shallow: { stone: 1 }, deep: { ore: 1 } };

/** What a tree or a rock gives. */
export function yieldOf(kind, worldName) {
  if (kind === "rock") return worldName === MOON ? { moonstone: 1 } : { stone: 2 };
  return { wood: kind === "shrub" ? 1 : 3 };
}

/** The market always takes these. */
export const DEALS = [
  { pay: { wheat: 2, hide: 1, ore: 2 }, get: { ticket: 1 } },
  { pay: { moonstone: 1 }, get: { wood: 10 } },
  { pay: { stone: 2 }, get: { wood: 1 } },
];

/** "6 wood, 2 stone" */
export function listOf(goods) {
  const held = Object.entries(goods).filter(([, count]) => count > 0);
  return held.map(([good, count]) => `${count} ${good}`).join(", ") || "nothing";
}

export function canPay(goods, price) {
  return Object.entries(price).every(([good, count]) => (goods[good] ?? 0) >= count);
}

/** The place some metres to the right of another and ahead of it, by a heading. */
export function beside(planet, { lat, lon }, heading, across, along) {
  const [sin, cos] = [Math.sin((heading * Math.PI) / 180), Math.cos((heading * Math.PI) / 180)];
  return planet.offset({ lat, lon }, { east: across * cos + along * sin, north: along * cos - across * sin });
}
