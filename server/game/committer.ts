import { sleep, waitFor } from "../../shared/clock.ts";
import { parseSolid } from "../../shared/collision/shape.ts";
import { bucketsOf } from "../../shared/edits/buckets.ts";
import type { EditShape } from "../../shared/edits/edit.ts";
import type { EditRequest } from "../../shared/edits/request.ts";
import { hasCode, TerrellaError } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import { EditConflict } from "../store/rules.ts";
import type { Commit, EditWrite, EntityRecord } from "../store/store.ts";
import { KeyedQueue } from "../util/keyed-queue.ts";
import { PendingWork } from "../util/pending-work.ts";
import { centreOf, shapeOf } from "../world/brushes.ts";
import { bodyAtPlace, parsePlace } from "../world/places.ts";
import type { GameContext } from "./context.ts";
import { checkHeading, entityOf, MAX_ENTITY_DATA_BYTES, MAX_PLAYER_DATA_BYTES, storable } from "./data.ts";
import type { Draft, EntityStep } from "./draft.ts";
import type { HookCall } from "./hooks.ts";
import { PlayerData } from "./player-data.ts";

export const MAX_BUCKET_EDITS = 50_000;
export const MAX_CELL_ENTITIES = 4096;
const MAX_OPEN_COMMITS = 10_000;
/** Another room may change a player or an entity between our read and our write, which is then made again. */
const MAX_ATTEMPTS = 100;
const MAX_BACKOFF_MS = 50;
const FEED_PATIENCE_MS = 2000;

type EntityValue = Omit<EntityRecord, "id" | "version">;
type Writes = Required<Pick<Commit, "players" | "entities">>;

export interface CommitOptions {
  /** A commit with an id that is stored already changes nothing. */
  readonly id: string;
  /** A player's edit, which has been checked against the ground. A game's own is in the draft. */
  readonly playerEdit?: { readonly shape: EditShape; readonly author: string } | undefined;
  readonly call?: HookCall | undefined;
}

export interface Committed {
  readonly seq: number;
  readonly repeated: boolean;
}

/** Turns one room's drafts into durable commits: one at a time for each player and entity, and edits in order. */
export class Committer {
  readonly #context: GameContext;
  readonly #playerData: PlayerData;
  readonly #locks = new KeyedQueue();
  readonly #open = new PendingWork();
  /** The game's own edits that the world does not show yet. */
  readonly #gameEdits = new PendingWork();
  /** Resolves once the last of those has its place in the store's order. */
  #lastEditPlaced: Promise<unknown> = Promise.resolve();

  constructor(context: GameContext) {
    this.#context = context;
    this.#playerData = new PlayerData(context);
  }

  /** Runs a job while no commit of this room changes a player's data. */
  withPlayerLocked<Result>(playerId: string, job: () => Promise<Result>): Promise<Result> {
    return this.#locks.run([`player:${playerId}`], job);
  }

  /** Reads a player's data again, since another room has changed it. It also reaches one who is just entering. */
  refresh(playerId: string): void {
    const data = this.#playerData;
    // A read that fails leaves the data in doubt, for `refreshDoubtful`.
    this.withPlayerLocked(playerId, async () => data.doubt(playerId) && data.read(playerId)).catch(() => {});
  }

  /** Finds out what became of commits whose outcome was unknown. Call it now and then. */
  refreshDoubtful(): void {
    if (this.#context.store.available) for (const id of this.#playerData.doubtful) this.refresh(id);
  }

  /** Resolves once the commit is durable, and the world shows it. */
  async commit(draft: Draft, options: CommitOptions): Promise<Committed> {
    if (this.#open.size >= MAX_OPEN_COMMITS) {
      throw new TerrellaError(
        "too-fast",
        `${MAX_OPEN_COMMITS} commits are waiting already; commit less often.`,
      );
    }
    if (options.playerEdit || !draft.request)
      return this.#open.add(this.#commit(draft, options, options.playerEdit));

    let onPlaced!: () => void;
    const earlier = this.#lastEditPlaced;
    const edit = this.#gameEdit(draft.request, earlier);
    // A commit with records may have to be tried again, so its place is sure only once it is stored.
    this.#lastEditPlaced = Promise.all([earlier, new Promise<void>((resolve) => (onPlaced = resolve))]).then(
      () => {},
    );
    const committing = this.#commit(draft, options, edit, draft.steps.length === 0 ? onPlaced : undefined);
    return this.#gameEdits.add(this.#open.add(committing.finally(onPlaced)));
  }

