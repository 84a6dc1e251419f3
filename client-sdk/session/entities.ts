import { length, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { EntityNews } from "../../shared/protocol/messages.ts";
import { latLonOf, type LatLon } from "../../shared/sphere/coordinates.ts";

/** A thing that the game has put in the world. When it changes, a new object takes its place. */
export interface Entity extends LatLon {
  readonly id: string;
  readonly type: string;
  /** Metres from the planet's centre. */
  readonly position: ReadonlyVec3;
  /** Metres above sea level. */
  readonly altitude: number;
  readonly data: unknown;
}

export interface EntitiesOptions {
  readonly radius: number;
  onSet(entity: Entity): void;
  onLeave(entity: Entity): void;
}

/** The entities in range. */
export class Entities {
  readonly all = new Map<string, Entity>();
  readonly #options: EntitiesOptions;
  /** Known from an earlier room, and not yet named by this one. */
  #unconfirmed = new Set<string>();

  constructor(options: EntitiesOptions) {
    this.#options = options;
  }

  changeRoom(): void {
    this.#unconfirmed = new Set(this.all.keys());
  }

  receive({ set, gone, complete }: EntityNews): void {
    for (const [id, type, position, data] of set) {
      const entity = {
        id,
        type,
        position,
        ...latLonOf(position),
        altitude: length(position) - this.#options.radius,
        data,
      };
      if (this.#unconfirmed.delete(id) && JSON.stringify(entity) === JSON.stringify(this.all.get(id)))
        continue;
      this.all.set(id, entity);
      this.#options.onSet(entity);
    }
    for (const id of complete ? [...gone, ...this.#unconfirmed] : gone) {
      const entity = this.all.get(id);
      this.#unconfirmed.delete(id);
      if (this.all.delete(id)) this.#options.onLeave(entity!);
    }
  }
}
