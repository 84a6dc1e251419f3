import { TerrellaError } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import { normalise } from "../../shared/math/vector.ts";
import { TICK_MS } from "../../shared/movement/body.ts";
import { MAX_UNACKED_INPUTS } from "../../shared/protocol/limits.ts";
import { frozen } from "../game/data.ts";
import type { GameHost } from "../game/host.ts";
import type { Lease, PlayerRecord } from "../store/store.ts";
import type { Avatar, AvatarState } from "../world/avatar.ts";
import { bodyAtPlace } from "../world/places.ts";
import type { World } from "../world/world.ts";
import { checkNotBanned } from "./admission.ts";
import type { Connection } from "./connection.ts";
import type { Services, Ticket } from "./services.ts";

export const LEASE_MS = 4000;
/** An avatar whose connection dropped stays this long, for the player to come back to. */
const LINGER_MS = 10_000;
/** Each checkpoint saves one in this many players, so each is saved every other second. */
const SAVE_TURNS = 2;
/** Whatever the clocks of two processes say, a player may catch up on this many inputs after a crossing. */
const MIN_CROSSING_CREDIT = 10;

export interface Member {
  readonly avatar: Avatar;
  connection: Connection | undefined;
  droppedAtMs: number;
  /** The number of the login that has the avatar. */
  login: number;
  /** The region that the store names for the player: this one, until they are handed over. */
  region: number;
  /** The number of checkpoints that had begun when this room last claimed the player. */
  claimedAt: number;
}

/** The players of one room: how they come and go, and how their places reach the store. */
export class Roster {
  readonly members = new Map<string, Member>();
  readonly #services: Services;
  readonly #world: World;
  readonly #host: GameHost;
  readonly #lease: Lease;
  /** The last states of players who have left, until a checkpoint has them. */
  readonly #unsaved = new Map<string, AvatarState>();
  #checkpoints = 0;
  #emptied = false;

  constructor(services: Services, world: World, host: GameHost, lease: Lease) {
    this.#services = services;
    this.#world = world;
    this.#host = host;
    this.#lease = lease;
  }

  /**
   * Makes this room the player's only writer, and gives the connection their avatar. `greet` runs in the
   * same turn, before the game hears of the player. A session that is coming back gives its `login`.
   */
  enter(connection: Connection, login: number | undefined, greet: (member: Member) => void): Promise<void> {
    const { ticket } = connection;
    const { store } = this.#services;
    return this.#host.ledger.holding(ticket.id, async () => {
      const lastLogin = this.members.get(ticket.id)?.login ?? 0;
      if (login !== undefined && login < lastLogin) throw replaced();
      const record = await store.claimPlayer(this.#lease, await this.#newRecord(ticket));
      const stored = record.state as AvatarState;
      await this.#world.edits.heightAt(normalise(stored.position));
      // Last of all, since a ban that comes while the player is in no room finds nobody to kick.
      await checkNotBanned(store, ticket.id);
      if (connection.closed || this.#emptied)
        throw new TerrellaError("closed", "The room has closed; join again.");

      const known = this.members.get(ticket.id);
      known?.connection?.close(replaced());
      const current =
        known && known.avatar.savedAt >= stored.savedAt && known.avatar.figure.name === ticket.name;
      const member = current ? known : this.#add(ticket, stored, frozen(record.data));
      Object.assign(member, { connection, region: this.#lease.region, claimedAt: this.#checkpoints });
      member.login = login ?? Math.max(Date.now(), lastLogin + 1);
      member.avatar.data = frozen(record.data);
      connection.avatar = member.avatar;
      greet(member);
      if (!current) this.#host.add(member.avatar, { joining: !known && !ticket.crossing });
    });
  }

  /** Parts a connection from its avatar, which stays. */
  detach(connection: Connection): void {
    const { avatar } = connection;
    if (!avatar) return;
    connection.avatar = undefined;
    connection.chunks?.close();
    this.#world.disconnect(avatar);
    Object.assign(this.members.get(avatar.id)!, { connection: undefined, droppedAtMs: performance.now() });
  }

  /** Resolves when the game has finished with the player. */
  leave(member: Member): Promise<void> {
    const { avatar } = member;
    this.#unsaved.set(avatar.id, avatar.save(member.region, Date.now()));
    return this.#remove(member, { crossing: false, leaving: true });
  }

  /** Everyone leaves, and nobody enters again. */
  async empty(): Promise<void> {
    this.#emptied = true;
    await Promise.all([...this.members.values()].map((member) => this.leave(member)));
  }

  /** Stores a player as another region's. If the store refuses, they stay here. */
  handOver(member: Member, region: number): Promise<void> {
    const { avatar } = member;
    return this.#host.ledger.holding(avatar.id, async () => {
      // The client sends whatever is not acknowledged again, to whichever room it ends up in.
      avatar.inputs.restart(avatar.inputs.ack);
      member.region = region;
      try {
        const state = avatar.save(region, Date.now());
        await this.#services.store.checkpoint(this.#lease, LEASE_MS, [{ id: avatar.id, state }]);
      } catch (error) {
        member.region = this.#lease.region;
        throw error;
      }
      if (this.members.get(avatar.id) === member)
        await this.#remove(member, { crossing: true, leaving: false });
    });
  }

