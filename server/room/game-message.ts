import type { Codec, Message } from "../../shared/protocol/codec.ts";
import { ToClient } from "../../shared/protocol/messages.ts";
import { checkPlain } from "../../shared/protocol/msgpack.ts";
import { codecOf, PROTOCOLS } from "../../shared/protocol/versions.ts";
import { checkId } from "../game/data.ts";

const NEWEST_CODEC = codecOf(PROTOCOLS.at(-1)!);

/** A broadcast's place among those of the room that made it. */
export interface BroadcastNumber {
  readonly origin: string;
  readonly seq: number;
}

/** One of the game's own messages, as it was when it was sent. It is encoded once for all who get it. */
export class GameMessage {
  /** The type and the payload. */
  readonly json: string;
  readonly broadcast: BroadcastNumber | undefined;
  readonly #encoded: Message[] = [];

  constructor(json: string, broadcast?: BroadcastNumber) {
    this.json = json;
    this.broadcast = broadcast;
  }

  /** Throws if it could not be sent. */
  static of(type: string, payload: unknown = null, broadcast?: BroadcastNumber): GameMessage {
    checkId(type, "The message's type");
    checkPlain(payload, "A message");
    const message = new GameMessage(JSON.stringify([type, payload]), broadcast);
    message.#encoded[NEWEST_CODEC.version] = NEWEST_CODEC.encode(ToClient.message, [type, payload]);
    return message;
  }

  encode(codec: Codec): Message {
    return (this.#encoded[codec.version] ??= codec.encode(ToClient.message, JSON.parse(this.json)));
  }
}
