import type { Clock } from "../../shared/clock.ts";
import type { EditIndex } from "../../shared/edits/edit-index.ts";
import { IndexTree, type TreeNode } from "../../shared/lod/index-tree.ts";
import type { LodScale } from "../../shared/lod/lookout.ts";
import { ROOT_IDS, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { Carver } from "./carver.ts";
import type { ChunkMarks } from "./chunk-marks.ts";
import type { FullView } from "./full-view.ts";
import { touching, type Piece } from "./piece.ts";
import { meshOf, type ViewMesh } from "./view-mesh.ts";

/** Apply all three parts before the next frame: before and after, the meshes cover the planet exactly once. */
export interface ViewChange {
  readonly added: readonly ViewMesh[];
  readonly changed: readonly ViewMesh[];
  readonly removed: readonly ChunkId[];
}

interface Prop {
  piece: Piece;
  /** Where its mesh meets coarser ones; undefined while listeners have no mesh of it. */
  seams: number | undefined;
  /** What its mesh was made with. */
  paint?: ChunkMarks["paint"];
  carving?: ChunkMarks["carving"];
}

export interface StageOptions {
  readonly view: FullView;
  readonly scale: LodScale;
  readonly edits: EditIndex;
  readonly clock: Clock;
  /** Called when hollows have been meshed, which the next `advance` will show. */
  onCarved(): void;
}

type Node = TreeNode<Prop>;

function seamsOf(node: Node): number {
  let seams = 0;
  for (const side of [0, 1, 2] as const) {
    const { nodes, valence } = node.corners[side];
    if (!node.neighbour(side)) seams |= 1 << side;
    if (nodes.length < valence) seams |= 8 << side;
  }
  return seams;
}

/**
 * What is drawn: a second index tree, which follows the view's as far as chunks have come and time allows. A
 * parent stays until all four children are there, and until its neighbours are fine enough to meet them.
 */
export class Stage {
  readonly #view: FullView;
  readonly #scale: LodScale;
  readonly #edits: EditIndex;
  readonly #carver: Carver;
  readonly #nodes = new Map<ChunkId, Node>();
  #tree: IndexTree<Prop> | undefined;
  /** Leaves whose meshes must be made, and leaves whose seams may have moved. */
  readonly #stale = new Set<Node>();
  readonly #bordering = new Set<Node>();
  #removed: ChunkId[] = [];
  /** Whether the last step left nothing to do but wait. */
  #caughtUp = false;
  #revision = -1;
  #marksRevision = 0;
  #detail = 0;
  /** The first meshes take ten times as long as later ones, since their code is not yet compiled. */
  #msPerMesh = 3;

  constructor(options: StageOptions) {
    const { view, scale, edits, clock } = options;
    this.#view = view;
    this.#scale = scale;
    this.#edits = edits;
    this.#carver = new Carver({
      scale,
      clock,
      priorityOf: (piece) =>
        view.pieces.get(piece.node.id) === piece ? view.priorityOf(piece.node.id) : undefined,
      onCarved: (pieces) => {
        for (const piece of pieces) this.#relight(piece);
        this.#caughtUp = false;
        options.onCarved();
      },
    });
    view.onShow = (piece) => this.#outdate(piece);
  }

  /** Whether it has caught up with the view. */
  get settled(): boolean {
    return this.#caughtUp && this.#carver.idle && this.#marksRevision === this.#edits.marksRevision;
  }

  close(): void {
    this.#view.onShow = undefined;
    this.#carver.close();
  }

  /** How many chunks it has, drawn or covered by their children. */
  get size(): number {
    return this.#nodes.size;
  }

  /** Every mesh that listeners have, for a new one. */
  meshes(): ViewMesh[] {
    return [...this.#nodes.values()].flatMap(({ data: { piece, seams } }) =>
      seams === undefined ? [] : meshOf(piece, seams, this.#scale, this.#detail),
    );
  }

  /** Takes a step toward the view, of about `budgetMs`. */
  advance(budgetMs: number, detail: number): ViewChange | undefined {
    const { chunks, revision } = this.#view;
    this.#readMarks();
    if (this.#caughtUp && revision === this.#revision && detail === this.#detail) return undefined;
    if (!this.#tree && !ROOT_IDS.every((id) => chunks.has(id))) return undefined;
    this.#tree ??= new IndexTree({ create: (node) => this.#create(node), free: (node) => this.#free(node) });
    if (detail !== this.#detail) this.#tree.forEachLeaf((leaf) => this.#stale.add(leaf));
    this.#detail = detail;
    this.#revision = revision;
    this.#caughtUp = this.#follow(this.#tree, this.#stale.size / 2 + budgetMs / this.#msPerMesh);
    return this.#change();
  }

  /** Splits from the top down, and merges from the bottom up. Whether nothing was left to do. */
  #follow(tree: IndexTree<Prop>, maxMeshes: number): boolean {
    const { pieces } = this.#view;
    const merging: Node[] = [];
    let settled = true;
    const queue = [...tree.roots];
    for (const node of queue) {
      const wanted = pieces.get(node.id)?.node.children;
      if (node.children && !wanted) merging.push(node);
      else if (!node.children && wanted?.every(({ data }) => data.chunk) && seamsOf(node) === 0) {
        if (this.#stale.size >= maxMeshes) settled = false;
        else if (wanted.filter(({ data }) => !this.#isCarved(data)).length === 0) {
          this.#unstage(node);
          tree.subdivide(node);
        }
      }
      if (node.children) queue.push(...node.children);
    }
    for (const node of merging.reverse()) {
      if (this.#stale.size >= 2 * maxMeshes) return false;
      if (tree.reduce(node)) this.#stale.add(node);
    }
    return settled;
  }

  #change(): ViewChange | undefined {
    for (const node of this.#bordering) if (node.data.seams !== seamsOf(node)) this.#stale.add(node);
    const change = { added: [] as ViewMesh[], changed: [] as ViewMesh[], removed: this.#removed };
    const startMs = performance.now();
    for (const node of this.#stale) {
      if (node.children) continue;
      const list = node.data.seams === undefined ? change.added : change.changed;
      node.data.seams = seamsOf(node);
      this.#isCarved(node.data.piece);
      ({ paint: node.data.paint, carving: node.data.carving } = node.data.piece.marks);
      list.push(meshOf(node.data.piece, node.data.seams, this.#scale, this.#detail));
    }
    const count = change.added.length + change.changed.length;
    // Listeners take about as long again over each mesh.
    if (count > 0) this.#msPerMesh += ((2 * (performance.now() - startMs)) / count - this.#msPerMesh) / 4;
    this.#msPerMesh = Math.max(this.#msPerMesh, 0.05);
    this.#stale.clear();
    this.#bordering.clear();
    this.#removed = [];
    return count > 0 ? change : undefined;
  }

  /** Whether a piece has its hollows as they are now. If it does not, they are asked for. */
  #isCarved(piece: Piece): boolean {
    piece.marks.read(this.#scale, this.#edits);
    return this.#carver.ensure(piece);
  }

  #readMarks(): void {
    if (this.#marksRevision === this.#edits.marksRevision) return;
    this.#marksRevision = this.#edits.marksRevision;
    this.#caughtUp = false;
    this.#tree?.forEachLeaf((leaf) => {
      const { piece, paint, carving } = leaf.data;
      this.#isCarved(piece);
      if (paint !== piece.marks.paint || carving !== piece.marks.carving) this.#stale.add(leaf);
    });
  }

  /** A chunk's mouths light the hollows of those that touch it. */
  #relight(piece: Piece): void {
    for (const { id, data } of [piece.node, ...touching(piece.node)]) {
      const node = this.#nodes.get(id);
      if (node && !node.children && (data === piece || data.marks.carving)) this.#stale.add(node);
    }
  }

  /** A chunk's heights reach into its own mesh and its neighbours' normals, and into the children of both. */
  #outdate(piece: Piece): void {
    for (const { id, data } of [piece.node, ...touching(piece.node)]) {
      data.normals = undefined;
      const node = this.#nodes.get(id);
      if (!node || !data.chunk) continue;
      node.data.piece = data;
      for (const leaf of node.children ?? [node]) if (!leaf.children) this.#stale.add(leaf);
    }
  }

  #create(node: Node): Prop {
    this.#nodes.set(node.id, node);
    this.#stale.add(node);
    for (const other of touching(node)) this.#bordering.add(other);
    return { piece: this.#view.pieces.get(node.id)!, seams: undefined };
  }

  #free(node: Node): void {
    this.#unstage(node);
    this.#nodes.delete(node.id);
    this.#bordering.delete(node);
    for (const other of touching(node)) if (other.parent !== node.parent) this.#bordering.add(other);
  }

  #unstage(node: Node): void {
    if (node.data.seams !== undefined) this.#removed.push(node.id);
    node.data.seams = undefined;
    this.#stale.delete(node);
  }
}