  /** Waits for its turn. A flatten without a height takes it from the ground, as the edits before it leave that. */
  #gameEdit(request: EditRequest, turn: Promise<unknown>): Promise<Omit<EditWrite, "buckets">> {
    const readsGround = request.kind === "flatten" && request.height === undefined;
    const ready = Promise.all([
      centreOf(request, this.#context),
      turn,
      readsGround && this.#gameEdits.settled(),
    ]);
    const edit = ready.then(async ([at]) => ({
      shape: await shapeOf(this.#context.world, request, at),
      author: null,
    }));
    // It is awaited once the commit has its locks.
    edit.catch(() => {});
    return edit;
  }

  async #commit(
    draft: Draft,
    { id, call }: CommitOptions,
    edit: Omit<EditWrite, "buckets"> | Promise<Omit<EditWrite, "buckets">> | undefined,
    onSent?: () => void,
  ): Promise<Committed> {
    const { store, lease, feed, clock } = this.#context;
    const keys = [
      ...Array.from(draft.playerIds, (playerId) => `player:${playerId}`),
      ...Array.from(draft.entityIds, (entityId) => `entity:${entityId}`),
    ];
    const result = await this.#locks.run(keys, async () => {
      const fixed = { id, edit: edit && this.#editWrite(await edit), maxCellEntities: MAX_CELL_ENTITIES };
      return this.#writeUntilStored(draft, call, (writes) => {
        onSent?.();
        return store.commit(lease, { ...fixed, ...writes });
      });
    });
    call?.entityIds.push(...draft.entityIds);
    if (result.seq > feed.seq) await waitFor(clock, FEED_PATIENCE_MS, [feed.reach(result.seq)]);
    return result;
  }

  async #writeUntilStored(
    draft: Draft,
    call: HookCall | undefined,
    send: (writes: Writes) => Promise<Committed>,
  ): Promise<Committed> {
    for (let attempt = 1; ; attempt++) {
      call?.checkNotCancelled();
      const writes = await this.#runSteps(draft);
      try {
        const result = await (call ? call.write(() => send(writes)) : send(writes));
        for (const { id, data } of writes.players) {
          if (result.repeated) this.#playerData.doubt(id);
          else this.#playerData.set(id, data);
        }
        return result;
      } catch (error) {
        for (const id of draft.playerIds) this.#playerData.doubt(id);
        if (!hasCode(error, "conflict") || error instanceof EditConflict || attempt === MAX_ATTEMPTS)
          throw error;
        await sleep(this.#context.clock, Math.random() * Math.min(2 ** attempt, MAX_BACKOFF_MS));
      }
    }
  }

  #editWrite({ shape, author }: Omit<EditWrite, "buckets">): EditWrite {
    const { planet, edits } = this.#context.world;
    const buckets = bucketsOf(planet, shape);
    if (buckets.some(({ bucket }) => edits.index.standing(bucket) >= MAX_BUCKET_EDITS)) {
      throw new TerrellaError("full", `This spot has ${MAX_BUCKET_EDITS} edits, which is the limit.`);
    }
    return { shape, author, buckets };
  }

  /** Reads all that a draft names, and then runs its functions in the order in which they were given. */
  async #runSteps({ playerIds, entityIds, steps }: Draft): Promise<Writes> {
    const { store, world, hooks } = this.#context;
    const ids = [...entityIds];
    const [before, stored] = await Promise.all([
      Promise.all(Array.from(playerIds, async (id) => [id, await this.#playerData.read(id)] as const)),
      ids.length > 0 ? store.entitiesById(world.name, ids) : [],
    ]);
    const players = new Map<string, Json>(before);
    const entities = new Map<string, EntityValue | undefined>(ids.map((id, at) => [id, stored[at]]));
    for (const step of steps) {
      if (step.of === "entity") entities.set(step.id, await this.#changed(entities.get(step.id), step));
      else {
        const data = hooks.callNow("updatePlayer", () => step.run(players.get(step.id)!));
        players.set(step.id, storable(data, "A player's data", MAX_PLAYER_DATA_BYTES));
      }
    }
    return {
      players: before.map(([id, expected]) => ({ id, expected, data: players.get(id)! })),
      entities: ids.map((id, at) => ({
        id,
        expected: stored[at]?.version ?? 0,
        value: entities.get(id) ?? null,
      })),
    };
  }

  async #changed(before: EntityValue | undefined, { id, run }: EntityStep): Promise<EntityValue | undefined> {
    const { world, hooks } = this.#context;
    const after = hooks.callNow("entity change", () =>
      run(before && entityOf({ ...before, id }, world.planet.radius)),
    );
    if (!after) return undefined;
    const data = storable(after.data, "An entity's data", MAX_ENTITY_DATA_BYTES);
    const { position } = after.at ? await bodyAtPlace(world, parsePlace(after.at, "entity.at")) : before!;
    const heading = checkHeading(after.heading ?? 0, "entity.heading") || undefined;
    const solid =
      (after.solid ?? undefined) === undefined ? undefined : parseSolid(after.solid, "entity.solid");
    return { type: after.type, position, cell: world.entities.cellOf(position), data, heading, solid };
  }
}
