import { sleep } from "../../shared/clock.ts";
import type { Caller } from "../cluster/admission.ts";
import type { Backplane } from "../cluster/bus.ts";
import { ClusterNode } from "../cluster/node.ts";
import type { Services } from "../cluster/services.ts";
import { STATUS_OF } from "../http/exchange.ts";
import { SEAT_MS, type OpenSeats, type Reservation, type SeatOwner } from "../room/needs.ts";
import type { SimulatedClock } from "./clock.ts";
import { Machine } from "./machine.ts";
import type { Wire } from "./wire.ts";

const TOKEN_PREFIX = "test:";

/** Real tokens are signed on another thread, at a time that a simulated clock does not decide. */
export const UNSIGNED_TOKENS: Services["tokens"] = {
  issue: async (playerId) => TOKEN_PREFIX + playerId,
  verify: async (token) => (token.startsWith(TOKEN_PREFIX) ? token.slice(TOKEN_PREFIX.length) : undefined),
};

interface KeptSeat {
  readonly room: SeatOwner;
  readonly reservation: Reservation;
  readonly untilMs: number;
}

/** One server process in memory: a real `ClusterNode`, with this in place of server/http and server/colyseus. */
export class Host {
  readonly address: string;
  readonly machine: Machine;
  /** The rooms that are open. */
  readonly rooms = new Set<SeatOwner>();
  readonly sockets = new Set<Wire>();
  /** Set while it takes joins. */
  node: ClusterNode | undefined;
  /** What a real server would have counted against its clients' addresses. */
  joinsCharged = 0;
  readonly #seats = new Map<string, KeptSeat>();
  #seatsGiven = 0;

  constructor(clock: SimulatedClock, address: string) {
    this.address = address;
    this.machine = new Machine(clock);
  }

  /** The services must run on this host's `machine`. */
  async start(services: Services, backplane?: Backplane): Promise<ClusterNode> {
    const publicAddress = backplane && this.address;
    const node = new ClusterNode({ services, openSeats: this.#openSeats, backplane, publicAddress });
    await node.start();
    if (!this.machine.crashed) this.node = node;
    return node;
  }

  /** As on SIGTERM. */
  async stop(): Promise<void> {
    const { node } = this;
    await sleep(this.machine, 0);
    await node?.close();
    this.end();
    for (const socket of this.sockets) socket.toClient(socket.closeClient);
  }

  /** Nothing more runs in the process. Its clients are not told. */
  end(): void {
    this.machine.crashed = true;
    this.node = undefined;
    this.rooms.clear();
  }

  takeSeat(sessionId: string): KeptSeat | undefined {
    const seat = this.#seats.get(sessionId);
    this.#seats.delete(sessionId);
    return seat && this.rooms.has(seat.room) && this.machine.nowMs() < seat.untilMs ? seat : undefined;
  }

  async join(body: unknown, isGone: () => boolean): Promise<{ status: number; answer: unknown }> {
    const node = this.node!;
    const charge: Caller["charge"] = (what, amount = 1) => {
      if (what === "joins") this.joinsCharged += amount;
    };
    try {
      const caller = { address: "127.0.0.1", headers: {}, key: undefined, isGone, charge };
      return { status: 200, answer: await node.join(body, caller) };
    } catch (error) {
      const answer = node.services.monitor.refusal(error);
      return { status: STATUS_OF[answer.code], answer };
    }
  }

  readonly #openSeats: OpenSeats = async (room) => {
    const roomId = crypto.randomUUID();
    this.rooms.add(room);
    return {
      reserve: async (reservation) => {
        const sessionId = `${roomId}-${++this.#seatsGiven}`;
        this.#seats.set(sessionId, { room, reservation, untilMs: this.machine.nowMs() + SEAT_MS });
        return { processId: "process", roomId, sessionId, publicAddress: this.address };
      },
      close: async () => void this.rooms.delete(room),
    };
  };
}
