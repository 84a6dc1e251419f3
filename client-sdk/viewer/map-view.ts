import { Vector3 } from "three";
import { compassAt, directionOf, latLonOf, type LatLon, type Vec3 } from "../../shared/index.ts";

/** The whole planet in the square projection at a zoom of 1, or else a part round a centre in the stereographic. */
export interface MapView extends LatLon {
  readonly zoom: number;
}

/** Right of the map's middle and above it, in heights of the map. */
export interface MapPoint {
  readonly x: number;
  readonly y: number;
}

/** The height of the stereographic plane that the server draws at a zoom of 1. */
const PLANE_HEIGHT = 4;

function axesOf(view: MapView): Vector3[] {
  const up = directionOf(view);
  // From the longitude, since at a pole the direction no longer tells it.
  const { east } = compassAt(directionOf({ lat: 0, lon: view.lon }));
  return [new Vector3(...east), new Vector3(...up).cross(new Vector3(...east)), new Vector3(...up)];
}

export function pointOf(view: MapView, direction: Vec3): MapPoint {
  if (view.zoom === 1) {
    const { lat, lon } = latLonOf(direction);
    return { x: lon / 180, y: lat / 180 };
  }
  const [x, y, depth] = axesOf(view).map((axis) => axis.dot(new Vector3(...direction))) as Vec3;
  const stretch = (2 * view.zoom) / (1 + depth) / PLANE_HEIGHT;
  return { x: x * stretch, y: y * stretch };
}

export function placeAt(view: MapView, point: MapPoint): LatLon {
  if (view.zoom === 1) return { lat: Math.min(Math.max(180 * point.y, -90), 90), lon: 180 * point.x };
  const [x, y] = [(point.x * PLANE_HEIGHT) / view.zoom, (point.y * PLANE_HEIGHT) / view.zoom];
  const parts = [x, y, 1 - (x * x + y * y) / 4];
  const direction = axesOf(view).reduce(
    (sum, axis, i) => sum.addScaledVector(axis, parts[i]!),
    new Vector3(),
  );
  return latLonOf(direction.toArray());
}
