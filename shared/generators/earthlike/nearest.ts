import { twoTo } from "../../math/exact.ts";
import type { ReadonlyVec3 } from "../../math/vector.ts";
import type { Vertex, VertexSource } from "../../sphere/chunk.ts";
import { locate, type FacePoint } from "../../sphere/icosahedron.ts";

const at: FacePoint = { face: 0, u: 0.5, v: 0.5 };

/** Reads the vertex nearest to a direction, from a source whose ground is at `level`. */
export function readNearest(source: VertexSource, level: number, direction: ReadonlyVec3, out: Vertex): void {
  const steps = twoTo(level);
  locate(direction, at);
  const u = Math.round(at.u * steps);
  source.vertex(at.face, u | 0, Math.min(Math.round(at.v * steps), steps - u) | 0, out);
}
