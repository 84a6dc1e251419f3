import { distanceSquared, type ReadonlyVec3, type Vec3 } from "../../shared/math/vector.ts";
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

const BLOCK_SIDE_M = 128;
const BLOCK_REACH_M = (BLOCK_SIDE_M * Math.sqrt(3)) / 2;

function blockCentreOf(position: ReadonlyVec3): Vec3 {
  return position.map((metres) => (Math.floor(metres / BLOCK_SIDE_M) + 0.5) * BLOCK_SIDE_M) as Vec3;
}

interface Block {
  readonly centre: Vec3;
  readonly priority: number;
  readonly entities: Set<LoadedEntity>;
  /** The longest `reachM` that it has held. */
  reachM: number;
}

function blockKeyOf({ head, visibility }: LoadedEntity): string {
  return `${blockCentreOf(head.position).join()} ${visibility.priority}`;
}

/** The entities of one of the store's cells, by small cube and priority, so that a search reads only those near it. */
export class EntityCell {
  readonly listeners = new Set<EntityListener>();
  readonly #blocks = new Map<string, Block>();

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
    block.reachM = Math.max(block.reachM, reachM);
  }

  delete(entity: LoadedEntity): void {
    const key = blockKeyOf(entity);
    const { entities } = this.#blocks.get(key)!;
    entities.delete(entity);
    if (entities.size === 0) this.#blocks.delete(key);
  }

  /** Adds those within a range to `out`, each with its squared distance as its score. */
  gather(position: ReadonlyVec3, rangeM: number, out: LoadedEntity[]): void {
    this.search(position, { rangeM: () => rangeM, solidsM: -Infinity }, out);
  }

  /** The same, with a range for each priority. */
  search(position: ReadonlyVec3, search: Search, out: LoadedEntity[]): void {
    const { solidsM } = search;
    for (const { centre, priority, entities, reachM } of this.#blocks.values()) {
      const rangeM = search.rangeM(priority);
      const farthestM = Math.max(rangeM, solidsM + reachM);
      if (distanceSquared(centre, position) > (farthestM + BLOCK_REACH_M) ** 2) continue;
      for (const entity of entities) {
        const score = distanceSquared(entity.head.position, position);
        if (score > farthestM * farthestM || Math.sqrt(score) > Math.max(rangeM, solidsM + entity.reachM))
          continue;
        entity.score = score;
        out.push(entity);
      }
    }
  }
}
