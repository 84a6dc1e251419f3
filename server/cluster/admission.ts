import type { IncomingHttpHeaders } from "node:http";
import { z } from "zod";
import { hasCode, parse, TerrellaError } from "../../shared/errors.ts";
import { checkPlain } from "../../shared/protocol/msgpack.ts";
import { MAX_NAME_LENGTH } from "../../shared/protocol/limits.ts";
import type { JoinResponse } from "../../shared/protocol/messages.ts";
import { negotiate } from "../../shared/protocol/versions.ts";
import { depthOf } from "../../shared/sphere/chunk-id.ts";
import { directionOf, latLonOf, type Place } from "../../shared/sphere/coordinates.ts";
import { checkId } from "../game/data.ts";
import type { Identity } from "../game/game.ts";
import { checkNotBanned } from "../room/claims.ts";
import type { Ticket } from "../room/needs.ts";
import { regionAt, WHOLE_PLANET } from "../room/regions.ts";
import type { AvatarState } from "../world/avatar.ts";
import { parsePlace, placeSchema } from "../world/places.ts";
import { spawnPlace } from "../world/spawn.ts";
import type { Listing } from "./catalogue.ts";
import type { Directory } from "./directory.ts";
import { displayName, guestName } from "./display-name.ts";
import type { Services } from "./services.ts";
import type { Journey, TravelKeys } from "./travel-keys.ts";
import type { WorldSlots } from "./world-slots.ts";

/** Enough for the longest id, with every character escaped. */
const MAX_TOKEN_LENGTH = 2048;
const MAX_PROTOCOLS = 16;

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
  /** What limits count the address under; undefined if it is exempt. */
  readonly key: string | undefined;
  /** Whether they have stopped waiting for the answer. */
  isGone(): boolean;
  /** Throws if the address is over its limit. An amount of -1 gives a charge back. */
  charge(what: "joins" | "logins" | "new worlds", amount?: number): void;
}

/** Turns a request to join into a seat in the right room. It keeps nothing, so a client may give up halfway. */
export class Admission {
  readonly #services: Services;
  readonly #directory: Directory;
  readonly #travelKeys: TravelKeys;
  readonly #slots: WorldSlots | undefined;

  /** With `slots`, a world is refused before it is stored. In a cluster, another process may have room for it. */
  constructor(
    services: Services,
    directory: Directory,
    travelKeys: TravelKeys,
    slots: WorldSlots | undefined,
  ) {
    this.#services = services;
    this.#directory = directory;
    this.#travelKeys = travelKeys;
    this.#slots = slots;
  }

  async join(body: unknown, caller: Caller): Promise<Omit<JoinResponse, "peers">> {
    const { catalogue, store, tokens, game } = this.#services;
    const protocols = offeredIn(body);
    negotiate(protocols, game.minProtocol ?? 1);
    checkPlain(body, "The request");
    const request = parse(requestSchema, body, "join");
    const known = request.token === undefined ? undefined : await tokens.verify(request.token);
    // Players who were let in before may all have to come back at once, and more than once each.
    if (known === undefined) caller.charge("joins");
    const journey = await this.#travelKeys.read(request.key, known, request.world);
    let listing = await (journey
      ? catalogue.named(request.world)
      : this.#find(request, known !== undefined, caller));
    const identity = await this.#identify(request, known, listing.name, caller);
    if (journey && identity.id !== known)
      throw new TerrellaError("forbidden", "This key was made for another player's journey.");
    await checkNotBanned(store, identity.id);

    const release = this.#slots?.take(listing.name, caller.key);
    try {
      if (!listing.stored) {
        caller.charge("new worlds");
        listing = await catalogue.add(listing);
      }
      const state = (await store.player(listing.name, identity.id))?.state as AvatarState | undefined;
      const { id } = identity;
      const name = [identity.name, request.name, state?.name].map(displayName).find(Boolean) ?? guestName(id);
      const start = await this.#start(listing, { id, name }, { state, journey, wanted: request.spawn });
      const region = await this.#regionOf(listing, start.placing === "sent" ? undefined : state, start.place);
      const territory = { world: listing.name, region };
      if (caller.isGone()) throw new TerrellaError("closed", "The client has gone, and needs no seat.");
      const seat = await this.#directory.reserve(territory, { id, name, ...start, protocols }, caller.key);
      const token = await tokens.issue(id);
      return { protocol: seat.protocol!, token, world: listing.name, spec: listing.spec, seat };
    } catch (error) {
      // The room is changing owner, and the client is told to try again.
      if (known === undefined && hasCode(error, "fenced")) caller.charge("joins", -1);
      throw error;
    } finally {
      release?.();
    }
  }

  /** A token must not buy more guesses at a world's key either. */
  async #find({ seed, world, key }: Request, returning: boolean, caller: Caller): Promise<Listing> {
    const charged = returning && key !== undefined;
    if (charged) caller.charge("logins");
    const listing = await this.#services.catalogue.find({ seed, world, key });
    if (charged) caller.charge("logins", -1);
    return listing;
  }

