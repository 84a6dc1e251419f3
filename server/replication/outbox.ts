import type { Clock } from "../../shared/clock.ts";
import type { Codec, Message } from "../../shared/protocol/codec.ts";
import { Lane, SendWindow } from "./send-window.ts";

/** A client for which this much is waiting, or which answers no probe for this long, cannot keep up. */
export const MAX_QUEUED_BYTES = 16 * 1024 * 1024;
const MAX_UNANSWERED_MS = 15_000;
const PART_BYTES = 2048;

/** The part of a WebSocket that a room uses. */
export interface Socket {
  /** Sends some frames, and then a ping with the probe's id if there is one, in one write. */
  write(frames: readonly Uint8Array[], probe: number | undefined): void;
  close(code: number, reason: string): void;
}

type QueuedLane = typeof Lane.answers | typeof Lane.bulk;

/** All that goes to one client. Messages gather here, and `flush` writes them together. */
export class Outbox {
  readonly codec: Codec;
  readonly #socket: Socket;
  readonly #window: SendWindow;
  readonly #counters: { bytesOut: number };
  /** Waiting for room in their lane. */
  readonly #queues: Record<QueuedLane, Message[]> = { [Lane.answers]: [], [Lane.bulk]: [] };
  #queuedBytes = 0;
  /** What the next write holds. Most hold one message, and a push to an empty array makes room for seventeen. */
  #next: Message[] | undefined;

  constructor(socket: Socket, codec: Codec, clock: Clock, counters: { bytesOut: number }) {
    this.codec = codec;
    this.#socket = socket;
    this.#window = new SendWindow(clock);
    this.#counters = counters;
  }

  get overfull(): boolean {
    return this.#queuedBytes > MAX_QUEUED_BYTES;
  }

  get stalled(): boolean {
    return this.#window.unansweredMs > MAX_UNANSWERED_MS;
  }

  roomBytes(lane: Lane): number {
    return this.#window.roomBytes(lane);
  }

  /** Puts a message in the next write. Whoever can make it later or smaller asks `roomBytes` first. */
  add(lane: Lane, message: Message): void {
    this.#window.count(lane, message.length);
    if (this.#next) this.#next.push(message);
    else this.#next = [message];
  }

  /** Sends a message once its lane has room, after all that were queued there before it. */
  queue(lane: QueuedLane, message: Message): void {
    const fits = message.length <= PART_BYTES || message.length <= this.roomBytes(lane) - this.#queuedBytes;
    for (const part of fits ? [message] : this.codec.split(message, lane - Lane.answers, PART_BYTES)) {
      this.#queues[lane].push(part);
      this.#queuedBytes += part.length;
    }
  }

  /** Moves what there is room for from the queues to the next write. */
  takeQueued(): void {
    if (this.#queuedBytes === 0) return;
    this.#take(Lane.answers, this.roomBytes(Lane.answers));
    this.#take(Lane.bulk, this.roomBytes(Lane.bulk));
  }

  flush(): void {
    this.takeQueued();
    const probe = this.#window.takeProbe();
    if (!this.#next && probe === undefined) return;
    const frames = this.codec.bundle(this.#next ?? []);
    this.#next = undefined;
    for (const frame of frames) this.#counters.bytesOut += frame.length;
    this.#socket.write(frames, probe);
  }

  /** Calls back once the client has read the answers so far. */
  awaitAnswersRead(onRead: () => void): void {
    const queuedBytes = this.#queues[Lane.answers].reduce((sum, { length }) => sum + length, 0);
    this.#window.awaitRead(Lane.answers, queuedBytes, onRead);
    this.flush();
  }

  acknowledge(probe: number): boolean {
    return this.#window.acknowledge(probe);
  }

  /** Writes the answers that are waiting, unless the client cannot keep up, and then a last message. */
  close(last: Message, code: number, reason: string): void {
    if (!this.overfull && !this.stalled) this.#take(Lane.answers, Infinity);
    this.#queues[Lane.answers].length = this.#queues[Lane.bulk].length = this.#queuedBytes = 0;
    this.add(Lane.answers, last);
    this.flush();
    this.#socket.close(code, reason);
  }

  #take(lane: QueuedLane, roomBytes: number): void {
    const queue = this.#queues[lane];
    let taken = 0;
    while (roomBytes > 0 && taken < queue.length) {
      const message = queue[taken++]!;
      roomBytes -= message.length;
      this.#queuedBytes -= message.length;
      this.add(lane, message);
    }
    if (taken > 0) queue.splice(0, taken);
  }
}
