import { hasCode, messageOf, TerrellaError, type OwnErrorCode } from "../../shared/errors.ts";
import { ToClient, type JoinResponse, type Seat, type Welcome } from "../../shared/protocol/messages.ts";
import { codecOf } from "../../shared/protocol/versions.ts";
import { Unreachable, type Addresses } from "./addresses.ts";
import { deadline } from "./deadline.ts";
import { authOf, joinRequestOf, type JoinOptions } from "./options.ts";
import type { Platform } from "./platform.ts";
import { Dropped, RoomSocket, type Traffic } from "./room-socket.ts";
import { SilenceWatch } from "./silence-watch.ts";

/** How long a first join goes on after its first failure, and how long a session tries to come back. */
const JOIN_PATIENCE_MS = 15_000;
const REJOIN_PATIENCE_MS = 600_000;
const FIRST_RETRY_MS = 100;
const LAST_RETRY_MS = 1500;
const AUTH_TIMEOUT_MS = 10_000;
/** A seat lapses after 15 s. One that has waited for this long, while the planet was prepared, is asked for anew. */
const STALE_SEAT_MS = 7000;
/** A room that has had the player is open and quick; a new one may first have to prepare its planet. */
const FIRST_ENTER_TIMEOUT_MS = 30_000;
const ENTER_TIMEOUT_MS = 8000;

/** Refusals that another try would meet again. */
// prettier-ignore
const FINAL: readonly OwnErrorCode[] = [
  "replaced", "forbidden", "unauthorized", "vetoed", "invalid", "unsupported", "conflict", "too-large",
];

class AuthTimeout extends TerrellaError {
  constructor() {
    super("timeout", `options.auth() did not settle within ${AUTH_TIMEOUT_MS / 1000} s.`);
  }
}

/**
 * joining ─► connected ⇄ crossing; from either ─► reconnecting ─► connected; from any ─► closed.
 * Only while `connected` are inputs and requests sent.
 */
export type ConnectionState = "joining" | "connected" | "crossing" | "reconnecting" | "closed";

export interface ConnectionListener {
  /** The server has given a seat. The connection waits for this before it takes it. */
  onSeat(response: JoinResponse): Promise<void>;
  /** A room has the player. No message of that room comes before this. */
  onEnter(socket: RoomSocket, welcome: Welcome): void;
  onMessage(type: number, body: Uint8Array): void;
  /** The state has changed. `socket` is given while it is `connected`. */
  onState(socket: RoomSocket | undefined): void;
  /** The player will not come back. */
  onEnd(reason: TerrellaError): void;
}

export interface ConnectionParts {
  readonly platform: Platform;
  readonly addresses: Addresses;
  readonly options: JoinOptions;
  readonly traffic: Traffic;
  readonly listener: ConnectionListener;
}

/** Keeps a session in its player's room, wherever that is: it joins, crosses borders, and comes back after a loss. */
export class Connection {
  state: ConnectionState = "joining";
  token: string | undefined;
  readonly #parts: ConnectionParts;
  readonly #silence: SilenceWatch;
  readonly #stop = new AbortController();
  /** The socket of the room that has the player, and that of a room that is about to. */
  #socket: RoomSocket | undefined;
  #next: RoomSocket | undefined;
  /** From the last welcome. */
  #login: number | undefined;
  /** Whether a server has ever answered, if only to say that it is shutting down. It may then be back soon. */
  #reached = false;
  #rejoining: Promise<void> | undefined;
  #failure: TerrellaError | undefined;

  constructor(parts: ConnectionParts) {
    this.#parts = parts;
    this.#silence = new SilenceWatch(parts.platform.clock);
    this.token = parts.options.token;
  }

  open(): Promise<void> {
    return this.#joinWithin(JOIN_PATIENCE_MS, (error) => {
      if (error instanceof Unreachable) return (this.#reached ||= error.byGateway);
      if (hasCode(error, "fenced", "closed")) return (this.#reached = true);
      return error instanceof Dropped || error instanceof AuthTimeout;
    });
  }

  /** Drops the connection as a network would. Resolves when it is back, and rejects if it is given up. */
  async reconnect(): Promise<void> {
    if (this.state !== "reconnecting") (this.#socket ?? this.#next)?.close(new Dropped());
    await this.#rejoining;
    if (this.#failure) throw this.#failure;
  }

  async close(): Promise<void> {
    const socket = this.#socket;
    this.#socket = undefined;
    this.#stop.abort();
    this.#silence.stop();
    this.#become("closed");
    this.#next?.close(new Dropped());
    await socket?.leave();
  }

  #become(state: ConnectionState): void {
    this.state = state;
    this.#parts.listener.onState(state === "connected" ? this.#socket : undefined);
  }

  async #joinWithin(patienceMs: number, mayRetry: (error: unknown) => boolean): Promise<void> {
    let patient = true;
    let cancel;
    try {
      for (let waitMs = FIRST_RETRY_MS; ; waitMs = Math.min(2 * waitMs, LAST_RETRY_MS)) {
        try {
          return await this.#join();
        } catch (error) {
          if (this.state === "closed" || !patient || !mayRetry(error)) throw error;
        }
        cancel ??= deadline(this.#parts.platform.clock, patienceMs, () => (patient = false));
        await this.#pause(waitMs);
      }
    } finally {
      cancel?.();
    }
  }

  async #join(): Promise<void> {
    const { platform, listener } = this.#parts;
    let response = await this.#askForSeat();
    const seatedAtMs = platform.clock.nowMs();
    await listener.onSeat(response);
    if (platform.clock.nowMs() - seatedAtMs > STALE_SEAT_MS) {
      response = await this.#askForSeat();
      await listener.onSeat(response);
    }
    const socket = await this.#connect(response.seat);
    await new Promise<void>((resolve, reject) => {
      // The room gives up on a client that stalls before it enters, which another try may not.
      const fail = (error: TerrellaError) =>
        reject(error.code === "timeout" ? new Dropped(error.message) : error);
      this.#enter(socket, fail, resolve);
    });
  }

