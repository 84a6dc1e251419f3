import { NearbySolids } from "../../shared/collision/nearby-solids.ts";
import type { Obstacles } from "../../shared/collision/obstacles.ts";
import { ScatterSolids } from "../../shared/collision/scatter-solid.ts";
import { SolidIndex } from "../../shared/collision/solid-index.ts";
import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { MovementRules } from "../../shared/movement/step.ts";
import type { Loader } from "../terrain/loader.ts";
import { Scenery, sceneryPartsOf } from "../terrain/scenery.ts";
import type { Entity } from "./entities.ts";

/** Solid trees and rocks are held this far round the player. */
const SCATTER_RANGE_M = 64;

/** What prediction meets beside the ground: the same solids as on the server, in the same order. */
export class Solids {
  readonly #loader: Loader;
  readonly #entities = new SolidIndex();
  readonly #scatter = new ScatterSolids();
  readonly #withoutScatter = new NearbySolids(this.#entities);
  readonly #withScatter = new NearbySolids(this.#entities, this.#scatter.index);
  #scenery: Scenery | undefined;

  constructor(loader: Loader) {
    this.#loader = loader;
  }

  obstaclesUnder({ solidScatter }: MovementRules): Obstacles {
    return solidScatter ? this.#withScatter : this.#withoutScatter;
  }

  set({ id, solid: shape, position, heading }: Entity): void {
    if (shape) this.#entities.set({ id, kind: "entity", shape, position, heading });
    else this.#entities.delete(id);
  }

  delete({ id }: Entity): void {
    this.#entities.delete(id);
  }

  /** Call it on each frame. Trees and rocks are fetched only once some rules have asked for them. */
  follow(position: ReadonlyVec3, { solidScatter }: MovementRules): void {
    if (solidScatter && !this.#scenery) this.#watchScatter();
    this.#scenery?.update(position);
  }

  close(): void {
    this.#scenery?.close();
  }

  #watchScatter(): void {
    const ground = this.#loader.newGround();
    if (!ground) return;
    this.#scenery = new Scenery(
      sceneryPartsOf(this.#loader, ground),
      SCATTER_RANGE_M,
      ({ added, removed }) => {
        for (const id of removed) this.#scatter.set(id, []);
        for (const { id, items } of added) this.#scatter.set(id, items);
      },
    );
    this.#loader.onEdits = (bucket) => this.#scenery!.replant(bucket);
  }
}
