import type { Description } from "../../shared/planet/description.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import { channelsOver, eyeOver, groundwaterOf } from "../../shared/planet/water.ts";
import { encodeChannels } from "../../shared/protocol/channels.ts";
import { encodePatch } from "../../shared/protocol/patch.ts";
import { encodeClouds, encodeScatter } from "../../shared/protocol/scenery.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";

// What workers make of a planet besides its chunks. The pool calls these by name.

export const TASKS = import.meta.url;

export { planetFingerprint as fingerprint } from "../../shared/planet/fingerprint.ts";
export { bake } from "../../shared/edits/checkpoint.ts";

export function scatter(planet: Planet, ids: readonly ChunkId[]): Uint8Array[] {
  return ids.map((id) => encodeScatter(planet.plot(id)));
}

export function scatterItem(planet: Planet, id: string): ScatterItem | null {
  return planet.scatterItem(id);
}

export function clouds(planet: Planet): Uint8Array {
  return encodeClouds(planet.clouds());
}

export function channels(planet: Planet, id: ChunkId): Uint8Array {
  return encodeChannels(channelsOver(planet, id), eyeOver(planet.radius, id));
}

/** Each as a patch whose heights are the levels. */
export function groundwater(planet: Planet, ids: readonly ChunkId[]): (Uint8Array | null)[] {
  return ids.map((id) => {
    const heights = groundwaterOf(planet, id);
    return heights && encodePatch({ id, heights });
  });
}

export function description(planet: Planet): Description {
  return planet.describe();
}
