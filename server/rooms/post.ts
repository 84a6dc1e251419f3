import type { Presence } from "@colyseus/core";
import type { Json } from "../../shared/generators/generator.ts";
import { checkPlain, encodeForClient } from "../../shared/protocol/codec.ts";
import { ToClient } from "../../shared/protocol/messages.ts";
import { checkId } from "../game/data.ts";
import type { World } from "../world/world.ts";
import { channelOf } from "./border.ts";
import { WHOLE_PLANET } from "./regions.ts";

type Letter = [fromRegion: number, playerId: string | null, type: string, payload: Json];

/** Carries a game's messages to players, in this room or in the world's other regions. */
export class Post {
  readonly #world: World;
  readonly #region: number;
  readonly #presence: Presence;
  readonly #channel: string | undefined;
  readonly #onLetter = ([fromRegion, playerId, type, payload]: Letter): void => {
    if (fromRegion !== this.#region) this.#deliver(playerId, type, payload);
  };

  constructor(world: World, region: number, presence: Presence) {
    this.#world = world;
    this.#region = region;
    this.#presence = presence;
    this.#channel = region === WHOLE_PLANET ? undefined : channelOf(world.name, "post");
    if (this.#channel) void presence.subscribe(this.#channel, this.#onLetter);
  }

  /** To one player, or with null to all. */
  send(playerId: string | null, type: string, payload: Json = null): void {
    checkId(type, "The message's type");
    checkPlain(payload, "A message");
    this.#deliver(playerId, type, payload);
    if (!this.#channel || (playerId !== null && this.#world.avatars.has(playerId))) return;
    this.#presence.publish(this.#channel, [this.#region, playerId, type, payload] satisfies Letter);
  }

  close(): void {
    if (this.#channel) this.#presence.unsubscribe(this.#channel, this.#onLetter);
  }

  #deliver(playerId: string | null, type: string, payload: Json): void {
    const frame = encodeForClient(ToClient.message, [type, payload]);
    const { avatars } = this.#world;
    for (const avatar of playerId === null ? avatars.values() : [avatars.get(playerId)]) {
      avatar?.observer?.outlet.send(frame);
    }
  }
}
