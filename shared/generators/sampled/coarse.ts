import { chunkSideM } from "../../sphere/scale.ts";
import type { CoarseTerrain } from "../midpoint/field.ts";
import { slopeAt, type HeightFunction } from "./relief.ts";

/** The roughness, from 0 to 1, at a point of the unit sphere whose height is known. */
export type RoughnessFunction = (x: number, y: number, z: number, heightM: number) => number;

/** Terrain that functions decide down to a level, for midpoint displacement to carry on from. */
export function sampledTerrain(
  radius: number,
  level: number,
  height: HeightFunction,
  roughness: RoughnessFunction,
): CoarseTerrain {
  const edgeM = chunkSideM(radius, level);
  return {
    level,
    sample(direction, out) {
      const [x, y, z] = direction;
      slopeAt(height, radius, direction, edgeM / 4, out.slope);
      out.heightM = height(x, y, z, edgeM);
      out.roughness = roughness(x, y, z, out.heightM);
    },
  };
}
