import { bucketsOf } from "../../shared/edits/buckets.ts";
import type { Edit } from "../../shared/edits/edit.ts";
import { hasCode } from "../../shared/errors.ts";
import { scaleOf } from "../../shared/sphere/scale.ts";
import type { PlayerListing } from "../room/needs.ts";
import { noSuchWorld } from "../store/rules.ts";
import type { Lease, LeaseHolder, Store, StoredWorld } from "../store/store.ts";
import type { Directory } from "./directory.ts";

const UNDO_PAGE_EDITS = 200;

/** What an administrator can do, in every process of a cluster. */
export class Moderation {
  readonly #store: Store;
  readonly #directory: Directory;

  constructor(store: Store, directory: Directory) {
    this.#store = store;
    this.#directory = directory;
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

  async ban(playerId: string, reason: string): Promise<boolean> {
    await this.#store.setBan(playerId, reason);
    return this.kick(playerId, `You are banned from this server: ${reason}`);
  }

  unban(playerId: string): Promise<void> {
    return this.#store.setBan(playerId, null);
  }

  /** Undoes all of a player's edits in a world, and returns how many. After a failure, calling again finishes it. */
  async undo(world: string, playerId: string): Promise<number> {
    const stored = await this.#store.world(world);
    if (!stored) throw noSuchWorld(world);
    let undone = 0;
    for (let afterSeq = 0; ;) {
      const page = await this.#store.editsBy(world, playerId, afterSeq, UNDO_PAGE_EDITS);
      if (page.length === 0) return undone;
      const results = await Promise.all(page.map((edit) => this.#undoOne(stored, edit)));
      undone += results.filter(({ repeated }) => !repeated).length;
      afterSeq = page.at(-1)!.seq;
    }
  }

  #undoOne(
    { name: world, epoch, spec }: StoredWorld,
    { seq, at, radius }: Edit,
  ): ReturnType<Store["commit"]> {
    const shape = { kind: "undo", target: seq, at, radius } as const;
    const edit = { shape, author: null, buckets: bucketsOf(scaleOf(spec), shape) };
    return this.#store.commit({ world, epoch }, { id: `undo:${seq}`, edit });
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
