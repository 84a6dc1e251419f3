import { hasCode, TerrellaError } from "../../shared/errors.ts";
import { decodeFromServer } from "../../shared/protocol/msgpack.ts";
import { ToClient, type JoinResponse, type Seat, type Welcome } from "../../shared/protocol/messages.ts";
import { Unreachable, type Addresses } from "./addresses.ts";
import { Channel, Dropped, type Traffic } from "./channel.ts";
import { joinRequestOf, type JoinOptions } from "./options.ts";

/** How long a first join goes on while a room changes owner, and how long a session tries to come back. */
const JOIN_PATIENCE_MS = 15_000;
const REJOIN_PATIENCE_MS = 600_000;
const FIRST_RETRY_MS = 100;
const LAST_RETRY_MS = 1500;
const WATCH_EVERY_MS = 1000;
/** Silence is counted in checks, not by the clock, so that a stall on this side is not blamed on the server. */
const MAX_SILENT_CHECKS = 4;
const ENTER_TIMEOUT_MS = 30_000;

export interface LineListener {
  /** The server has given a seat. The line waits for this before it takes it. */
  onSeat(response: JoinResponse): Promise<void>;
  /** A room has the player. No message of that room comes before this. */
  onEnter(channel: Channel, welcome: Welcome): void;
  onMessage(type: number, body: Uint8Array): void;
  /** For a moment, send nothing: the player is being handed to the next room. */
  onPause(): void;
  /** The hand-over did not happen, and the same room has the player. */
  onResume(channel: Channel): void;
  onDrop(): void;
  /** The line will not come back. */
  onEnd(reason: TerrellaError): void;
}

/** Uneven, so that a whole room does not come back in one instant. */
function pause(mostMs: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, mostMs * (0.5 + Math.random() / 2)));
}

/** Whether the same request may well work in a moment. */
function isPassing(error: unknown): boolean {
  return error instanceof Dropped || hasCode(error, "fenced", "closed");
}

function isFinal(error: unknown): boolean {
  return hasCode(
    error,
    "replaced",
    "forbidden",
    "unauthorized",
    "vetoed",
    "invalid",
    "unsupported",
    "conflict",
    "too-large",
  );
}

/** A session's way to its player's room, wherever that is: it joins, crosses borders, and comes back after a loss. */
export class Line {
  token: string | undefined;
  readonly #addresses: Addresses;
  readonly #options: JoinOptions;
  readonly #traffic: Traffic;
  readonly #listener: LineListener;
  readonly #stop = new AbortController();
  /** The channel of the room that has the player, and one that is on its way to. */
  #channel: Channel | undefined;
  #next: Channel | undefined;
  /** From the last welcome. */
  #login: number | undefined;
  #silentChecks = 0;
  #watch: ReturnType<typeof setInterval> | undefined;
  #rejoining: Promise<void> | undefined;

  constructor(addresses: Addresses, options: JoinOptions, traffic: Traffic, listener: LineListener) {
    this.token = options.token;
    this.#addresses = addresses;
    this.#options = options;
    this.#traffic = traffic;
    this.#listener = listener;
  }

