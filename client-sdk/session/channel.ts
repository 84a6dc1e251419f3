import { Protocol, Room } from "@colyseus/sdk";
import { TerrellaError } from "../../shared/errors.ts";
import {
  decodeFromServer,
  encodeForServer,
  ENVELOPE,
  ENVELOPE_BYTES,
} from "../../shared/protocol/msgpack.ts";
import {
  ToClient,
  ToServer,
  type Refusal,
  type Reply,
  type RequestName,
} from "../../shared/protocol/messages.ts";

/** Opening takes four round trips with TLS, perhaps by satellite, and on a page that is busy loading. */
const OPEN_TIMEOUT_MS = 8000;
const GOODBYE_MS = 1000;

export interface Traffic {
  bytesIn: number;
  bytesOut: number;
}

export type OnReply = (error: TerrellaError | undefined, result?: unknown) => void;

/** The connection ended, and what was asked on it may or may not have been done. */
export class Dropped extends TerrellaError {
  constructor(why = "The connection to the server was lost.") {
    super("unavailable", why);
  }
}

/** Colyseus's room for the handshake and pings, with our own frames taken out before it would decode them. */
class FrameRoom extends Room {
  onFrame: (frame: Uint8Array) => void = () => {};

  protected override onMessageCallback(event: MessageEvent): void {
    const frame = new Uint8Array(event.data as ArrayBuffer);
    if (frame[0] === ENVELOPE) this.onFrame(frame);
    else super.onMessageCallback(event);
  }
}

/** One socket to one room. Replies are called back at once, so that they keep their place among other messages. */
export class Channel {
  /** Resolves when the room has taken the seat. */
  readonly opened: Promise<void>;
  onMessage: (type: number, body: Uint8Array) => void = () => {};
  onClose: (reason: TerrellaError) => void = () => {};
  /** Why it closed, once it has. */
  reason: TerrellaError | undefined;
  readonly #room = new FrameRoom("terrella");
  readonly #traffic: Traffic;
  readonly #replies = new Map<number, OnReply>();
  #lastRequestId = 0;
  #failOpening!: (reason: TerrellaError) => void;

  constructor(url: string, traffic: Traffic) {
    const room = this.#room;
    this.#traffic = traffic;
    const timer = setTimeout(() => this.close(new Dropped("The room did not answer.")), OPEN_TIMEOUT_MS);
    this.opened = new Promise<void>((resolve, reject) => {
      (Reflect.get(room, "onJoin") as (listener: () => void) => void)(resolve);
      this.#failOpening = reject;
    }).finally(() => clearTimeout(timer));
    room.onFrame = (frame) => this.#receive(frame);
    room.connect(url, {});
    // In place of the SDK's own reconnection, which retries the same process even when that is dead.
    room.connection.events.onclose = () => this.close(new Dropped());
    room.connection.events.onerror = () => {};
  }

  send(frame: Uint8Array): void {
    if (this.reason) return;
    this.#traffic.bytesOut += frame.length;
    this.#room.connection.send(frame);
  }

  request(name: RequestName, payload: unknown, onReply: OnReply): void {
    if (this.reason) return onReply(this.reason);
    const frame = encodeForServer(ToServer.request, [++this.#lastRequestId, name, payload ?? null]);
    this.#replies.set(this.#lastRequestId, onReply);
    this.send(frame);
  }

  ping(onPong: (roundTripMs: number) => void): void {
    this.#room.ping(onPong);
  }

  /** Tells the room that the player has gone for good, and waits for it to close the socket. */
  leave(): Promise<void> {
    if (this.reason) return Promise.resolve();
    this.send(Uint8Array.of(Protocol.LEAVE_ROOM));
    const timer = setTimeout(() => this.close(new Dropped()), GOODBYE_MS);
    return new Promise((resolve) => (this.onClose = () => resolve(clearTimeout(timer))));
  }

  close(reason: TerrellaError): void {
    if (this.reason) return;
    this.reason = reason;
    // In Node, a polite close would keep the process alive for as long as a dead server fails to answer.
    const socket = Reflect.get(this.#room.connection.transport, "ws") as WebSocket & { terminate?(): void };
    if (socket.terminate) socket.terminate();
    else socket.close();
    this.#failOpening(reason);
    this.onClose(reason);
    for (const onReply of this.#replies.values()) onReply(reason);
  }

  #receive(frame: Uint8Array): void {
    if (this.reason) return;
    this.#traffic.bytesIn += frame.length;
    const type = frame[1]!;
    const body = frame.subarray(ENVELOPE_BYTES);
    try {
      if (type === ToClient.reply) this.#reply(decodeFromServer(body) as Reply);
      else if (type === ToClient.closing) this.close(errorOf(decodeFromServer(body) as Refusal));
      else this.onMessage(type, body);
    } catch (error) {
      if (error instanceof TerrellaError) this.close(error);
      else throw error;
    }
  }

  #reply([id, refusal, result]: Reply): void {
    const onReply = this.#replies.get(id);
    this.#replies.delete(id);
    onReply?.(refusal ? errorOf(refusal) : undefined, result);
  }
}

export function errorOf({ code, message }: Refusal): TerrellaError {
  return new TerrellaError(code, message);
}
