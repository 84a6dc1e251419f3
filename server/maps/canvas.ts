import type { ReadonlyVec3, Vec3 } from "../../shared/math/vector.ts";
import type { MapOptions } from "./options.ts";
import type { Projection } from "./projection.ts";
import { PROJECTIONS } from "./projections.ts";

/** How many pixels a row from `rowToGlobe` runs past each side of the map. */
export const ROW_MARGIN = 2;

/** A map's pixels on its projection. Whole columns and rows are the middles of pixels, from the top left. */
export class Canvas {
  /** The side of a pixel on the projection's plane: about the radians that it spans at the centre. */
  readonly step: number;
  readonly #projection: Projection;
  readonly #middleColumn: number;
  readonly #middleRow: number;
  readonly #xs: Float64Array;

  constructor({ projection, lat, lon, width, height, zoom }: MapOptions) {
    const { halfWidth, halfHeight } = (this.#projection = PROJECTIONS[projection]({ lat, lon }));
    this.#middleColumn = (width - 1) / 2;
    this.#middleRow = (height - 1) / 2;
    this.step = (2 * Math.max(halfWidth / width, halfHeight / height)) / zoom;
    this.#xs = new Float64Array(width + 2 * ROW_MARGIN).map(
      (_, i) => (i - ROW_MARGIN - this.#middleColumn) * this.step,
    );
  }

  toGlobe(column: number, row: number, out: Vec3): boolean {
    const { step } = this;
    return this.#projection.toGlobe(
      (column - this.#middleColumn) * step,
      (this.#middleRow - row) * step,
      out,
    );
  }

  /** The directions of a row's pixels and of its margins, as x, y, z in `out`, and NaN off the globe. */
  rowToGlobe(row: number, out: Float64Array): void {
    const projection = this.#projection;
    const xs = this.#xs;
    const y = (this.#middleRow - row) * this.step;
    if (projection.rowToGlobe) return projection.rowToGlobe(xs, y, out);
    const direction: Vec3 = [0.5, 0.5, 0.5];
    for (let i = 0; i < xs.length; i++) {
      const onGlobe = projection.toGlobe(xs[i]!, y, direction);
      for (let axis = 0; axis < 3; axis++) out[3 * i + axis] = onGlobe ? direction[axis]! : NaN;
    }
  }

  toPixel(direction: ReadonlyVec3): [column: number, row: number] | undefined {
    const point = this.#projection.toPlane(direction);
    return point && [this.#middleColumn + point[0] / this.step, this.#middleRow - point[1] / this.step];
  }
}
