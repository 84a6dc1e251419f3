import { z } from "zod";
import { bucketsOf } from "../../shared/edits/buckets.ts";
import type { Edit, Placed } from "../../shared/edits/edit.ts";
import { hasCode, parse } from "../../shared/errors.ts";
import type { Place } from "../../shared/sphere/coordinates.ts";
import { scaleOf } from "../../shared/sphere/scale.ts";
import type { BanOptions } from "../game/api.ts";
import { checkId } from "../game/data.ts";
import { paged } from "../game/world-data.ts";
import { banNotice } from "../room/claims.ts";
import type { PlayerListing } from "../room/needs.ts";
import { EditConflict, MAX_COMMIT_EDITS, noSuchWorld } from "../store/rules.ts";
import type { Ban, Lease, LeaseHolder, Store, StoredWorld } from "../store/store.ts";
import type { Directory } from "./directory.ts";
import { epochOf, type OpenWorlds } from "./open-worlds.ts";
import type { TravelKeys } from "./travel-keys.ts";

const MAX_BAN_MS = 1000 * 365 * 24 * 3600_000;

export const banSchema = z.strictObject({
  reason: z.string().max(500).default("An administrator said so."),
  forMs: z.number("give milliseconds, or leave it out to ban for good").positive().max(MAX_BAN_MS).optional(),
});

export interface ModerationParts {
  readonly store: Store;
  readonly directory: Directory;
  readonly worlds: OpenWorlds;
  readonly travelKeys: TravelKeys;
}

/** What an administrator can do to players, in every process of a cluster. */
export class Moderation {
  readonly #store: Store;
  readonly #directory: Directory;
  readonly #worlds: OpenWorlds;
  readonly #travelKeys: TravelKeys;

  constructor({ store, directory, worlds, travelKeys }: ModerationParts) {
    this.#store = store;
    this.#directory = directory;
    this.#worlds = worlds;
    this.#travelKeys = travelKeys;
  }

  async players(world?: string): Promise<PlayerListing[]> {
    return (await this.#everyRoom(world, (room) => this.#directory.callHolder(room, room, "list"))).flat();
  }

  /** Whether anything is stored under this id. */
  async knows(playerId: string): Promise<boolean> {
    return (
      (await this.#store.account(playerId)) !== undefined || (await this.#store.worldsOf(playerId)).length > 0
    );
  }

  /** Whether the player was online. */
  async kick(playerId: string, reason: string): Promise<boolean> {
    const kickIn = (room: Lease & LeaseHolder) =>
      this.#directory.callHolder(room, room, "kick", playerId, reason);
    return (await this.#everyRoom(undefined, kickIn)).includes(true);
  }

  /** Sends everyone out of a world, and waits for their `onLeave`. */
  async empty(world: string, reason: string): Promise<void> {
    await this.#everyRoom(world, async (room) => {
      const players = await this.#directory.callHolder(room, room, "list");
      await Promise.all(players.map(({ id }) => this.#directory.callHolder(room, room, "kick", id, reason)));
    });
    await this.settle(world);
  }

  /** Waits for the hooks and commits that rooms have under way. */
  async settle(world?: string): Promise<void> {
    await this.#everyRoom(world, (room) => this.#directory.callHolder(room, room, "settle"));
  }

  /** Sends a player from another world to this one. Resolves with whether they were online there. */
  async travel(playerId: string, world: unknown, place: Place | undefined): Promise<boolean> {
    const travel = await this.#travelKeys.issue(playerId, undefined, world, place);
    const from = (await this.players()).find(({ id, world }) => id === playerId && world !== travel.world);
    return (
      from !== undefined &&
      (await this.#directory.call(from, "deliver", playerId, [{ travel }])) === "delivered"
    );
  }

  /** Whether the player was online. */
  async ban(playerId: string, options: BanOptions = {}): Promise<boolean> {
    const { reason, forMs } = parse(banSchema, options, "ban");
    const { nowMs } = this.#store;
    const untilMs = forMs === undefined ? undefined : Math.ceil(nowMs + forMs);
    await this.#store.setBan(checkId(playerId, "The player's id"), reason, untilMs);
    return this.kick(playerId, banNotice({ reason, untilMs }, nowMs));
  }

  async unban(playerId: string): Promise<void> {
    await this.#store.setBan(checkId(playerId, "The player's id"), null);
  }

  async bans(): Promise<Ban[]> {
    const bans = [];
    for await (const ban of paged<Ban>(
      (page) => this.#store.bans(page),
      ({ player }) => player,
    ))
      bans.push(ban);
    return bans;
  }

  /** Undoes all of a player's edits in a world, and returns how many. After a failure, calling again finishes it. */
  async undo(world: string, playerId: string): Promise<number> {
    const stored = await this.#store.world(world);
    if (!stored) throw noSuchWorld(world);
    const areas: Placed[][] = [];
    let lastSeq = 0;
    try {
      for (let afterSeq = 0; ;) {
        const page = await this.#store.editsBy(world, playerId, afterSeq, MAX_COMMIT_EDITS);
        if (page.length === 0) break;
        const seq = await this.#undoPage(stored, page);
        if (seq === undefined) continue;
        areas.push(page);
        [lastSeq, afterSeq] = [seq, page.at(-1)!.seq];
      }
    } finally {
      // Reading the ground between the pages would have it baked again for each.
      for (const page of areas) await this.#worlds.settle(epochOf(stored), page, lastSeq);
    }
    return areas.reduce((count, page) => count + page.length, 0);
  }

  /** The commit's `seq`, or undefined if someone else has undone one of them meanwhile. */
  async #undoPage(
    { name: world, epoch, spec }: StoredWorld,
    page: readonly Edit[],
  ): Promise<number | undefined> {
    const scale = scaleOf(spec);
    const edits = page.map(({ seq, at, radius }) => {
      const shape = { kind: "undo", target: seq, at, radius } as const;
      return { shape, author: null, buckets: bucketsOf(scale, shape) };
    });
    try {
      return (await this.#store.commit({ world, epoch }, { id: crypto.randomUUID(), edits })).seq;
    } catch (error) {
      if (error instanceof EditConflict) return undefined;
      throw error;
    }
  }

  /** A room that is changing owner has no players to speak of, and is left out. */
  async #everyRoom<Result>(
    world: string | undefined,
    ask: (room: Lease & LeaseHolder) => Promise<Result>,
  ): Promise<Result[]> {
    const rooms = (await this.#store.leases()).filter(
      (lease) => world === undefined || lease.world === world,
    );
    const answers = rooms.map((room) =>
      ask(room).then(
        (result) => [result],
        (error: unknown) => (hasCode(error, "fenced", "timeout") ? [] : Promise.reject(error)),
      ),
    );
    return (await Promise.all(answers)).flat();
  }
}
