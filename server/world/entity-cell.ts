import { distanceSquared, type ReadonlyVec3, type Vec3 } from "../../shared/math/vector.ts";
import type { EntityHead, EntityRecord } from "../store/store.ts";

/** Someone to whom entities matter: those of some cells, and above all those that they have retained. */
export interface EntityListener {
  /** An entity has been made in one of their cells, or has moved there. */
  onArrive(entity: LoadedEntity): void;
  /** An entity that they have retained has changed, has got its record, or is gone. */
  onChange(entity: LoadedEntity): void;
}

/** An entity of a loaded cell. The same object serves for all its versions. */
export class LoadedEntity {
  head: EntityHead;
  /** With its data, which is in memory only while someone has retained it. */
  record: EntityRecord | undefined;
  users: Set<EntityListener> | undefined;
  gone = false;
  /** Scratch space for whoever is choosing the nearest. */
  mark = 0;
  score = 0;

  constructor(head: EntityHead) {
    this.head = head;
  }
}

const BLOCK_SIDE_M = 128;
const BLOCK_REACH_M = (BLOCK_SIDE_M * Math.sqrt(3)) / 2;

function blockCentreOf(position: ReadonlyVec3): Vec3 {
  return position.map((metres) => (Math.floor(metres / BLOCK_SIDE_M) + 0.5) * BLOCK_SIDE_M) as Vec3;
}

/** The entities of one of the store's cells, in small cubes, so that a search reads only those near it. */
export class EntityCell {
  readonly listeners = new Set<EntityListener>();
  readonly #blocks = new Map<string, { centre: Vec3; entities: Set<LoadedEntity> }>();

  *all(): Generator<LoadedEntity> {
    for (const { entities } of this.#blocks.values()) yield* entities;
  }

  add(entity: LoadedEntity): void {
    const centre = blockCentreOf(entity.head.position);
    const key = centre.join();
    const block = this.#blocks.get(key);
    if (block) block.entities.add(entity);
    else this.#blocks.set(key, { centre, entities: new Set([entity]) });
  }

  delete(entity: LoadedEntity): void {
    const key = blockCentreOf(entity.head.position).join();
    const { entities } = this.#blocks.get(key)!;
    entities.delete(entity);
    if (entities.size === 0) this.#blocks.delete(key);
  }

  /** Adds those within a range to `out`, each with its squared distance as its score. */
  gather(position: ReadonlyVec3, rangeM: number, out: LoadedEntity[]): void {
    for (const { centre, entities } of this.#blocks.values()) {
      if (distanceSquared(centre, position) > (rangeM + BLOCK_REACH_M) ** 2) continue;
      for (const entity of entities) {
        entity.score = distanceSquared(entity.head.position, position);
        if (entity.score <= rangeM * rangeM) out.push(entity);
      }
    }
  }
}
