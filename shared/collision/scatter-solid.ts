import type { ScatterItem } from "../planet/scatter.ts";
import type { ChunkId } from "../sphere/chunk-id.ts";
import type { Solid } from "./part.ts";
import { SolidIndex } from "./solid-index.ts";

/** The radius and height of each kind's trunk, or of the rock, at size 1. Other kinds, as shrubs, are not solid. */
const CYLINDERS_M = new Map<string, readonly [radius: number, height: number]>([
  ["conifer", [0.25, 10.5]],
  ["broadleaf", [0.3, 7.2]],
  ["acacia", [0.25, 2.4]],
  ["palm", [0.25, 8.8]],
  ["cactus", [0.25, 3.5]],
  ["rock", [0.7, 0.9]],
]);

/** A tree or rock as a solid, or undefined for one that can be walked through. */
export function solidOfScatter({ id, kind, position, size }: ScatterItem): Solid | undefined {
  const cylinder = CYLINDERS_M.get(kind);
  if (!cylinder) return undefined;
  return {
    id,
    kind: "scatter",
    shape: { cylinder: [cylinder[0] * size, cylinder[1] * size] },
    position,
    heading: 0,
  };
}

/** The solid trees and rocks of some plots. */
export class ScatterSolids {
  readonly index = new SolidIndex();
  readonly #plots = new Map<ChunkId, Map<string, Solid>>();

  /** Gives a plot's items as they stand now. Those that are as they were cost nothing. */
  set(plot: ChunkId, items: readonly ScatterItem[]): void {
    const before = this.#plots.get(plot);
    const solids = new Map(
      items.flatMap((item) => solidOfScatter(item) ?? []).map((each) => [each.id, each]),
    );
    for (const id of before?.keys() ?? []) if (!solids.has(id)) this.index.delete(id);
    for (const solid of solids.values()) {
      if (before?.get(solid.id)?.position !== solid.position) this.index.set(solid);
    }
    if (solids.size > 0) this.#plots.set(plot, solids);
    else this.#plots.delete(plot);
  }
}
