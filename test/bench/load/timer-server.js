// A server whose game keeps a few timers going, for `startRemote`. Nobody joins it.
import { createServer } from "#dist/server/index.js";

const BEATS = 10;
const BEAT_MS = 100;

let server;
let beats = 0;

const game = {
  timers: {
    ripen() {},
    beat(_world, _payload, changes) {
      changes.schedule({ name: "beat", inMs: BEAT_MS });
      changes.onStored(() => beats++);
    },
  },
};

export async function start(address) {
  const planet = { generator: "midpoint", resolution: 4 };
  server = await createServer({
    ...address,
    game,
    planet,
    seeds: ["gaia"],
    port: 0,
    workers: 1,
    logLevel: "error",
  });
}

/** Schedules timers for the coming hours. */
export async function addWaiting(count) {
  const world = await server.world("gaia");
  for (let from = 0; from < count; from += 250) {
    await world.commit((changes) => {
      for (let n = from; n < from + 250; n++)
        changes.schedule({ name: "ripen", inMs: 3_600_000 + 100 * n, payload: { n } });
    });
  }
}

export async function startBeats() {
  const world = await server.world("gaia");
  await world.commit((changes) =>
    Array.from({ length: BEATS }, () => changes.schedule({ name: "beat", inMs: 0 })),
  );
}

export const beatCount = () => beats;
export const close = () => server.close();
