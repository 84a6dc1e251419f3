import type { Clock } from "../../shared/clock.ts";
import { TerrellaError } from "../../shared/errors.ts";
import type { Codec } from "../../shared/protocol/codec.ts";
import { ENVELOPE } from "../../shared/protocol/msgpack.ts";
import { ToClient, ToServer } from "../../shared/protocol/messages.ts";
import type { Refusal, Reply, RequestName } from "../../shared/protocol/messages.ts";
import { errorOf } from "../../shared/protocol/refusal.ts";
import { deadline } from "./deadline.ts";
import type { Platform, Socket } from "./platform.ts";

/** Colyseus's own frames, which start with these bytes. */
export const Control = { join: 10, leave: 12, ping: 18 } as const;
/** Opening takes four round trips with TLS, perhaps by satellite, and on a page that is busy loading. */
const OPEN_TIMEOUT_MS = 8000;
const GOODBYE_MS = 1000;

export interface Traffic {
  bytesIn: number;
  bytesOut: number;
  roundTripMs: number;
}

export type OnReply = (error: TerrellaError | undefined, result?: unknown) => void;

/** The connection ended, and what was asked on it may or may not have been done. */
export class Dropped extends TerrellaError {
  constructor(why = "The connection to the server was lost.") {
    super("unavailable", why);
  }
}

/** One socket to one room. Replies are called back at once, so that they keep their place among other messages. */
export class RoomSocket {
  /** The version of the protocol that this room chose. */
  readonly codec: Codec;
  /** Resolves when the room has taken the seat. */
  readonly opened: Promise<void>;
  onMessage: (type: number, body: Uint8Array) => void = () => {};
  onClose: (reason: TerrellaError) => void = () => {};
  /** Why it closed, once it has. */
  reason: TerrellaError | undefined;
  readonly #clock: Clock;
  readonly #socket: Socket;
  readonly #traffic: Traffic;
  readonly #read: (frame: Uint8Array) => void;
  readonly #replies = new Map<number, OnReply>();
  #lastRequestId = 0;
  #pingSentAtMs: number | undefined;
  #opening!: { resolve(): void; reject(reason: TerrellaError): void };

  constructor(platform: Platform, url: string, codec: Codec, traffic: Traffic) {
    this.codec = codec;
    this.#clock = platform.clock;
    this.#traffic = traffic;
    this.#read = codec.readServer((type, body) => this.#onMessage(type, body));
    this.#socket = platform.openSocket(url, {
      onFrame: (frame) => this.#onFrame(frame),
      onClose: () => this.close(new Dropped()),
    });
    const late = () => this.close(new Dropped("The room did not answer."));
    this.opened = new Promise<void>((resolve, reject) => (this.#opening = { resolve, reject })).finally(
      deadline(this.#clock, OPEN_TIMEOUT_MS, late),
    );
  }

  get bytesRead(): number {
    return this.#socket.bytesRead;
  }

  sendFrame(frame: Uint8Array): void {
    if (this.reason) return;
    this.#traffic.bytesOut += frame.length;
    this.#socket.send(frame);
  }

  send(type: number, body: unknown): void {
    this.sendFrame(this.codec.encodeForServer(type, body));
  }

  request(name: RequestName, payload: unknown, onReply: OnReply, ...more: unknown[]): void {
    if (this.reason) return onReply(this.reason);
    this.send(ToServer.request, [++this.#lastRequestId, name, payload ?? null, ...more]);
    this.#replies.set(this.#lastRequestId, onReply);
  }

  measureRoundTrip(): void {
    if (this.#pingSentAtMs !== undefined) return;
    this.#pingSentAtMs = this.#clock.nowMs();
    this.sendFrame(Uint8Array.of(Control.ping));
  }

  /** Tells the room that the player has gone for good, and waits for it to close the socket. */
  leave(): Promise<void> {
    if (this.reason) return Promise.resolve();
    this.sendFrame(Uint8Array.of(Control.leave));
    const cancel = this.#clock.after(GOODBYE_MS, () => this.close(new Dropped()));
    return new Promise((resolve) => (this.onClose = () => resolve(cancel())));
  }

  close(reason: TerrellaError): void {
    if (this.reason) return;
    this.reason = reason;
    this.#socket.close();
    this.#opening.reject(reason);
    this.onClose(reason);
    for (const onReply of this.#replies.values()) onReply(reason);
    this.#replies.clear();
  }

  #onFrame(frame: Uint8Array): void {
    if (this.reason) return;
    this.#traffic.bytesIn += frame.length;
    if (frame[0] !== ENVELOPE) return this.#onControl(frame[0]);
    try {
      this.#read(frame);
    } catch (error) {
      if (error instanceof TerrellaError) this.close(error);
      else throw error;
    }
  }

  #onControl(code: number | undefined): void {
    if (code === Control.join) {
      this.sendFrame(Uint8Array.of(Control.join));
      this.#opening.resolve();
    } else if (code === Control.ping && this.#pingSentAtMs !== undefined) {
      this.#traffic.roundTripMs = Math.round(this.#clock.nowMs() - this.#pingSentAtMs);
      this.#pingSentAtMs = undefined;
    }
  }

  #onMessage(type: number, body: Uint8Array): void {
    // An earlier message of the same frame may have closed it.
    if (this.reason) return;
    if (type === ToClient.reply) this.#onReply(this.codec.decode(body) as Reply);
    else if (type === ToClient.closing) this.close(errorOf(this.codec.decode(body) as Refusal));
    else this.onMessage(type, body);
  }

  #onReply([id, refusal, result]: Reply): void {
    const onReply = this.#replies.get(id);
    this.#replies.delete(id);
    onReply?.(refusal ? errorOf(refusal) : undefined, result);
  }
}