  /** Lets go of those who did not come back. */
  sweep(nowMs: number): void {
    for (const member of this.members.values()) {
      if (!member.connection && nowMs - member.droppedAtMs > LINGER_MS) void this.leave(member);
    }
  }

  /** Renews the lease and saves players, in one write. */
  async checkpoint(): Promise<void> {
    const turn = ++this.#checkpoints;
    const now = Date.now();
    const unsaved = [...this.#unsaved];
    const due = [...this.members.values()].filter(({ avatar }) => turn % SAVE_TURNS === turnOf(avatar.id));
    const lost = await this.#services.store.checkpoint(this.#lease, LEASE_MS, [
      ...unsaved.map(([id, state]) => ({ id, state })),
      ...due.map(({ avatar, region }) => ({ id: avatar.id, state: avatar.save(region, now) })),
    ]);
    for (const [id, state] of unsaved) if (this.#unsaved.get(id) === state) this.#unsaved.delete(id);
    for (const id of lost) {
      const member = this.members.get(id);
      if (!member || member.claimedAt >= turn || member.region !== this.#lease.region) continue;
      member.connection?.close(replaced());
      void this.#remove(member, { crossing: false, leaving: true });
    }
  }

  async #newRecord({ id, name, place }: Ticket): Promise<PlayerRecord> {
    const { position, velocity, mode } = await bodyAtPlace(this.#world, place);
    const { region } = this.#lease;
    const state: AvatarState = {
      name,
      position,
      velocity,
      mode,
      heading: 0,
      ack: 0,
      credit: 0,
      region,
      savedAt: 0,
    };
    return { id, state, data: this.#services.game.playerData ?? null };
  }

  #add({ id, name, crossing }: Ticket, stored: AvatarState, data: Json): Member {
    const known = this.members.get(id);
    const live = known && known.avatar.savedAt >= stored.savedAt;
    const ours = live ? known.avatar.save(stored.region, Date.now()) : this.#unsaved.get(id);
    const state = ours && ours.savedAt >= stored.savedAt ? ours : stored;
    if (known) void this.#remove(known, { crossing: false, leaving: false });
    this.#unsaved.delete(id);

    const earned = state.credit + Math.max(Date.now() - state.savedAt, 0) / TICK_MS;
    const credit = Math.min(Math.max(earned, crossing ? MIN_CROSSING_CREDIT : 0), MAX_UNACKED_INPUTS);
    const avatar = this.#world.add(id, { ...state, name, credit }, data);
    const member = {
      avatar,
      connection: undefined,
      droppedAtMs: 0,
      login: 0,
      region: stored.region,
      claimedAt: 0,
    };
    this.members.set(id, member);
    return member;
  }

  #remove(member: Member, { crossing, leaving }: { crossing: boolean; leaving: boolean }): Promise<void> {
    if (member.connection) this.detach(member.connection);
    this.members.delete(member.avatar.id);
    this.#world.remove(member.avatar, { crossing });
    return this.#host.remove(member.avatar, { leaving });
  }
}

function replaced(): TerrellaError {
  return new TerrellaError("replaced", "This player has logged in somewhere else.");
}

function turnOf(playerId: string): number {
  return playerId.charCodeAt(playerId.length - 1) % SAVE_TURNS;
}
