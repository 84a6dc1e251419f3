import { z, type ZodType } from "zod";
import { parse, quote, TerrellaError } from "../../shared/errors.ts";
import { normaliseSeed } from "../../shared/math/seed.ts";
import { MAX_ID_BYTES } from "../../shared/protocol/limits.ts";
import { sameSecret } from "../cluster/catalogue.ts";
import { banSchema } from "../cluster/moderation.ts";
import type { ClusterNode } from "../cluster/node.ts";
import { MAX_READ_RECORDS } from "../store/rules.ts";
import { placeSchema } from "../world/places.ts";
import { readJson, type Route, type Routes } from "./exchange.ts";
import type { MapRoute } from "./map-route.ts";
import { adminPage } from "./pages.ts";

const id = z.string().min(1).max(MAX_ID_BYTES);
const world = z.union([z.string(), z.number()], "give the world's name").transform((name) => worldName(name));
const ofPlayer = z.strictObject({ player: id });
const ofWorld = z.strictObject({ world });
const ofTimer = ofWorld.extend({ id });
const paging = {
  after: id.optional(),
  limit: z.coerce.number().int().min(1).max(MAX_READ_RECORDS).default(100),
};

const worldName = (name: unknown) => normaliseSeed(name, "world's name");

/** What to give as `after` for the next page, or null after the last. */
function nextOf(page: readonly { readonly id: string }[], limit: number): string | null {
  return page.length < limit ? null : page.at(-1)!.id;
}

/** What only the holder of the admin token may ask. Without a token, these routes do not exist. */
export function adminRoutes(node: ClusterNode, maps: MapRoute, token: string | undefined): Routes {
  if (token === undefined) return {};
  const { moderation, worlds, players } = node;
  const { store, log } = node.services;

  const guarded =
    (route: Route): Route =>
    (exchange) => {
      const [, sent = ""] = /^bearer +(.*)/i.exec(exchange.request.headers.authorization ?? "") ?? [];
      // Node reads a header as Latin-1, which is what fetch sends; curl sends UTF-8.
      const readings = [sent, Buffer.from(sent, "latin1").toString()];
      if (readings.some((reading) => sameSecret(reading, token))) return route(exchange);
      throw new TerrellaError("unauthorized", "Send the admin token as `Authorization: Bearer TOKEN`.");
    };

  const question = <Query>(schema: ZodType<Query>, answer: (query: Query) => Promise<object>): Route =>
    guarded(({ query }) => answer(parse(schema, Object.fromEntries(query), "query")));

  const action = <Body>(schema: ZodType<Body>, act: (body: Body) => Promise<object | void>): Route =>
    guarded(async ({ request, path, visitor }) => {
      const body = parse(schema, await readJson(request), "body");
      log.info({ path, body, address: visitor.address }, "Admin action");
      return (await act(body)) ?? {};
    });

  /** `known` shows up a name that was given for an id. It is no refusal, since an id may be banned before it joins. */
  const playerAction = <Body extends { player: string }>(
    schema: ZodType<Body>,
    act: (body: Body) => Promise<object | void>,
  ): Route =>
    action(schema, async (body) => {
      const known = await moderation.knows(body.player);
      return { ...(await act(body)), known };
    });

  // The page holds no data, and asks for the token.
  const page = adminPage();
  const pageFile: Route = ({ request, response, path }) => {
    if (!page(request, response, path.slice("/admin".length)))
      throw new TerrellaError("not-found", `There is no GET ${quote(path)} here.`);
  };

  return {
    "GET /admin": ({ response }) => response.writeHead(302, { location: "admin/" }).end(),
    "GET /admin/": pageFile,
    "GET /admin/assets/*": pageFile,
    "GET /admin/map.png": guarded(async (exchange) =>
      maps.answer(exchange, (await worlds.stored(exchange.query.get("world") ?? "")).spec),
    ),

    "GET /admin/worlds": guarded(async () => ({
      worlds: (await store.worlds()).map(({ name, spec }) => ({ name, spec })),
    })),
    "POST /admin/reset": action(ofWorld.extend({ spec: z.looseObject({}).optional() }), async (body) => {
      const { name, spec } = await worlds.reset(body.world, body.spec);
      return { name, spec };
    }),
    "POST /admin/delete": action(ofWorld, async (body) => ({ deleted: await worlds.delete(body.world) })),
    "POST /admin/broadcast": action(
      ofWorld.extend({ type: id, payload: z.unknown().optional() }),
      async (body) => (await worlds.world(body.world)).broadcast(body.type, body.payload),
    ),
    "GET /admin/entities": question(
      ofWorld.extend({ ...paging, type: id.optional(), owner: id.optional() }),
      async ({ world, ...query }) => {
        const entities = await worlds.entities(world, query);
        return { entities, next: nextOf(entities, query.limit) };
      },
    ),

    "GET /admin/timers": question(
      ofWorld.extend({ ...paging, setAside: z.stringbool().optional() }),
      async ({ world, ...query }) => {
        const timers = await store.timers((await worlds.stored(world)).name, query);
        return {
          timers: timers.map(({ version: _version, ...timer }) => timer),
          next: nextOf(timers, query.limit),
        };
      },
    ),
    "POST /admin/timers/retry": action(ofTimer, (body) => worlds.retryTimer(body.world, body.id)),
    "POST /admin/timers/cancel": action(ofTimer, (body) => worlds.cancelTimer(body.world, body.id)),

    "GET /admin/players": question(z.object({ world: world.optional() }), async (query) => ({
      players: await moderation.players(query.world),
    })),
    "GET /admin/player": question(ofPlayer, (query) => players.read(query.player)),
    "GET /admin/export": question(ofPlayer, (query) => players.read(query.player, { everything: true })),
    "POST /admin/erase": playerAction(ofPlayer.extend({ entities: z.boolean().optional() }), (body) =>
      players.erase(body.player, body),
    ),
    "POST /admin/kick": playerAction(ofPlayer.extend({ reason: banSchema.shape.reason }), async (body) => ({
      online: await moderation.kick(body.player, body.reason),
    })),
    "POST /admin/travel": playerAction(
      ofPlayer.extend({ world, place: placeSchema.optional() }),
      async (body) => ({
        online: await moderation.travel(body.player, body.world, body.place),
      }),
    ),
    "GET /admin/bans": guarded(async () => ({ bans: await moderation.bans() })),
    "POST /admin/ban": playerAction(ofPlayer.extend(banSchema.shape), async ({ player, ...options }) => ({
      online: await moderation.ban(player, options),
    })),
    "POST /admin/unban": playerAction(ofPlayer, (body) => moderation.unban(body.player)),
    "POST /admin/undo": playerAction(ofPlayer.extend({ world }), async (body) => ({
      undone: await moderation.undo(body.world, body.player),
    })),
  };
}
