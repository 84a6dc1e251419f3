// The chunk pool on the default generator, from a client's request to its send: generation, encoding, queues and cache.
import { withRemote } from "./load/remote.js";

const USUAL_CHUNKS = 16_384;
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
      best[index] = Math.max(best[index], (1000 * chunks) / (await pool.call("stream", chunks)));
    }
  }
  const ratio = best[1] / best[0];
  return {
    work: "The pool with 2 workers",
    measured: `${best[1].toFixed(0)} chunks/s, ${ratio.toFixed(2)}×`,
    baseline: `1 worker: ${best[0].toFixed(0)} chunks/s`,
    target: "1.7×",
    met: ratio >= 1.7,
  };
}

async function tenTimesRow(pool) {
  await warmed(pool, 1);
  const cost = async (chunks) => ({ ms: await pool.call("stream", chunks), ...(await pool.call("usage")) });
  const [usual, tenfold] = [await cost(USUAL_CHUNKS), await cost(10 * USUAL_CHUNKS)];
  const [time, memory] = [tenfold.ms / usual.ms, tenfold.peakMb / usual.peakMb];
  return {
    work: "Ten times the chunks through the pool",
    measured: `${time.toFixed(1)}× the time, ${memory.toFixed(1)}× the peak memory`,
    baseline: `${USUAL_CHUNKS} chunks: ${usual.ms.toFixed(0)} ms, ${usual.peakMb.toFixed(0)} MB`,
    target: "at most 12×",
    met: time <= 12 && memory <= 12,
  };
}

export default async function bench() {
  return [
    await withRemote(POOL, (one) => withRemote(POOL, (two) => workersRow(one, two))),
    await withRemote(POOL, tenTimesRow),
  ];
}
