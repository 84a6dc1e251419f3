import type * as Client from "../../client-sdk/session/platform.ts";
import { Control } from "../../client-sdk/session/room-socket.ts";
import type { SocketListener } from "../room/needs.ts";
import type { SimulatedClock } from "./clock.ts";
import type { Host } from "./host.ts";
import { Machine } from "./machine.ts";
import { Wire } from "./wire.ts";

export interface LinkOptions extends Pick<Client.Platform, "random" | "acquirePlanet"> {
  /** Asked for each thing that is sent, either way. */
  readonly delayMs: () => number;
  readonly bytesPerSecond?: number | undefined;
  /** To offer in place of the SDK's own. */
  readonly protocols?: readonly number[] | undefined;
}

/** A client's machine, and HTTP and WebSockets in memory between it and the hosts. */
export class Link {
  readonly machine: Machine;
  /** For `Session.join`. */
  readonly platform: Client.Platform;
  readonly sockets = new Set<Wire>();
  /** New connections fail until then. */
  offlineUntilMs = 0;
  readonly #clock: SimulatedClock;
  readonly #hosts: ReadonlyMap<string, Host>;
  readonly #options: LinkOptions;

  /** `hosts` are by address. */
  constructor(clock: SimulatedClock, hosts: ReadonlyMap<string, Host>, options: LinkOptions) {
    this.#clock = clock;
    this.#hosts = hosts;
    this.#options = options;
    this.machine = new Machine(clock);
    this.platform = {
      clock: this.machine,
      random: options.random,
      acquirePlanet: options.acquirePlanet,
      http: (url, request) => this.#http(url, request),
      openSocket: (url, listener) => this.#openSocket(url, listener),
    };
  }

  /** The delays of one direction: the link's own, after the wait for the bytes ahead. */
  #newDelays = (): ((bytes: number) => number) => {
    const { delayMs, bytesPerSecond = Infinity } = this.#options;
    let freeAtMs = 0;
    return (bytes) => {
      const nowMs = this.#clock.nowMs();
      freeAtMs = Math.max(freeAtMs, nowMs) + (1000 * bytes) / bytesPerSecond;
      return freeAtMs - nowMs + delayMs();
    };
  };

  #connect(url: string, onClose: () => void): { wire: Wire; host: Host } | undefined {
    const host = this.#hosts.get(url.split("/")[2]!);
    if (!host?.node || this.#clock.nowMs() < this.offlineUntilMs)
      return void this.machine.after(2 * this.#options.delayMs(), onClose);
    const wire = new Wire(this.#clock, this, host, this.#newDelays);
    wire.onClientClose = onClose;
    return { wire, host };
  }

  /** Only joins: every client here shares the server's planets, and so downloads no elevation. */
  #http(url: string, { body, signal }: Client.HttpRequest): Promise<Client.HttpResponse> {
    return new Promise((resolve, reject) => {
      const connection = this.#connect(url, () => reject(new Error("the connection failed")));
      if (!connection) return;
      const { wire, host } = connection;
      const hangUp = () => {
        wire.closeClient();
        wire.toServer(wire.closeServer);
      };
      signal.addEventListener("abort", hangUp);
      const answer = async () => {
        let gone = false;
        wire.onServerClose = () => (gone = true);
        const { protocols } = this.#options;
        const request = { ...JSON.parse(body!), ...(protocols && { protocols }) };
        const response = await host.join(request, () => gone);
        wire.toClient(() =>
          resolve({ status: response.status, body: Buffer.from(JSON.stringify(response.answer)) }),
        );
      };
      wire.toServer(() => void answer());
    });
  }

  #openSocket(url: string, client: Client.SocketListener): Client.Socket {
    const connection = this.#connect(url, () => client.onClose());
    if (!connection) return { bytesRead: 0, send() {}, close() {} };
    const { wire, host } = connection;
    let room: SocketListener;
    const socket = {
      // As in a browser, a frame counts only once it is whole.
      bytesRead: 0,
      send: (frame: Uint8Array) => wire.toServer(() => wire.onServerClose && receive(frame), frame.length),
      close() {
        wire.closeClient();
        wire.toServer(wire.closeServer);
      },
    };
    const write = (frames: readonly Uint8Array[], probe?: number): void => {
      const bytes = frames.reduce((sum, { length }) => sum + length, 0);
      wire.toClient(() => {
        socket.bytesRead += bytes;
        for (const frame of frames) if (wire.onClientClose) client.onFrame(frame);
        if (probe !== undefined && wire.onClientClose) wire.toServer(() => room.onProbeAnswer(probe));
      }, bytes);
    };
    const close = (): void =>
      wire.toClient(() => {
        wire.closeClient();
        wire.toServer(wire.closeServer);
      });
    const receive = (frame: Uint8Array): void => {
      if (frame.length > 1) return room.onFrame(frame);
      if (!room.onTransportFrame(1)) return;
      if (frame[0] === Control.ping) write([frame]);
      if (frame[0] !== Control.leave) return;
      wire.closeServer(true);
      close();
    };
    wire.toServer(() => {
      const seat = host.takeSeat(url.split("sessionId=")[1]!);
      if (!seat) return close();
      write([Uint8Array.of(Control.join)]);
      room = seat.room.connect({ write, close }, seat.reservation);
      wire.onServerClose = (consented) => room.onClose(consented);
    });
    return socket;
  }
}
