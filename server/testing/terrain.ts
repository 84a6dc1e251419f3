// Terrain without threads, whose work would end at a time that a simulated clock does not decide.

import { PRODUCTS, type Maker, type Product } from "../../client-sdk/terrain/maker.ts";
import { acquirePlanet, type LoadElevation, type LocalPlanet } from "../../client-sdk/terrain/planets.ts";
import type { Spec } from "../../shared/generators/generator.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { normaliseSpec, type SpecInput } from "../../shared/planet/spec.ts";
import { encodePatch } from "../../shared/protocol/patch.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import { ChunkPool, type ChunkStream, type PlanetLease, type PlanetTask } from "../chunks/pool.ts";
import type { StreamClient } from "../chunks/pool.ts";
import * as tasks from "../chunks/tasks.ts";

/** Few enough that the largest patches fit a frame. */
const PATCHES_PER_SEND = 16;

export function instantMaker(planet: Planet): Maker {
  return {
    batches: 1,
    make: async (name, ids) => PRODUCTS[name](planet, ids) as Product<typeof name>,
    close() {},
  };
}

/** The SDK's own planet of a spec. Servers and clients share it, and it is kept from one test to the next. */
export async function sharedPlanet(spec: Spec, loadElevation: LoadElevation): Promise<LocalPlanet> {
  const local = await acquirePlanet(spec, loadElevation);
  return { ...local, maker: instantMaker(local.planet) };
}

/** Does a pool's work at once, on the calling thread. A pool starts no thread until it is given work. */
export class InstantPool extends ChunkPool {
  readonly #acquire: typeof sharedPlanet;

  constructor(acquire = sharedPlanet) {
    super();
    this.#acquire = acquire;
  }

  /** The lease lacks `prepared`, which only threads need. */
  override async openPlanet(spec: SpecInput, elevation?: Uint8Array): Promise<PlanetLease> {
    const lease: Omit<PlanetLease, "prepared"> = await this.#acquire(
      normaliseSpec(spec),
      async () => elevation!,
    );
    return lease as PlanetLease;
  }

  override openStream({ planet }: PlanetLease, client: StreamClient): ChunkStream {
    const wanted = new Set<ChunkId>();
    const stream: Pick<ChunkStream, "want" | "flush" | "close"> = {
      want(add, drop) {
        for (const id of drop) wanted.delete(id);
        for (const id of add) wanted.add(id);
      },
      flush() {
        while (wanted.size > 0 && client.roomBytes() > 0) {
          const ids = [...wanted].slice(0, PATCHES_PER_SEND);
          for (const id of ids) wanted.delete(id);
          client.send(ids.map((id) => encodePatch(planet.chunk(id))));
        }
      },
      close: () => wanted.clear(),
    };
    return stream as ChunkStream;
  }

  /** Only for those of `tasks.ts`, which are all that rooms ask for. */
  override async run<Result>(
    { planet }: PlanetLease,
    { name }: PlanetTask,
    input?: unknown,
  ): Promise<Result> {
    return Reflect.get(tasks, name)(planet, input);
  }

  override runBrief<Result>(lease: PlanetLease, task: PlanetTask, input?: unknown): Promise<Result> {
    return this.run(lease, task, input);
  }
}
