import { TerrellaError } from "../../errors.ts";
import { clamp, twoTo } from "../../math/exact.ts";
import type { ReadonlyVec3, Vec3 } from "../../math/vector.ts";
import { triangleOf } from "../../sphere/chunk-id.ts";
import { compassAt, latLonOf } from "../../sphere/coordinates.ts";
import { spherePoint } from "../../sphere/icosahedron.ts";
import { VERTEX_COUNT, vertexDirection } from "../../sphere/lattice.ts";
import { groundLevel, spacingM, type Scale } from "../../sphere/scale.ts";
import type { Relief } from "../generator.ts";
import { toMillimetres } from "../midpoint/relief.ts";

/** Metres above sea level at a point of the unit sphere. It may leave out detail finer than `detailM`. */
export type HeightFunction = (x: number, y: number, z: number, detailM: number) => number;

/** The most that millimetres in 32 bits can hold, with room for rounding. */
const MAX_HEIGHT_M = 2_000_000;

export function clampHeight(radius: number, heightM: number): number {
  const limitM = Math.min(radius / 2, MAX_HEIGHT_M);
  return clamp(heightM, -limitM, limitM);
}

/** The same heights, kept within what a planet can have, and checked to be numbers. */
export function bounded(radius: number, height: HeightFunction): HeightFunction {
  return (x, y, z, detailM) => {
    const heightM = height(x, y, z, detailM);
    if (Number.isFinite(heightM)) return clampHeight(radius, heightM);
    const { lat, lon } = latLonOf([x, y, z]);
    throw new TerrellaError(
      "invalid",
      `The generator gave the height ${heightM} at lat ${lat}, lon ${lon}; it must give metres as a finite number.`,
    );
  };
}

/** Fills in `slope`, uphill in metres a metre, from the heights `stepM` to each side of a direction. */
export function slopeAt(
  height: HeightFunction,
  radius: number,
  direction: ReadonlyVec3,
  stepM: number,
  slope: Vec3,
): void {
  const { east, north } = compassAt(direction);
  const heightToward = (way: ReadonlyVec3, metres: number): number => {
    const x = direction[0] * radius + way[0] * metres;
    const y = direction[1] * radius + way[1] * metres;
    const z = direction[2] * radius + way[2] * metres;
    const size = Math.sqrt(x * x + y * y + z * z);
    return height(x / size, y / size, z / size, 2 * stepM);
  };
  const eastward = (heightToward(east, stepM) - heightToward(east, -stepM)) / (2 * stepM);
  const northward = (heightToward(north, stepM) - heightToward(north, -stepM)) / (2 * stepM);
  for (let axis = 0; axis < 3; axis++) slope[axis] = eastward * east[axis]! + northward * north[axis]!;
}

/** A relief that asks a function for the height of every vertex. */
export function sampledRelief(scale: Scale, unbounded: HeightFunction, deviationM: Float64Array): Relief {
  const { radius, maxDepth } = scale;
  const height = bounded(radius, unbounded);
  const groundSpacingM = spacingM(radius, maxDepth);
  const step = twoTo(-groundLevel(scale));
  const point: Vec3 = [0, 0, 0];
  const heightMmAt = (at: ReadonlyVec3) => toMillimetres(height(at[0], at[1], at[2], groundSpacingM));
  return {
    deviationM: Array.from(deviationM),
    chunk(id) {
      const triangle = triangleOf(id);
      const heights = new Int32Array(VERTEX_COUNT);
      for (let vertex = 0; vertex < VERTEX_COUNT; vertex++) {
        heights[vertex] = heightMmAt(vertexDirection(triangle, vertex, point));
      }
      return { id, heights };
    },
    vertex(face, u, v, out) {
      out.heightMm = heightMmAt(spherePoint(face, u * step, v * step, point));
      out.waterMm = 0;
    },
    sketch(direction, detailM, slope) {
      const shownM = Math.max(detailM, groundSpacingM);
      if (slope) slopeAt(height, radius, direction, shownM / 2, slope);
      return height(direction[0], direction[1], direction[2], shownM);
    },
  };
}
