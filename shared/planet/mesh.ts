import type { Vec3 } from "../math/vector.ts";
import type { Chunk } from "../sphere/chunk.ts";
import { depthOf, triangleOf, type ChunkId } from "../sphere/chunk-id.ts";
import { LATTICE_INDICES, VERTEX_COUNT } from "../sphere/lattice.ts";
import { chunksNear } from "../sphere/neighbours.ts";
import { chunkSideM } from "../sphere/scale.ts";
import { triangleCorners } from "../sphere/triangle.ts";
import { Shape } from "./shape.ts";

/** A chunk as triangles. The lattice's vertices come first, in the order of its heights. */
export interface Mesh {
  readonly id: ChunkId;
  /** In metres from the planet's centre. */
  readonly origin: Vec3;
  /** x, y, z of each vertex, in metres from the origin. */
  readonly positions: Float32Array;
  readonly normals: Float32Array;
  /** Three vertices for each triangle, anticlockwise from above. */
  readonly indices: Uint16Array;
}

/** The other chunks of its depth that share a side or a corner with one: twelve, or fewer at the top. */
export function chunksTouching(id: ChunkId): ChunkId[] {
  const depth = depthOf(id);
  const reach = chunkSideM(1, depth) / 16;
  const near = triangleCorners(triangleOf(id)).flatMap((corner) => chunksNear(corner, reach, depth));
  return [...new Set(near)].filter((other) => other !== id);
}

/** Border normals show no seam when `touching` has all the chunks that touch this one. */
export function meshOf(radius: number, chunk: Chunk, touching: readonly Chunk[]): Mesh {
  const shape = new Shape(radius, chunk);
  const others = touching.map((other) => new Shape(radius, other));
  return {
    id: chunk.id,
    origin: shape.origin,
    positions: shape.positions,
    normals: shape.normals(others, new Float32Array(3 * VERTEX_COUNT)),
    indices: LATTICE_INDICES.slice(),
  };
}
