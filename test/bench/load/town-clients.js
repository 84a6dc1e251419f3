// A town's newcomer, and its runners, for `startRemote`.
import { wayTo } from "#dist/client-sdk/bots/places.js";
import { Swarm } from "#dist/client-sdk/bots/swarm.js";
import { joinPlanet } from "#dist/client-sdk/index.js";
import { acquirePlanet } from "#dist/client-sdk/terrain/planets.js";
import { longestStallMs } from "./stalls.js";

/**
 * From `joinPlanet` until the whole view is there. Node loads `fetch` first, and the planet is prepared: that holds
 * this thread for a second wherever one joins, and would hide what the town costs.
 */
export async function join(url, terrain, spawn, spec) {
  await fetch(`${url}/planet?seed=gaia`);
  if (terrain !== "stream") await acquirePlanet(spec);
  await longestStallMs();
  const [usage, startMs] = [process.cpuUsage(), performance.now()];
  const session = await joinPlanet(url, { seed: "gaia", terrain, spawn });
  await session.terrain.ready();
  const { user, system } = process.cpuUsage(usage);
  const cost = {
    cpuMs: (user + system) / 1000,
    ms: performance.now() - startMs,
    bytes: session.stats.bytesIn,
  };
  const stallMs = await longestStallMs();
  await session.leave();
  return { ...cost, stallMs };
}

let swarm;

/** They run straight on, and turn back at the rim. The first `builders` also make two wide brushes a second each. */
export function run({ url, centre, spreadM, builders }, count) {
  async function play(session, { index, sleep }) {
    for (let heading = 137.5 * index, step = 0; ; await sleep(500)) {
      const { bearing, arc } = wayTo(session.me, centre);
      if (arc * session.spec.radius > spreadM) heading = bearing + (index % 90) - 45;
      session.input({ forward: 1, run: true, heading });
      if (index >= builders) continue;
      const kind = ++step % 2 ? "raise" : "lower";
      await session.edit({ kind, at: session.me, radius: 2 + ((37 * step + index) % 99), amount: 0.1 });
    }
  }
  swarm = new Swarm({
    urls: [url],
    seed: "gaia",
    terrain: "local",
    centre,
    spreadM,
    sample: 0,
    script: { play },
  });
  return swarm.resize(count);
}

export const measure = (ms) => swarm.measure(ms);
