// HTTP and WebSockets in memory. It stands in for server/http and server/colyseus, and for the SDK's system platform.

import { STATUS_OF } from "#dist/server/http/exchange.js";
import { SEAT_MS } from "#dist/server/room/needs.js";
import { Machine } from "./clock.js";
import { Pipe } from "./pipe.js";

const Control = { join: 10, leave: 12, ping: 18 };
/** The transport's own pings find a dead client after this long. */
const DEAD_SOCKET_MS = 9000;

/** A server's side of the network: it answers joins, and keeps its rooms' seats. */
export class Host {
  /** The rooms that are open. */
  rooms = new Set();
  sockets = new Set();
  /** Set to a `ClusterNode` while the server takes joins. */
  node;
  /** What a real server would have counted against its clients' addresses. */
  joinsCharged = 0;
  #seats = new Map();
  #seatsGiven = 0;

  constructor(address, machine) {
    this.address = address;
    this.machine = machine;
  }

  openSeats = async (room) => {
    this.rooms.add(room);
    return {
      reserve: async (reservation) => {
        const sessionId = `${room.id}-${++this.#seatsGiven}`;
        this.#seats.set(sessionId, { room, reservation, untilMs: this.machine.nowMs() + SEAT_MS });
        return { processId: "process", roomId: room.id, sessionId, publicAddress: this.address };
      },
      close: async () => void this.rooms.delete(room),
    };
  };

  takeSeat(sessionId) {
    const seat = this.#seats.get(sessionId);
    this.#seats.delete(sessionId);
    return seat && this.rooms.has(seat.room) && this.machine.nowMs() < seat.untilMs ? seat : undefined;
  }

  async join(body, isGone) {
    const { node } = this;
    const charge = (what, amount = 1) => what === "joins" && (this.joinsCharged += amount);
    try {
      const caller = { address: "client", headers: {}, key: undefined, isGone, charge };
      return { status: 200, answer: await node.join(body, caller) };
    } catch (error) {
      const answer = node.services.monitor.refusal(error);
      return { status: STATUS_OF[answer.code], answer };
    }
  }
}

/** A TCP connection between a client and a host. Each end learns of its close apart. */
class Wire {
  /** What each end does when it learns of the close. Unset once it has. */
  onClientClose;
  onServerClose;
  #clock;
  #owners;
  #cut = false;

  constructor(clock, link, host) {
    this.#clock = clock;
    this.#owners = [link.sockets, host.sockets];
    for (const owner of this.#owners) owner.add(this);
    this.up = new Pipe(clock, host.machine, link.delays());
    this.down = new Pipe(clock, link.machine, link.delays());
    this.host = host;
  }

  toServer(arrive, bytes) {
    if (!this.#cut) this.up.send(arrive, bytes);
  }

  toClient(arrive, bytes) {
    if (!this.#cut) this.down.send(arrive, bytes);
  }

  closeClient = () => this.#closeEnd("onClientClose");
  closeServer = (consented = false) => this.#closeEnd("onServerClose", consented);

  stall(upMs, downMs) {
    this.up.stall(upMs);
    this.down.stall(downMs);
  }

  /** Loses all that is on the way. An end that is not told finds out by the silence. */
  cut({ tellClient, tellServer }) {
    this.#cut = true;
    this.up.empty();
    this.down.empty();
    if (tellClient) this.down.send(this.closeClient);
    this.#clock.after(tellServer ? 0 : DEAD_SOCKET_MS, () => this.up.send(this.closeServer));
  }

  #closeEnd(end, consented) {
    const onClose = this[end];
    this[end] = undefined;
    if (!this.onClientClose && !this.onServerClose) for (const owner of this.#owners) owner.delete(this);
    onClose?.(consented);
  }
}

/** A client's machine and its way to the hosts. `platform` is what `Session.join` takes. */
export class Link {
  sockets = new Set();
  /** New connections fail until then. */
  offlineUntilMs = 0;
  #clock;
  #hosts;
  #options;

  /**
   * `hosts` is a Map by address. The options are `random()`, `delayMs()` and `acquirePlanet`, and perhaps
   * `bytesPerSecond`, and `protocols` to offer in place of the SDK's own.
   */
  constructor(clock, hosts, options) {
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

  /** The delays of one pipe: the link's own, after the wait for the bytes ahead. */
  delays() {
    const { delayMs, bytesPerSecond = Infinity } = this.#options;
    let freeAtMs = 0;
    return (bytes) => {
      const nowMs = this.#clock.nowMs();
      freeAtMs = Math.max(freeAtMs, nowMs) + (1000 * bytes) / bytesPerSecond;
      return freeAtMs - nowMs + delayMs();
    };
  }

  #connect(url, onClose) {
    const host = this.#hosts.get(url.split("/")[2]);
    if (!host?.node || this.#clock.nowMs() < this.offlineUntilMs)
      return void this.machine.after(2 * this.#options.delayMs(), onClose);
    return Object.assign(new Wire(this.#clock, this, host), { onClientClose: onClose });
  }

  #http(url, { body, signal }) {
    return new Promise((resolve, reject) => {
      const wire = this.#connect(url, () => reject(new Error("the connection failed")));
      if (!wire) return;
      signal.addEventListener("abort", () => {
        wire.closeClient();
        wire.toServer(wire.closeServer);
      });
      wire.toServer(() => {
        let gone = false;
        wire.onServerClose = () => (gone = true);
        const { protocols } = this.#options;
        const request = { ...JSON.parse(body), ...(protocols && { protocols }) };
        void wire.host
          .join(request, () => gone)
          .then(({ status, answer }) =>
            wire.toClient(() => resolve({ status, body: Buffer.from(JSON.stringify(answer)) })),
          );
      });
    });
  }

  #openSocket(url, client) {
    const wire = this.#connect(url, () => client.onClose());
    let room;
    const socket = {
      // As in a browser, a frame counts only once it is whole.
      bytesRead: 0,
      send: (frame) => wire?.toServer(() => wire.onServerClose && receive(frame), frame.length),
      close() {
        wire?.closeClient();
        wire?.toServer(wire.closeServer);
      },
    };
    const write = (frames, probe) => {
      const bytes = frames.reduce((sum, { length }) => sum + length, 0);
      wire.toClient(() => {
        socket.bytesRead += bytes;
        for (const frame of frames) if (wire.onClientClose) client.onFrame(frame);
        if (probe !== undefined && wire.onClientClose) wire.toServer(() => room.onProbeAnswer(probe));
      }, bytes);
    };
    const close = (consented) =>
      wire.toClient(() => {
        wire.closeClient();
        wire.toServer(() => wire.closeServer(consented));
      });
    const receive = (frame) => {
      if (frame.length > 1) return room.onFrame(frame);
      if (!room.onTransportFrame(1)) return undefined;
      if (frame[0] === Control.ping) write([frame]);
      if (frame[0] !== Control.leave) return undefined;
      wire.closeServer(true);
      return close();
    };
    wire?.toServer(() => {
      const seat = wire.host.takeSeat(url.split("sessionId=")[1]);
      if (!seat) return close();
      write([Uint8Array.of(Control.join)]);
      room = seat.room.connect({ write, close: () => close() }, seat.reservation);
      return (wire.onServerClose = (consented) => room.onClose(consented));
    });
    return socket;
  }
}
