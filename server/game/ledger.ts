import { setTimeout as sleep } from "node:timers/promises";
import { bucketsOf } from "../../shared/edits/buckets.ts";
import type { EditShape } from "../../shared/edits/edit.ts";
import { hasCode, quote, TerrellaError } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import { encodeForClient } from "../../shared/protocol/msgpack.ts";
import { ToClient } from "../../shared/protocol/messages.ts";
import type { Change, Commit, EditWrite, EntityRecord, Lease, Store } from "../store/store.ts";
import { waitFor } from "../world/deadline.ts";
import { Lanes } from "../world/lanes.ts";
import { bodyAtPlace, parsePlace } from "../world/places.ts";
import type { World } from "../world/world.ts";
import { entityOf, frozen, MAX_ENTITY_DATA_BYTES, MAX_PLAYER_DATA_BYTES, storable } from "./data.ts";
import type { Draft, EntityStep } from "./draft.ts";
import type { Hooks } from "./hooks.ts";

export const MAX_BUCKET_EDITS = 50_000;
export const MAX_CELL_ENTITIES = 4096;
const MAX_OPEN_COMMITS = 10_000;
/** Another room may change a player or an entity between our read and our write, which is then made again. */
const MAX_ATTEMPTS = 100;
const MAX_BACKOFF_MS = 50;
const FEED_PATIENCE_MS = 2000;

type PlayerWrite = NonNullable<Commit["players"]>[number];
type EntityWrite = NonNullable<Commit["entities"]>[number];

export interface Entry {
  /** A commit with an id that is stored already changes nothing. */
  readonly id: string;
  readonly edit?: { readonly shape: EditShape; readonly author: string | null } | undefined;
}

/** Turns one room's drafts into durable commits, one at a time for each player and entity. */
export class Ledger {
  /** The last commit that the world has taken in. */
  seq = 0;
  readonly #world: World;
  readonly #store: Store;
  readonly #lease: Lease;
  readonly #hooks: Hooks;
  readonly #lanes = new Lanes();
  readonly #open = new Set<Promise<unknown>>();
  #awaitingFeed: { seq: number; resolve(): void }[] = [];
  /** Players whose stored data may differ from their avatar's. */
  readonly #uncertain = new Set<string>();

  constructor(world: World, store: Store, lease: Lease, hooks: Hooks) {
    this.#world = world;
    this.#store = store;
    this.#lease = lease;
    this.#hooks = hooks;
  }

  get pending(): Iterable<Promise<unknown>> {
    return this.#open;
  }

  /** Runs a job while no commit changes a player's data. */
  holding<Result>(playerId: string, job: () => Promise<Result>): Promise<Result> {
    return this.#lanes.run([`player:${playerId}`], job);
  }

