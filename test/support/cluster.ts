import { latLonOf } from "#dist/shared/index.js";
import { chunkAt, triangleOf } from "#dist/shared/sphere/chunk-id.js";
import { triangleCorners, trianglePoint } from "#dist/shared/sphere/triangle.js";
import { closedAfter } from "./folders.ts";
import { startRelay } from "./ports.js";
import { startRedis } from "./redis.js";
import { metric, spawnServer } from "./server.ts";

export const ADMIN_TOKEN = "a-long-secret";

/** Regions of this depth have sides of about 400 m. */
export const REGION_DEPTH = 14;

const home = triangleOf(chunkAt({ lat: 20, lon: 30 }, REGION_DEPTH));
/** Where six regions meet, the middle of a border, and the middle of a region. */
export const CORNER = latLonOf(triangleCorners(home)[0]);
export const BORDER = latLonOf(trianglePoint(home, 0.5, 0));
export const INLAND = latLonOf(trianglePoint(home, 1 / 3, 1 / 3));

export function bearing(from, to) {
  const east = (to.lon - from.lon) * Math.cos((from.lat * Math.PI) / 180);
  return (Math.atan2(east, to.lat - from.lat) * 180) / Math.PI;
}

export async function adminPlayers(server) {
  const response = await fetch(`${server.url}/admin/players`, {
    headers: { authorization: `Bearer ${ADMIN_TOKEN}` },
  });
  return (await response.json()).players ?? [];
}

/** A real Redis and three server processes; if `cuttable`, with a relay between them. */
export async function startCluster(flags = [], { cuttable = false } = {}) {
  const redis = await closedAfter(startRedis());
  const relay = cuttable ? await closedAfter(startRelay(redis.port)) : undefined;
  const all = [
    "--redis",
    `redis://127.0.0.1:${(relay ?? redis).port}`,
    "--admin-token",
    ADMIN_TOKEN,
    ...flags,
  ];
  const servers = await Promise.all([0, 1, 2].map(() => spawnServer(all)));
  const counts = (name) => Promise.all(servers.map((server) => metric(server, name).catch(() => 0)));
  return {
    redis,
    relay,
    servers,
    urls: servers.map(({ url }) => url),
    counts,
    /** The place in `servers` of the first process with players. */
    busy: async () => (await counts("terrella_players")).findIndex((count) => count > 0),
    restart: async (at) => (servers[at] = await spawnServer([...all, "--port", servers[at].port])),
  };
}
