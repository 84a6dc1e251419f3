import { LRUCache } from "lru-cache";
import { bySeq, type Mark } from "../edits/bucket.ts";
import { bucketsNear } from "../edits/buckets.ts";
import type { EditIndex } from "../edits/edit-index.ts";
import { MarkWatch } from "../edits/mark-watch.ts";
import type { ReadonlyVec3 } from "../math/vector.ts";
import { chunkUnder, triangleOf, type ChunkId } from "../sphere/chunk-id.ts";
import { deepestWithSide, type Scale } from "../sphere/scale.ts";
import { triangleCircle } from "../sphere/triangle.ts";
import { Capsule } from "./capsule.ts";

/** Tiles are the deepest chunks with sides this long. */
const MIN_TILE_SIDE_M = 24;
/** A tile has the capsules this far beyond its rim. */
export const TILE_MARGIN_M = 16;
/** Past this, the tile that was used longest ago is forgotten, and worked out again if it is needed. */
const MAX_TILES = 2048;

/** The capsules over a circle on the unit sphere, in the world's order. */
export interface Tile {
  readonly watch: MarkWatch;
  /** A new array after each change. */
  capsules: readonly Capsule[];
}

const indexes = new WeakMap<EditIndex, HollowIndex>();
/** For each array of a bucket's marks, the capsules among the first `read` of them. */
const made = new WeakMap<readonly Mark[], { read: number; readonly capsules: Capsule[] }>();

function capsulesOf(marks: readonly Mark[]): readonly Capsule[] {
  const held = made.get(marks) ?? { read: 0, capsules: [] };
  made.set(marks, held);
  for (; held.read < marks.length; held.read++) {
    const mark = marks[held.read]!;
    if ("bore" in mark) held.capsules.push(new Capsule(mark));
  }
  return held.capsules;
}

/** The capsules of some buckets that come over a circle on the unit sphere: each once, in the world's order. */
export function capsulesOver(
  edits: EditIndex,
  { buckets, centre, reach }: Pick<MarkWatch, "buckets" | "centre" | "reach">,
): Capsule[] {
  return buckets
    .flatMap((bucket) => capsulesOf(edits.marks(bucket).edits).filter((each) => each.isOver(centre, reach)))
    .sort(bySeq)
    .filter(({ seq }, at, all) => seq !== all[at - 1]?.seq);
}

/** An index's tunnels and fills by place. Everything that moves there shares it, so a bucket is searched once a tile. */
export class HollowIndex {
  readonly edits: EditIndex;
  readonly #scale: Scale;
  #tiles: LRUCache<ChunkId, Tile> | undefined;
  readonly #depth: number;

  static of(scale: Scale, edits: EditIndex): HollowIndex {
    if (!indexes.has(edits)) indexes.set(edits, new HollowIndex(scale, edits));
    return indexes.get(edits)!;
  }

  private constructor(scale: Scale, edits: EditIndex) {
    this.edits = edits;
    this.#scale = scale;
    this.#depth = deepestWithSide(scale.radius, MIN_TILE_SIDE_M);
  }

  tileAt(point: ReadonlyVec3): Tile {
    const id = chunkUnder(point, this.#depth);
    const tiles = (this.#tiles ??= new LRUCache({ max: MAX_TILES }));
    let tile = tiles.get(id);
    if (!tile) {
      const { radius } = this.#scale;
      const { centre, reach: inner } = triangleCircle(triangleOf(id));
      // At the greatest depth, a metre is twice the angle that it is at sea level.
      const reach = inner + (2 * TILE_MARGIN_M) / radius;
      const buckets = bucketsNear(this.#scale, centre, reach * radius);
      tile = { watch: new MarkWatch(this.#scale, buckets, centre, reach), capsules: [] };
      tiles.set(id, tile);
    }
    return this.refresh(tile);
  }

  refresh(tile: Tile): Tile {
    const { watch } = tile;
    if (watch.changed(this.edits)) tile.capsules = capsulesOver(this.edits, watch);
    return tile;
  }
}
