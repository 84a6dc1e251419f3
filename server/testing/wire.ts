import type { SimulatedClock } from "./clock.ts";
import type { Machine } from "./machine.ts";
import { Pipe } from "./pipe.ts";

/** The transport's own pings find a dead client after this long. */
const DEAD_SOCKET_MS = 9000;

export interface WireEnd {
  readonly machine: Machine;
  /** A wire is listed here until both ends know that it is closed. */
  readonly sockets: Set<Wire>;
}

/** A TCP connection between a client and a server. Each end learns of its close apart. */
export class Wire {
  /** What each end does when it learns of the close. Unset once it has. */
  onClientClose: (() => void) | undefined;
  onServerClose: ((consented: boolean) => void) | undefined;
  readonly #clock: SimulatedClock;
  readonly #ends: readonly WireEnd[];
  readonly #up: Pipe;
  readonly #down: Pipe;
  #cut = false;

  /** `newDelays` is called once for each direction. */
  constructor(
    clock: SimulatedClock,
    client: WireEnd,
    server: WireEnd,
    newDelays: () => (bytes: number) => number,
  ) {
    this.#clock = clock;
    this.#ends = [client, server];
    for (const { sockets } of this.#ends) sockets.add(this);
    this.#up = new Pipe(clock, server.machine, newDelays());
    this.#down = new Pipe(clock, client.machine, newDelays());
  }

  toServer(arrive: () => void, bytes?: number): void {
    if (!this.#cut) this.#up.send(arrive, bytes);
  }

  toClient(arrive: () => void, bytes?: number): void {
    if (!this.#cut) this.#down.send(arrive, bytes);
  }

  closeClient = (): void => this.#closeEnd("onClientClose", false);
  closeServer = (consented = false): void => this.#closeEnd("onServerClose", consented);

  stall(upMs: number, downMs: number): void {
    this.#up.stall(upMs);
    this.#down.stall(downMs);
  }

  /** Loses all that is on the way. An end that is not told finds out by the silence. */
  cut({ tellClient = false, tellServer = false }): void {
    this.#cut = true;
    this.#up.empty();
    this.#down.empty();
    if (tellClient) this.#down.send(this.closeClient);
    this.#clock.after(tellServer ? 0 : DEAD_SOCKET_MS, () => this.#up.send(this.closeServer));
  }

  #closeEnd(end: "onClientClose" | "onServerClose", consented: boolean): void {
    const onClose = this[end];
    this[end] = undefined;
    if (!this.onClientClose && !this.onServerClose)
      for (const { sockets } of this.#ends) sockets.delete(this);
    onClose?.(consented);
  }
}
