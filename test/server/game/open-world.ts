import { pino } from "pino";
import { Committer } from "#dist/server/game/committer.js";
import { checkGame } from "#dist/server/game/game.js";
import { Hooks } from "#dist/server/game/hooks.js";
import { currentEntityIfSound } from "#dist/server/game/migrations.js";
import { WorldData } from "#dist/server/game/world-data.js";
import { ChangeRouter } from "#dist/server/store/change-router.js";
import { openMemoryStore } from "#dist/server/store/sqlite/index.js";
import { limitsSchema } from "#dist/server/world/limits.js";
import { World } from "#dist/server/world/world.js";
import { systemClock as clock } from "#dist/shared/clock.js";
import { latLonOf } from "#dist/shared/index.js";
import { DEFAULT_MOVEMENT } from "#dist/shared/movement/body.js";
import { closedAfter } from "../../support/folders.ts";
import { away } from "../../support/places.ts";
import { ownWorld } from "../store/samples.ts";
import { HOME, PLANET } from "../world/rig.ts";

/** Some metres from home. */
export const spot = (metres = 0, bearing = 90) => latLonOf(away(PLANET, HOME, bearing, metres));

async function newStore(data) {
  const store = await closedAfter(openMemoryStore(clock));
  const lease = await ownWorld(store, "gaia", PLANET.spec);
  for (const id of ["ada", "bo"]) await store.claimPlayer(lease, { id, state: null, data });
  return store;
}

/**
 * What one process has of the world "gaia", with no room. Given the `store` of another, it stands for a second process.
 * A new store knows the players "ada" and "bo", with `data` at version 0. `api` is the `world` that a game gets.
 */
export async function openWorld(
  rules = {},
  { store: shared, data = 0, limits = {}, hookClock = clock } = {},
) {
  const store = shared ?? (await newStore(data));
  const stored = await store.world("gaia");
  const monitor = { hookFailures: 0 };
  const [game, hooks] = [checkGame(rules), new Hooks(hookClock, pino({ enabled: false }), monitor)];
  const feed = await new ChangeRouter(store).follow(stored, {
    onChange: (change) => world.apply(change),
    onBroken() {},
  });
  const world = new World({
    name: "gaia",
    planet: PLANET,
    store,
    feed,
    limits: limitsSchema.parse(limits),
    movement: DEFAULT_MOVEMENT,
    migrate: (record) => currentEntityIfSound({ game, hooks }, record, PLANET.radius),
  });
  const context = {
    game,
    hooks,
    clock,
    store,
    feed,
    world,
    writer: { world: "gaia", epoch: stored.epoch },
    scatterItem: async (id) => (id.startsWith("oak") ? { position: HOME } : null),
    onAccountChanged() {},
  };
  const committer = new Committer(context);
  const api = new WorldData({
    name: "gaia",
    planet: PLANET,
    read: (job) => job(context),
    commit: (build, id) => committer.commitForGame(build, { id }),
  });
  return { store, world, committer, hooks, monitor, api };
}

/** The `world` of each of some processes that share a store. */
export async function openWorlds(count, rules, options) {
  const first = await openWorld(rules, options);
  const others = Array.from({ length: count - 1 }, () =>
    openWorld(rules, { ...options, store: first.store }),
  );
  return [first, ...(await Promise.all(others))].map(({ api }) => api);
}

export async function all(pages) {
  const items = [];
  for await (const item of pages) items.push(item);
  return items;
}

export const codeOf = (work) =>
  work.then(
    () => "ok",
    ({ code }) => code,
  );
