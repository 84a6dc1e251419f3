// From `joinPlanet` to the ground and to the whole view, each time at a place that no cache has.
import { joinPlanet } from "#dist/client-sdk/index.js";
import { Places } from "#dist/client-sdk/bots/places.js";
import { chunkAt } from "#dist/shared/index.js";
import { median, withServer } from "./load/scene.js";

const JOINS = 7;

async function timeJoin(url, terrain, spawn, maxDepth) {
  const startMs = performance.now();
  const session = await joinPlanet(url, { seed: "gaia", terrain, spawn });
  const underfoot = chunkAt(session.me, maxDepth);
  await new Promise((resolve) => session.terrain.on("chunk", ({ id }) => id === underfoot && resolve()));
  const groundMs = performance.now() - startMs;
  await session.terrain.ready();
  const viewMs = performance.now() - startMs;
  const chunks = session.terrain.chunks.size;
  await session.leave();
  return { groundMs, viewMs, chunks };
}

export default function bench() {
  return withServer({}, async (_server, url) => {
    // It stays, so that the planet is prepared on both sides.
    const host = await joinPlanet(url, { seed: "gaia" });
    await host.terrain.ready();
    const places = new Places(host.me, Math.PI, host.planet);
    const rows = [];
    for (const terrain of ["hybrid", "local", "stream"]) {
      const joins = [];
      while (joins.length < JOINS)
        joins.push(await timeJoin(url, terrain, places.next(), host.planet.maxDepth));
      const [groundMs, viewMs, chunks] = ["groundMs", "viewMs", "chunks"].map((name) =>
        median(joins.map((join) => join[name])),
      );
      rows.push({
        work: `From join to ground, and to the whole view, \`${terrain}\``,
        measured: `${groundMs.toFixed(0)} ms; ${viewMs.toFixed(0)} ms for ${chunks} chunks`,
        target: "200 ms; 1 s",
        met: groundMs <= 200 && viewMs <= 1000,
      });
    }
    await host.leave();
    return rows;
  });
}
