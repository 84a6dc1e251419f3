import type { SolidShape } from "../../shared/collision/shape.ts";
import { length, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { ClientTypes } from "../../shared/protocol/game-types.ts";
import type { EntityNews } from "../../shared/protocol/messages.ts";
import { latLonOf, type LatLon } from "../../shared/sphere/coordinates.ts";
import { sharedShape } from "../terrain/shared-values.ts";

/** A thing that the game has put in the world. When it changes, a new object takes its place. */
export interface Entity<Type extends string = string, Data = unknown> extends LatLon {
  readonly id: string;
  readonly type: Type;
  /** Metres from the planet's centre. */
  readonly position: ReadonlyVec3;
  /** Metres above sea level. */
  readonly altitude: number;
  /** Degrees clockwise from north. */
  readonly heading: number;
  /** The shape in which it stops bodies and rays. */
  readonly solid: SolidShape | null;
  /** The id of the player whose it is. */
  readonly owner: string | null;
  readonly data: Data;
}

/** A game's entities, told apart by `type`. */
export type TypedEntity<Types extends ClientTypes> = {
  [Type in keyof Types["entities"] & string]: Entity<
    Type,
    unknown extends Types["entities"][Type] ? unknown : Types["entities"][Type]
  >;
}[keyof Types["entities"] & string];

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
    for (const [id, type, position, data, more] of set) {
      const entity = {
        id,
        type,
        position,
        ...latLonOf(position),
        altitude: length(position) - this.#options.radius,
        heading: more?.heading ?? 0,
        solid: more?.solid ? sharedShape(more.solid) : null,
        owner: more?.owner ?? null,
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
