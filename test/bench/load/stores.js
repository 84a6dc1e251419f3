// The three stores, each empty and with the settings that durability needs.
import { readFileSync } from "node:fs";
import { openStore as open } from "#dist/server/store/open.js";
import { createPlanet } from "#dist/shared/index.js";
import { startPostgres } from "../../support/postgres.js";
import { startRedis } from "../../support/redis.js";
import { withFolder } from "./scene.js";

export const SPEC = createPlanet({ seed: "gaia", generator: "midpoint" }).spec;

export const openStore = (address) => open(address, () => {});

/** The CPU time of a process and of its children, living or ended, as Linux counts it. */
function cpuMsOf(pid) {
  try {
    const ticks = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11, 15);
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").match(/\d+/g) ?? [];
    return [...ticks.map((count) => 10 * count), ...children.map(cpuMsOf)].reduce((sum, ms) => sum + ms);
  } catch {
    return 0;
  }
}

async function withDatabase(starting, addressOf, work) {
  const server = await starting;
  try {
    return await work({ address: await addressOf(server), server, cpuMs: () => cpuMsOf(server.pid) });
  } finally {
    await server.close();
  }
}

/** Each calls `work` with the store's `address`, and `cpuMs`, which reads the CPU time of its database's processes. */
export const WITH_STORE = {
  SQLite: (work) => withFolder((data) => work({ address: { data }, cpuMs: () => 0 })),
  Redis: (work) => withDatabase(startRedis(), ({ url }) => ({ redis: url }), work),
  PostgreSQL: (work) =>
    withDatabase(startPostgres(), async (server) => ({ database: await server.newDatabase() }), work),
};

/** Commits `count` items, a page at a time. `partsOf` turns a page's numbers into the parts of its commit. */
export async function commitMany(store, world, label, count, partsOf) {
  const { epoch } = await store.addWorld({ name: world, spec: SPEC });
  let next = 0;
  async function fill() {
    while (next < count) {
      const first = next;
      const numbers = Array.from({ length: Math.min(250, count - first) }, () => next++);
      await store.commit({ world, epoch }, { id: `${label} ${first}`, ...partsOf(numbers) });
    }
  }
  await Promise.all([fill(), fill()]);
}
