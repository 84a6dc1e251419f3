import { add, cross, dot, length, normalise, subtract, times, type Vec3 } from "../math/vector.ts";
import { placeParts, type Part, type Solid } from "./part.ts";

/** Solids that were put side by side, or one on the other, may share this much and not overlap. */
const TOUCH_M = 0.01;

/** Whether two solids share some space. Touching is not overlapping. */
export function overlaps(a: Solid, b: Solid): boolean {
  const others = placeParts(b);
  return placeParts(a).some((part) => others.some((other) => partsOverlap(part, other)));
}

/** Two convex shapes are apart if their shadows on some line are, and few lines need trying. */
function partsOverlap(a: Part, b: Part): boolean {
  if (!a.within(b.centre, b.boundM)) return false;
  const [cornersA, cornersB] = [cornersOf(a, a), cornersOf(b, a)];
  const lines = edgesOf(a).flatMap((edge) => edgesOf(b).map((other) => cross(edge, other)));
  for (const [part, others] of [
    [a, cornersB],
    [b, cornersA],
  ] as const) {
    lines.push(part.across, part.up, part.along, add(part.up, times(part.along, -part.slope)));
    if (part.roundingM === 0) continue;
    const axis = subtract(part.base, a.base);
    for (const corner of others) lines.push(cross(cross(part.up, subtract(corner, axis)), part.up));
  }
  // Neighbours on a small planet lean apart, so that they share a wedge below their positions.
  const touchM = TOUCH_M + length(cross(a.up, b.up)) * Math.min(a.boundM, b.boundM);
  return lines
    .filter((line) => length(line) > 1e-6)
    .map(normalise)
    .every((line) => {
      const [lowA, highA] = shadow(a, cornersA, line);
      const [lowB, highB] = shadow(b, cornersB, line);
      return Math.min(highA - lowB, highB - lowA) > touchM;
    });
}

/** From the base of `origin`. A cylinder's are the ends of its axis. */
function cornersOf(part: Part, origin: Part): Vec3[] {
  const base = subtract(part.base, origin.base);
  return [-1, 1].flatMap((right) =>
    [-1, 1].flatMap((ahead) => {
      const side = add(base, times(part.across, right * part.halfAcrossM));
      const foot = add(side, times(part.along, ahead * part.halfAlongM));
      return part.slope > 0 && ahead < 0 ? [foot] : [foot, add(foot, times(part.up, part.heightM))];
    }),
  );
}

function edgesOf({ across, up, along, slope }: Part): Vec3[] {
  return [across, up, along, add(along, times(up, slope))];
}

function shadow(part: Part, corners: readonly Vec3[], line: Vec3): [low: number, high: number] {
  const roundingM = part.roundingM * length(cross(part.up, line));
  const along = corners.map((corner) => dot(corner, line));
  return [Math.min(...along) - roundingM, Math.max(...along) + roundingM];
}
