import { z, type ZodType } from "zod";
import { parse, TerrellaError } from "../../shared/errors.ts";
import { normaliseSeed } from "../../shared/math/seed.ts";
import { MAX_ID_BYTES } from "../../shared/protocol/limits.ts";
import { sameSecret } from "../cluster/catalogue.ts";
import type { ClusterNode } from "../cluster/node.ts";
import { readJson, type Route, type Routes } from "./exchange.ts";

const player = z.string().min(1).max(MAX_ID_BYTES);
const withReason = z.strictObject({
  player,
  reason: z.string().max(500).default("An administrator said so."),
});

const worldName = (name: unknown) => normaliseSeed(name, "world's name");

/** What only the holder of the admin token may ask. Without a token, these routes do not exist. */
export function adminRoutes({ services, moderation }: ClusterNode, token: string | undefined): Routes {
  if (token === undefined) return {};
  const { store, log } = services;

  const guarded =
    (route: Route): Route =>
    (exchange) => {
      const [, sent = ""] = /^bearer +(.*)/i.exec(exchange.request.headers.authorization ?? "") ?? [];
      // Node reads a header as Latin-1, which is what fetch sends; curl sends UTF-8.
      const readings = [sent, Buffer.from(sent, "latin1").toString()];
      if (readings.some((reading) => sameSecret(reading, token))) return route(exchange);
      throw new TerrellaError("unauthorized", "Send the admin token as `Authorization: Bearer TOKEN`.");
    };

  /** `known` shows up a name that was given for an id. It is no refusal, since an id may be banned before it joins. */
  const action = <Body extends { player: string }>(
    schema: ZodType<Body>,
    act: (body: Body) => Promise<object>,
  ): Route =>
    guarded(async ({ request, path, visitor }) => {
      const body = parse(schema, await readJson(request), "body");
      log.info({ path, body, address: visitor.address }, "Admin action");
      return { ...(await act(body)), known: await moderation.knows(body.player) };
    });

  return {
    "GET /admin/worlds": guarded(async () => ({
      worlds: (await store.worlds()).map(({ name, spec }) => ({ name, spec })),
    })),
    "GET /admin/players": guarded(async ({ query }) => ({
      players: await moderation.players(query.has("world") ? worldName(query.get("world")) : undefined),
    })),
    "POST /admin/kick": action(withReason, async (body) => ({
      online: await moderation.kick(body.player, body.reason),
    })),
    "POST /admin/ban": action(withReason, async (body) => ({
      online: await moderation.ban(body.player, body.reason),
    })),
    "POST /admin/unban": action(z.strictObject({ player }), (body) =>
      moderation.unban(body.player).then(() => ({})),
    ),
    "POST /admin/undo": action(z.strictObject({ player, world: z.unknown() }), async (body) => ({
      undone: await moderation.undo(worldName(body.world), body.player),
    })),
  };
}
