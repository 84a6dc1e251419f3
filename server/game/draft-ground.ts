import { bucketsOf } from "../../shared/edits/buckets.ts";
import { EditIndex } from "../../shared/edits/edit-index.ts";
import type { EditShape, Placed } from "../../shared/edits/edit.ts";
import type { EditRequest } from "../../shared/edits/request.ts";
import { Hollows } from "../../shared/hollows/hollows.ts";
import { times, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { bodyAt, floorAt } from "../../shared/movement/place.ts";
import { SWIM_DEPTH_M } from "../../shared/movement/step.ts";
import { Ground } from "../../shared/planet/ground.ts";
import { directionOf, type Place } from "../../shared/sphere/coordinates.ts";
import type { EditWrite } from "../store/store.ts";
import { centreOf } from "../world/brushes.ts";
import { needsGround, shapeOf, storedGround } from "../world/edit-shapes.ts";
import type { DataContext } from "./context.ts";

/** The game's own edit, a tree or rock to bring back, or a player's edit, which has been checked against the ground. */
export type DraftEdit =
  | { readonly request: EditRequest }
  | { readonly restore: string }
  | { readonly shape: EditShape; readonly author: string };

/** Such an edit sees the ground as the edits before it leave that. */
export function readsGround(edit: DraftEdit): boolean {
  return "request" in edit && needsGround(edit.request);
}

/** The ground as a draft's edits will leave it, and those edits as they are stored. */
export class DraftGround {
  readonly #context: DataContext;
  readonly #edits: readonly DraftEdit[];
  readonly #writes: EditWrite[] = [];
  #shaped = 0;
  #shaping: Promise<void> = Promise.resolve();
  /** The first `size` of the writes, laid over the world's. Most commits never read the ground, and have none. */
  #overlay: { readonly index: EditIndex; readonly ground: Ground; size: number } | undefined;

  /** `edits` may still grow. */
  constructor(context: DataContext, edits: readonly DraftEdit[]) {
    this.#context = context;
    this.#edits = edits;
  }

  async writes(): Promise<readonly EditWrite[]> {
    await (this.#shaping = this.#shaping.then(() => this.#shapeNew()));
    return this.#writes;
  }

  /** Without an altitude, on the ground or afloat. It is never in the rock. */
  async positionAt(direction: ReadonlyVec3, altitudeM?: number): Promise<ReadonlyVec3> {
    const { radius } = this.#context.world.planet;
    await this.writes();
    return this.#read(
      { at: direction, radius: 0 },
      (ground) => bodyAt(direction, ground, radius, altitudeM).position,
    );
  }

  /** On the floor of the hollow that an altitude lies in, and otherwise on the ground or afloat. */
  async footingAt(direction: ReadonlyVec3, altitudeM?: number): Promise<ReadonlyVec3> {
    const { radius } = this.#context.world.planet;
    await this.writes();
    return this.#read({ at: direction, radius: 0 }, (ground) => {
      const { heightM, waterM } = floorAt(direction, ground, radius, altitudeM);
      return times(direction, radius + Math.max(heightM, waterM - SWIM_DEPTH_M));
    });
  }

  /** The middle of a search. Without an altitude it is where an entity would be put, so that one there is found. */
  async pointAt(place: Place): Promise<ReadonlyVec3> {
    if (place.altitude === undefined) return this.positionAt(directionOf(place));
    return times(directionOf(place), this.#context.world.planet.radius + place.altitude);
  }

  async #shapeNew(): Promise<void> {
    const edits = this.#edits.slice(this.#shaped);
    this.#shaped += edits.length;
    // Trees and removals are looked up side by side. Only what reads the ground waits for the edits before it.
    const shapes = await Promise.all(
      edits.map(async (edit) => (readsGround(edit) ? null : this.#shapeOf(edit))),
    );
    for (const [at, edit] of edits.entries()) {
      const shape = readsGround(edit) ? await this.#shapeOf(edit) : shapes[at];
      if (shape) await this.#add(shape, "author" in edit ? edit.author : null);
    }
  }

  async #shapeOf(edit: DraftEdit): Promise<EditShape | undefined> {
    const { world, store } = this.#context;
    if ("shape" in edit) return edit.shape;
    if ("restore" in edit) {
      const removal = await store.removalOf(world.name, edit.restore);
      if (removal) return { kind: "undo", target: removal.seq, at: removal.at, radius: removal.radius };
      // It stands, unless the planet has no such thing.
      await centreOf({ kind: "remove", scatterId: edit.restore }, this.#context);
      return undefined;
    }
    const at = await centreOf(edit.request, this.#context);
    return shapeOf(world.planet, edit.request, at, (area, read) => this.#read(area, read));
  }

  async #add(shape: EditShape, author: string | null): Promise<void> {
    const { planet, edits } = this.#context.world;
    const write = { shape, author, buckets: bucketsOf(planet, shape) };
    await edits.quota.check(write);
    this.#writes.push(write);
  }

  #read<Result>(area: Placed, read: (ground: Ground) => Result): Promise<Result> {
    return storedGround(this.#context.world)(area, (stored) =>
      read(this.#writes.length > 0 ? this.#edited() : stored),
    );
  }

  #edited(): Ground {
    const { planet, edits } = this.#context.world;
    if (!this.#overlay) {
      const index = new EditIndex(planet);
      const ground = new Ground(planet, index.over(edits.index.over(planet.relief)));
      ground.hollows = new Hollows(planet, edits.index, index);
      this.#overlay = { index, ground, size: 0 };
    }
    const overlay = this.#overlay;
    for (const { shape, buckets } of this.#writes.slice(overlay.size)) {
      const edit = { ...shape, seq: ++overlay.size };
      // Its target is a removal in the world's log, whose numbers are not these.
      if (edit.kind !== "undo") for (const { bucket } of buckets) overlay.index.add(bucket, [edit]);
    }
    return overlay.ground;
  }
}
