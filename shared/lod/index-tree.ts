import { childOf, ROOT_IDS, triangleOf, type ChunkId } from "../sphere/chunk-id.ts";
import { CORNERS, FACES } from "../sphere/icosahedron.ts";
import type { Side } from "../sphere/neighbours.ts";
import { childTriangle, trianglePoint, type Triangle } from "../sphere/triangle.ts";

/** One vertex of the tree, as the nodes of one depth see it. */
export class Corner<T> {
  /** Its number in the vertex buffer. */
  readonly vertex: number;
  /** How many triangles meet here: 5 on the icosahedron's own corners, 6 elsewhere. */
  readonly valence: number;
  readonly nodes: TreeNode<T>[] = [];
  /** The same vertex one depth down, while any node there has it. */
  finer: Corner<T> | undefined = undefined;

  constructor(vertex: number, valence: number) {
    this.vertex = vertex;
    this.valence = valence;
  }
}

type Three<T> = readonly [T, T, T];

/** One triangle of the tree. It has four children or none. */
export class TreeNode<T> {
  readonly id: ChunkId;
  readonly triangle: Triangle;
  readonly parent: TreeNode<T> | undefined;
  readonly corners: Three<Corner<T>>;
  children: readonly TreeNode<T>[] | undefined = undefined;
  /** Whatever the tree's owner keeps with it. */
  data!: T;

  constructor(id: ChunkId, triangle: Triangle, parent: TreeNode<T> | undefined, corners: Three<Corner<T>>) {
    this.id = id;
    this.triangle = triangle;
    this.parent = parent;
    this.corners = corners;
    for (const corner of corners) corner.nodes.push(this);
  }

  get depth(): number {
    return this.triangle.level;
  }

  /** The node of the same depth across a side, if the tree has it. */
  neighbour(side: Side): TreeNode<T> | undefined {
    const far = this.corners[(side + 1) % 3]!;
    for (const node of this.corners[side].nodes) if (node !== this && node.corners.includes(far)) return node;
    return undefined;
  }
}

export interface TreeOwner<T> {
  create(node: TreeNode<T>): T;
  free?(node: TreeNode<T>): void;
}

/**
 * The subdivided icosahedron, after Brendel: triangles in a tree, whose corners index one shared vertex
 * buffer. Leaves that touch, even at a point, are never more than one depth apart. Subdividing and reducing
 * read only a node's neighbours, and freed vertices are used again, so there is no clean-up pass.
 */
export class IndexTree<T> {
  readonly roots: readonly TreeNode<T>[];
  /** How many leaves it has. */
  faceCount = FACES.length;
  readonly #owner: TreeOwner<T>;
  readonly #directions: number[] = CORNERS.flat();
  readonly #freeVertices: number[] = [];

  constructor(owner: TreeOwner<T>) {
    this.#owner = owner;
    const corners = CORNERS.map((_, vertex) => new Corner<T>(vertex, 5));
    this.roots = FACES.map(([a, b, c], face) => {
      const id = ROOT_IDS[face]!;
      return this.#create(id, triangleOf(id), undefined, [corners[a]!, corners[b]!, corners[c]!]);
    });
  }

  get vertexCount(): number {
    return this.#directions.length / 3 - this.#freeVertices.length;
  }

  /** Gives a node its children, and first subdivides the coarser leaves that touch it. */
  subdivide(node: TreeNode<T>): readonly TreeNode<T>[] {
    if (node.children) return node.children;
    this.#surround(node);
    const [a, b, c] = [finerOf(node.corners[0]), finerOf(node.corners[1]), finerOf(node.corners[2])];
    const [ab, bc, ca] = [this.#middle(node, 0), this.#middle(node, 1), this.#middle(node, 2)];
    const child = (at: number, corners: Three<Corner<T>>) =>
      this.#create(childOf(node.id, at), childTriangle(node.triangle, at), node, corners);
    this.faceCount += 3;
    node.children = [
      child(0, [a, ab, ca]),
      child(1, [ab, b, bc]),
      child(2, [ca, bc, c]),
      child(3, [bc, ca, ab]),
    ];
    return node.children;
  }

  /** Whether its children are leaves, and no finer leaf touches them. */
  canReduce({ children }: TreeNode<T>): boolean {
    return children?.every((child) => child.corners.every((corner) => !corner.finer)) ?? false;
  }

  /** Frees a node's children, if it can. */
  reduce(node: TreeNode<T>): boolean {
    if (!this.canReduce(node)) return false;
    const children = node.children!;
    for (const child of children) this.#owner.free?.(child);
    for (const child of children)
      for (const { nodes } of child.corners) nodes.splice(nodes.indexOf(child), 1);
    for (const middle of children[3]!.corners) {
      if (middle.nodes.length === 0) this.#freeVertices.push(middle.vertex);
    }
    for (const corner of node.corners) if (corner.finer!.nodes.length === 0) corner.finer = undefined;
    node.children = undefined;
    this.faceCount -= 3;
    return true;
  }

  forEachLeaf(visit: (leaf: TreeNode<T>) => void, nodes = this.roots): void {
    for (const node of nodes) {
      if (node.children) this.forEachLeaf(visit, node.children);
      else visit(node);
    }
  }

  /** x, y, z of each vertex on the unit sphere. Freed vertices stay in it, unused, until they are needed. */
  vertexBuffer(): Float64Array {
    return Float64Array.from(this.#directions);
  }

  /** Three vertices for each leaf, anticlockwise from above. */
  indexBuffer(): Uint32Array {
    const indices = new Uint32Array(3 * this.faceCount);
    let at = 0;
    this.forEachLeaf(({ corners }) => {
      for (const corner of corners) indices[at++] = corner.vertex;
    });
    return indices;
  }

  #create(id: ChunkId, triangle: Triangle, parent: TreeNode<T> | undefined, corners: Three<Corner<T>>) {
    const node = new TreeNode(id, triangle, parent, corners);
    node.data = this.#owner.create(node);
    return node;
  }

  /** Makes every node of the same depth that touches this one. Their parents all touch its parent. */
  #surround({ corners, parent }: TreeNode<T>): void {
    if (!parent) return;
    const middles = parent.children![3]!.corners;
    for (const corner of corners) {
      if (corner.nodes.length === corner.valence) continue;
      const middle = middles.indexOf(corner);
      const parents =
        middle >= 0
          ? [parent.neighbour(((middle + 1) % 3) as Side)!]
          : parent.corners.find(({ finer }) => finer === corner)!.nodes;
      for (const each of parents) this.subdivide(each);
    }
  }

  /** The corner half way along a side: the neighbour's, if that was subdivided first. */
  #middle(node: TreeNode<T>, side: Side): Corner<T> {
    const { children, corners } = node.neighbour(side)!;
    if (children) return children[3]!.corners[(corners.indexOf(node.corners[side]) + 1) % 3]!;
    const vertex = this.#freeVertices.pop() ?? this.#directions.length / 3;
    const direction = trianglePoint(node.triangle, side === 2 ? 0 : 0.5, side === 0 ? 0 : 0.5);
    for (let axis = 0; axis < 3; axis++) this.#directions[3 * vertex + axis] = direction[axis]!;
    return new Corner(vertex, 6);
  }
}

function finerOf<T>(corner: Corner<T>): Corner<T> {
  return (corner.finer ??= new Corner(corner.vertex, corner.valence));
}
