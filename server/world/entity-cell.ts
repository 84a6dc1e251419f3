import type { ReadonlyVec3, Vec3 } from "../../shared/math/vector.ts";
import type { EntityHead, EntityRecord } from "../store/store.ts";

/** Someone to whom entities matter: those of some cells, and above all those that they have retained. */
export interface EntityListener {
  /** An entity has been made in one of their cells, has moved there, or has got another shape. */
  onArrive(entity: LoadedEntity): void;
  /** An entity that they have retained has changed, has got its record, or is gone. */
  onChange(entity: LoadedEntity): void;
}

/** How far a type of entity is seen, and which go first when too many are in range: the higher priorities. */
export interface Visibility {
  readonly rangeM: number;
  readonly priority: number;
}

/** What a search of a cell takes. */
export interface Search {
  /** How far it goes for the entities of a priority. */
  rangeM(priority: number): number;
  /** It also takes every solid that may come this near. */
  readonly solidsM: number;
}

/** An entity of a loaded cell. The same object serves for all its versions. */
export class LoadedEntity {
  head: EntityHead;
  /** With its data, which is in memory only while someone has retained it. */
  record: EntityRecord | undefined;
  users: Set<EntityListener> | undefined;
  visibility: Visibility;
  /** How far its solid reaches from its position; without one, −Infinity. */
  reachM = -Infinity;
  gone = false;
  /** Scratch space for whoever is choosing the nearest. */
  mark = 0;
  score = 0;

  constructor(head: EntityHead, visibility: Visibility) {
    this.head = head;
    this.visibility = visibility;
  }
}

const BLOCK_SIDE_M = 64;

function blockCentreOf(position: ReadonlyVec3): Vec3 {
  return position.map((metres) => (Math.floor(metres / BLOCK_SIDE_M) + 0.5) * BLOCK_SIDE_M) as Vec3;
}

function squaredToBlock(centre: ReadonlyVec3, position: ReadonlyVec3): number {
  let sum = 0;
  for (let axis = 0; axis < 3; axis++)
    sum += Math.max(Math.abs(centre[axis]! - position[axis]!) - BLOCK_SIDE_M / 2, 0) ** 2;
  return sum;
}

interface Block {
  readonly centre: Vec3;
  readonly priority: number;
  readonly entities: Set<LoadedEntity>;
  /** The longest `reachM` that it has held. */
  reachM: number;
  /** Made for a search, and kept until the next change. */
  table?: ReturnType<typeof tableOf> | undefined;
}

const ROW = 4;

/** Each entity's position and reach side by side, so that a search touches only the entities that it takes. */
function tableOf(all: ReadonlySet<LoadedEntity>): { entities: LoadedEntity[]; rows: Float64Array } {
  const entities = [...all];
  const rows = new Float64Array(ROW * entities.length);
  entities.forEach(({ head, reachM }, at) => {
    rows.set(head.position, ROW * at);
    rows[ROW * at + 3] = reachM;
  });
  return { entities, rows };
}

function blockKeyOf({ head, visibility }: LoadedEntity): string {
  return `${blockCentreOf(head.position).join()} ${visibility.priority}`;
}

/** The entities of one of the store's cells, by small cube and priority, so that a search reads only those near it. */
export class EntityCell {
  readonly listeners = new Set<EntityListener>();
  readonly #blocks = new Map<string, Block>();

  get empty(): boolean {
    return this.#blocks.size === 0;
  }

  *all(): Generator<LoadedEntity> {
    for (const { entities } of this.#blocks.values()) yield* entities;
  }

  add(entity: LoadedEntity): void {
    const key = blockKeyOf(entity);
    const { head, visibility, reachM } = entity;
    let block = this.#blocks.get(key);
    if (!block) {
      block = {
        centre: blockCentreOf(head.position),
        priority: visibility.priority,
        entities: new Set(),
        reachM,
      };
      this.#blocks.set(key, block);
    }
    block.entities.add(entity);
    block.table = undefined;
    block.reachM = Math.max(block.reachM, reachM);
  }

  delete(entity: LoadedEntity): void {
    const key = blockKeyOf(entity);
    const block = this.#blocks.get(key)!;
    block.entities.delete(entity);
    block.table = undefined;
    if (block.entities.size === 0) this.#blocks.delete(key);
  }

  /** Adds those within a range to `out`, each with its squared distance as its score. */
  gather(position: ReadonlyVec3, rangeM: number, out: LoadedEntity[]): void {
    this.search(position, { rangeM: () => rangeM, solidsM: -Infinity }, out);
  }

  /** The same, with a range for each priority. */
  search(position: ReadonlyVec3, search: Search, out: LoadedEntity[]): void {
    const { solidsM } = search;
    const [x, y, z] = position;
    for (const block of this.#blocks.values()) {
      const rangeM = search.rangeM(block.priority);
      const farthestM = Math.max(rangeM, solidsM + block.reachM);
      if (farthestM < 0 || squaredToBlock(block.centre, position) > farthestM * farthestM) continue;
      const { entities, rows } = (block.table ??= tableOf(block.entities));
      for (let at = 0, row = 0; at < entities.length; at++, row += ROW) {
        const score = (rows[row]! - x) ** 2 + (rows[row + 1]! - y) ** 2 + (rows[row + 2]! - z) ** 2;
        if (Math.sqrt(score) > Math.max(rangeM, solidsM + rows[row + 3]!)) continue;
        entities[at]!.score = score;
        out.push(entities[at]!);
      }
    }
  }
}
