import { randomBytes } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { z } from "zod";
import { parse, quote, TerrellaError } from "../../shared/errors.ts";
import { checkPlain } from "../../shared/protocol/msgpack.ts";
import { MAX_NAME_LENGTH, PROTOCOL_VERSION } from "../../shared/protocol/limits.ts";
import type { JoinResponse } from "../../shared/protocol/messages.ts";
import { directionOf, latLonOf, type Place } from "../../shared/sphere/coordinates.ts";
import { checkId } from "../game/data.ts";
import type { Identity } from "../game/game.ts";
import type { Store } from "../store/store.ts";
import type { AvatarState } from "../world/avatar.ts";
import { parsePlace, placeSchema } from "../world/places.ts";
import { spawnPlace } from "../world/spawn.ts";
import type { Listing } from "./catalogue.ts";
import type { Directory } from "./directory.ts";
import { regionAt } from "./regions.ts";
import type { Services } from "./services.ts";
import { Tokens } from "./tokens.ts";

/** Enough for the longest id, with every character escaped. */
const MAX_TOKEN_LENGTH = 2048;

const nameSchema = z
  .string()
  .trim()
  .refine((name) => Array.from(name).length <= MAX_NAME_LENGTH, `give at most ${MAX_NAME_LENGTH} characters`)
  .refine((name) => !/[\p{Cc}\p{Surrogate}]/u.test(name), "leave out control characters");

const requestSchema = z.object({
  seed: z.unknown().optional(),
  world: z.unknown().optional(),
  key: z.string().optional(),
  token: z.string().max(MAX_TOKEN_LENGTH).optional(),
  orGuest: z.boolean().optional(),
  name: nameSchema.optional(),
  spawn: placeSchema.optional(),
  auth: z.unknown().optional(),
});

type Request = z.infer<typeof requestSchema>;

/** Who is asking, as HTTP knows them. */
export interface Caller {
  readonly address: string;
  readonly headers: IncomingHttpHeaders;
  /** Whether they have stopped waiting for the answer. */
  isGone(): boolean;
  /** Throws if this address has started too many worlds. */
  chargeNewWorld(): void;
}

export async function checkNotBanned(store: Store, playerId: string): Promise<void> {
  const reason = await store.banReason(playerId);
  if (reason !== undefined)
    throw new TerrellaError("forbidden", `You are banned from this server: ${reason}`);
}

/** Turns a request to join into a seat in the right room. It keeps nothing, so a client may give up halfway. */
export class Admission {
  readonly #services: Services;
  readonly #directory: Directory;
  readonly #tokens: Tokens;
  /** In a cluster, another process may have room for a world that this one has not. */
  readonly #alone: boolean;

  constructor(services: Services, directory: Directory, { alone }: { alone: boolean }) {
    this.#services = services;
    this.#directory = directory;
    this.#tokens = new Tokens(services.store);
    this.#alone = alone;
  }

  async join(body: unknown, caller: Caller): Promise<Omit<JoinResponse, "peers">> {
    checkProtocol(body);
    checkPlain(body, "The request");
    const request = parse(requestSchema, body, "join");
    const { catalogue, store } = this.#services;
    let listing = await catalogue.find({ seed: request.seed, world: request.world, key: request.key });
    const identity = await this.#identify(request, listing.name, caller);
    await checkNotBanned(store, identity.id);

    const release = this.#alone ? catalogue.hold(listing.name) : undefined;
    try {
      if (!listing.stored) {
        caller.chargeNewWorld();
        listing = await catalogue.add(listing);
      }
      const state = (await store.player(listing.name, identity.id))?.state as AvatarState | undefined;
      const { id } = identity;
      const name = identity.name || request.name || state?.name || `Guest ${id.slice(0, 4)}`;
      const place = state
        ? latLonOf(state.position)
        : await this.#spawn(listing, { id, name }, request.spawn);
      const territory = { world: listing.name, region: await this.#regionOf(listing, state, place) };
      if (caller.isGone()) throw new TerrellaError("closed", "The client has gone, and needs no seat.");
      const seat = await this.#directory.reserve(territory, { id, name, place, crossing: false });
      const token = await this.#tokens.issue(id);
      return { protocol: PROTOCOL_VERSION, token, world: listing.name, spec: listing.spec, seat };
    } finally {
      release?.();
    }
  }

  async #identify(
    { token, orGuest, auth }: Request,
    world: string,
    { address, headers }: Caller,
  ): Promise<Identity> {
    const { game, hooks } = this.#services;
    const known = token === undefined ? undefined : await this.#tokens.verify(token);
    if (token !== undefined && known === undefined && !orGuest) {
      throw new TerrellaError(
        "unauthorized",
        "The token was not made by this server; join without it, as a new player.",
      );
    }
    const id = known ?? randomBytes(8).toString("hex");
    if (!game.authenticate) return { id };
    const login = { auth, headers, address, world, id, returning: known !== undefined };
    const identity = await hooks.call("authenticate", () => game.authenticate!(login));
    if (!identity) throw new TerrellaError("unauthorized", "The game did not accept this login.");
    const name = identity.name && Array.from(identity.name).slice(0, MAX_NAME_LENGTH).join("");
    return { id: checkId(identity.id, "The player's id"), name };
  }

  async #spawn(
    listing: Listing,
    player: { id: string; name: string },
    wanted: Place | undefined,
  ): Promise<Place> {
    const { catalogue, game, hooks } = this.#services;
    if (wanted && !game.onSpawn) return wanted;
    const lease = await catalogue.openPlanet(listing.spec);
    try {
      const { planet } = lease;
      const usual = spawnPlace(planet, player.id);
      if (!game.onSpawn) return usual;
      const arrival = { world: listing.name, planet, player, wanted, usual };
      return parsePlace(await hooks.call("onSpawn", () => game.onSpawn!(arrival)), "onSpawn's result");
    } finally {
      lease.release();
    }
  }

  /** The room that last had a player knows best where they are, so they go there while it is open. */
  async #regionOf({ name, spec }: Listing, state: AvatarState | undefined, place: Place): Promise<number> {
    const { regionDepth, store } = this.#services;
    const region = regionAt(directionOf(place), spec.radius, regionDepth);
    if (!state || state.region === region) return region;
    return (await store.holder(name, state.region)) ? state.region : region;
  }
}

function checkProtocol(body: unknown): void {
  const protocol = (body as { protocol?: unknown } | null)?.protocol;
  if (protocol === PROTOCOL_VERSION) return;
  throw new TerrellaError(
    "unsupported",
    `This server speaks protocol ${PROTOCOL_VERSION}, and the client asked for ${quote(protocol)}; upgrade the older of the two.`,
  );
}
