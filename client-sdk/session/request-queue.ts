import type { Cancel, Clock } from "../../shared/clock.ts";
import { hasCode, TerrellaError } from "../../shared/errors.ts";
import type { Codec } from "../../shared/protocol/codec.ts";
import { ToServer, type RequestName } from "../../shared/protocol/messages.ts";
import type { OnReply, RoomSocket } from "./room-socket.ts";

const TIMEOUT_MS = 30_000;
const MAX_WAITING = 1024;
const LONGEST_STAMP = 0xffffffff;

/** The server counts each of these apart, and allows a burst of two seconds' worth. */
export type RateName = "edits" | "messages" | "scenery";

export interface Request {
  readonly name: RequestName;
  readonly rate: RateName;
  readonly payload: unknown;
  /** What to send on the next socket, if this one is lost with no answer. Without it, the request then fails. */
  readonly payloadAgain?: unknown;
}

interface Entry {
  /** A message has no name, and gets no reply. */
  readonly name: RequestName | undefined;
  readonly rate: RateName;
  readonly payload: unknown;
  readonly payloadAgain: unknown;
  readonly settle: (error: TerrellaError | undefined, result?: unknown) => void;
  /** Which moment the screen showed when the program made it. */
  readonly stamp: number | undefined;
  sentOn: RoomSocket | undefined;
  cancelTimeout: Cancel | undefined;
}

/** For a request that has been sent, and will have no answer. */
function unanswered({ code, message }: TerrellaError): TerrellaError {
  return new TerrellaError(code, `${message} The request may have been carried out.`);
}

/** A caller may change its object while the request waits. */
function copyOf(payload: unknown): unknown {
  return payload === undefined ? undefined : JSON.parse(JSON.stringify(payload));
}

/** Requests and messages on their way out. They go in order, within the server's rates, and wait through a drop. */
export class RequestQueue {
  readonly #clock: Clock;
  readonly #maxInFlight: number;
  readonly #stamp: (() => number | undefined) | undefined;
  readonly #entries = new Set<Entry>();
  readonly #inFlight = new Set<Entry>();
  readonly #dueAtMs: Partial<Record<RateName, number>> = {};
  #codec!: Codec;
  #rates: Partial<Record<RateName, number>> = {};
  /** Set while entries can go out. */
  #socket: RoomSocket | undefined;
  #burstsAllowed = 1;
  #lastSentAtMs = -Infinity;
  #cancelPacing: Cancel | undefined;
  #ended: TerrellaError | undefined;

  constructor(clock: Clock, maxInFlight: number, stamp?: () => number | undefined) {
    this.#stamp = stamp;
    this.#clock = clock;
    this.#maxInFlight = maxInFlight;
  }

  /** A room has the player, and allows this many of each kind in a second. */
  enter(codec: Codec, rates: Partial<Record<RateName, number>>): void {
    this.#codec = codec;
    this.#rates = rates;
  }

