import type { Presence } from "@colyseus/core";
import { hasCode, quote, TerrellaError } from "../../shared/errors.ts";
import type { Lease } from "../store/store.ts";
import { Connection, type Socket } from "./connection.ts";
import type { Directory } from "./directory.ts";
import { Inbox } from "./inbox.ts";
import { Region } from "./region.ts";
import { LEASE_MS } from "./roster.ts";
import type { Services, Ticket } from "./services.ts";

const CHECKPOINT_MS = 1000;
/** How long a seat is kept, and how long a socket may be open without entering. */
export const SEAT_MS = 15_000;
/** A room with nobody in it or on the way closes after this long. */
const IDLE_MS = 5000;

export interface TenureParts {
  readonly services: Services;
  readonly directory: Directory;
  readonly presence: Presence;
  readonly lease: Lease;
  /** Called once, when all is over. */
  readonly onEnd: () => void;
}

/** One room's time as the owner of a territory: from taking the lease, through its seats and ticks, to the end. */
export class Tenure {
  readonly lease: Lease;
  /** Set once the planet is prepared. */
  region: Region | undefined;
  readonly opening: Promise<Region>;
  readonly #services: Services;
  readonly #onEnd: () => void;
  readonly #connections = new Set<Connection>();
  /** Until when each player who is on the way counts as here. */
  readonly #expected = new Map<string, number>();
  readonly #timer: NodeJS.Timeout;
  #renewing = false;
  #tickedAtMs = performance.now();
  #busyAtMs = performance.now();
  #ending: Promise<void> | undefined;

  constructor({ services, directory, presence, lease, onEnd }: TenureParts) {
    this.lease = lease;
    this.#services = services;
    this.#onEnd = onEnd;
    const onBroken = (error: unknown) => void this.end(error);
    this.opening = Region.open({ services, lease, presence, directory, onBroken });
    this.opening.then((region) => (this.region = region), onBroken);
    this.#timer = setInterval(() => this.#upkeep(), CHECKPOINT_MS);
  }

  /** Keeps a place for a player, or refuses at once. */
  expect({ id }: Ticket): void {
    if (this.#ending) throw new TerrellaError("fenced", "The room is closing; try again in a moment.");
    const { maxPlayers } = this.#services.limits;
    const members = this.region?.roster.members;
    this.#busyAtMs = performance.now();
    if (members?.has(id)) return;
    if (!this.#expected.has(id) && (members?.size ?? 0) + this.#awaited() >= maxPlayers) {
      const message = `The world ${quote(this.lease.world)} is full: it has its ${maxPlayers} players. Try again later.`;
      throw new TerrellaError("full", message);
    }
    this.#expected.set(id, performance.now() + SEAT_MS);
  }

  connect(socket: Socket, ticket: Ticket): { connection: Connection; inbox: Inbox } {
    const connection = new Connection(socket, ticket, this.#services.monitor, () => {
      this.#connections.delete(connection);
      this.#expected.delete(ticket.id);
      this.region?.post.forget(connection);
      this.region?.roster.detach(connection);
    });
    this.#connections.add(connection);
    if (ticket.crossing) this.region?.post.expect(connection);
    if (this.#ending) connection.close(new TerrellaError("fenced", "The room has closed; join again."));
    return { connection, inbox: new Inbox(connection, this.#services, this.opening) };
  }

  /** The player chose to go, so their avatar does not linger. */
  farewell(connection: Connection): void {
    const member = this.region?.memberOf(connection);
    if (member) void this.region!.roster.leave(member);
  }

  tick(): void {
    const nowMs = performance.now();
    const elapsedMs = nowMs - this.#tickedAtMs;
    this.#tickedAtMs = nowMs;
    if (!this.region || this.#ending) return;
    this.region.tick(elapsedMs, nowMs);
    this.#services.monitor.tick(performance.now() - nowMs);
  }

  /** Saves what it can, gives up the lease, and only then tells the clients, who rejoin elsewhere at once. */
  end(reason: unknown): Promise<void> {
    return (this.#ending ??= this.#end(reason));
  }

  async #end(reason: unknown): Promise<void> {
    const { store, log } = this.#services;
    const { world, region: regionId } = this.lease;
    const region = await this.opening.catch(() => undefined);
    try {
      await region?.empty();
    } catch (err) {
      if (!hasCode(err, "fenced", "not-found"))
        log.warn({ err, world }, "A room closed without its last checkpoint");
    }
    clearInterval(this.#timer);
    // A lease that cannot be released expires.
    await store.release(this.lease).catch(() => {});
    for (const connection of this.#connections) connection.close(reason);
    region?.dispose();
    log[hasCode(reason, "closed") ? "debug" : "warn"](
      { world, region: regionId, err: reason },
      "Room closed",
    );
    this.#onEnd();
  }

  /** How many are on the way, and not in yet. */
  #awaited(): number {
    for (const id of this.#expected.keys())
      if (this.region?.roster.members.has(id)) this.#expected.delete(id);
    return this.#expected.size;
  }

  #upkeep(): void {
    const nowMs = performance.now();
    for (const [id, untilMs] of this.#expected) if (nowMs > untilMs) this.#expected.delete(id);
    for (const connection of this.#connections) {
      if (connection.avatar || !this.region || nowMs - connection.openedAtMs < SEAT_MS) continue;
      connection.close(
        new TerrellaError("timeout", `The connection is not in the room after ${SEAT_MS / 1000} s.`),
      );
    }
    const present = this.#connections.size + this.#awaited() + (this.region?.roster.members.size ?? 0);
    // While the store is away, only this room knows where its last players left off.
    if (present > 0 || !this.#services.store.available) this.#busyAtMs = nowMs;
    if (nowMs - this.#busyAtMs > IDLE_MS) void this.end(new TerrellaError("closed", "The room was empty."));
    if (!this.#renewing) void this.#renew();
  }

  async #renew(): Promise<void> {
    this.#renewing = true;
    try {
      await (this.region?.roster.checkpoint() ?? this.#services.store.checkpoint(this.lease, LEASE_MS, []));
    } catch (error) {
      // While the store is away the room goes on without writing, and learns afterwards if it is still the owner.
      if (hasCode(error, "fenced", "not-found")) {
        void this.end(new TerrellaError("fenced", "The room has a new owner; join again."));
      } else if (!hasCode(error, "unavailable"))
        this.#services.log.error({ err: error }, "A checkpoint failed");
    } finally {
      this.#renewing = false;
    }
  }
}
