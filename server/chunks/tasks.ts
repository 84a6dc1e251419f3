import type { Description } from "../../shared/planet/description.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import { encodeClouds, encodeScatter } from "../../shared/protocol/scenery.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";

// What workers make of a planet besides its chunks. The pool calls these by name.

export const TASKS = import.meta.url;

export function scatter(planet: Planet, ids: readonly ChunkId[]): Uint8Array[] {
  return ids.map((id) => encodeScatter(planet.plot(id)));
}

export function scatterItem(planet: Planet, id: string): ScatterItem | null {
  return planet.scatterItem(id);
}

export function clouds(planet: Planet): Uint8Array {
  return encodeClouds(planet.clouds());
}

export function description(planet: Planet): Description {
  return planet.describe();
}
