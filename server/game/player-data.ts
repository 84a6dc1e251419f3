import type { Json } from "../../shared/generators/generator.ts";
import type { GameData } from "../store/store.ts";
import type { Avatar } from "../world/avatar.ts";
import type { DataContext } from "./context.ts";
import { currentData, type DataKind } from "./migrations.ts";

/** A record's data as the store has it, and as the game sees it. Both are undefined for a player who never joined. */
export interface Reading {
  readonly stored: Json | undefined;
  readonly value: Json | undefined;
}

const FIELD_OF = { player: "data", account: "account" } as const;

/** Reads players' data and accounts for commits, and keeps the copies that their avatars have up to date. */
export class PlayerData {
  /** Players here whose stored record may differ from their avatar's copy. */
  readonly doubtful = { player: new Set<string>(), account: new Set<string>() };
  readonly #context: DataContext;
  /** Spares a commit the read of a player who is here. An account is always read, since no feed tells of it. */
  readonly #readings = new WeakMap<Avatar, Reading>();

  constructor(context: DataContext) {
    this.#context = context;
  }

  stored(kind: DataKind, id: string): Promise<GameData | undefined> {
    const { store, world } = this.#context;
    return kind === "player" ? store.player(world.name, id) : store.account(id);
  }

  async read(kind: DataKind, id: string): Promise<Reading> {
    const avatar = kind === "player" ? this.#context.world.avatars.get(id) : undefined;
    // A player who logs in again keeps their avatar, with its data read anew.
    const known = avatar && this.#readings.get(avatar);
    if (known && known.value === avatar.data && !this.doubtful.player.has(id)) return known;
    const record = await this.stored(kind, id);
    const exists = record !== undefined || kind === "account";
    return { stored: record?.data, value: exists ? currentData(this.#context, kind, record) : undefined };
  }

  /** Takes in what has just been stored, and tells the player. Call it under the player's lock. */
  set(kind: DataKind, id: string, record: GameData | undefined, { always = false } = {}): void {
    const avatar = this.#context.world.avatars.get(id);
    this.doubtful[kind].delete(id);
    if (!avatar || (!record && kind === "player")) return;
    const field = FIELD_OF[kind];
    const value = currentData(this.#context, kind, record);
    const changed = always || JSON.stringify(value) !== JSON.stringify(avatar[field]);
    avatar[field] = value;
    if (kind === "player") this.#readings.set(avatar, { stored: record!.data, value });
    if (changed) this.#context.onAvatarData?.(avatar, field);
  }

  /** Makes the next read ask the store. Returns whether the player is here. */
  doubt(kind: DataKind, id: string): boolean {
    const here = this.#context.world.avatars.has(id);
    if (here) this.doubtful[kind].add(id);
    else this.doubtful[kind].delete(id);
    return here;
  }
}
