import { descriptionFrom } from "../chunks/scenery.ts";
import type { Listing } from "../cluster/catalogue.ts";
import type { ClusterNode } from "../cluster/node.ts";
import { readJson, type Exchange, type Routes } from "./exchange.ts";
import type { MapRoute } from "./map-route.ts";

/** The world that a query's `seed`, `world` and `key` name. Looking at a new one costs as much as starting it. */
async function listingOf({ services }: ClusterNode, { query, visitor }: Exchange): Promise<Listing> {
  const [seed, world, key] = ["seed", "world", "key"].map((name) => query.get(name) ?? undefined);
  const listing = await services.catalogue.find({
    seed: seed ?? (world === undefined ? "" : undefined),
    world,
    key,
  });
  if (!listing.stored) visitor.charge("new worlds");
  return listing;
}

/** What any client may ask. */
export function playerRoutes(node: ClusterNode, maps: MapRoute): Routes {
  const { catalogue, pool } = node.services;
  return {
    async "POST /join"({ request, visitor }) {
      visitor.charge("tries to join");
      return node.join(await readJson(request), {
        ...visitor,
        headers: request.headers,
        isGone: () => !request.socket.writable,
      });
    },

    async "GET /planet"(exchange) {
      const { name, spec } = await listingOf(node, exchange);
      const lease = await catalogue.openPlanet(spec);
      try {
        const { fingerprint, planet } = lease;
        return {
          world: name,
          fingerprint,
          maxDepth: planet.maxDepth,
          ...(await descriptionFrom(pool, lease)),
        };
      } finally {
        lease.release();
      }
    },

    async "GET /map.png"(exchange) {
      await maps.answer(exchange, (await listingOf(node, exchange)).spec);
    },

    async "GET /elevation/*"({ path, response, visitor }) {
      // It is as large as thousands of other answers, and a client needs it once for a join.
      visitor.charge("joins");
      const bytes = await catalogue.elevation(path.slice(path.lastIndexOf("/") + 1));
      response.writeHead(200, {
        "content-type": "application/octet-stream",
        "content-length": bytes.length,
        "cache-control": "max-age=31536000, immutable",
      });
      response.end(bytes);
    },
  };
}