  async #askForSeat(): Promise<JoinResponse> {
    const { addresses, options } = this.#parts;
    const request = joinRequestOf(options);
    const auth = await this.#race(AUTH_TIMEOUT_MS, () => authOf(options));
    if (!auth) throw new AuthTimeout();
    // A server that has lost its store knows the token no longer, and the session goes on as a new guest.
    const identity = { ...auth, token: this.token, orGuest: this.state !== "joining" };
    const response = await addresses.join({ ...request, ...identity }, this.#stop.signal);
    this.token = response.token;
    this.#reached = true;
    return response;
  }

  async #connect(seat: Seat): Promise<RoomSocket> {
    const { platform, addresses, traffic } = this.#parts;
    if (this.state === "closed") throw new Dropped();
    const socket = new RoomSocket(platform, addresses.socketUrl(seat), codecOf(seat.protocol ?? 1), traffic);
    this.#next = socket;
    await socket.opened;
    return socket;
  }

  /** It calls back at once, and not through a promise, so that the state is never behind the socket's. */
  #enter(socket: RoomSocket, onFail: (error: TerrellaError) => void, onDone?: () => void): void {
    const { platform, listener } = this.#parts;
    const resume = this.state !== "joining";
    const cancel = deadline(platform.clock, resume ? ENTER_TIMEOUT_MS : FIRST_ENTER_TIMEOUT_MS, () =>
      socket.close(new Dropped("The room did not let the player in.")),
    );
    socket.request("enter", { resume, login: this.#login }, (error, welcome) => {
      cancel();
      if (error) {
        socket.close(error);
        return onFail(error);
      }
      this.#login = (welcome as Welcome).login;
      this.#adopt(socket);
      onDone?.();
      listener.onEnter(socket, welcome as Welcome);
      // A listener of the session's may have left meanwhile.
      if (socket === this.#socket) this.#become("connected");
    });
  }

  #adopt(socket: RoomSocket): void {
    this.#socket = socket;
    this.#next = undefined;
    this.#silence.watch(socket);
    socket.onMessage = (type, body) => {
      if (socket !== this.#socket) return;
      if (type === ToClient.crossing) void this.#cross(socket, socket.codec.decode(body) as Seat);
      else this.#parts.listener.onMessage(type, body);
    };
    socket.onClose = (reason) => socket === this.#socket && this.#lose(reason);
  }

  /** The next room's socket is open before this one lets go, so the gap is two round trips, which prediction hides. */
  async #cross(from: RoomSocket, seat: Seat): Promise<void> {
    if (this.state !== "connected" || (this.#next && !this.#next.reason)) return;
    const to = await this.#connect(seat).catch(() => undefined);
    if (!to || from !== this.#socket) return;
    this.#become("crossing");
    // Acted on at once: the old room may close the socket right behind its reply, and that is no drop.
    from.request("release", null, (refusal) => {
      if (from !== this.#socket) return;
      if (refusal) {
        to.close(refusal);
        return this.#become("connected");
      }
      this.#socket = undefined;
      this.#silence.stop();
      from.close(new Dropped());
      this.#enter(to, (error) => this.#lose(error));
    });
  }

  #lose(reason: TerrellaError): void {
    this.#socket = undefined;
    this.#silence.stop();
    this.#next?.close(reason);
    if (this.state === "closed") return;
    if (hasCode(reason, ...FINAL, "too-fast")) return this.#giveUp(reason);
    this.#rejoining = this.#rejoin(reason);
    this.#become("reconnecting");
  }

  async #rejoin({ code }: TerrellaError): Promise<void> {
    try {
      // A fault of the server's own may well happen again at once.
      if (code === "internal") await this.#pause(LAST_RETRY_MS);
      await this.#joinWithin(REJOIN_PATIENCE_MS, (error) => !hasCode(error, ...FINAL));
    } catch (error) {
      if (this.state === "closed") return;
      this.#giveUp(error instanceof TerrellaError ? error : new TerrellaError("internal", messageOf(error)));
    }
  }

  #giveUp(reason: TerrellaError): void {
    this.#failure = reason;
    this.#parts.listener.onEnd(reason);
  }

  /** Uneven, so that a whole room does not come back in one instant. */
  async #pause(mostMs: number): Promise<void> {
    await this.#race(mostMs * (0.5 + this.#parts.platform.random() / 2), () => new Promise(() => {}));
  }

  /** Resolves with the work's result, or with nothing once the time is up. Closing rejects it, and leaves no timer. */
  #race<Result>(timeoutMs: number, work: () => Promise<Result>): Promise<Result | undefined> {
    const { signal } = this.#stop;
    if (signal.aborted) return Promise.reject(new Dropped());
    let cleanUp: () => void;
    return new Promise<Result | undefined>((resolve, reject) => {
      const onClose = () => reject(new Dropped());
      const cancel = deadline(this.#parts.platform.clock, timeoutMs, () => resolve(undefined));
      signal.addEventListener("abort", onClose);
      cleanUp = () => {
        cancel();
        signal.removeEventListener("abort", onClose);
      };
      work().then(resolve, reject);
    }).finally(() => cleanUp());
  }
}
