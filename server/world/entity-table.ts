import { isDeepStrictEqual } from "node:util";
import { reachOf } from "../../shared/collision/shape.ts";
import { SolidIndex } from "../../shared/collision/solid-index.ts";
import { distance, normalise, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { chunkUnder, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { chunksNear } from "../../shared/sphere/neighbours.ts";
import { deepestWithSide } from "../../shared/sphere/scale.ts";
import type { EntityHead, EntityRecord } from "../store/store.ts";
import { CountedCache } from "../util/counted-cache.ts";
import { EntityCell, LoadedEntity, type EntityListener, type Visibility } from "./entity-cell.ts";
import type { WorldSource } from "./source.ts";
import { Surroundings } from "./surroundings.ts";

/** Entities are filed under the deepest chunks with sides this long. Stored worlds depend on it. */
const MIN_CELL_SIDE_M = 1024;
const LOADED_SLACK_M = 200;
const RECORDS_PER_READ = 256;
const MAX_OPEN_READS = 4;

function headOf({ data: _data, secret: _secret, ...head }: EntityRecord): EntityHead {
  return head;
}

function standsAlike(a: EntityHead, b: EntityHead): boolean {
  return (
    distance(a.position, b.position) === 0 && a.heading === b.heading && isDeepStrictEqual(a.solid, b.solid)
  );
}

/** What a game says of its types of entity. */
export type EntityTypes = Readonly<
  Record<string, { readonly rangeM?: number | undefined; readonly priority?: number | undefined }>
>;

/** The part of a world's entities that someone is near: where each one is, and the data of those in sight. */
export class EntityTable {
  readonly cells: CountedCache<EntityCell>;
  /** The solid ones. */
  readonly solids = new SolidIndex();
  /** The longest range of any type. */
  readonly maxRangeM: number;
  readonly #source: WorldSource;
  readonly #usualVisibility: Visibility;
  readonly #visibilities = new Map<string, Visibility>();
  readonly #byId = new Map<string, LoadedEntity>();
  /** For each read of a cell in flight, the entities that the feed has changed since it began, with their versions. */
  readonly #overtaken = new Set<Map<string, number>>();
  /** Retained, and without a record or a read of it. */
  readonly #wanted = new Set<LoadedEntity>();
  readonly #radius: number;
  #openReads = 0;
  readonly #depth: number;

  constructor(radius: number, source: WorldSource, usualRangeM: number, types: EntityTypes = {}) {
    this.#usualVisibility = { rangeM: usualRangeM, priority: 0 };
    for (const [type, { rangeM = usualRangeM, priority = 0 }] of Object.entries(types))
      this.#visibilities.set(type, { rangeM, priority });
    this.maxRangeM = Math.max(
      usualRangeM,
      ...Array.from(this.#visibilities.values(), ({ rangeM }) => rangeM),
    );
    this.#radius = radius;
    this.#source = source;
    this.#depth = deepestWithSide(radius, MIN_CELL_SIDE_M);
    this.cells = new CountedCache<EntityCell>({
      create: (cell) => {
        source.feed.listen(cell);
        return new EntityCell();
      },
      load: (cell) => this.#loadCell(cell),
      drop: (cell, entities) => {
        source.feed.ignore(cell);
        for (const entity of entities.all()) this.#forget(entity);
      },
    });
  }

  cellOf(position: ReadonlyVec3): ChunkId {
    return chunkUnder(position, this.#depth);
  }

  get(id: string): LoadedEntity | undefined {
    return this.#byId.get(id);
  }

  /** Takes in a change from the store's feed, and tells those whom it concerns. */
  change(id: string, version: number, record: EntityRecord | null): void {
    for (const newer of this.#overtaken) newer.set(id, version);
    this.#put(id, version, record && headOf(record), this.#migrated(record));
  }

  surroundings(rangeM: number): Surroundings<EntityCell> {
    return new Surroundings(this.cells, LOADED_SLACK_M, (at) => this.cellsNear(at, rangeM + LOADED_SLACK_M));
  }

  /** Keeps an entity's record in memory, once it has come, and tells the listener of each change to it. */
  retain(entity: LoadedEntity, listener: EntityListener): void {
    if (!entity.users && !entity.record) this.#wanted.add(entity);
    (entity.users ??= new Set()).add(listener);
  }

  release(entity: LoadedEntity, listener: EntityListener): void {
    if (!entity.users?.delete(listener) || entity.users.size > 0) return;
    entity.users = entity.record = undefined;
    this.#wanted.delete(entity);
  }

  /** Starts reading the records of entities that were retained since the last call. */
  readWanted(): void {
    while (this.#wanted.size > 0 && this.#openReads < MAX_OPEN_READS) {
      const batch: LoadedEntity[] = [];
      for (const entity of this.#wanted) {
        this.#wanted.delete(entity);
        if (batch.push(entity) === RECORDS_PER_READ) break;
      }
      void this.#readRecords(batch);
    }
  }

  /** Nearest first. */
  async near(position: ReadonlyVec3, rangeM: number): Promise<EntityRecord[]> {
    const found = await this.cells.with(this.cellsNear(position, rangeM), (cells) => {
      const entities: LoadedEntity[] = [];
      for (const cell of cells) cell.gather(position, rangeM, entities);
      entities.sort((a, b) => a.score - b.score);
      return new Map(entities.map(({ head, record }) => [head.id, record]));
    });
    const missing = [...found.keys()].filter((id) => !found.get(id));
    for (let at = 0; at < missing.length; at += RECORDS_PER_READ) {
      for (const record of await this.#read(missing.slice(at, at + RECORDS_PER_READ))) {
        if (record && distance(record.position, position) <= rangeM) found.set(record.id, record);
      }
    }
    return [...found.values()].filter((record) => record !== undefined);
  }

  /** The cells within a range along the ground, and those of their entities that pass a test, without their data. */
  headsAround(
    position: ReadonlyVec3,
    rangeM: number,
    test: (head: EntityHead) => boolean,
  ): Promise<{ cells: ChunkId[]; heads: EntityHead[] }> {
    const cells = this.cellsNear(position, rangeM);
    return this.cells.with(cells, (loaded) => {
      const heads: EntityHead[] = [];
      for (const cell of loaded) for (const { head } of cell.all()) if (test(head)) heads.push(head);
      return { cells, heads };
    });
  }

  sweep(): void {
    this.cells.sweep();
  }

  cellsNear(position: ReadonlyVec3, rangeM: number): ChunkId[] {
    return chunksNear(normalise(position), rangeM / this.#radius, this.#depth);
  }

  async #read(ids: string[]): Promise<(EntityRecord | undefined)[]> {
    return (await this.#source.store.entitiesById(this.#source.name, ids)).map((record) =>
      this.#migrated(record),
    );
  }

  #migrated(record: EntityRecord | null | undefined): EntityRecord | undefined {
    return record && this.#source.migrate ? this.#source.migrate(record) : (record ?? undefined);
  }

  async #loadCell(cell: ChunkId): Promise<void> {
    const { store, name } = this.#source;
    const newer = new Map<string, number>();
    this.#overtaken.add(newer);
    try {
      for (const head of await store.entityHeads(name, cell)) {
        if (head.version > (newer.get(head.id) ?? 0)) this.#put(head.id, head.version, head, undefined);
      }
    } finally {
      this.#overtaken.delete(newer);
    }
  }

  /** A record of another version is left alone: the feed brings that change, with its data. */
  async #readRecords(entities: LoadedEntity[]): Promise<void> {
    this.#openReads++;
    const records = await this.#read(entities.map(({ head }) => head.id)).catch(() => undefined);
    this.#openReads--;
    entities.forEach((entity, at) => {
      if (!entity.users || entity.record) return;
      if (!records) return void this.#wanted.add(entity);
      if (records[at]?.version !== entity.head.version) return;
      entity.record = records[at];
      for (const user of entity.users) user.onChange(entity);
    });
  }

  #put(id: string, version: number, head: EntityHead | null, record: EntityRecord | undefined): void {
    const known = this.#byId.get(id);
    if (known && known.head.version >= version) return;
    if (known) this.cells.get(known.head.cell)!.value.delete(known);
    const cell = head && this.cells.get(head.cell);
    if (!head || !cell) return known && this.#forget(known);

    const visibility = this.#visibilities.get(head.type) ?? this.#usualVisibility;
    const entity = known ?? new LoadedEntity(head, visibility);
    const moved = !known || known.visibility !== visibility || !standsAlike(known.head, head);
    entity.head = head;
    entity.visibility = visibility;
    if (moved) this.#fileSolid(entity);
    entity.record = record;
    this.#byId.set(id, entity);
    cell.value.add(entity);
    for (const user of entity.users ?? []) user.onChange(entity);
    // Listeners search a cell for themselves once it has loaded.
    if (moved && cell.loaded) for (const listener of cell.value.listeners) listener.onArrive(entity);
    if (!entity.users) entity.record = undefined;
    else if (!record) this.#wanted.add(entity);
  }

  #fileSolid(entity: LoadedEntity): void {
    const { id, solid: shape, position, heading = 0 } = entity.head;
    entity.reachM = shape ? reachOf(shape) : -Infinity;
    if (shape) this.solids.set({ id, kind: "entity", shape, position, heading });
    else this.solids.delete(id);
  }

  #forget(entity: LoadedEntity): void {
    entity.gone = true;
    this.solids.delete(entity.head.id);
    this.#byId.delete(entity.head.id);
    for (const user of entity.users ?? []) user.onChange(entity);
  }
}
