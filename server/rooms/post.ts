import type { Presence } from "@colyseus/core";
import { checkPlain, encodeForClient } from "../../shared/protocol/msgpack.ts";
import type { Place } from "../../shared/sphere/coordinates.ts";
import { ToClient, type GameMessage } from "../../shared/protocol/messages.ts";
import { checkId } from "../game/data.ts";
import type { Courier } from "../game/players.ts";
import { bodyAtPlace, parsePlace } from "../world/places.ts";
import type { World } from "../world/world.ts";
import type { Connection } from "./connection.ts";
import { WHOLE_PLANET } from "./regions.ts";
import { channelOf } from "./services.ts";

/** The latest messages that are kept for a player on the way in. A client remembers the ids of more. */
const MAX_HELD_MESSAGES = 256;
const MAX_REASON_LENGTH = 500;

type Letter =
  | { readonly to: string | null; readonly message: GameMessage }
  | { readonly to: string; readonly teleport: Place }
  | { readonly to: string; readonly kick: string };

export interface PostParts {
  readonly world: World;
  readonly region: number;
  readonly epoch: string;
  readonly presence: Presence;
  /** Whether the player was in this room. */
  readonly kick: (playerId: string, reason: string) => boolean;
  readonly onError: (error: unknown) => void;
}

/** Carries what a game says and does to players, in this room or in the world's other regions. */
export class Post implements Courier {
  readonly #parts: PostParts;
  readonly #channel: string | undefined;
  /** A player who is crossing is in neither room for a moment, and gets that moment's messages afterwards. */
  readonly #held = new Map<Connection, Uint8Array[]>();
  readonly #onLetter = ([fromRegion, letter]: [number, Letter]): void => {
    const { region, kick, onError } = this.#parts;
    if (fromRegion === region) return;
    if ("message" in letter) this.#deliver(letter.to, letter.message);
    else if ("kick" in letter) kick(letter.to, letter.kick);
    else this.#move(letter.to, letter.teleport).catch(onError);
  };

  constructor(parts: PostParts) {
    this.#parts = parts;
    this.#channel = parts.region === WHOLE_PLANET ? undefined : channelOf(parts.epoch, "post");
    if (this.#channel) void parts.presence.subscribe(this.#channel, this.#onLetter);
  }

  send(to: string | null, type: string, payload: unknown = null): void {
    checkId(type, "The message's type");
    checkPlain(payload, "A message");
    const message: GameMessage = this.#channel
      ? [type, payload, Math.floor(Math.random() * 2 ** 52)]
      : [type, payload];
    this.#deliver(to, message);
    if (to === null || !this.#parts.world.avatars.has(to)) this.#forward({ to, message });
  }

  async teleport(to: string, input: Place): Promise<void> {
    const place = parsePlace(input);
    if (!(await this.#move(to, place))) this.#forward({ to, teleport: place });
  }

  kick(to: string, reason: unknown): void {
    const text = String(reason).slice(0, MAX_REASON_LENGTH);
    if (!this.#parts.kick(to, text)) this.#forward({ to, kick: text });
  }

  /** Keeps messages for a connection that has yet to enter. */
  expect(connection: Connection): void {
    this.#held.set(connection, []);
  }

  /** Sends what was kept. */
  arrive(connection: Connection): void {
    for (const frame of this.#held.get(connection) ?? []) connection.send(frame);
    this.forget(connection);
  }

  forget(connection: Connection): void {
    this.#held.delete(connection);
  }

  close(): void {
    if (this.#channel) this.#parts.presence.unsubscribe(this.#channel, this.#onLetter);
  }

  #forward(letter: Letter): void {
    if (this.#channel) this.#parts.presence.publish(this.#channel, [this.#parts.region, letter]);
  }

  #deliver(to: string | null, message: GameMessage): void {
    const frame = encodeForClient(ToClient.message, message);
    const { avatars } = this.#parts.world;
    for (const avatar of to === null ? avatars.values() : [avatars.get(to)]) {
      avatar?.observer?.outlet.send(frame);
    }
    for (const [{ ticket }, frames] of this.#held) {
      if ((to === null || to === ticket.id) && frames.push(frame) > MAX_HELD_MESSAGES) frames.shift();
    }
  }

  /** Whether the player was in this room. */
  async #move(playerId: string, place: Place): Promise<boolean> {
    const { world } = this.#parts;
    if (!world.avatars.has(playerId)) return false;
    const body = await bodyAtPlace(world, place);
    const avatar = world.avatars.get(playerId);
    avatar?.place(body);
    return avatar !== undefined;
  }
}
