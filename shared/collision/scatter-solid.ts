import type { ScatterItem } from "../planet/scatter.ts";
import type { Solid } from "./part.ts";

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
