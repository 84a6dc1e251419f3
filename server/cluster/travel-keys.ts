import { createHmac } from "node:crypto";
import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Destination } from "../../shared/protocol/refusal.ts";
import type { Place } from "../../shared/sphere/coordinates.ts";
import type { AvatarState } from "../world/avatar.ts";
import { parsePlace } from "../world/places.ts";
import { sameSecret } from "./catalogue.ts";
import type { Services } from "./services.ts";

/** A traveller who takes longer than this to arrive is still let in, but not moved. */
const PLACE_MS = 300_000;

/** What a key says. */
export interface Journey {
  readonly place?: Place | undefined;
  readonly placeUntilMs: number;
  /** A player whose state in the world is later than this has arrived already. */
  readonly savedAt: number;
}

/**
 * Makes and checks the keys with which travellers join. Each opens one world to one player, for their rejoins too,
 * until that world's own key is changed. Nothing is stored, so any process can check one.
 */
export class TravelKeys {
  readonly #services: Services;

  constructor(services: Services) {
    this.#services = services;
  }

  async issue(
    playerId: string,
    from: string | undefined,
    to: unknown,
    given: Place | undefined,
  ): Promise<Destination> {
    const { catalogue, store, clock } = this.#services;
    const place = given === undefined ? undefined : parsePlace(given);
    const { name: world } = await catalogue.named(to);
    if (world === from)
      throw new TerrellaError("invalid", `The player is in the world ${quote(world)} already; use teleport.`);
    const state = (await store.player(world, playerId))?.state as AvatarState | undefined;
    const savedAt = Math.max(clock.wallMs(), state?.savedAt ?? 0);
    const journey: Journey = { place, placeUntilMs: store.nowMs + PLACE_MS, savedAt };
    const text = Buffer.from(JSON.stringify(journey)).toString("base64url");
    return { world, key: `travel.${text}.${await this.#sign(playerId, world, text)}` };
  }

  /** Undefined for any key but one that was issued to this player for this world. */
  async read(
    key: string | undefined,
    playerId: string | undefined,
    world: unknown,
  ): Promise<Journey | undefined> {
    const [, text, signature] = /^travel\.([\w-]+)\.([\w-]+)$/.exec(key ?? "") ?? [];
    if (!text || playerId === undefined || typeof world !== "string") return undefined;
    if (!sameSecret(signature!, await this.#sign(playerId, world, text))) return undefined;
    return JSON.parse(Buffer.from(text, "base64url").toString()) as Journey;
  }

  /** Where a traveller is to be put, unless they have been since. */
  placeOf(journey: Journey | undefined, state: AvatarState | undefined): Place | undefined {
    if (!journey || this.#services.store.nowMs > journey.placeUntilMs) return undefined;
    return (state?.savedAt ?? 0) <= journey.savedAt ? journey.place : undefined;
  }

  async #sign(playerId: string, world: string, text: string): Promise<string> {
    const { store, catalogue } = this.#services;
    const signed = JSON.stringify(["travel", playerId, world, catalogue.keyOf(world) ?? null, text]);
    return createHmac("sha256", await store.secret())
      .update(signed)
      .digest("base64url");
  }
}
