import { hasCode } from "../../shared/errors.ts";
import type { PlanetLease } from "../chunks/pool.ts";
import { bakeIn, plotFrom, scatterItemFrom } from "../chunks/scenery.ts";
import type { DataContext } from "../game/context.ts";
import { currentEntityIfSound } from "../game/migrations.ts";
import type { SubjectFeed } from "../store/change-router.ts";
import type { StoredWorld } from "../store/store.ts";
import type { PlotSource } from "../world/scatter-table.ts";
import { World, type WorldOptions } from "../world/world.ts";
import type { RoomServices } from "./needs.ts";

/** Sets up a stored world, in a room or outside one. The pool's workers make its scatter and bake its checkpoints. */
export function worldPartsOf(
  services: RoomServices,
  { stored, planet, feed }: { stored: StoredWorld; planet: PlanetLease; feed: SubjectFeed },
  rules: Pick<WorldOptions, "movement" | "actorTypes" | "entityTypes">,
): Pick<DataContext, "world" | "feed" | "scatterItem" | "scatterIn"> {
  const { store, pool, limits, log, monitor } = services;
  const plots: PlotSource = (plot) => plotFrom(pool, planet, plot);
  const world = new World({
    ...rules,
    name: stored.name,
    planet: planet.planet,
    store,
    feed,
    limits,
    plots,
    migrate: (record) => currentEntityIfSound(services, record, stored.spec.radius),
    baking: {
      epoch: stored.epoch,
      fingerprint: planet.fingerprint,
      bake: (job) => bakeIn(pool, planet, job),
      onFault(err) {
        monitor.drop("checkpoint");
        if (!hasCode(err, "closed", "unavailable", "fenced"))
          log.warn({ err }, "A checkpoint of the ground failed");
      },
    },
  });
  return { world, feed, scatterIn: plots, scatterItem: (id) => scatterItemFrom(pool, planet, id) };
}
