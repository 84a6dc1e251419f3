import type { ReadonlyVec3, Vec3 } from "../../shared/math/vector.ts";
import type { MapOptions } from "./options.ts";
import type { Projection } from "./projection.ts";
import { PROJECTIONS } from "./projections.ts";

/** A map's pixels on its projection. Whole columns and rows are the middles of pixels, from the top left. */
export class Canvas {
  /** The side of a pixel on the projection's plane: about the radians that it spans at the centre. */
  readonly step: number;
  readonly #projection: Projection;
  readonly #middleColumn: number;
  readonly #middleRow: number;

  constructor({ projection, lat, lon, width, height, zoom }: MapOptions) {
    const { halfWidth, halfHeight } = (this.#projection = PROJECTIONS[projection]({ lat, lon }));
    this.#middleColumn = (width - 1) / 2;
    this.#middleRow = (height - 1) / 2;
    this.step = (2 * Math.max(halfWidth / width, halfHeight / height)) / zoom;
  }

  toGlobe(column: number, row: number, out: Vec3): boolean {
    const { step } = this;
    return this.#projection.toGlobe(
      (column - this.#middleColumn) * step,
      (this.#middleRow - row) * step,
      out,
    );
  }

  toPixel(direction: ReadonlyVec3): [column: number, row: number] | undefined {
    const point = this.#projection.toPlane(direction);
    return point && [this.#middleColumn + point[0] / this.step, this.#middleRow - point[1] / this.step];
  }
}
