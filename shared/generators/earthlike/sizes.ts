import { clamp } from "../../math/exact.ts";
import { spacingM, type Scale } from "../../sphere/scale.ts";
import { reliefScale } from "../midpoint/detail.ts";

/** The sizes by which one planet's landforms are measured. */
export interface Sizes {
  readonly radius: number;
  /** Turns the geography's heights into the planet's. */
  readonly relief: number;
  /** The side of a square as large as the mean cell. */
  readonly cellM: number;
  /** Between the vertices of the ground. */
  readonly groundM: number;
  /** Multiplies banks, beaches and dunes, which shrink with the planet only so far as a walker allows. */
  readonly small: number;
}

export function sizesOf(scale: Scale, cells: number): Sizes {
  const { radius } = scale;
  const relief = reliefScale(radius);
  return {
    radius,
    relief,
    cellM: radius * Math.sqrt((4 * Math.PI) / cells),
    groundM: spacingM(radius, scale.maxDepth),
    small: clamp(Math.sqrt(relief), 0.08, 1),
  };
}
