import { hasCode } from "../../shared/errors.ts";
import type { PlanetLease } from "../chunks/pool.ts";
import { bakeIn } from "../chunks/scenery.ts";
import type { Baking } from "../world/source.ts";
import type { RoomServices } from "./needs.ts";

/** Has a world's checkpoints of the ground baked by the pool's workers, and stored. */
export function bakingOf(
  { pool, log, monitor }: Pick<RoomServices, "pool" | "log" | "monitor">,
  planet: PlanetLease,
  epoch: string,
): Baking {
  return {
    epoch,
    fingerprint: planet.fingerprint,
    bake: (job) => bakeIn(pool, planet, job),
    onFault(err) {
      monitor.drop("checkpoint");
      if (!hasCode(err, "closed", "unavailable", "fenced"))
        log.warn({ err }, "A checkpoint of the ground failed");
    },
  };
}
