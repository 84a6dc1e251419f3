import { TerrellaError } from "../../shared/errors.ts";
import { encodeForClient } from "../../shared/protocol/msgpack.ts";
import { MAX_OPEN_REQUESTS } from "../../shared/protocol/limits.ts";
import { ToClient, type Refusal } from "../../shared/protocol/messages.ts";
import type { ChunkStream } from "../chunks/pool.ts";
import type { Avatar } from "../world/avatar.ts";
import type { Outlet } from "../world/outlet.ts";
import type { Monitor } from "./monitor.ts";
import type { Ticket } from "./services.ts";

/** The WebSocket close code after a `closing` message. */
const CLOSED_WITH_REASON = 4100;
/** A client with this much unread is closed. Only a game's own messages can pile up so far. */
const MAX_BUFFERED_BYTES = 1024 * 1024;

/** The part of a WebSocket that a connection uses. */
export interface Socket {
  readonly bufferedAmount: number;
  send(frame: Uint8Array): void;
  close(code: number, reason: string): void;
}

/** One client's socket in one room, from its seat to its close. */
export class Connection implements Outlet {
  readonly ticket: Ticket;
  readonly openedAtMs = performance.now();
  /** Set from `enter` until the player leaves this connection. */
  avatar: Avatar | undefined;
  chunks: ChunkStream | undefined;
  closed = false;
  /** The requests and messages that are being answered. */
  readonly work = new Set<Promise<void>>();
  readonly #socket: Socket;
  readonly #monitor: Monitor;
  readonly #onClose: (connection: Connection) => void;

  constructor(socket: Socket, ticket: Ticket, monitor: Monitor, onClose: (connection: Connection) => void) {
    this.#socket = socket;
    this.ticket = ticket;
    this.#monitor = monitor;
    this.#onClose = onClose;
  }

  get overfull(): boolean {
    return this.#socket.bufferedAmount > MAX_BUFFERED_BYTES;
  }

  bufferedBytes(): number {
    return this.#socket.bufferedAmount;
  }

  send(frame: Uint8Array): void {
    if (this.closed || this.overfull) return;
    this.#monitor.bytesOut += frame.length;
    this.#socket.send(frame);
  }

  tell(type: number, body: unknown): void {
    this.send(encodeForClient(type, body));
  }

  refuse(error: unknown): void {
    this.tell(ToClient.refusal, this.#monitor.refusal(error));
  }

  /** Does some work for the client. With a request's id it gets a reply; without, it hears only of failure. */
  serve(requestId: number | undefined, job: () => unknown): void {
    const work = this.#answer(requestId, job).finally(() => this.work.delete(work));
    this.work.add(work);
  }

  /** Tells the client why, and closes its socket. */
  close(error: unknown): void {
    if (this.closed) return;
    const refusal: Refusal = this.#monitor.refusal(error);
    this.#socket.send(encodeForClient(ToClient.closing, refusal));
    this.#socket.close(CLOSED_WITH_REASON, refusal.code);
    this.ended();
  }

  /** Says that the socket is closed. */
  ended(): void {
    if (this.closed) return;
    this.closed = true;
    this.#onClose(this);
  }

  async #answer(requestId: number | undefined, job: () => unknown): Promise<void> {
    try {
      if (this.work.size >= MAX_OPEN_REQUESTS) {
        throw new TerrellaError(
          "too-fast",
          `${MAX_OPEN_REQUESTS} requests are open already; wait for replies.`,
        );
      }
      const result = await job();
      if (requestId !== undefined) this.tell(ToClient.reply, [requestId, null, result ?? null]);
    } catch (error) {
      if (requestId === undefined) this.refuse(error);
      else this.tell(ToClient.reply, [requestId, this.#monitor.refusal(error)]);
    }
  }
}
