import { LRUCache } from "lru-cache";
import { areaDepth, bucketDepthOver } from "../../shared/edits/buckets.ts";
import type { BucketId } from "../../shared/edits/edit.ts";
import { isDug, seep } from "../../shared/edits/seep.ts";
import type { TreeNode } from "../../shared/lod/index-tree.ts";
import type { LodScale, Lookout } from "../../shared/lod/lookout.ts";
import { Refiner } from "../../shared/lod/refiner.ts";
import { distance, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { Chunk } from "../../shared/sphere/chunk.ts";
import { ancestorOf, chunkUnder, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { EditFeed } from "./edit-feed.ts";
import type { Groundwater } from "./groundwater.ts";
import { Piece } from "./piece.ts";
import type { ChunkSource, Supply } from "./supply.ts";
import type { View } from "./view.ts";

/** Chunks that have left the view are kept up to this many, for a player who turns back. */
const MAX_SPARE_CHUNKS = 1024;
/** Before any chunk has come, the ground is taken to lie within this of sea level, on a planet like Earth. */
const GUESSED_RELIEF_SHARE = 0.002;

/** The client's index tree, with a chunk for every node, laid over with edits. */
export class FullView implements View {
  /** With edits. */
  readonly chunks = new Map<ChunkId, Chunk>();
  readonly pieces = new Map<ChunkId, Piece>();
  /** Rises whenever a chunk comes, changes or goes. */
  revision = 0;
  /** Told of each piece whose chunk has come or changed. */
  onShow: ((piece: Piece) => void) | undefined;
  readonly #scale: LodScale;
  readonly #supply: Supply;
  readonly #edits: EditFeed;
  readonly #groundwater: Groundwater;
  readonly #refiner: Refiner<Piece>;
  readonly #spare = new LRUCache<ChunkId, { base: Chunk; source: ChunkSource }>({ max: MAX_SPARE_CHUNKS });
  readonly #areaDepth: number;
  #direction: ReadonlyVec3 = [0, 0, 1];

  constructor(scale: LodScale, supply: Supply, edits: EditFeed, groundwater: Groundwater) {
    this.#groundwater = groundwater;
    this.#scale = scale;
    this.#supply = supply;
    this.#edits = edits;
    this.#areaDepth = areaDepth(scale);
    this.#refiner = new Refiner({ create: (node) => this.#create(node), free: (node) => this.#free(node) });
  }

  get size(): number {
    return this.pieces.size;
  }

  update(lookout: Lookout): void {
    this.#direction = lookout.direction;
    this.#refiner.update(lookout);
  }

  /** What is underfoot, and then coarse before fine, since nothing can be drawn before its parent. */
  priorityOf(id: ChunkId): number {
    const { centre, reach, node } = this.pieces.get(id)!;
    const away = distance(centre, this.#direction) / reach;
    return away < 1.25 ? -1 : node.depth + away / 100;
  }

  receive(base: Chunk, source: ChunkSource): void {
    const piece = this.pieces.get(base.id);
    if (!piece) return void this.#spare.set(base.id, { base, source });
    if (piece.base) return;
    this.#supply.drop(base.id);
    Object.assign(piece, { base, source });
    this.#paint(piece);
  }

  repaint(bucket: BucketId): void {
    const visit = (node: TreeNode<Piece>): void => {
      if (!this.#edits.isAwaited(node.id)) this.#paint(node.data);
      node.children?.forEach(visit);
    };
    const top = this.pieces.get(bucket);
    if (top) visit(top.node);
  }

  /** Whether the finest chunk that the view wants under a point has come. */
  isLoadedAt(point: ReadonlyVec3): boolean {
    const finest = chunkUnder(point, this.#scale.maxDepth);
    let depth = this.#scale.maxDepth;
    while (!this.pieces.has(ancestorOf(finest, depth))) depth--;
    return this.chunks.has(ancestorOf(finest, depth));
  }

  #paint(piece: Piece): void {
    const chunk = piece.base && this.#edits.index.apply(piece.base);
    if (!chunk || chunk === piece.painted) return;
    this.#show(piece, chunk);
    this.#passDown(piece);
    this.#refiner.unsettle(piece.node);
  }

  #show(piece: Piece, painted: Chunk): void {
    const dug = isDug(piece.base!, painted);
    if (dug && piece.groundwaterMm === undefined) this.#askGroundwater(piece);
    const chunk = dug && piece.groundwaterMm ? seep(piece.base!, painted, piece.groundwaterMm) : painted;
    piece.painted = painted;
    piece.show(chunk);
    this.chunks.set(chunk.id, chunk);
    this.revision++;
    this.onShow?.(piece);
  }

  #askGroundwater(piece: Piece): void {
    piece.groundwaterMm = null;
    this.#groundwater.ask(piece.node.id, (levelsMm) => {
      if (this.pieces.get(piece.node.id) !== piece) return;
      piece.groundwaterMm = levelsMm;
      this.#show(piece, piece.painted!);
    });
  }

  /** Gives a better guess at their heights to the descendants that are still waiting. */
  #passDown({ node, lowM, highM }: Piece): void {
    for (const { data: child } of node.children ?? []) {
      if (child.chunk) continue;
      Object.assign(child, { lowM, highM });
      this.#refiner.unsettle(child.node);
      this.#passDown(child);
    }
  }

  #create(node: TreeNode<Piece>): Piece {
    const piece = (node.data = new Piece(node, GUESSED_RELIEF_SHARE * this.#scale.radius));
    this.pieces.set(node.id, piece);
    const bucket = this.#bucketOf(node);
    if (bucket !== undefined) this.#edits.hold(bucket);
    const spare = this.#spare.get(node.id);
    if (spare) {
      this.#spare.delete(node.id);
      this.#show(Object.assign(piece, spare), this.#edits.index.apply(spare.base));
    } else this.#supply.want(node.id);
    return piece;
  }

  #free(node: TreeNode<Piece>): void {
    const { base, source } = node.data;
    this.pieces.delete(node.id);
    this.chunks.delete(node.id);
    this.revision++;
    const bucket = this.#bucketOf(node);
    if (bucket !== undefined) this.#edits.release(bucket);
    if (base) this.#spare.set(node.id, { base, source });
    else this.#supply.drop(node.id);
  }

  /** The deepest bucket that can affect a node. Its ancestors hold the others. */
  #bucketOf({ id, depth }: TreeNode<Piece>): BucketId | undefined {
    return bucketDepthOver(depth) >= this.#areaDepth ? ancestorOf(id, bucketDepthOver(depth)) : undefined;
  }
}
