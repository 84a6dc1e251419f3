import { areaOf, bucketsAt } from "../../shared/edits/buckets.ts";
import type { BucketId } from "../../shared/edits/edit.ts";
import { EditIndex } from "../../shared/edits/edit-index.ts";
import { Hollows } from "../../shared/hollows/hollows.ts";
import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import { Ground } from "../../shared/planet/ground.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import type { EditWrite } from "../store/store.ts";
import { CountedCache } from "../util/counted-cache.ts";
import { GroundCache } from "./ground-cache.ts";
import type { WorldSource } from "./source.ts";

const LOAD_PAGE_EDITS = 1000;

/** Told when a bucket has finished loading, and of each later edit in it. */
export type Watchers = Set<(bucket: BucketId) => void>;

/**
 * The part of a world's edit log that someone is near or watching. Edits arrive twice over, from pages of
 * the store and from its feed; the index takes them in any order, so the two need no lock between them.
 */
export class EditLog {
  readonly index: EditIndex;
  readonly unedited: GroundCache;
  readonly buckets: CountedCache<Watchers>;
  /** For each area, its buckets that hold any edit, so that empty ones cost no read. */
  readonly #areas: CountedCache<Set<BucketId>>;
  readonly #planet: Planet;
  readonly #ground: Ground;

  constructor(planet: Planet, { name: world, store, feed }: WorldSource) {
    this.#planet = planet;
    this.index = new EditIndex(planet);
    this.unedited = new GroundCache(planet);
    this.#ground = this.newGround();
    this.#areas = new CountedCache({
      create: (area) => {
        feed.listen(area);
        return new Set();
      },
      drop: (area) => feed.ignore(area),
      load: async (area, used) => (await store.buckets(world, area)).forEach((bucket) => used.add(bucket)),
    });
    this.buckets = new CountedCache<Watchers>({
      create: (bucket) => {
        this.#areas.retain(areaOf(planet, bucket));
        return new Set();
      },
      load: async (bucket) => {
        const area = areaOf(planet, bucket);
        await this.#areas.ready(area);
        let more = this.#areas.get(area)!.value.has(bucket);
        for (let afterSeq = 0; more;) {
          const page = await store.edits(world, bucket, afterSeq, LOAD_PAGE_EDITS);
          this.index.add(bucket, page);
          afterSeq = page.at(-1)?.seq ?? 0;
          more = page.length === LOAD_PAGE_EDITS;
        }
      },
      onLoaded: (bucket, watchers) => watchers.forEach((watcher) => watcher(bucket)),
      drop: (bucket) => {
        this.index.drop(bucket);
        this.#areas.release(areaOf(planet, bucket));
      },
    });
  }

  /** Takes in an edit from the store's feed. */
  append(seq: number, { shape, buckets }: EditWrite): void {
    const edits = [{ ...shape, seq }];
    for (const { bucket, area } of buckets) {
      this.#areas.get(area)?.value.add(bucket);
      const cached = this.buckets.get(bucket);
      if (!cached) continue;
      this.index.add(bucket, edits);
      for (const watcher of cached.value) watcher(bucket);
    }
  }

  /** A reader of the edited ground for one moving thing, which must keep the buckets round it loaded. */
  newGround(): Ground {
    return new Ground(this.#planet, this.index.over(this.unedited)).withHollows(
      new Hollows(this.#planet, this.index),
    );
  }

  /** Reads the edited ground anywhere, once the edits there are loaded. */
  withGroundAt<R>(direction: ReadonlyVec3, read: (ground: Ground) => R): Promise<R> {
    return this.buckets.with(bucketsAt(this.#planet, direction), () => read(this.#ground));
  }

  heightAt(direction: ReadonlyVec3): Promise<number> {
    return this.withGroundAt(direction, (ground) => ground.sample(direction).heightM);
  }

  sweep(): void {
    this.buckets.sweep();
    this.#areas.sweep();
  }
}
