// The chunk pool on the default generator, from a client's request to its send: generation, encoding, queues and cache.
import { setTimeout as sleep } from "node:timers/promises";
import { withRemote } from "./load/remote.js";

const USUAL_CHUNKS = 16_384;
const FIRST_CHUNKS = 256;
const PREPARER_GONE_MS = 11_000;
const ROUNDS = 7;
const POOL = new URL("load/pool-load.js", import.meta.url);

async function warmed(pool, workers) {
  await pool.call("start", { workers });
  await pool.call("stream", USUAL_CHUNKS * workers);
}

/** The two pools take turns, and the best round of each counts, so that a busy moment harms neither. */
async function workersRow(one, two) {
  await warmed(one, 1);
  await warmed(two, 2);
  const best = [0, 0];
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, pool] of [one, two].entries()) {
      const chunks = 2 * USUAL_CHUNKS;
      best[index] = Math.max(best[index], (1000 * chunks) / (await pool.call("stream", chunks)).ms);
    }
  }
  const ratio = best[1] / best[0];
  return {
    work: "The pool with 2 workers",
    measured: `${best[1].toFixed(0)} chunks/s, ${ratio.toFixed(2)}×`,
    baseline: `1 worker: ${best[0].toFixed(0)} chunks/s`,
    target: "1.8×",
    met: ratio >= 1.8,
  };
}

/** The time of a warm pool, and the memory that the chunks add to a pool that has made next to none. */
function costOf(chunks) {
  return withRemote(POOL, async (pool) => {
    await pool.call("start", { workers: 1 });
    await pool.call("stream", FIRST_CHUNKS);
    // The thread that prepared the planet would end, and give its memory back, in the middle of the measurement.
    await sleep(PREPARER_GONE_MS);
    await pool.call("memory");
    const { addedMb } = await pool.call("stream", chunks);
    return { addedMb, ms: (await pool.call("stream", chunks)).ms };
  });
}

async function tenTimesRow() {
  const [usual, tenfold] = [await costOf(USUAL_CHUNKS), await costOf(10 * USUAL_CHUNKS)];
  const [time, memory] = [tenfold.ms / usual.ms, tenfold.addedMb / usual.addedMb];
  return {
    work: "Ten times the chunks through the pool",
    measured: `${time.toFixed(1)}× the time, ${memory.toFixed(1)}× the memory added`,
    baseline: `${USUAL_CHUNKS} chunks: ${usual.ms.toFixed(0)} ms, ${usual.addedMb.toFixed(0)} MB added at the peak`,
    target: "at most 12×",
    met: time <= 12 && memory <= 12,
  };
}

export default async function bench() {
  return [
    await withRemote(POOL, (one) => withRemote(POOL, (two) => workersRow(one, two))),
    await tenTimesRow(),
  ];
}
