import { clamp } from "../math/exact.ts";
import { distance, type ReadonlyVec3 } from "../math/vector.ts";
import { depthOf, triangleOf, type ChunkId } from "../sphere/chunk-id.ts";
import { latticeDirections, VERTEX_COUNT } from "../sphere/lattice.ts";
import { spacingM, type Scale } from "../sphere/scale.ts";
import { bySeq } from "./bucket.ts";
import { bucketsAt } from "./buckets.ts";
import type { Edit, Material, Paint } from "./edit.ts";
import type { EditIndex } from "./edit-index.ts";
import type { MarkWatch } from "./mark-watch.ts";

type PaintEdit = Extract<Edit, Paint>;

/** For each material that shows in a chunk, how much of each vertex it covers, from 0 to 1. */
export type PaintShares = Readonly<Partial<Record<Material, Float32Array>>>;

const directions = new Float64Array(3 * VERTEX_COUNT);

/** The paint of a chain of buckets that comes over a circle on the unit sphere, in the world's order. */
export function paintOver(
  scale: Scale,
  edits: EditIndex,
  { buckets, centre, reach }: Pick<MarkWatch, "buckets" | "centre" | "reach">,
): PaintEdit[] {
  const isNear = (mark: Edit): mark is PaintEdit =>
    mark.kind === "paint" && distance(mark.at, centre) < reach + mark.radius / scale.radius;
  return buckets.flatMap((bucket) => edits.marks(bucket).edits.filter(isNear)).sort(bySeq);
}

/** The latest paint over a unit direction, of the edits that are held. */
export function paintAt(scale: Scale, edits: EditIndex, direction: ReadonlyVec3): Material | null {
  return (
    paintOver(scale, edits, { buckets: bucketsAt(scale, direction), centre: direction, reach: 0 }).at(-1)
      ?.material ?? null
  );
}

/** A share falls from 1 to 0 over two spacings round a disc's edge, so a renderer finds that edge where it is a half. */
export function sharesOf(
  { radius }: Scale,
  id: ChunkId,
  paints: readonly PaintEdit[],
): PaintShares | undefined {
  const layers = new Map<Material, Float32Array>();
  const perM = 1 / (2 * spacingM(radius, depthOf(id)));
  latticeDirections(triangleOf(id), directions);
  for (const { at, radius: paintM, material } of paints) {
    const own = layers.get(material) ?? new Float32Array(VERTEX_COUNT);
    const others = [...layers.values()].filter((layer) => layer !== own);
    layers.set(material, own);
    for (let vertex = 0; vertex < VERTEX_COUNT; vertex++) {
      const x = directions[3 * vertex]! - at[0];
      const y = directions[3 * vertex + 1]! - at[1];
      const z = directions[3 * vertex + 2]! - at[2];
      const share = clamp(0.5 + (paintM - radius * Math.sqrt(x * x + y * y + z * z)) * perM, 0, 1);
      if (share <= own[vertex]!) continue;
      own[vertex] = share;
      let taken = 0;
      for (const layer of others) taken += layer[vertex]!;
      if (taken > 1 - share) for (const layer of others) layer[vertex]! *= (1 - share) / taken;
    }
  }
  const showing = [...layers].filter(([, layer]) => layer.some((share) => share > 0));
  return showing.length > 0 ? Object.fromEntries(showing) : undefined;
}
