import type { EventEmitter } from "node:events";
import { CloseCode, matchMaker, Protocol, Room, type Client, type IRoomCache } from "@colyseus/core";
import { TerrellaError } from "../../shared/errors.ts";
import { TICK_HZ } from "../../shared/movement/body.ts";
import { ENVELOPE } from "../../shared/protocol/msgpack.ts";
import type { Seat } from "../../shared/protocol/messages.ts";
import { locate } from "../game/data.ts";
import type { CallAnswer, PlayerListing, RoomCalls } from "./calls.ts";
import type { Connection, Socket } from "./connection.ts";
import { directSocket } from "./direct-socket.ts";
import type { Directory } from "./directory.ts";
import type { Inbox } from "./inbox.ts";
import { LEASE_MS } from "./roster.ts";
import type { Services, Territory, Ticket } from "./services.ts";
import { SEAT_MS, Tenure } from "./tenure.ts";

/** The only frames of Colyseus's own that a client needs. Each is one byte. */
const COLYSEUS_FRAMES: readonly number[] = [Protocol.JOIN_ROOM, Protocol.PING, Protocol.LEAVE_ROOM];
/** A room that is made and then never asked to open closes after this long. */
const UNOPENED_MS = 10_000;

type Guest = Client<{ auth: Ticket; userData: { connection: Connection; inbox: Inbox } }>;

/** What the rooms of one server belong to. */
export interface House {
  readonly services: Services;
  readonly directory: Directory;
  readonly rooms: Set<PlanetRoom>;
  readonly draining: boolean;
}

/** The Colyseus side of a room: seats, sockets and the fixed tick. Its tenure does the rest. */
export abstract class PlanetRoom extends Room<{ client: Guest }> implements RoomCalls {
  protected abstract readonly house: House;
  tenure: Tenure | undefined;
  #unopened: NodeJS.Timeout | undefined;
  #shut: Promise<void> | undefined;

  /** Colyseus's matchmaking makes twins, and knows nothing of tokens and keys, so it is never the way in. */
  static override async onAuth(): Promise<never> {
    throw new Error("Join a Terrella room with joinPlanet, or through POST /terrella/join.");
  }

  override onCreate(): void {
    this.house.rooms.add(this);
    this.autoDispose = false;
    this.seatReservationTimeout = SEAT_MS / 1000;
    this.setFixedTimestep(() => this.tenure?.tick(), TICK_HZ);
    // Only now: without a timestep, a null patch rate starves the room's clock.
    this.patchRate = null;
    this.#readFramesFirst();
    this.#unopened = setTimeout(() => void this.#disconnect(), UNOPENED_MS).unref();
  }

  override onJoin(client: Guest): void {
    client.userData = this.tenure!.connect(directSocket(client.ref as unknown as Socket), client.auth!);
  }

  override onLeave({ userData }: Guest, code?: number): void {
    if (!userData) return;
    if (code === CloseCode.CONSENTED) this.tenure!.farewell(userData.connection);
    userData.connection.ended();
  }

  /** A fault here ends this room alone. Its players rejoin a new one. */
  override onUncaughtException(error: Error): void {
    void this.close(error.cause ?? error);
  }

  /** When another server's Colyseus shuts down. */
  override onBeforeShutdown(): void {
    void this.close(new TerrellaError("closed", "The server is shutting down."));
  }

  async close(reason: unknown): Promise<void> {
    await this.tenure?.end(reason);
    await this.#disconnect();
  }

  /** The one method that other processes call. Colyseus would lose an error's code, so errors are values. */
  async answer(name: keyof RoomCalls, args: unknown[]): Promise<CallAnswer> {
    try {
      return { value: (await (this[name] as (...args: unknown[]) => Promise<unknown>)(...args)) ?? null };
    } catch (error) {
      const { code, message } =
        error instanceof TerrellaError ? error : this.house.services.monitor.refusal(error);
      return { refusal: { code, message } };
    }
  }

