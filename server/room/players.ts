import { waitFor } from "../../shared/clock.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";
import { locate } from "../game/data.ts";
import { HOOK_TIMEOUT_MS } from "../game/hooks.ts";
import { LEASE_MS, type RoomContext } from "./context.ts";
import type { PlayerListing, Ticket } from "./needs.ts";
import { RoomPlayer } from "./player.ts";

/** Each checkpoint saves one in this many players, so each is saved every other second. */
const SAVE_TURNS = 2;

/** All the players that a room knows, in whatever state. */
export class RoomPlayers {
  readonly #room: RoomContext;
  readonly #players: Map<string, RoomPlayer>;
  #checkpoints = 0;

  /** `players` is shared with those who only look them up. */
  constructor(room: RoomContext, players: Map<string, RoomPlayer>) {
    this.#room = room;
    this.#players = players;
  }

  /** Those who are here, or on the way. */
  get count(): number {
    let count = 0;
    for (const { state } of this.#players.values()) if (state !== "gone") count++;
    return count;
  }

  /** The one object of a player, made if need be. */
  of(id: string): RoomPlayer {
    let player = this.#players.get(id);
    if (!player) this.#players.set(id, (player = new RoomPlayer(id, this.#room)));
    return player;
  }

  /** Keeps a place for a player, or refuses at once. */
  reserve(ticket: Ticket): RoomPlayer {
    const { limits, lease } = this.#room;
    const isNew = (this.#players.get(ticket.id)?.state ?? "gone") === "gone";
    if (isNew && this.#players.size >= limits.maxPlayers && this.count >= limits.maxPlayers) {
      const message = `The world ${quote(lease.world)} is full: it has its ${limits.maxPlayers} players. Try again later.`;
      throw new TerrellaError("full", message);
    }
    const player = this.of(ticket.id);
    player.reserve(ticket);
    return player;
  }

  list(): PlayerListing[] {
    const { world, region } = this.#room.lease;
    return Array.from(this.#room.world.avatars.values(), ({ id, mover, body }) => {
      const { lat, lon, altitude } = locate(body.position, this.#room.world.planet.radius);
      const connected = this.of(id).connection !== undefined;
      return { id, name: mover.name, world, region, lat, lon, altitude, connected };
    });
  }

  sweep(): void {
    for (const player of this.#players.values()) if (!player.sweep()) this.#players.delete(player.id);
  }

  /** Renews the lease and saves players, in one write. */
  async checkpoint(): Promise<void> {
    const { store, lease } = this.#room;
    const turn = ++this.#checkpoints % SAVE_TURNS;
    const saves = [...this.#players.values()].flatMap(
      (player) => player.save(turn === turnOf(player.id)) ?? [],
    );
    const states = saves.map(({ id, state }) => ({ id, state }));
    const lost = new Set(await store.checkpoint(lease, LEASE_MS, states));
    for (const save of saves) save.done(lost.has(save.id));
  }

  /** Lets each player's request finish, and then makes them leave. */
  async empty(): Promise<void> {
    const players = [...this.#players.values()];
    const answered = players.map(({ requests }) => requests.run(() => {}));
    await waitFor(this.#room.clock, 2 * HOOK_TIMEOUT_MS, answered);
    await Promise.all(players.map((player) => player.leave()));
  }
}

function turnOf(playerId: string): number {
  return playerId.charCodeAt(playerId.length - 1) % SAVE_TURNS;
}
