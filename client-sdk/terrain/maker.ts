import { sleep, type Clock } from "../../shared/clock.ts";
import type { Clouds } from "../../shared/geography/clouds.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { ScatterItem } from "../../shared/planet/scatter.ts";
import { channelsOver, groundwaterOf } from "../../shared/planet/water.ts";
import type { Chunk } from "../../shared/sphere/chunk.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";

/** A process that has just started takes ten times as long over a batch as it will later. */
const MAX_TURN_MS = 20;

/** What can be made of a planet, on whichever thread has it. */
export const PRODUCTS = {
  chunks: (planet: Planet, ids: readonly ChunkId[]): Chunk[] => ids.map((id) => planet.chunk(id)),
  scatter: (planet: Planet, ids: readonly ChunkId[]): ScatterItem[][] => ids.map((id) => planet.scatter(id)),
  clouds: (planet: Planet): Clouds => planet.clouds(),
  channels: (planet: Planet, [id]: readonly ChunkId[]): Float64Array => channelsOver(planet, id!),
  groundwater: (planet: Planet, ids: readonly ChunkId[]): (Int32Array | null)[] =>
    ids.map((id) => groundwaterOf(planet, id)),
};

export type ProductName = keyof typeof PRODUCTS;
export type Product<Name extends ProductName> = ReturnType<(typeof PRODUCTS)[Name]>;

/** Local generation. */
export interface Maker {
  /** How many batches of chunks it should have at once. */
  readonly batches: number;
  make<Name extends ProductName>(name: Name, ids: readonly ChunkId[]): Promise<Product<Name>>;
  close(): void;
}

/** Makes things on this thread, a little at a time, so that sockets and timers get their turns between. */
export function inlineMaker(planet: Planet, clock: Clock): Maker {
  return {
    batches: 1,
    async make(name, ids) {
      await sleep(clock, 0);
      if (name === "clouds" || name === "channels")
        return PRODUCTS[name](planet, ids) as Product<typeof name>;
      const made: unknown[] = [];
      let startMs = clock.nowMs();
      for (const id of ids) {
        if (clock.nowMs() - startMs > MAX_TURN_MS) {
          await sleep(clock, 0);
          startMs = clock.nowMs();
        }
        made.push(...(PRODUCTS[name](planet, [id]) as unknown[]));
      }
      return made as Product<typeof name>;
    },
    close() {},
  };
}
