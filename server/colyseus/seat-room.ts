import {
  CloseCode,
  generateId,
  matchMaker,
  Protocol,
  Room,
  type Client,
  type IRoomCache,
} from "@colyseus/core";
import type { WebSocket } from "ws";
import { TerrellaError } from "../../shared/errors.ts";
import type { Seat } from "../../shared/protocol/messages.ts";
import { SEAT_MS, type Reservation, type SeatOwner, type Seats, type SocketListener } from "../room/needs.ts";
import { disposeAtOnce, interceptFrames } from "./private-parts.ts";
import { probeOf, WsSocket } from "./socket.ts";

/** The only frames of Colyseus's own that a client needs. Each is one byte. */
const COLYSEUS_FRAMES: readonly number[] = [Protocol.JOIN_ROOM, Protocol.PING, Protocol.LEAVE_ROOM];
/** There is no state to patch. With no patch rate at all, Colyseus would run a clock at 60 Hz. */
const PATCH_EVERY_MS = 60_000;
/** The last character of a session's id tells the transport whether its socket is a player's second. */
export const SECOND_SOCKET = "2";

type Guest = Client<{ auth: Reservation; userData: SocketListener }>;

/** The Colyseus side of a room: its seats and sockets. */
export class SeatRoom extends Room<{ client: Guest }> implements Seats {
  #owner: SeatOwner | undefined;
  #publicAddress: string | undefined;

  /** Colyseus's matchmaking makes twins, and knows nothing of tokens and keys, so it is never the way in. */
  static override async onAuth(): Promise<never> {
    throw new Error("Join a Terrella room with joinPlanet, or through POST /terrella/join.");
  }

  get owner(): SeatOwner | undefined {
    return this.#owner;
  }

  serve(owner: SeatOwner, publicAddress: string | undefined): this {
    this.#owner = owner;
    this.#publicAddress = publicAddress;
    this.autoDispose = false;
    this.seatReservationTimeout = SEAT_MS / 1000;
    this.patchRate = PATCH_EVERY_MS;
    interceptFrames<Guest>(this, (client, frame, passOn) => {
      const listener = client.userData!;
      if (frame.length !== 1 || !COLYSEUS_FRAMES.includes(frame[0]!)) listener.onFrame(frame);
      else if (listener.onTransportFrame(frame.length)) passOn(client, frame);
    });
    return this;
  }

  async reserve(reservation: Reservation): Promise<Seat> {
    const publicAddress = this.#publicAddress;
    const address = {
      processId: matchMaker.processId,
      roomId: this.roomId,
      ...(publicAddress && { publicAddress }),
    };
    const sessionId = generateId(16) + (reservation.secondSocket ? SECOND_SOCKET : "1");
    await matchMaker.reserveMultipleSeatsFor(address as IRoomCache, [
      { sessionId, options: {}, auth: reservation },
    ]);
    return { ...address, sessionId };
  }

  async close(): Promise<void> {
    const disposed = this.disconnect(CloseCode.SERVER_SHUTDOWN);
    disposeAtOnce(this);
    await disposed;
  }

  override onJoin(client: Guest): void {
    const socket = client.ref as WebSocket;
    const listener = (client.userData = this.#owner!.connect(new WsSocket(socket), client.auth!));
    socket.on("pong", (pong) => {
      const probe = probeOf(pong);
      if (probe !== undefined) listener.onProbeAnswer(probe);
    });
  }

  override onLeave({ userData }: Guest, code?: number): void {
    userData?.onClose(code === CloseCode.CONSENTED);
  }

  /** A fault here ends this room alone. Its players rejoin a new one. */
  override onUncaughtException(error: Error): void {
    void this.#owner?.close(error.cause ?? error);
  }

  /** When another server's Colyseus shuts down. */
  override onBeforeShutdown(): void {
    void (this.#owner?.close(new TerrellaError("closed", "The server is shutting down.")) ?? this.close());
  }
}
