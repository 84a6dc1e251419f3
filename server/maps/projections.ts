import { clamp } from "../../shared/math/exact.ts";
import { dot, type ReadonlyVec3, type Vec3 } from "../../shared/math/vector.ts";
import { directionOf, type LatLon } from "../../shared/sphere/coordinates.ts";
import { icosahedralNet } from "./icosahedral.ts";
import { fromAngles, type Projection } from "./projection.ts";

const { PI, SQRT2, abs, asin, atan, atan2, cos, hypot, sin, sqrt, tan } = Math;
const RADIANS = PI / 180;
/** Mercator never reaches the poles, so a centre nearer to one than this is moved. */
const MERCATOR_LAST_LAT = 89.999_999 * RADIANS;
/** A cone that touched the globe any nearer to the equator would be all but a cylinder. */
const LOWEST_CONE_LAT = 30 * RADIANS;

const latOf = ([x, y, z]: ReadonlyVec3) => atan2(y, hypot(x, z));

/** How far east of a meridian a direction lies, from −π to π. */
function eastOf(direction: ReadonlyVec3, lon: number): number {
  const turn = atan2(direction[0], direction[2]) - lon;
  return turn - 2 * PI * Math.round(turn / (2 * PI));
}

interface Parallels {
  readonly halfHeight: number;
  yOf(lat: number): number;
  /** NaN, or more than a right angle, beyond the poles. */
  latOf(y: number): number;
  /** The length of a parallel, as a share of the equator's. */
  lengthOf?(lat: number): number;
}

/** A projection with level parallels. North stays up, and the map slides to bring a place to the middle. */
function levelled(parallels: Parallels, centre: LatLon): Projection {
  const lon = centre.lon * RADIANS;
  const middleY = parallels.yOf(centre.lat * RADIANS);
  // All of a row is on one parallel, and parallels of one length share their meridians' sines and cosines.
  let meridians: { xs: Float64Array; length: number; sines: Float64Array; cosines: Float64Array } | undefined;
  const meridiansOf = (xs: Float64Array, length: number) => {
    if (meridians?.xs === xs && meridians.length === length) return meridians;
    const [sines, cosines] = [new Float64Array(xs.length), new Float64Array(xs.length)];
    for (let i = 0; i < xs.length; i++) {
      const east = xs[i]! / length;
      sines[i] = abs(east) <= PI ? sin(lon + east) : NaN;
      cosines[i] = cos(lon + east);
    }
    return (meridians = { xs, length, sines, cosines });
  };
  return {
    halfWidth: PI,
    halfHeight: parallels.halfHeight,
    toGlobe(x, y, out) {
      const lat = parallels.latOf(y + middleY);
      const east = x / (parallels.lengthOf?.(lat) ?? 1);
      return abs(lat) <= PI / 2 && abs(east) <= PI && fromAngles(lat, lon + east, out);
    },
    rowToGlobe(xs, y, out) {
      const lat = parallels.latOf(y + middleY);
      if (!(abs(lat) <= PI / 2)) return void out.fill(NaN);
      const { sines, cosines } = meridiansOf(xs, parallels.lengthOf?.(lat) ?? 1);
      const [ring, height] = [cos(lat), sin(lat)];
      for (let i = 0; i < sines.length; i++) {
        const off = Number.isNaN(sines[i]);
        out[3 * i] = ring * sines[i]!;
        out[3 * i + 1] = off ? NaN : height;
        out[3 * i + 2] = off ? NaN : ring * cosines[i]!;
      }
    },
    toPlane(direction) {
      const lat = latOf(direction);
      return [eastOf(direction, lon) * (parallels.lengthOf?.(lat) ?? 1), parallels.yOf(lat) - middleY];
    },
  };
}

const EVEN: Parallels = { halfHeight: PI / 2, yOf: (lat) => lat, latOf: (y) => y };
const PETERS: Parallels = { halfHeight: 2, yOf: (lat) => 2 * sin(lat), latOf: (y) => asin(y / 2) };
const MERCATOR: Parallels = {
  halfHeight: 0.75 * PI,
  yOf: (lat) => Math.asinh(tan(clamp(lat, -MERCATOR_LAST_LAT, MERCATOR_LAST_LAT))),
  latOf: (y) => atan(Math.sinh(y)),
};

/** Turns the globe under a projection whose middle is at latitude and longitude 0. */
function turned(projection: Projection, { lat, lon }: LatLon): Projection {
  const up = directionOf({ lat, lon });
  const east = directionOf({ lat: 0, lon: lon + 90 });
  const north: Vec3 = [0, 0, 0];
  fromAngles((lat + 90) * RADIANS, lon * RADIANS, north);
  return {
    ...projection,
    toGlobe(planeX, planeY, out) {
      if (!projection.toGlobe(planeX, planeY, out)) return false;
      const x = out[0];
      const y = out[1];
      const z = out[2];
      for (let axis = 0; axis < 3; axis++) out[axis] = x * east[axis]! + y * north[axis]! + z * up[axis]!;
      return true;
    },
    toPlane: (point) => projection.toPlane([dot(point, east), dot(point, north), dot(point, up)]),
  };
}

