import { every, waitFor, type Cancel } from "../../shared/clock.ts";
import { hasCode, TerrellaError } from "../../shared/errors.ts";
import { layMovement, type MovementChanges } from "../../shared/movement/settings.ts";
import type { Seat } from "../../shared/protocol/messages.ts";
import { negotiate } from "../../shared/protocol/versions.ts";
import type { PlanetLease } from "../chunks/pool.ts";
import type { GameContext, OtherWorlds } from "../game/context.ts";
import { HOOK_TIMEOUT_MS } from "../game/hooks.ts";
import { GameRunner } from "../game/runner.ts";
import type { Socket } from "../replication/outbox.ts";
import { Replicator } from "../replication/replicator.ts";
import type { ChangeRouter, SubjectFeed } from "../store/change-router.ts";
import type { Change, Lease, StoredWorld } from "../store/store.ts";
import type { ActorState } from "../world/actor.ts";
import { ActorMail } from "./actor-mail.ts";
import { Border } from "./border.ts";
import { Broadcasts } from "./broadcasts.ts";
import { ClientReader } from "./client-reader.ts";
import { Connection } from "./connection.ts";
import type { RoomContext } from "./context.ts";
import { Mail } from "./mail.ts";
import type * as Needs from "./needs.ts";
import type { RoomPlayer } from "./player.ts";
import { announceAccount, PlayerNews } from "./player-news.ts";
import { RoomPlayers } from "./players.ts";
import { WHOLE_PLANET } from "./regions.ts";
import { Ticker } from "./ticker.ts";
import { worldPartsOf } from "./world-parts.ts";

const CHECKPOINT_MS = 1000;
/** A room with nobody in it or on the way closes after this long. */
const IDLE_MS = 5000;

export interface RoomOptions {
  readonly id: string;
  readonly services: Needs.RoomServices;
  readonly stored: StoredWorld;
  /** The world's own, which is laid over the game's. */
  readonly movement?: MovementChanges | undefined;
  /** The room gives these two back when it closes. */
  readonly lease: Lease;
  readonly planet: PlanetLease;
  readonly changes: ChangeRouter;
  readonly bus: Needs.Bus;
  readonly directory: Needs.SeatFinder & Needs.RoomCaller;
  readonly otherWorlds: OtherWorlds;
  readonly openSeats: Needs.OpenSeats;
  readonly onClosed: () => void;
}

