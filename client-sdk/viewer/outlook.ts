import { compassAt, latLonOf, type Vec3 } from "../../shared/index.ts";
import type { Session } from "../index.ts";

const RANGES_M = [15, 25, 40, 60, 90, 130];
const STEP_DEGREES = 15;
/** Turned this far from the nearest water, a player looks along a river rather than at its other bank. */
const ASLANT_DEGREES = 50;

/** A heading with the nearest water in view, if there is any near by. */
export function headingToWater({ me: { position }, terrain }: Session): number | undefined {
  const { north, east } = compassAt(position);
  for (const rangeM of RANGES_M) {
    for (let heading = 0; heading < 360; heading += STEP_DEGREES) {
      const [sin, cos] = [Math.sin((heading * Math.PI) / 180), Math.cos((heading * Math.PI) / 180)];
      const point = position.map((part, axis) => part + rangeM * (cos * north[axis]! + sin * east[axis]!));
      if (terrain.waterAt(latLonOf(point as Vec3)) !== null) return (heading + ASLANT_DEGREES) % 360;
    }
  }
  return undefined;
}
