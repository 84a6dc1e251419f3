// The server's options, for `terrella serve --config`.
import { game } from "./game.js";
import { HOME, MOON } from "./rules.js";

export const options = {
  game,
  seeds: [],
  // A deer or a player is a speck long before this.
  limits: { viewRangeM: 400, maxVisibleActors: 64 },
  worlds: {
    [HOME]: { seed: "gaia", generator: "watershed" },
    [MOON]: { seed: "luna", generator: "midpoint", radius: 300_000, dry: true, movement: { gravity: 1.6 } },
  },
};

export default { ...options, page: "page/dist", data: "terrella-data" };