  ask<Result>({ name, rate, payload, payloadAgain }: Request): Promise<Result> {
    return new Promise((resolve, reject) => {
      // Encoded now, with the longest id, so that a fault is thrown to the caller.
      this.#codec.encodeForServer(ToServer.request, [
        Number.MAX_SAFE_INTEGER,
        name,
        payloadAgain ?? payload,
        ...this.#stampField(this.#codec, LONGEST_STAMP),
      ]);
      const settle: Entry["settle"] = (error, result) => (error ? reject(error) : resolve(result as Result));
      this.#add({ name, rate, payload: copyOf(payload), payloadAgain: copyOf(payloadAgain), settle });
    });
  }

  /** One of the game's messages. It waits for as long as the session lasts, and is never sent twice. */
  tell(payload: readonly unknown[], onError: (error: TerrellaError) => void): void {
    this.#codec.encodeForServer(ToServer.message, [
      ...payload,
      ...this.#stampField(this.#codec, LONGEST_STAMP),
    ]);
    const settle: Entry["settle"] = (error) => error && onError(error);
    this.#add({
      name: undefined,
      rate: "messages",
      payload: copyOf(payload),
      payloadAgain: undefined,
      settle,
    });
  }

  /** Sends on a socket from now on; with none, keeps everything waiting. */
  use(socket: RoomSocket | undefined): void {
    this.#socket = socket;
    this.#flush();
  }

  /** Before leaving: sends what waits, as far as the server's whole burst allows. Returns how many messages are left. */
  sendLast(): number {
    this.#burstsAllowed = 2;
    this.#flush();
    return [...this.#entries].filter(({ name }) => !name).length;
  }

  end(reason: TerrellaError): void {
    this.#ended = reason;
    this.#socket = undefined;
    this.#cancelPacing?.();
    for (const entry of this.#entries)
      if (entry.name) this.#finish(entry, entry.sentOn ? unanswered(reason) : reason);
    this.#entries.clear();
  }

  #add(fields: Omit<Entry, "stamp" | "sentOn" | "cancelTimeout">): void {
    if (this.#ended) throw this.#ended;
    if (this.#entries.size >= MAX_WAITING) {
      throw new TerrellaError("too-fast", `${MAX_WAITING} requests are waiting already; await some of them.`);
    }
    const entry = { ...fields, stamp: this.#stamp?.(), sentOn: undefined, cancelTimeout: undefined };
    this.#entries.add(entry);
    if (entry.name) this.#startTimeout(entry, TIMEOUT_MS);
    this.#flush();
  }

  #finish(entry: Entry, error: TerrellaError | undefined, result?: unknown): void {
    entry.cancelTimeout?.();
    if (this.#entries.delete(entry)) entry.settle(error, result);
  }

  /** Waiting for one's turn does not count, as long as the queue moves. */
  #startTimeout(entry: Entry, timeoutMs: number): void {
    entry.cancelTimeout?.();
    entry.cancelTimeout = this.#clock.after(timeoutMs, () => {
      const leftMs = this.#lastSentAtMs + TIMEOUT_MS - this.#clock.nowMs();
      if (!entry.sentOn && leftMs > 0) return this.#startTimeout(entry, leftMs);
      const late = (words: string) => new TerrellaError("timeout", `${words} within ${TIMEOUT_MS / 1000} s.`);
      this.#finish(
        entry,
        entry.sentOn ? unanswered(late("No answer came")) : late("The request could not be sent"),
      );
    });
  }

  #flush(): void {
    const socket = this.#socket;
    if (!socket || socket.reason) return;
    for (const entry of this.#entries) {
      if (entry.sentOn === socket || this.#inFlight.has(entry)) continue;
      if (!this.#takeTurn(entry.rate)) return;
      try {
        this.#send(entry, socket);
      } catch (error) {
        // This room speaks another version, in which it is too large.
        this.#finish(entry, error as TerrellaError);
      }
    }
  }

  /**
   * Takes a turn, or arranges for another flush. Up to a second's worth goes at once, and as much may be unanswered:
   * if a stall makes both arrive together, they are still within the server's burst.
   */
  #takeTurn(rate: RateName): boolean {
    const perSecond = this.#rates[rate] ?? Infinity;
    const burst = Math.max(Math.min(Math.floor(perSecond), this.#maxInFlight), 1);
    if (this.#inFlight.size >= this.#maxInFlight) return false;
    const open = [...this.#inFlight].filter((entry) => entry.rate === rate).length;
    if (open >= burst * this.#burstsAllowed) return false;

    const nowMs = this.#clock.nowMs();
    const gapMs = 1000 / perSecond;
    const dueAtMs = Math.max(this.#dueAtMs[rate] ?? -Infinity, nowMs);
    const waitMs = dueAtMs - nowMs - (burst * this.#burstsAllowed - 1) * gapMs;
    this.#cancelPacing?.();
    // No timer is finer than a millisecond.
    if (waitMs >= 1) {
      this.#cancelPacing = this.#clock.after(waitMs, () => this.#flush());
      return false;
    }
    this.#dueAtMs[rate] = dueAtMs + gapMs;
    return true;
  }

  /** From protocol 2 on, a stamp ends the list of a message or a request. */
  #stampField(codec: Codec, stamp: number | undefined): number[] {
    return this.#stamp && stamp !== undefined && codec.version >= 2 ? [stamp] : [];
  }

  #send(entry: Entry, socket: RoomSocket): void {
    const stamp = this.#stampField(socket.codec, entry.stamp);
    this.#lastSentAtMs = this.#clock.nowMs();
    if (!entry.name) {
      socket.send(ToServer.message, [...(entry.payload as unknown[]), ...stamp]);
      return this.#finish(entry, undefined);
    }
    const again = entry.sentOn !== undefined;
    const onReply: OnReply = (error, result) => {
      this.#inFlight.delete(entry);
      const cutOff = error !== undefined && error === socket.reason;
      const mayRepeat = entry.payloadAgain !== undefined && (cutOff || hasCode(error, "fenced", "closed"));
      // With these, the server may not have got as far as looking for the first copy.
      const open = cutOff || (again && hasCode(error, "unavailable", "timeout", "too-fast", "internal"));
      if (!mayRepeat) this.#finish(entry, error && open ? unanswered(error) : error, result);
      this.#flush();
    };
    socket.request(entry.name, again ? entry.payloadAgain : entry.payload, onReply, ...stamp);
    if (!again) this.#startTimeout(entry, TIMEOUT_MS);
    entry.sentOn = socket;
    this.#inFlight.add(entry);
  }
}
