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
  /** A client that rejoins may meet a broadcast again in a room that it reached late, and skips it by this. */
  readonly id: number | undefined;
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
    message.#encoded[NEWEST_CODEC.version] = message.#encodeBody(NEWEST_CODEC, [type, payload]);
    return message;
  }

  encode(codec: Codec): Message {
    return (this.#encoded[codec.version] ??= this.#encodeBody(codec, JSON.parse(this.json) as unknown[]));
  }

  #encodeBody(codec: Codec, body: unknown[]): Message {
    const id = this.broadcast?.id;
    return codec.encode(ToClient.message, id === undefined ? body : [...body, id]);
  }
}
