import { compassAt, directionOf, latLonOf, type LatLon, type Planet } from "../../shared/index.ts";

/** The steps of the R2 sequence: however many of its points are taken, they cover a square evenly. */
const STEPS = [0.7548776662466927, 0.5698402909980532] as const;
const TRIES_FOR_LAND = 24;
const RADIANS = Math.PI / 180;

/** The place at an angle from another, in radians of arc, on a bearing in degrees. */
export function placeFrom(from: LatLon, bearing: number, arc: number): LatLon {
  const { up, north, east } = compassAt(directionOf(from));
  const [toNorth, toEast] = [Math.cos(bearing * RADIANS), Math.sin(bearing * RADIANS)];
  const part = (axis: 0 | 1 | 2) =>
    up[axis] * Math.cos(arc) + (north[axis] * toNorth + east[axis] * toEast) * Math.sin(arc);
  return latLonOf([part(0), part(1), part(2)]);
}

/** The way from one place to another: its bearing in degrees, and its length in radians of arc. */
export function wayTo(from: LatLon, to: LatLon): { bearing: number; arc: number } {
  const { up, north, east } = compassAt(directionOf(from));
  const [x, y, z] = directionOf(to);
  const [above, toNorth, toEast] = [up, north, east].map((axis) => axis[0] * x + axis[1] * y + axis[2] * z);
  return {
    bearing: Math.atan2(toEast!, toNorth!) / RADIANS,
    arc: Math.atan2(Math.hypot(toEast!, toNorth!), above!),
  };
}

/** Hands out places that cover a circle evenly, on dry land where the planet is known and has some there. */
export class Places {
  readonly #centre: LatLon;
  readonly #arc: number;
  readonly #planet: Planet | undefined;
  #taken = 0;

  /** An `arc` of π or more covers the planet. */
  constructor(centre: LatLon, arc: number, planet?: Planet) {
    this.#centre = centre;
    this.#arc = Math.min(arc, Math.PI);
    this.#planet = planet;
  }

  next(): LatLon {
    let place = this.#step();
    for (let tries = 1; tries < TRIES_FOR_LAND && this.#planet?.surfaceAt(place).water; tries++) {
      place = this.#step();
    }
    return place;
  }

  #step(): LatLon {
    this.#taken++;
    const areaShare = (0.5 + this.#taken * STEPS[0]) % 1;
    const arc = 2 * Math.asin(Math.sqrt(areaShare) * Math.sin(this.#arc / 2));
    return placeFrom(this.#centre, 360 * ((0.5 + this.#taken * STEPS[1]) % 1), arc);
  }
}
