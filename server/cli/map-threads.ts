// Draws a map on this thread and on workers. Starting a worker takes as long as drawing a small map, so this thread
// does not wait for them: each thread claims the next band from a shared count whenever it is free.

import { setImmediate as nextTurn } from "node:timers/promises";
import type { Spec } from "../../shared/generators/generator.ts";
import { createPlanet } from "../../shared/planet/planet.ts";
import { preparePlanet } from "../../shared/planet/prepare.ts";
import type { ChunkPool } from "../chunks/pool.ts";
import { drawClaimed, drawStrips, mapTask, type Claimed, type MapJob, type SharedMap } from "../maps/draw.ts";
import { STRIP_ROWS, type Strip } from "../maps/png.ts";
import { splitIntoBands } from "../maps/survey.ts";
import type { Described } from "./planet-flags.ts";

/** Chunks that straddle two bands are made twice, so a band is several chunks high. */
const BAND_STRIPS = 4;
/** A worker idles between tasks until this thread has finished its own band, but a task must end before it seems to hang. */
const BANDS_A_TASK = 6;

const unclaimed = ({ bands, claims }: SharedMap) => Math.max(bands.length - Atomics.load(claims, 0), 0);

async function startPool(workers: number, generators: Described<Spec>["generators"]): Promise<ChunkPool> {
  const { ChunkPool } = await import("../chunks/pool.ts");
  return new ChunkPool({ taskWorkers: workers, keepTaskWorkers: true, generators });
}

/** The map's strips from the top. `report` is told what share has been started on. */
export async function drawMap(
  { spec, elevation, generators }: Described<Spec>,
  job: MapJob,
  threads: number,
  report?: (share: number) => void,
): Promise<Strip[]> {
  const { height } = job.options;
  const rowsEach = STRIP_ROWS * Math.min(Math.ceil(height / threads / STRIP_ROWS), BAND_STRIPS);
  const bands = splitIntoBands({ top: 0, rows: height }, rowsEach);
  const map: SharedMap = { ...job, bands, claims: new Int32Array(new SharedArrayBuffer(4)) };
  const drawn = new Map<number, Strip[]>();
  const keep = (claimed: Claimed) => claimed.forEach((strips, index) => drawn.set(index, strips));
  const workers = Math.min(threads, bands.length) - 1;
  const pool = workers > 0 ? await startPool(workers, generators) : undefined;
  try {
    const lease = pool?.openPlanet(spec, elevation);
    const helping = new Promise<unknown>((resolve, reject) => {
      const help = async () => {
        const opened = await lease!;
        while (unclaimed(map) > 0) {
          keep(await pool!.run<Claimed>(opened, mapTask("drawClaimed"), { ...map, most: BANDS_A_TASK }));
          // There is no need to wait for a worker that is still starting.
          if (drawn.size === bands.length) resolve(undefined);
        }
      };
      Promise.all(Array.from({ length: workers }, help)).then(resolve, reject);
    });
    // It is awaited below, unless this thread has drawn everything by then.
    helping.catch(() => {});
    report?.(0);
    await nextTurn();
    const planet = createPlanet(spec, await preparePlanet(spec, { elevation }));
    while (unclaimed(map) > 0) {
      report?.(1 - unclaimed(map) / bands.length);
      await nextTurn();
      keep(drawClaimed(planet, { ...map, most: 1 }));
    }
    if (drawn.size < bands.length) await helping;
    // A worker that died took its bands with it.
    const strips = bands.flatMap((band, index) => drawn.get(index) ?? drawStrips(planet, { ...job, band }));
    report?.(1);
    return strips;
  } finally {
    await pool?.close();
  }
}