/**
 * A projection that keeps every bearing from the middle. `depthOf` takes the squared distance on the plane
 * to the cosine of the arc, and `stretchOf` takes that cosine to the distance over the arc's sine.
 */
function azimuthal(
  reach: number,
  depthOf: (squared: number) => number,
  stretchOf: (depth: number) => number,
): Projection {
  return {
    halfWidth: reach,
    halfHeight: reach,
    toGlobe(x, y, out) {
      const depth = depthOf(x * x + y * y);
      const stretch = stretchOf(depth);
      out[0] = x / stretch;
      out[1] = y / stretch;
      out[2] = depth;
      return stretch > 0;
    },
    toPlane([x, y, depth]) {
      const stretch = stretchOf(depth);
      return stretch > 0 ? [x * stretch, y * stretch] : undefined;
    },
  };
}

const ORTHOGRAPHIC = azimuthal(1, (squared) => sqrt(1 - squared), Math.sign);
const STEREOGRAPHIC = azimuthal(
  2,
  (squared) => (4 - squared) / (4 + squared),
  (depth) => 2 / (1 + depth),
);
const GNOMONIC = azimuthal(
  1.5,
  (squared) => 1 / sqrt(1 + squared),
  (depth) => 1 / depth,
);
const EQUAL_AREA = azimuthal(
  2,
  (squared) => 1 - squared / 2,
  (depth) => sqrt(2 / (1 + depth)),
);

const MOLLWEIDE: Projection = {
  halfWidth: 2 * SQRT2,
  halfHeight: SQRT2,
  toGlobe(x, y, out) {
    const angle = asin(y / SQRT2);
    const lon = (PI * x) / (2 * SQRT2 * cos(angle));
    return abs(lon) <= PI && fromAngles(asin((2 * angle + sin(2 * angle)) / PI), lon, out);
  },
  toPlane(direction) {
    // Newton's method for 2θ + sin 2θ = π sin lat. It is slow only at the poles, where θ starts out right.
    let angle = latOf(direction);
    for (let step = 0, change = 1; step < 30 && abs(change) > 1e-14 && cos(angle) > 1e-6; step++) {
      change = (2 * angle + sin(2 * angle) - PI * direction[1]) / (4 * cos(angle) ** 2);
      angle -= change;
    }
    return [(2 * SQRT2 * eastOf(direction, 0) * cos(angle)) / PI, SQRT2 * sin(angle)];
  },
};

/** Lambert's conformal cone, touching the globe along the centre's parallel. */
function conical(centre: LatLon): Projection {
  const lon = centre.lon * RADIANS;
  const side = centre.lat < 0 ? -1 : 1;
  const middleLat = abs(centre.lat) * RADIANS;
  const touchLat = Math.max(middleLat, LOWEST_CONE_LAT);
  const opening = sin(touchLat);
  const spread = (lat: number) => tan(PI / 4 - lat / 2) ** opening;
  const size = opening === 1 ? 2 : cos(touchLat) / (opening * spread(touchLat));
  const apexY = size * spread(middleLat);
  return {
    halfWidth: 2.4,
    halfHeight: 1.8,
    toGlobe(x, y, out) {
      const down = apexY - side * y;
      const east = atan2(x, down) / opening;
      const lat = PI / 2 - 2 * atan((hypot(x, down) / size) ** (1 / opening));
      return abs(east) <= PI && fromAngles(side * lat, lon + east, out);
    },
    toPlane(direction) {
      const reach = size * spread(side * latOf(direction));
      const angle = opening * eastOf(direction, lon);
      return [reach * sin(angle), side * (apexY - reach * cos(angle))];
    },
  };
}

export const PROJECTIONS = {
  square: (centre) => levelled(EVEN, centre),
  mercator: (centre) => levelled(MERCATOR, centre),
  peters: (centre) => levelled(PETERS, centre),
  sinusoidal: (centre) => levelled({ ...EVEN, lengthOf: cos }, centre),
  mollweide: (centre) => turned(MOLLWEIDE, centre),
  orthographic: (centre) => turned(ORTHOGRAPHIC, centre),
  stereographic: (centre) => turned(STEREOGRAPHIC, centre),
  gnomonic: (centre) => turned(GNOMONIC, centre),
  azimuthal: (centre) => turned(EQUAL_AREA, centre),
  conical,
  icosahedral: (centre) => turned(icosahedralNet, centre),
} satisfies Record<string, (centre: LatLon) => Projection>;

export type ProjectionName = keyof typeof PROJECTIONS;
export const PROJECTION_NAMES = Object.keys(PROJECTIONS) as ProjectionName[];

/** Other names that people know them by. */
export const PROJECTION_ALIASES = new Map<string, ProjectionName>([
  ["equirectangular", "square"],
  ["equal-area-azimuthal", "azimuthal"],
  ["azimuthal-equal-area", "azimuthal"],
  ["conic", "conical"],
]);
