import { areaDepth, areaOf, bucketsNear } from "../../shared/edits/buckets.ts";
import type { BucketId, Edit } from "../../shared/edits/edit.ts";
import { EditIndex } from "../../shared/edits/edit-index.ts";
import { Hollows } from "../../shared/hollows/hollows.ts";
import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import { Ground } from "../../shared/planet/ground.ts";
import type { Planet } from "../../shared/planet/planet.ts";
import { depthOf, parentOf } from "../../shared/sphere/chunk-id.ts";
import { spacingM } from "../../shared/sphere/scale.ts";
import type { EditWrite } from "../store/store.ts";
import { CountedCache } from "../util/counted-cache.ts";
import { Checkpoints } from "./checkpoints.ts";
import { EditHistory } from "./edit-history.ts";
import { EditQuota } from "./edit-quota.ts";
import { GroundCache } from "./ground-cache.ts";
import type { WorldSource } from "./source.ts";

/** Told when a bucket has finished loading, and of each later change to it, with the edit if it is just one. */
export type Watchers = Set<(bucket: BucketId, edit?: Edit) => void>;

/**
 * The part of a world's edit log that someone is near or watching. Edits arrive twice over, from pages of
 * the store and from its feed; the index takes them in any order, so the two need no lock between them.
 */
export class EditLog {
  readonly index: EditIndex;
  readonly unedited: GroundCache;
  readonly history: EditHistory;
  readonly checkpoints: Checkpoints;
  readonly quota: EditQuota;
  /** Keeping one keeps those above it. */
  readonly buckets: CountedCache<Watchers>;
  /** For each area, its buckets that hold any edit, so that empty ones cost no read. */
  readonly #areas: CountedCache<Set<BucketId>>;
  readonly #planet: Planet;
  readonly #feed: WorldSource["feed"];
  readonly #ground: Ground;

  constructor(planet: Planet, source: WorldSource) {
    const { name: world, store, feed } = source;
    this.#feed = feed;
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
    const tell = (bucket: BucketId) => this.buckets.get(bucket)!.value.forEach((watcher) => watcher(bucket));
    this.history = new EditHistory(source);
    this.checkpoints = new Checkpoints({
      planet,
      source,
      index: this.index,
      history: this.history,
      isUsed: (bucket) => {
        const area = this.#areas.get(areaOf(planet, bucket));
        return !area?.loaded || area.value.has(bucket);
      },
      onUndone: tell,
    });
    this.quota = new EditQuota(planet, source, this.index, this.checkpoints);
    const topDepth = areaDepth(planet);
    const above = (bucket: BucketId) => (depthOf(bucket) > topDepth ? parentOf(bucket) : undefined);
    this.buckets = new CountedCache<Watchers>({
      parentOf: above,
      create: (bucket) => {
        this.#areas.retain(areaOf(planet, bucket));
        this.checkpoints.open(bucket);
        return new Set();
      },
      load: async (bucket) => {
        const parent = above(bucket);
        if (parent === undefined) await this.#areas.ready(bucket);
        await this.buckets.with(parent === undefined ? [] : [parent], () => this.checkpoints.load(bucket));
      },
      onLoaded: tell,
      drop: (bucket) => {
        this.index.drop(bucket);
        this.checkpoints.drop(bucket);
        this.#areas.release(areaOf(planet, bucket));
      },
    });
  }

  /** The last commit that the feed has told of. */
  get seq(): number {
    return this.#feed.seq;
  }

  /** Takes in an edit from the store's feed. */
  append(seq: number, { shape, buckets }: EditWrite): void {
    const edit = { seq, ...shape };
    for (const { bucket, area } of buckets) {
      this.#areas.get(area)?.value.add(bucket);
      const cached = this.buckets.get(bucket);
      if (!cached) continue;
      this.index.add(bucket, [edit]);
      this.checkpoints.note(bucket, edit);
      for (const watcher of cached.value) watcher(bucket, edit);
    }
  }

  /** A reader of the edited ground for one moving thing, which must keep the buckets round it loaded. */
  newGround(): Ground {
    return new Ground(this.#planet, this.index.over(this.unedited)).withHollows(
      new Hollows(this.#planet, this.index),
    );
  }

  /** Reads the edited ground anywhere, once the edits within `reachM` of there are loaded. */
  withGroundAt<R>(direction: ReadonlyVec3, read: (ground: Ground) => R, reachM = 0): Promise<R> {
    const planet = this.#planet;
    // The corners of the triangle there may be read from the next bucket.
    const buckets = bucketsNear(planet, direction, reachM + 2 * spacingM(planet.radius, planet.maxDepth));
    return this.buckets.with(buckets, async () => {
      await this.checkpoints.withoutUndone(buckets);
      return read(this.#ground);
    });
  }

  heightAt(direction: ReadonlyVec3): Promise<number> {
    return this.withGroundAt(direction, (ground) => ground.sample(direction).heightM);
  }

  sweep(): void {
    this.buckets.sweep();
    this.#areas.sweep();
    this.checkpoints.sweep();
    this.history.sweep();
  }
}