  get #entered(): boolean {
    return this.#login !== undefined;
  }

  async open(): Promise<void> {
    await this.#joinWithin(JOIN_PATIENCE_MS, isPassing);
    this.#watch = setInterval(() => {
      if (++this.#silentChecks > MAX_SILENT_CHECKS)
        this.#channel?.close(new Dropped("The server has gone silent."));
    }, WATCH_EVERY_MS);
  }

  /** Drops the connection as a network would, and resolves when it is back or given up. */
  async reconnect(): Promise<void> {
    this.#channel?.close(new Dropped());
    await this.#rejoining;
  }

  async close(): Promise<void> {
    const channels = [this.#channel, this.#next];
    this.#channel = undefined;
    this.#stop.abort();
    clearInterval(this.#watch);
    channels[1]?.close(new Dropped());
    await channels[0]?.leave();
  }

  async #joinWithin(patienceMs: number, mayRetry: (error: unknown) => boolean): Promise<void> {
    const { signal } = this.#stop;
    const untilMs = performance.now() + patienceMs;
    for (
      let waitMs = FIRST_RETRY_MS, tries = 0;
      !signal.aborted;
      waitMs = Math.min(2 * waitMs, LAST_RETRY_MS), tries++
    ) {
      try {
        const response = await this.#askForSeat();
        this.token = response.token;
        await this.#listener.onSeat(response);
        return await this.#enter(await this.#connect(response.seat));
      } catch (error) {
        // A server that said it was shutting down is unreachable next, and may be back soon.
        const restarting = tries > 0 && error instanceof Unreachable;
        if (!(mayRetry(error) || restarting) || performance.now() > untilMs) throw error;
      }
      if (!signal.aborted) await pause(waitMs);
    }
  }

  /** A server that has lost its store knows the token no longer, and the session goes on as a new guest. */
  async #askForSeat(): Promise<JoinResponse> {
    const request = await joinRequestOf(this.#options, this.token);
    return this.#addresses.join({ ...request, orGuest: this.#entered }, this.#stop.signal);
  }

  async #connect(seat: Seat): Promise<Channel> {
    if (this.#stop.signal.aborted) throw new Dropped();
    const channel = (this.#next = new Channel(this.#addresses.socketUrl(seat), this.#traffic));
    await channel.opened;
    return channel;
  }

  #enter(channel: Channel): Promise<void> {
    // A room that has had the player is open and quick; a new one may first have to prepare its planet.
    const timeoutMs = this.#entered ? 2 * MAX_SILENT_CHECKS * WATCH_EVERY_MS : ENTER_TIMEOUT_MS;
    const timer = setTimeout(
      () => channel.close(new Dropped("The room did not let the player in.")),
      timeoutMs,
    );
    return new Promise((resolve, reject) => {
      channel.request("enter", { resume: this.#entered, login: this.#login }, (error, welcome) => {
        clearTimeout(timer);
        if (error) return reject(error);
        this.#login = (welcome as Welcome).login;
        this.#adopt(channel);
        resolve();
        this.#listener.onEnter(channel, welcome as Welcome);
      });
    });
  }

  #adopt(channel: Channel): void {
    this.#channel = channel;
    this.#next = undefined;
    this.#silentChecks = 0;
    channel.onMessage = (type, body) => {
      if (channel !== this.#channel) return;
      this.#silentChecks = 0;
      if (type === ToClient.crossing) void this.#cross(channel, decodeFromServer(body) as Seat);
      else this.#listener.onMessage(type, body);
    };
    channel.onClose = (reason) => channel === this.#channel && this.#lose(reason);
  }

  /** The next room's socket is open before this one lets go, so the gap is two round trips, which prediction hides. */
  async #cross(from: Channel, seat: Seat): Promise<void> {
    if (this.#next && !this.#next.reason) return;
    const to = await this.#connect(seat).catch(() => undefined);
    if (!to || from !== this.#channel) return;
    this.#listener.onPause();
    // Acted on at once: the old room may close the socket right behind its reply, and that is no drop.
    from.request("release", null, (refusal) => {
      if (from !== this.#channel) return;
      if (refusal) {
        to.close(refusal);
        return this.#listener.onResume(from);
      }
      this.#channel = undefined;
      from.close(new Dropped());
      this.#enter(to).catch((error: TerrellaError) => this.#lose(error));
    });
  }

  #lose(reason: TerrellaError): void {
    this.#channel = undefined;
    this.#next?.close(reason);
    if (this.#stop.signal.aborted) return;
    if (isFinal(reason) || reason.code === "too-fast") return this.#listener.onEnd(reason);
    this.#rejoining = this.#rejoin(reason);
    this.#listener.onDrop();
  }

  async #rejoin(reason: TerrellaError): Promise<void> {
    try {
      // A fault of the server's own may well happen again at once.
      if (reason.code === "internal") await pause(LAST_RETRY_MS);
      await this.#joinWithin(REJOIN_PATIENCE_MS, (error) => !isFinal(error));
    } catch (error) {
      if (this.#stop.signal.aborted) return;
      this.#listener.onEnd(
        error instanceof TerrellaError ? error : new TerrellaError("internal", String(error)),
      );
    }
  }
}