/** A world, or one region of it, for as long as this process has its lease. */
export class Room implements Needs.RoomCalls, Needs.SeatOwner {
  readonly id: string;
  readonly #options: RoomOptions;
  readonly #context: RoomContext;
  readonly #byId = new Map<string, RoomPlayer>();
  readonly #players: RoomPlayers;
  readonly #connections = new Set<Connection>();
  readonly #mail: Mail;
  readonly #border: Border | undefined;
  readonly #ticker: Ticker;
  readonly #seats: Promise<Needs.Seats>;
  readonly #stopUpkeep: Cancel;
  #minProtocol: number;
  #busyAtMs: number;
  #renewing: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  static async open(options: RoomOptions): Promise<Room> {
    let room: Room | undefined;
    const lost = () => new TerrellaError("fenced", "The room lost track of the world; join again.");
    const feed = await options.changes.follow(options.stored, {
      onChange: (change) => room && room.#apply(change),
      onBroken: () => void room?.close(lost()),
    });
    return (room = new Room(options, feed));
  }

  private constructor(options: RoomOptions, feed: SubjectFeed) {
    const { id, services, stored, lease, planet, bus, directory } = options;
    const { clock, store, game, monitor } = services;
    const { name, epoch } = stored;
    const players = this.#byId;
    const alone = lease.region === WHOLE_PLANET;
    const movement = layMovement(game.movement, options.movement);
    const rules = { movement, actorTypes: game.actors, entityTypes: game.entities };
    const parts = worldPartsOf(services, { stored, planet, feed }, rules);
    const { world } = parts;
    const closing = () => this.closing;
    const actorMail = new ActorMail({ ...services, territory: lease, world, rooms: directory, closing });
    const broadcasts = new Broadcasts({ clock, monitor, roomId: id, players, bus, epoch, alone });
    const mail = new Mail({ store, monitor, territory: lease, players, broadcasts, rooms: directory });
    const gameContext: GameContext = {
      ...services,
      ...parts,
      lease,
      writer: lease,
      mail,
      actorMail,
      otherWorlds: options.otherWorlds,
      onAccountChanged: (playerId) => announceAccount(bus, playerId, id),
      onAvatarData: (avatar, field) => players.get(avatar.id)?.connection?.sendOwn(field, avatar[field]),
    };
    this.id = id;
    this.#options = options;
    this.#context = {
      ...services,
      lease,
      epoch,
      feed,
      planet,
      world,
      broadcasts,
      news: new PlayerNews({ clock, game, bus, roomId: id, world: name }),
      replicator: new Replicator(world, monitor),
      runner: new GameRunner(gameContext),
      actorMail,
      rooms: directory,
      closing,
    };
    this.#mail = mail;
    this.#players = new RoomPlayers(this.#context, players);
    if (!alone) {
      this.#border = new Border({
        region: lease.region,
        epoch,
        clock,
        world,
        players,
        mail,
        actorMail,
        bus,
        seatFinder: directory,
      });
    }
    this.#minProtocol = Math.max(game.minProtocol ?? 1, stored.minProtocol);
    this.#busyAtMs = clock.nowMs();
    this.#ticker = new Ticker(clock, ageOf(options), {
      onTick: (tick, elapsedMs) => this.#tick(tick, elapsedMs),
      onSkip: (ticks) => monitor.drop("tick", ticks),
    });
    world.tick = this.#ticker.tick;
    this.#stopUpkeep = every(clock, CHECKPOINT_MS, () => this.#upkeep());
    this.#seats = options.openSeats(this);
    this.#seats.catch((error: unknown) => this.close(error));
    this.#context.runner.open();
  }

  get closing(): boolean {
    return this.#closing !== undefined;
  }

  get avatars(): number {
    return this.#context.world.avatars.size;
  }

  async reserve(ticket: Needs.Ticket): Promise<Seat> {
    const seats = await this.#seats;
    await this.#context.broadcasts.ready;
    this.#checkOpen();
    const protocol = negotiate(ticket.protocols, this.#minProtocol);
    const { connection } = this.#players.reserve(ticket);
    const secondSocket = ticket.from !== undefined || connection !== undefined;
    return { ...(await seats.reserve({ ...ticket, protocol, secondSocket })), protocol };
  }

  connect(socket: Socket, ticket: Needs.Reservation): Needs.SocketListener {
    const room = this.#context;
    const connection: Connection = new Connection(socket, ticket, room, () => {
      this.#connections.delete(connection);
      this.#byId.get(ticket.id)?.disconnect(connection);
    });
    this.#connections.add(connection);
    if (this.closing) connection.close(new TerrellaError("fenced", "The room has closed; join again."));
    else this.#players.of(ticket.id).reserve(ticket);
    // The world may have come to need a later protocol since the seat was given.
    this.#closeIfTooOld(connection);
    return new ClientReader({
      room,
      connection,
      players: this.#players,
      mail: this.#mail,
      border: this.#border,
    });
  }

  async adopt(handOver: Needs.HandOver): Promise<void> {
    this.#checkOpen();
    await this.#players.of(handOver.id).adopt(handOver);
  }

  async deliver(playerId: string, letters: readonly Needs.Letter[]): Promise<Needs.Delivery> {
    return this.#byId.get(playerId)?.deliver(letters) ?? "absent";
  }

  async adoptActors(states: readonly ActorState[]): Promise<void> {
    this.#checkOpen();
    this.#context.actorMail.adopt(states);
  }

  deliverToActor(id: string, letter: Needs.ActorLetter): Promise<Needs.Delivery> {
    return this.#context.actorMail.deliver(id, letter);
  }

  async list(): Promise<Needs.PlayerListing[]> {
    return this.#players.list();
  }

  /** It follows a player who has just crossed. */
  async kick(playerId: string, reason: string): Promise<boolean> {
    return this.#byId.has(playerId) && this.#mail.kick(playerId, reason);
  }

  async settle(): Promise<void> {
    await this.#context.runner.settled();
  }

  /** Saves what it can, gives up the lease, and only then tells the clients, who rejoin elsewhere at once. */
  close(reason: unknown): Promise<void> {
    return (this.#closing ??= this.#close(reason));
  }

  #checkOpen(): void {
    if (this.closing) throw new TerrellaError("fenced", "The room is closing; try again in a moment.");
  }

  /** A fault here ends this room alone. Its players rejoin a new one. */
  #tick(tick: number, elapsedMs: number): void {
    const { clock, world, runner, replicator, monitor } = this.#context;
    const startMs = clock.nowMs();
    try {
      world.advance(tick, elapsedMs);
      runner.tick();
      replicator.publish();
      this.#border?.tick();
    } catch (error) {
      void this.close(error);
    }
    monitor.tick(clock.nowMs() - startMs);
  }

  #apply(change: Change): void {
    const { world, runner } = this.#context;
    if (change.minProtocol !== undefined) this.#requireProtocol(change.minProtocol);
    world.apply(change);
    for (const id of change.players ?? []) if (this.#byId.has(id)) runner.committer.refresh("player", id);
  }

  #requireProtocol(version: number): void {
    this.#minProtocol = Math.max(this.#minProtocol, version);
    for (const connection of this.#connections) this.#closeIfTooOld(connection);
  }

  #closeIfTooOld(connection: Connection): void {
    try {
      negotiate([connection.ticket.protocol], this.#minProtocol);
    } catch (error) {
      connection.close(error);
    }
  }

  /** While the room closes, this only keeps its lease. */
  #upkeep(): void {
    const { clock, store, runner, broadcasts } = this.#context;
    this.#renewing ??= this.#renew().finally(() => (this.#renewing = undefined));
    if (this.closing) return;
    for (const connection of this.#connections) connection.checkHealth();
    this.#players.sweep();
    broadcasts.sweep();
    runner.committer.refreshDoubtful();
    // While the store is away, only this room knows where its last players left off.
    if (this.#connections.size > 0 || this.#players.count > 0 || !store.available)
      this.#busyAtMs = clock.nowMs();
    if (clock.nowMs() - this.#busyAtMs > IDLE_MS)
      void this.close(new TerrellaError("closed", "The room was empty."));
  }

  async #renew(): Promise<void> {
    try {
      await this.#players.checkpoint();
      if (this.#border) this.#ticker.align(ageOf(this.#options));
    } catch (error) {
      // While the store is away the room goes on without writing, and learns afterwards if it is still the owner.
      if (hasCode(error, "fenced", "not-found")) {
        void this.close(new TerrellaError("fenced", "The room has a new owner; join again."));
      } else if (!hasCode(error, "unavailable"))
        this.#context.log.error({ err: error }, "A checkpoint failed");
    }
  }

  async #close(reason: unknown): Promise<void> {
    const { clock, store, log, lease, world, runner, broadcasts, feed, planet } = this.#context;
    const where = { world: lease.world, region: lease.region };
    this.#ticker.stop();
    try {
      await this.#players.empty();
      await runner.close();
      await runner.finish();
      await waitFor(clock, HOOK_TIMEOUT_MS, [this.#mail.drained()]);
      this.#stopUpkeep();
      await this.#renewing;
      await this.#players.checkpoint();
    } catch (err) {
      if (!hasCode(err, "fenced", "not-found"))
        log.warn({ ...where, err }, "A room closed without its last checkpoint");
    }
    this.#stopUpkeep();
    // A lease that cannot be released expires.
    await store.release(lease).catch(() => {});
    for (const connection of this.#connections) connection.close(reason);
    world.ended = true;
    for (const part of [this.#border, broadcasts, feed]) part?.close();
    planet.release();
    log[hasCode(reason, "closed") ? "debug" : "warn"]({ ...where, err: reason }, "Room closed");
    this.#options.onClosed();
    await this.#seats.then((seats) => seats.close()).catch(() => {});
  }
}

/**
 * The time since a world's tick 0. The rooms of regions count from the world's creation, on the store's clock, so
 * that they all agree. A whole planet has one room, which counts from its opening.
 */
function ageOf({ services, stored, lease }: RoomOptions): number {
  return lease.region === WHOLE_PLANET ? 0 : Math.max(services.store.nowMs - stored.createdAtMs, 0);
}
