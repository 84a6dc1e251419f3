import { hasCode, TerrellaError } from "../../shared/errors.ts";
import { encodeForServer } from "../../shared/protocol/msgpack.ts";
import { MAX_OPEN_REQUESTS } from "../../shared/protocol/limits.ts";
import { ToServer, type Rates, type RequestName } from "../../shared/protocol/messages.ts";
import type { Channel } from "./channel.ts";

const TIMEOUT_MS = 30_000;
const MAX_WAITING = 1024;
/** Room is left for `send`, whose messages the server also counts as open while it handles them. */
const MAX_IN_FLIGHT = MAX_OPEN_REQUESTS / 2;
/** A backlog starts with this much of its allowance at once. The server allows 2 s, but may read late. */
const BURST_MS = 250;
const COUNTED_AS: Partial<Record<RequestName, keyof Rates>> = {
  edit: "edits",
  game: "messages",
  teleport: "messages",
};

interface Request {
  readonly name: RequestName;
  /** `again` is true if the server may have had it already. */
  readonly payload: (again: boolean) => unknown;
  /** Whether doing it twice does no harm, so that it can be sent again on the next connection. */
  readonly repeatable: boolean;
  sentOn: Channel | undefined;
  settle(error: TerrellaError | undefined, result?: unknown): void;
}

/** A session's requests and messages, which wait in order while it has no connection. */
export class Requests {
  rates: Rates = { edits: Infinity, messages: Infinity };
  /** Set while requests can go out. */
  #channel: Channel | undefined;
  readonly #open = new Set<Request | Uint8Array>();
  readonly #inFlight = new Set<Request>();
  #ended: TerrellaError | undefined;
  /** Whether what piled up without a connection is still going out. All at once, it would count as a flood. */
  #backlog = false;
  readonly #dueAtMs = { edits: -Infinity, messages: -Infinity };
  #pacer: ReturnType<typeof setTimeout> | undefined;

  ask<Result>(name: RequestName, payload: Request["payload"], { repeatable = true } = {}): Promise<Result> {
    return new Promise((resolve, reject) => {
      encodeForServer(ToServer.request, [Number.MAX_SAFE_INTEGER, name, payload(true)]);
      const settle: Request["settle"] = (error, result) => {
        clearTimeout(timer);
        this.#open.delete(request);
        if (error) reject(error);
        else resolve(result as Result);
      };
      const request: Request = { name, payload, repeatable, sentOn: undefined, settle };
      this.#checkRoom();
      const late = () =>
        settle(new TerrellaError("timeout", `No answer came within ${TIMEOUT_MS / 1000} s.`));
      const timer = setTimeout(late, TIMEOUT_MS);
      this.#open.add(request);
      this.#flush();
    });
  }

  /** A message that gets no reply. */
  tell(frame: Uint8Array): void {
    this.#checkRoom();
    this.#open.add(frame);
    this.#flush();
  }

  /** Sends on a channel from now on; with none, holds everything back. */
  use(channel: Channel | undefined): void {
    this.#channel = channel;
    this.#backlog = true;
    this.#flush();
  }

  end(reason: TerrellaError): void {
    this.#ended = reason;
    clearTimeout(this.#pacer);
    this.#channel = undefined;
    for (const request of this.#open) if (!(request instanceof Uint8Array)) request.settle(reason);
    this.#open.clear();
  }

  #checkRoom(): void {
    if (this.#ended) throw this.#ended;
    if (this.#open.size < MAX_WAITING) return;
    throw new TerrellaError("too-fast", `${MAX_WAITING} requests are waiting already; await some of them.`);
  }

  #flush(): void {
    const channel = this.#channel;
    if (!channel || channel.reason) return;
    for (const request of this.#open) {
      if (request instanceof Uint8Array) {
        if (this.#mustWait("messages")) return;
        this.#open.delete(request);
        channel.send(request);
      } else if (request.sentOn !== channel && !this.#inFlight.has(request)) {
        if (this.#inFlight.size >= MAX_IN_FLIGHT || this.#mustWait(COUNTED_AS[request.name])) return;
        this.#send(request, channel);
      }
    }
    this.#backlog = false;
  }

  /** Takes a turn of a backlog, or sets a timer for when there is one. */
  #mustWait(kind: keyof Rates | undefined): boolean {
    if (!this.#backlog || !kind) return false;
    const nowMs = performance.now();
    const dueAtMs = Math.max(this.#dueAtMs[kind], nowMs - BURST_MS);
    if (dueAtMs <= nowMs) this.#dueAtMs[kind] = dueAtMs + 1000 / this.rates[kind];
    else {
      clearTimeout(this.#pacer);
      this.#pacer = setTimeout(() => this.#flush(), dueAtMs - nowMs);
    }
    return dueAtMs > nowMs;
  }

  #send(request: Request, channel: Channel): void {
    const payload = request.payload(request.sentOn !== undefined);
    request.sentOn = channel;
    this.#inFlight.add(request);
    channel.request(request.name, payload, (error, result) => {
      this.#inFlight.delete(request);
      const cutOff = error !== undefined && (error === channel.reason || hasCode(error, "fenced", "closed"));
      if (!cutOff || !request.repeatable) request.settle(error, result);
      this.#flush();
    });
  }
}
