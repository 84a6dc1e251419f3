import { randomUUID } from "node:crypto";
import { bucketsOf } from "../../shared/edits/buckets.ts";
import type { Edit } from "../../shared/edits/edit.ts";
import { hasCode, quote, TerrellaError } from "../../shared/errors.ts";
import { scaleOf, type Scale } from "../../shared/sphere/scale.ts";
import { noSuchWorld } from "../store/rules.ts";
import type { Lease, Store } from "../store/store.ts";
import type { PlayerListing } from "./calls.ts";
import { callRoom } from "./directory.ts";

/** No chunk has this id, so its lease is never a room's. Undoing writes under it. */
const UNDO_REGION = 1;
const UNDO_LEASE_MS = 30_000;
const UNDO_PAGE_EDITS = 200;

/** What an administrator can do, in every process of a cluster. */
export class Moderation {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  async players(world?: string): Promise<PlayerListing[]> {
    return (await this.#everyRoom(world, (roomId) => callRoom(roomId, "list"))).flat();
  }

  /** Whether the player was online. */
  async kick(playerId: string, reason: string): Promise<boolean> {
    return (
      await this.#everyRoom(undefined, (roomId) => callRoom(roomId, "kick", playerId, reason))
    ).includes(true);
  }

  async ban(playerId: string, reason: string): Promise<boolean> {
    await this.#store.setBan(playerId, reason);
    return this.kick(playerId, `You are banned from this server: ${reason}`);
  }

  unban(playerId: string): Promise<void> {
    return this.#store.setBan(playerId, null);
  }

  /** Undoes all of a player's edits in a world, and returns how many. After a failure, calling again finishes it. */
  async undo(world: string, playerId: string): Promise<number> {
    const store = this.#store;
    const stored = await store.world(world);
    if (!stored) throw noSuchWorld(world);
    const lease = await store.acquire(
      world,
      UNDO_REGION,
      { processId: "", roomId: randomUUID() },
      UNDO_LEASE_MS,
    );
    if (!lease)
      throw new TerrellaError("conflict", `An undo is under way in ${quote(world)}; try again after it.`);
    try {
      let undone = 0;
      for (let afterSeq = 0; ;) {
        const page = await store.editsBy(world, playerId, afterSeq, UNDO_PAGE_EDITS);
        if (page.length === 0) return undone;
        await Promise.all(page.map((edit) => this.#undoOne(lease, scaleOf(stored.spec), edit)));
        await store.checkpoint(lease, UNDO_LEASE_MS, []);
        undone += page.length;
        afterSeq = page.at(-1)!.seq;
      }
    } finally {
      await store.release(lease);
    }
  }

  async #undoOne(lease: Lease, scale: Scale, { seq, at, radius }: Edit): Promise<void> {
    const shape = { kind: "undo", target: seq, at, radius } as const;
    await this.#store.commit(lease, {
      id: `undo:${seq}`,
      edit: { shape, author: null, buckets: bucketsOf(scale, shape) },
    });
  }

  /** A room that is changing owner has no players to speak of, and is left out. */
  async #everyRoom<Result>(
    world: string | undefined,
    ask: (roomId: string) => Promise<Result>,
  ): Promise<Result[]> {
    const leases = (await this.#store.leases()).filter(
      (lease) => lease.region !== UNDO_REGION && (world === undefined || lease.world === world),
    );
    const answers = leases.map(({ roomId }) =>
      ask(roomId).then(
        (result) => [result],
        (error: unknown) => (hasCode(error, "fenced") ? [] : Promise.reject(error)),
      ),
    );
    return (await Promise.all(answers)).flat();
  }
}
