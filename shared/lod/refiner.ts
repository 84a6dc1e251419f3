import { IndexTree, type TreeNode, type TreeOwner } from "./index-tree.ts";
import type { Extent, Lookout } from "./lookout.ts";

/** What a refiner keeps with each node. */
export interface Refinable extends Extent {
  /** The reading of the refiner's odometer up to which nothing at or below the node can change. */
  steadyUntilM: number;
}

/**
 * Keeps an index tree fitted to a moving lookout. Each node remembers how far the eye must travel before
 * any choice below it can change, so an update visits only the paths to nodes that are near a threshold.
 */
export class Refiner<T extends Refinable> {
  readonly tree: IndexTree<T>;
  /** How many nodes updates have looked at. */
  visits = 0;
  #odometerM = 0;
  #lookout: Lookout | undefined;
  /** Nodes that are subdivided only for the sake of a finer neighbour. */
  readonly #propped = new Set<TreeNode<T>>();
  #reduced = false;

  constructor(owner: TreeOwner<T>) {
    this.tree = new IndexTree({
      create: (node) => {
        if (node.parent) this.unsettle(node.parent);
        return owner.create(node);
      },
      free: (node) => owner.free?.(node),
    });
  }

  /** Says that a node's extent has changed. */
  unsettle(node: TreeNode<T>): void {
    for (let at: TreeNode<T> | undefined = node; at; at = at.parent) {
      if (at.data.steadyUntilM === -Infinity) return;
      at.data.steadyUntilM = -Infinity;
    }
  }

  update(lookout: Lookout): void {
    const before = this.#lookout;
    this.#lookout = lookout;
    if (before) this.#odometerM += lookout.distanceM(before);
    let everything =
      lookout.detail !== before?.detail || lookout.horizonAltitudeM !== before.horizonAltitudeM;
    // Subdividing one node may subdivide a neighbour that was already passed, which unsettles its root.
    do {
      for (const root of this.tree.roots) this.#visit(root, lookout, everything);
      everything = false;
    } while (this.tree.roots.some((root) => root.data.steadyUntilM < this.#odometerM));
    if (this.#reduced) this.#reducePropped();
  }

  #visit(node: TreeNode<T>, lookout: Lookout, everything: boolean): void {
    const { data } = node;
    if (!everything && data.steadyUntilM >= this.#odometerM) return;
    this.visits++;
    const subdivided = node.children !== undefined && !this.#propped.has(node);
    const marginM = lookout.marginM(data, node.depth, subdivided);
    if (marginM > 0) {
      this.tree.subdivide(node);
      this.#propped.delete(node);
    }
    if (node.children) for (const child of node.children) this.#visit(child, lookout, everything);
    if (node.children && marginM <= 0) this.#reduce(node);
    let steadyUntilM = this.#odometerM + Math.abs(marginM);
    for (const child of node.children ?? []) steadyUntilM = Math.min(steadyUntilM, child.data.steadyUntilM);
    data.steadyUntilM = steadyUntilM;
  }

  #reduce(node: TreeNode<T>): void {
    if (this.tree.reduce(node)) {
      this.#propped.delete(node);
      this.#reduced = true;
    } else this.#propped.add(node);
  }

  /** Deepest first, since each may be what holds up a coarser one. */
  #reducePropped(): void {
    for (const node of [...this.#propped].sort((a, b) => b.depth - a.depth)) this.#reduce(node);
    this.#reduced = false;
  }
}
