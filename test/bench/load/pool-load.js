import { setTimeout as sleep } from "node:timers/promises";
import { ChunkPool } from "#dist/server/chunks/pool.js";
import { chunkAt, directionOf } from "#dist/shared/index.js";

const CLIENTS = 32;
const CHUNKS_A_WANT = 256;
const FLUSH_EVERY_MS = 10;
const WEIGH_EVERY_MS = 100;

let pool;
let lease;
let wants = 0;

export async function start(options) {
  pool = new ChunkPool(options);
  lease = await pool.openPlanet({ seed: "gaia" });
}

/** The finest chunks round a place that no earlier call had, the same in every process. */
function freshWant() {
  const place = { lat: ((++wants * 37.31) % 140) - 70, lon: wants * 61.7 };
  const first = chunkAt(place, lease.planet.maxDepth - 4) * CHUNKS_A_WANT;
  return { place, ids: Array.from({ length: CHUNKS_A_WANT }, (_, index) => first + index) };
}

/** Streams new chunks to clients that read all they get. Gives how long it took, and the most memory that it added. */
export async function stream(chunks) {
  const startedAt = performance.now();
  const restingBytes = process.memoryUsage.rss();
  let peakBytes = restingBytes;
  const weigh = () => (peakBytes = Math.max(peakBytes, process.memoryUsage.rss()));
  const weighing = setInterval(weigh, WEIGH_EVERY_MS);
  let unasked = chunks;
  let unsent = chunks;
  const clients = Array.from({ length: CLIENTS }, () => {
    const client = { open: 0, place: { lat: 0, lon: 0 } };
    client.stream = pool.openStream(lease, {
      position: () => directionOf(client.place),
      roomBytes: () => Infinity,
      send(patches) {
        client.open -= patches.length;
        unsent -= patches.length;
      },
      onError(error) {
        throw error;
      },
    });
    return client;
  });
  while (unsent > 0) {
    for (const client of clients) {
      client.stream.flush();
      if (client.open > CHUNKS_A_WANT || unasked === 0) continue;
      const { place, ids } = freshWant();
      const asked = ids.slice(0, unasked);
      client.place = place;
      client.open += asked.length;
      unasked -= asked.length;
      client.stream.want(asked, []);
    }
    await sleep(FLUSH_EVERY_MS);
  }
  for (const client of clients) client.stream.close();
  clearInterval(weighing);
  return { ms: performance.now() - startedAt, addedMb: (weigh() - restingBytes) / 2 ** 20 };
}