  async #identify(
    { token, orGuest, auth, name }: Request,
    known: string | undefined,
    world: string,
    caller: Caller,
  ): Promise<Identity> {
    const { game, hooks } = this.#services;
    const { address, headers } = caller;
    if (token !== undefined && known === undefined && !orGuest) {
      throw new TerrellaError(
        "unauthorized",
        "The token was not made by this server; join without it, as a new player.",
      );
    }
    const id = known ?? Buffer.from(crypto.getRandomValues(new Uint8Array(8))).toString("hex");
    if (!game.authenticate) return { id };
    const login = { auth, headers, address, world, name, id, returning: known !== undefined };
    // A token must not buy more guesses at a password, so only a login that is accepted is free.
    if (login.returning) caller.charge("logins");
    const identity = await hooks.call("authenticate", () => game.authenticate!(login));
    if (login.returning && identity?.id === known) caller.charge("logins", -1);
    if (!identity) throw new TerrellaError("unauthorized", "The game did not accept this login.");
    return { id: checkId(identity.id, "The player's id"), name: identity.name };
  }

  async #start(
    listing: Listing,
    player: { id: string; name: string },
    { state, journey, wanted }: { state?: AvatarState; journey?: Journey; wanted?: Place },
  ): Promise<Pick<Ticket, "place" | "placing">> {
    const { catalogue, game, hooks } = this.#services;
    const sentTo = this.#travelKeys.placeOf(journey, state);
    if (sentTo) return { place: sentTo, placing: "sent" };
    if (state) return { place: latLonOf(state.position) };
    if (wanted && !game.onSpawn) return { place: wanted };
    const lease = await catalogue.openPlanet(listing.spec);
    try {
      const { planet } = lease;
      const usual = spawnPlace(planet, player.id);
      if (!game.onSpawn) return { place: usual, placing: "usual" };
      const arrival = { world: listing.name, planet, player, wanted, usual };
      const place = parsePlace(await hooks.call("onSpawn", () => game.onSpawn!(arrival)), "onSpawn's result");
      const isUsual = place.lat === usual.lat && place.lon === usual.lon && place.altitude === undefined;
      return { place, placing: isUsual ? "usual" : undefined };
    } finally {
      lease.release();
    }
  }

  /**
   * A player goes back to the region that last had them. If its room is open, that knows best where they are. If it has
   * stalled, a new one fences it, so that it cannot carry out their old requests behind their new ones.
   */
  async #regionOf({ name, spec }: Listing, state: AvatarState | undefined, place: Place): Promise<number> {
    const { regionDepth, store } = this.#services;
    const region = regionAt(directionOf(place), spec.radius, regionDepth);
    if (!state || state.region === region) return region;
    const sameDepth =
      region !== WHOLE_PLANET && state.region !== WHOLE_PLANET && depthOf(state.region) === depthOf(region);
    return sameDepth || (await store.holder(name, state.region)) ? state.region : region;
  }
}

/** A client of the first release names one version, and a later one lists all that it speaks. */
function offeredIn(body: unknown): number[] {
  const { protocol, protocols } = (body ?? {}) as { protocol?: unknown; protocols?: unknown };
  const offered: unknown[] = Array.isArray(protocols) ? protocols.slice(0, MAX_PROTOCOLS) : [protocol];
  return offered.filter((version) => typeof version === "number");
}
