import { compassAt, latLonOf, type LatLon, type Vec3 } from "../../shared/index.ts";
import type { Session } from "../index.ts";

const WATER_RANGES_M = [15, 25, 40, 60, 90, 130];
const SKYLINE_RANGES_M = [100, 250, 600, 1500];
const HEADINGS = Array.from({ length: 24 }, (_, i) => 15 * i);
/** Turned this far from the nearest water, a player looks along a river rather than at its other bank. */
const ASLANT_DEGREES = 50;

/** A heading with the nearest water in view and the most open land beyond it, if there is water near by. */
export function headingToWater({ me: { position, altitude }, terrain }: Session): number | undefined {
  const { north, east } = compassAt(position);
  const placeAt = (heading: number, rangeM: number): LatLon => {
    const [sin, cos] = [Math.sin((heading * Math.PI) / 180), Math.cos((heading * Math.PI) / 180)];
    return latLonOf(
      position.map((part, axis) => part + rangeM * (cos * north[axis]! + sin * east[axis]!)) as Vec3,
    );
  };
  const skylineAt = (heading: number) =>
    Math.max(
      ...SKYLINE_RANGES_M.map((rangeM) => (terrain.heightAt(placeAt(heading, rangeM)) - altitude) / rangeM),
    );

  for (const rangeM of WATER_RANGES_M) {
    const wet = HEADINGS.filter((heading) => terrain.waterAt(placeAt(heading, rangeM)) !== null);
    if (wet.length === 0) continue;
    const [left, right] = [wet[wet.length >> 1]! - ASLANT_DEGREES, wet[wet.length >> 1]! + ASLANT_DEGREES];
    return ((skylineAt(left) < skylineAt(right) ? left : right) + 360) % 360;
  }
  return undefined;
}
