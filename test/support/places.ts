import { times } from "#dist/shared/math/vector.js";
import { directionOf, travel } from "#dist/shared/sphere/coordinates.js";

/** A unit direction, evenly over the sphere, from a `Random`. */
export function anyDirection(random) {
  const lat = (Math.asin(random.between(-1, 1)) * 180) / Math.PI;
  return directionOf({ lat, lon: random.between(-180, 180) });
}

export function anyOf(random, items) {
  return items[Math.floor(random.unit() * items.length)];
}

export function shuffled(random, items) {
  return items
    .map((item) => ({ item, order: random.unit() }))
    .sort((a, b) => a.order - b.order)
    .map(({ item }) => item);
}

/** The unit direction some metres along a planet's surface from a point. */
export function away({ radius }, from, bearing, metres) {
  return travel(from, bearing, ((metres / radius) * 180) / Math.PI);
}

export function atAltitude({ radius }, direction, altitudeM) {
  return times(direction, radius + altitudeM);
}