  /** Says how far the store's feed has come, and whose data another room has changed. */
  advance({ seq, players = [] }: Pick<Change, "seq" | "players">): void {
    for (const id of players) this.#refresh(id);
    this.seq = Math.max(this.seq, seq);
    if (this.#awaitingFeed.length === 0) return;
    for (const waiter of this.#awaitingFeed) if (waiter.seq <= seq) waiter.resolve();
    this.#awaitingFeed = this.#awaitingFeed.filter((waiter) => waiter.seq > seq);
  }

  /** Resolves once the commit is durable, and the world shows it. */
  async commit(draft: Draft, entry: Entry): Promise<{ seq: number; repeated: boolean }> {
    if (this.#open.size >= MAX_OPEN_COMMITS) {
      throw new TerrellaError(
        "too-fast",
        `${MAX_OPEN_COMMITS} commits are waiting already; commit less often.`,
      );
    }
    const keys = [
      ...Array.from(draft.players.keys(), (id) => `player:${id}`),
      ...Array.from(draft.entities.keys(), (id) => `entity:${id}`),
    ];
    const writing = this.#lanes.run(keys, () => this.#write(draft, entry));
    this.#open.add(writing);
    const result = await writing.finally(() => this.#open.delete(writing));
    if (result.seq > this.seq) {
      const shown = new Promise<void>((resolve) => this.#awaitingFeed.push({ seq: result.seq, resolve }));
      await waitFor(FEED_PATIENCE_MS, [shown]);
    }
    return result;
  }

  /** Finds out what became of uncertain commits. Call it now and then. */
  settle(): void {
    if (!this.#store.available) return;
    for (const id of this.#uncertain) this.#refresh(id);
  }

  /** In the player's lane, so that it also reaches one who is just entering. */
  #refresh(id: string): void {
    const reading = this.holding(id, async () => {
      if (!this.#world.avatars.has(id)) return void this.#uncertain.delete(id);
      this.#uncertain.add(id);
      await this.#dataOf(id);
    });
    // A read that fails leaves the player uncertain, for `settle`.
    reading.catch(() => {});
  }

  async #write(draft: Draft, entry: Entry): Promise<{ seq: number; repeated: boolean }> {
    const edit = entry.edit && this.#editWrite(entry.edit);
    let lastBasis: string | undefined;
    for (let attempt = 1; ; attempt++) {
      const players = await Promise.all(
        [...draft.players].map(([id, steps]) => this.#playerWrite(id, steps)),
      );
      const entities = await Promise.all(
        [...draft.entities].map(([id, steps]) => this.#entityWrite(id, steps)),
      );
      try {
        const result = await this.#store.commit(this.#lease, { id: entry.id, edit, players, entities });
        for (const { id, data } of players) {
          if (result.repeated) this.#uncertain.add(id);
          else this.#show(id, data);
        }
        return result;
      } catch (error) {
        for (const { id } of players) this.#uncertain.add(id);
        if (!hasCode(error, "conflict") || attempt === MAX_ATTEMPTS) throw error;
        // If nothing that it read has changed, the conflict is over the tree or rock, which stays gone.
        const basis = JSON.stringify([...players, ...entities].map(({ expected }) => expected));
        if (entry.edit?.shape.kind === "remove" && basis === lastBasis) throw error;
        lastBasis = basis;
        await sleep(Math.random() * Math.min(2 ** attempt, MAX_BACKOFF_MS));
      }
    }
  }

  #editWrite({ shape, author }: NonNullable<Entry["edit"]>): EditWrite {
    const buckets = bucketsOf(this.#world.planet, shape);
    if (buckets.some(({ bucket }) => this.#world.edits.index.standing(bucket) >= MAX_BUCKET_EDITS)) {
      throw new TerrellaError("full", `This spot has ${MAX_BUCKET_EDITS} edits, which is the limit.`);
    }
    return { shape, author, buckets };
  }

  async #playerWrite(id: string, steps: readonly ((data: Json) => Json)[]): Promise<PlayerWrite> {
    const before = await this.#dataOf(id);
    const data = await this.#hooks.call("updatePlayer", () =>
      steps.reduce((now, step) => storable(step(now), "A player's data", MAX_PLAYER_DATA_BYTES), before),
    );
    return { id, expected: before, data };
  }

  async #dataOf(id: string): Promise<Json> {
    const avatar = this.#world.avatars.get(id);
    if (avatar && !this.#uncertain.has(id)) return avatar.data;
    const record = await this.#store.player(this.#world.name, id);
    this.#uncertain.delete(id);
    if (!record) throw new TerrellaError("not-found", `There is no player ${quote(id)}.`);
    if (JSON.stringify(record.data) !== JSON.stringify(avatar?.data)) this.#show(id, record.data);
    return frozen(record.data);
  }

  #show(id: string, data: Json): void {
    const avatar = this.#world.avatars.get(id);
    if (!avatar) return;
    avatar.data = data;
    avatar.observer?.outlet.send(encodeForClient(ToClient.data, data));
  }

  async #entityWrite(id: string, steps: readonly EntityStep[]): Promise<EntityWrite> {
    const world = this.#world;
    const [stored] = await this.#store.entitiesById(world.name, [id]);
    let value: Omit<EntityRecord, "id" | "version"> | undefined = stored;
    for (const step of steps) {
      const before = value && entityOf({ ...value, id }, world.planet.radius);
      const after = await this.#hooks.call("entity change", () => step(before));
      if (!after) {
        value = undefined;
        continue;
      }
      const { position } = after.at ? await bodyAtPlace(world, parsePlace(after.at, "entity.at")) : value!;
      const data = storable(after.data, "An entity's data", MAX_ENTITY_DATA_BYTES);
      value = { type: after.type, position, cell: world.entities.cellOf(position), data };
    }
    if (
      value &&
      value.cell !== stored?.cell &&
      (await world.entities.count(value.cell)) >= MAX_CELL_ENTITIES
    ) {
      throw new TerrellaError("full", `This area has ${MAX_CELL_ENTITIES} entities, which is the limit.`);
    }
    return { id, expected: stored?.version ?? 0, value: value ?? null };
  }
}