  async open({ world, region }: Territory): Promise<void> {
    const { services, directory, draining } = this.house;
    let releaseSlot: (() => void) | undefined;
    clearTimeout(this.#unopened);
    try {
      if (draining) throw new TerrellaError("closed", "The server is shutting down.");
      releaseSlot = services.catalogue.hold(world);
      const lease = await services.store.acquire(world, region, this.#address(), LEASE_MS);
      if (!lease) return;
      const onEnd = (): void => {
        releaseSlot!();
        void this.#disconnect();
      };
      this.tenure = new Tenure({ services, directory, presence: matchMaker.presence, lease, onEnd });
      services.log.debug({ world, region }, "Room opened");
      if (this.house.draining) await this.close(new TerrellaError("closed", "The server is shutting down."));
    } finally {
      if (!this.tenure) {
        releaseSlot?.();
        // After the answer has gone out.
        setImmediate(() => void this.#disconnect());
      }
    }
  }

  async reserve(ticket: Ticket): Promise<Seat> {
    const { tenure } = this;
    if (!tenure) throw new TerrellaError("fenced", "The room is not open yet; try again in a moment.");
    // A player who is crossing must not be kept waiting between two rooms.
    if (ticket.crossing) await tenure.opening;
    tenure.expect(ticket);
    const address = this.#address();
    const { sessionId } = await matchMaker.reserveSeatFor(address as IRoomCache, {}, ticket);
    return { ...address, sessionId };
  }

  async list(): Promise<PlayerListing[]> {
    const { region, lease } = this.tenure ?? {};
    if (!region || !lease) return [];
    return Array.from(region.roster.members.values(), ({ avatar: { id, figure, body }, connection }) => {
      const { lat, lon, altitude } = locate(body.position, region.world.planet.radius);
      const connected = connection !== undefined;
      return {
        id,
        name: figure.name,
        world: lease.world,
        region: lease.region,
        lat,
        lon,
        altitude,
        connected,
      };
    });
  }

  async kick(playerId: string, reason: string): Promise<boolean> {
    return this.tenure?.region?.kick(playerId, reason) ?? false;
  }

  #address(): Omit<Seat, "sessionId"> {
    const { processId, publicAddress } = matchMaker;
    return { processId, roomId: this.roomId, ...(publicAddress && { publicAddress }) };
  }

  #disconnect(): Promise<void> {
    clearTimeout(this.#unopened);
    this.house.rooms.delete(this);
    return (this.#shut ??= this.#disposeNow());
  }

  /** Colyseus would wait for each seat that is not taken to lapse, and hold up a shutdown for as long. */
  #disposeNow(): Promise<void> {
    const disposed = this.disconnect(CloseCode.SERVER_SHUTDOWN);
    const room = this as unknown as {
      _reservedSeatTimeouts: Record<string, NodeJS.Timeout>;
      _events: EventEmitter;
    };
    for (const timer of Object.values(room._reservedSeatTimeouts)) clearTimeout(timer);
    room._events.emit("dispose");
    return disposed;
  }

  /**
   * Colyseus would decode any frame of its own kinds without limits, and its dispatch costs as much as a
   * player's step. So each frame comes here first, and only its three one-byte frames go on.
   */
  #readFramesFirst(): void {
    const room = this as unknown as { _onMessage(client: Guest, frame: Uint8Array): void };
    const colyseus = room._onMessage.bind(this);
    room._onMessage = (client, frame) => {
      const { connection, inbox } = client.userData!;
      if (!inbox.admit(frame.length)) return;
      if (frame[0] === ENVELOPE) inbox.receive(frame);
      else if (frame.length === 1 && COLYSEUS_FRAMES.includes(frame[0]!)) colyseus(client, frame);
      else
        connection.close(
          new TerrellaError("invalid", `A frame must start with the byte ${ENVELOPE}; see the protocol.`),
        );
    };
  }
}
