import type { TreeNode } from "../../shared/lod/index-tree.ts";
import type { Refinable } from "../../shared/lod/refiner.ts";
import type { Vec3 } from "../../shared/math/vector.ts";
import type { Shape } from "../../shared/planet/shape.ts";
import type { Chunk } from "../../shared/sphere/chunk.ts";
import { triangleCircle } from "../../shared/sphere/triangle.ts";
import { ChunkMarks } from "./chunk-marks.ts";
import type { ChunkSource } from "./supply.ts";

/** What a view keeps with one node of its tree. */
export class Piece implements Refinable {
  readonly node: TreeNode<Piece>;
  readonly centre: Vec3;
  readonly reach: number;
  /** Until its chunk has come, these are its parent's. */
  lowM: number;
  highM: number;
  steadyUntilM = -Infinity;
  source: ChunkSource = "generated";
  base: Chunk | undefined;
  /** With edits. */
  chunk: Chunk | undefined;
  /** Asked for once it is dug. Null until it has come, and where the planet has none. */
  groundwaterMm: Int32Array | null | undefined;
  /** With edits, before the groundwater. */
  painted: Chunk | undefined;
  readonly marks: ChunkMarks = new ChunkMarks(this);
  /** Made when a mesh first needs them, and dropped when what they were made from changes. */
  shape: Shape | undefined;
  normals: Float32Array | undefined;

  constructor(node: TreeNode<Piece>, reliefM: number) {
    const { centre, reach } = triangleCircle(node.triangle);
    this.node = node;
    this.centre = centre;
    this.reach = reach;
    this.lowM = node.parent?.data.lowM ?? -reliefM;
    this.highM = node.parent?.data.highM ?? reliefM;
  }

  show(chunk: Chunk): void {
    const { heights, water } = chunk;
    let lowMm = Infinity;
    let highMm = -Infinity;
    for (let vertex = 0; vertex < heights.length; vertex++) {
      lowMm = Math.min(lowMm, heights[vertex]!);
      highMm = Math.max(highMm, heights[vertex]!, water ? water[vertex]! : 0);
    }
    this.chunk = chunk;
    this.lowM = lowMm / 1000;
    this.highM = highMm / 1000;
    this.shape = this.normals = undefined;
  }
}

/** The other nodes of its depth that share a side or a corner with one. */
export function touching<T>(node: TreeNode<T>): Set<TreeNode<T>> {
  const others = new Set(node.corners.flatMap(({ nodes }) => nodes));
  others.delete(node);
  return others;
}
