import { twoTo } from "../../shared/math/exact.ts";
import type { Vertex, VertexSource } from "../../shared/sphere/chunk.ts";
import { idOf } from "../../shared/sphere/chunk-id.ts";
import { interpolate, SEGMENTS } from "../../shared/sphere/lattice.ts";
import { groundLevel, type Scale } from "../../shared/sphere/scale.ts";
import { triangleAt } from "../../shared/sphere/triangle.ts";
import type { FullView } from "./full-view.ts";

/** The ground of a client without the generator: the finest chunk that it holds, edits and all. */
export class HeldGround implements VertexSource {
  readonly #scale: Scale;
  readonly #view: FullView;

  constructor(scale: Scale, view: FullView) {
    this.#scale = scale;
    this.#view = view;
  }

  get revision(): number {
    return this.#view.revision;
  }

  vertex(face: number, u: number, v: number, out: Vertex): void {
    const step = twoTo(-groundLevel(this.#scale));
    const point = { face, u: u * step, v: v * step };
    out.heightMm = out.waterMm = 0;
    for (let depth = this.#scale.maxDepth; depth >= 0; depth--) {
      const triangle = triangleAt(point, depth);
      const chunk = this.#view.chunks.get(idOf(triangle));
      if (!chunk) continue;
      const across = (point.u * twoTo(depth) - triangle.u) * triangle.sign * SEGMENTS;
      const down = (point.v * twoTo(depth) - triangle.v) * triangle.sign * SEGMENTS;
      out.heightMm = Math.round(interpolate(chunk.heights, across, down));
      if (chunk.water) out.waterMm = Math.round(interpolate(chunk.water, across, down));
      return;
    }
  }
}
