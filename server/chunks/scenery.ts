import type { BakeJob, Layers } from "../../shared/edits/checkpoint.ts";
import type { Description } from "../../shared/planet/description.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import { decodeScatter } from "../../shared/protocol/scenery.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { ChunkPool, PlanetLease } from "./pool.ts";
import { TASKS } from "./tasks.ts";

/** Asks the pool at most once for each planet, unless it fails. */
function once<Result>(name: string): (pool: ChunkPool, lease: PlanetLease) => Promise<Result> {
  const results = new WeakMap<Planet, Promise<Result>>();
  return (pool, lease) => {
    let result = results.get(lease.planet);
    if (!result) {
      results.set(lease.planet, (result = pool.run<Result>(lease, { module: TASKS, name })));
      result.catch(() => results.delete(lease.planet));
    }
    return result;
  };
}

export const cloudsFrom = once<Uint8Array>("clouds");
export const descriptionFrom = once<Description>("description");

export function scatterFrom(pool: ChunkPool, lease: PlanetLease, ids: ChunkId[]): Promise<Uint8Array[]> {
  return pool.runBrief(lease, { module: TASKS, name: "scatter" }, ids);
}

export async function plotFrom(pool: ChunkPool, lease: PlanetLease, id: ChunkId): Promise<ScatterItem[]> {
  const [bytes] = await scatterFrom(pool, lease, [id]);
  return decodeScatter(bytes!, lease.planet.radius).items;
}

export function channelsFrom(pool: ChunkPool, lease: PlanetLease, id: ChunkId): Promise<Uint8Array> {
  return pool.run(lease, { module: TASKS, name: "channels" }, id);
}

export function groundwaterFrom(
  pool: ChunkPool,
  lease: PlanetLease,
  ids: ChunkId[],
): Promise<(Uint8Array | null)[]> {
  return pool.runBrief(lease, { module: TASKS, name: "groundwater" }, ids);
}

export function bakeIn(pool: ChunkPool, lease: PlanetLease, job: BakeJob): Promise<Layers> {
  return pool.runBrief(lease, { module: TASKS, name: "bake" }, job);
}

export function scatterItemFrom(
  pool: ChunkPool,
  lease: PlanetLease,
  id: string,
): Promise<ScatterItem | null> {
  return pool.runBrief(lease, { module: TASKS, name: "scatterItem" }, id);
}
