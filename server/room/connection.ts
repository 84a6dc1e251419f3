import { TerrellaError } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import type { Codec } from "../../shared/protocol/codec.ts";
import { ToClient, type Seat } from "../../shared/protocol/messages.ts";
import { codecOf } from "../../shared/protocol/versions.ts";
import type { ClientView } from "../replication/client-view.ts";
import { MAX_QUEUED_BYTES, Outbox, type Socket } from "../replication/outbox.ts";
import { Lane } from "../replication/send-window.ts";
import type { GameMessage } from "./game-message.ts";
import { SEAT_MS, type Reservation, type RoomServices } from "./needs.ts";

/** The WebSocket close code after a `closing` message. */
const CLOSED_WITH_REASON = 4100;

/** One client's socket in one room, from its seat to its close. */
export class Connection {
  readonly ticket: Reservation;
  readonly codec: Codec;
  readonly outbox: Outbox;
  readonly #services: RoomServices;
  readonly #onClose: () => void;
  #view: ClientView | undefined;
  #viewChangedAtMs: number;
  #closed = false;
  #onAnswersRead: ((read: boolean) => void) | undefined;

  constructor(socket: Socket, ticket: Reservation, services: RoomServices, onClose: () => void) {
    this.ticket = ticket;
    this.codec = codecOf(ticket.protocol);
    this.outbox = new Outbox(socket, this.codec, services.clock, services.monitor);
    this.#services = services;
    this.#onClose = onClose;
    this.#viewChangedAtMs = services.clock.nowMs();
  }

  get closed(): boolean {
    return this.#closed;
  }

  /** What the client is told of the world, for as long as this connection has the player. */
  get view(): ClientView | undefined {
    return this.#view;
  }

  set view(view: ClientView | undefined) {
    this.#view = view;
    this.#viewChangedAtMs = this.#services.clock.nowMs();
  }

  /** These three go out with the next tick, or the next reply. */
  sendMessage(message: GameMessage): void {
    if (this.#closed) return;
    this.outbox.queue(Lane.answers, message.encode(this.codec));
    if (!this.outbox.overfull) return;
    const limit = `${MAX_QUEUED_BYTES / 2 ** 20} MiB`;
    this.close(new TerrellaError("timeout", `Over ${limit} of messages were waiting for you; join again.`));
  }

  /** Protocol 1 knows no accounts. */
  sendOwn(field: "data" | "account", value: Json): void {
    if (field === "data" || this.codec.version >= 2) this.#queue(Lane.answers, ToClient[field], value);
  }

  offerCrossing(seat: Seat): void {
    this.#queue(Lane.answers, ToClient.crossing, seat);
  }

  /** It goes out at once, after the messages before it. A `bulk` reply waits its turn among terrain and entities. */
  reply(requestId: number, result: unknown, { bulk = false } = {}): void {
    this.#queue(bulk ? Lane.bulk : Lane.answers, ToClient.reply, [requestId, null, result ?? null]);
    this.#flush();
  }

  /** Tells of a request that failed or, without an id, of a message that did. */
  refuse(requestId: number | undefined, error: unknown): void {
    const refusal = this.#services.monitor.refusal(error);
    if (requestId === undefined) return this.#queue(Lane.answers, ToClient.refusal, refusal);
    this.#queue(Lane.answers, ToClient.reply, [requestId, refusal]);
    this.#flush();
  }

  /** Resolves with true once the client has read the answers so far, or with false if it is closed first. */
  async answersRead(): Promise<boolean> {
    if (this.#closed) return false;
    return new Promise((resolve) => {
      this.#onAnswersRead = resolve;
      this.outbox.awaitAnswersRead(() => resolve(true));
    });
  }

  /** The client has read all up to a probe, so there may be room for more. */
  acknowledge(probe: number): void {
    if (this.#closed || !this.outbox.acknowledge(probe)) return;
    this.#view?.writeBulk();
    this.outbox.flush();
  }

  /** Closes it if it cannot keep up, or is of no use. Call it now and then. */
  checkHealth(): void {
    if (this.outbox.stalled || this.outbox.overfull) {
      this.close(new TerrellaError("timeout", "You read too slowly to keep up; join again."));
    } else if (!this.#view && this.#services.clock.nowMs() - this.#viewChangedAtMs > SEAT_MS) {
      this.close(
        new TerrellaError(
          "timeout",
          `The connection has had no player for ${SEAT_MS / 1000} s; enter sooner.`,
        ),
      );
    }
  }

  /** Tells the client why, and closes its socket. Safe to call twice. */
  close(error: unknown): void {
    if (this.#closed) return;
    const refusal = this.#services.monitor.refusal(error);
    this.outbox.close(this.codec.encode(ToClient.closing, refusal), CLOSED_WITH_REASON, refusal.code);
    this.onSocketClosed();
  }

  onSocketClosed(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#onAnswersRead?.(false);
    this.#onClose();
  }

  #queue(lane: typeof Lane.answers | typeof Lane.bulk, type: number, body: unknown): void {
    if (!this.#closed) this.outbox.queue(lane, this.codec.encode(type, body));
  }

  #flush(): void {
    if (!this.#closed) this.outbox.flush();
  }
}
