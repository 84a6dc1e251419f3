// What a room needs from outside, and what the outside may ask of it. Nothing here knows Colyseus or Redis.

import type { Logger } from "pino";
import type { Clock } from "../../shared/clock.ts";
import type { Seat } from "../../shared/protocol/messages.ts";
import type { Destination } from "../../shared/protocol/refusal.ts";
import type { Place } from "../../shared/sphere/coordinates.ts";
import type { ChunkPool } from "../chunks/pool.ts";
import type { Located } from "../game/api.ts";
import type { Game } from "../game/game.ts";
import type { Hooks } from "../game/hooks.ts";
import type { Socket } from "../replication/outbox.ts";
import type { Store } from "../store/store.ts";
import type { Monitor } from "../util/monitor.ts";
import type { ActorOrder, ActorState } from "../world/actor.ts";
import type { AvatarState } from "../world/avatar.ts";
import type { Sighting } from "../world/sightings.ts";
import type { Limits } from "../world/limits.ts";
import type { WalkerState } from "../world/walker.ts";
import type { PlayerControl } from "../world/world.ts";

/** How long a seat is kept, and how long a socket may be open without a player. */
export const SEAT_MS = 15_000;

/** What all of a server's rooms share. */
export interface RoomServices {
  readonly clock: Clock;
  readonly store: Store;
  readonly pool: ChunkPool;
  readonly limits: Limits;
  readonly game: Game;
  readonly hooks: Hooks;
  readonly monitor: Monitor;
  readonly log: Logger;
}

/** One room's share of the worlds. */
export interface Territory {
  readonly world: string;
  /** The region's chunk id, or 0 for the whole planet. */
  readonly region: number;
}

/** Whom a seat is for. Only servers write these. */
export interface Ticket {
  readonly id: string;
  readonly name: string;
  /** Where the player starts, should the store not know them. */
  readonly place: Place;
  /** A `usual` place gives way to safe ground nearby. A `sent` player goes there even if the store knows them. */
  readonly placing?: "usual" | "sent" | undefined;
  /** The versions that the client speaks. */
  readonly protocols: readonly number[];
  /** The region that they are crossing from, if they are. */
  readonly from?: number | undefined;
}

/** A ticket for which a room has kept a place. */
export interface Reservation extends Ticket {
  readonly protocol: number;
  /** Whether the player may still have another socket open, to this room or the last. */
  readonly secondSocket: boolean;
}

export interface Subscription {
  /** Resolves once messages from other processes are heard too, or cannot be for now. */
  readonly ready: Promise<void>;
  close(): void;
}

/** Carries JSON to the rooms that listen to a topic, in any process. One process's messages keep their order. */
export interface Bus {
  publish(topic: string, message: unknown): void;
  subscribe(topic: string, listener: (message: never) => void): Subscription;
}

export interface SeatFinder {
  /** A seat in a territory's room, which is opened if need be. */
  reserve(territory: Territory, ticket: Ticket): Promise<Seat>;
}

export interface RoomCaller {
  /** Fails as `fenced` if no room took the call. After `timeout` or `unavailable`, one may have. */
  call<Name extends keyof RoomCalls>(
    territory: Territory,
    name: Name,
    ...args: Parameters<RoomCalls[Name]>
  ): Promise<Awaited<ReturnType<RoomCalls[Name]>>>;
}

/** What a game does to a player. A message is its type and payload, as JSON. */
export type Letter =
  | { readonly message: string }
  | { readonly teleport: Place }
  | { readonly travel: Destination }
  | { readonly kick: string }
  | { readonly control: PlayerControl }
  | { readonly mount: string; readonly seat: number | null };

/** What one room asks of an actor in another. `sendTo` is the region that should have it. */
export type ActorLetter = ActorOrder | { readonly sendTo: number };

/** What became of some letters. A number is the region to try next. */
export type Delivery = "delivered" | "absent" | number;

/** A player on the way from one room to the next. */
export interface HandOver {
  readonly id: string;
  readonly state: AvatarState;
  readonly claim: number;
  readonly login: number;
  readonly walker: WalkerState;
  /** The actor that they drive, which crosses with them, or the one that carries them. */
  readonly vehicle?: ActorState | undefined;
  readonly carrier?: Sighting | undefined;
  /** For each room that has broadcast of late, the number of its last broadcast that the player was sent. */
  readonly heard: readonly (readonly [origin: string, seq: number])[];
}

export interface PlayerListing extends Territory, Omit<Located, "position"> {
  readonly id: string;
  readonly name: string;
  readonly connected: boolean;
}

/** What any process may ask of a room. Arguments and results travel as JSON. */
export interface RoomCalls {
  reserve(ticket: Ticket): Promise<Seat>;
  adopt(handOver: HandOver): Promise<void>;
  /** Fails, and takes none, if the room is closing or full. */
  adoptActors(states: readonly ActorState[]): Promise<void>;
  deliverToActor(id: string, letter: ActorLetter): Promise<Delivery>;
  /** Only the last of the letters may be other than a message or a control. */
  deliver(playerId: string, letters: readonly Letter[]): Promise<Delivery>;
  list(): Promise<PlayerListing[]>;
  /** Whether the player was there. */
  kick(playerId: string, reason: string): Promise<boolean>;
  /** Resolves once the hooks and commits that are under way have ended, or have had their time. */
  settle(): Promise<void>;
}

/** Told what happens on a client's socket. */
export interface SocketListener {
  onFrame(frame: Uint8Array): void;
  /** A frame of the transport's own. Returns whether it is within the client's rate. */
  onTransportFrame(bytes: number): boolean;
  onProbeAnswer(probe: number): void;
  /** `consented` if the client said that it was leaving. */
  onClose(consented: boolean): void;
}

/** The transport's side of one room: it gives out seats, and hands over the sockets that come for them. */
export interface Seats {
  reserve(reservation: Reservation): Promise<Seat>;
  close(): Promise<void>;
}

export interface SeatOwner {
  connect(socket: Socket, reservation: Reservation): SocketListener;
  close(reason: unknown): Promise<void>;
}

export type OpenSeats = (owner: SeatOwner) => Promise<Seats>;
