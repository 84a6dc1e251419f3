import { distance, normalise, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { chunkUnder, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { chunksNear } from "../../shared/sphere/neighbours.ts";
import { chunkSideM } from "../../shared/sphere/scale.ts";
import { MAX_READ_RECORDS } from "../store/rules.ts";
import type { EntityRecord, Store } from "../store/store.ts";
import { Holds, Surroundings } from "./holds.ts";

/** Entities are filed under the deepest chunks with sides this long. Stored worlds depend on it. */
const MIN_CELL_SIDE_M = 1024;
const HELD_SLACK_M = 200;

export interface Cell {
  readonly entities: Map<string, EntityRecord>;
  /** The table's revision when this cell last changed. */
  revision: number;
}

async function entitiesIn(store: Store, world: string, cell: ChunkId): Promise<EntityRecord[]> {
  const ids = (await store.entityHeads(world, cell)).map(({ id }) => id);
  const records = [];
  while (ids.length > 0) records.push(...(await store.entitiesById(world, ids.splice(0, MAX_READ_RECORDS))));
  return records.filter((record) => record !== undefined);
}

/** The part of a world's entities that someone is near. */
export class EntityTable {
  revision = 0;
  readonly #cells: Holds<Cell>;
  readonly #byId = new Map<string, EntityRecord>();
  /** For each read in flight, the entities that the feed has changed since it began, with their versions. */
  readonly #overtaken = new Set<Map<string, number>>();
  readonly #radius: number;
  #depth = 0;

  constructor(world: string, radius: number, store: Store) {
    this.#radius = radius;
    while (chunkSideM(radius, this.#depth + 1) >= MIN_CELL_SIDE_M) this.#depth++;
    this.#cells = new Holds<Cell>({
      create: () => ({ entities: new Map(), revision: 0 }),
      load: async (cell) => {
        const newer = new Map<string, number>();
        this.#overtaken.add(newer);
        const records = await entitiesIn(store, world, cell).finally(() => this.#overtaken.delete(newer));
        for (const record of records) {
          if (record.version > (newer.get(record.id) ?? 0)) this.#put(record.id, record.version, record);
        }
      },
      drop: (_, { entities }) => entities.forEach(({ id }) => this.#byId.delete(id)),
    });
  }

  cellOf(position: ReadonlyVec3): ChunkId {
    return chunkUnder(position, this.#depth);
  }

  count(cell: ChunkId): Promise<number> {
    return this.#cells.with([cell], ([held]) => held!.entities.size);
  }

  /** Takes in a change from the store's feed. */
  change(id: string, version: number, record: EntityRecord | null): void {
    for (const newer of this.#overtaken) newer.set(id, version);
    this.#put(id, version, record);
  }

  surroundings(rangeM: number): Surroundings<Cell> {
    return new Surroundings(this.#cells, HELD_SLACK_M, (at) => this.#cellsNear(at, rangeM + HELD_SLACK_M));
  }

  near(position: ReadonlyVec3, rangeM: number): Promise<EntityRecord[]> {
    return this.#cells.with(this.#cellsNear(position, rangeM), (cells) =>
      nearestFirst(cells, position, () => rangeM),
    );
  }

  sweep(): void {
    this.#cells.sweep();
  }

  #cellsNear(position: ReadonlyVec3, rangeM: number): ChunkId[] {
    return chunksNear(normalise(position), rangeM / this.#radius, this.#depth);
  }

  #put(id: string, version: number, record: EntityRecord | null): void {
    const known = this.#byId.get(id);
    if (known && known.version >= version) return;
    if (known) {
      this.#byId.delete(id);
      this.#touch(known.cell)?.delete(id);
    }
    if (record && this.#touch(record.cell)?.set(id, record)) this.#byId.set(id, record);
  }

  #touch(id: ChunkId): Cell["entities"] | undefined {
    const cell = this.#cells.get(id)?.value;
    if (cell) cell.revision = ++this.revision;
    return cell?.entities;
  }
}

/** The entities of some cells that are within their range of a point. */
export function nearestFirst(
  cells: readonly Cell[],
  position: ReadonlyVec3,
  rangeOf: (entity: EntityRecord) => number,
): EntityRecord[] {
  const found: { entity: EntityRecord; share: number }[] = [];
  for (const { entities } of cells) {
    for (const entity of entities.values()) {
      const share = distance(entity.position, position) / rangeOf(entity);
      if (share <= 1) found.push({ entity, share });
    }
  }
  return found.sort((a, b) => a.share - b.share).map(({ entity }) => entity);
}
