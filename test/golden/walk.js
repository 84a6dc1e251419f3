import { compassAt, directionOf } from "#dist/shared/index.js";
import { cosDegrees, sinDegrees } from "#dist/shared/math/exact.js";
import { Button, DEFAULT_MOVEMENT, FULL_WISH } from "#dist/shared/movement/body.js";
import { bodyAt } from "#dist/shared/movement/place.js";
import { step } from "#dist/shared/movement/step.js";
import { Ground } from "#dist/shared/planet/ground.js";

/** Ticks, bearing, climb and buttons. It sets out three ways, so that from a bank one leads into the river. */
const LEGS = [
  [160, 0, 0, Button.run],
  [20, 90, 0, Button.jump],
  [260, 150, 0, Button.run],
  [260, 270, 0, Button.run],
  [60, 45, 0.6, Button.fly | Button.run],
  [140, 200, 0, 0],
];

/** The body after every tick of a fixed course from a place. */
export function walk(planet, place) {
  const ground = new Ground(planet, planet.relief);
  const rules = { ...DEFAULT_MOVEMENT, radius: planet.radius };
  const body = bodyAt(directionOf(place), ground, planet.radius);
  return LEGS.flatMap(([ticks, bearing, climb, buttons]) => {
    const { east, north, up } = compassAt(body.position);
    const [x, y, z] = up.map((_, axis) => {
      const level = north[axis] * cosDegrees(bearing) + east[axis] * sinDegrees(bearing);
      return Math.round(FULL_WISH * ((1 - climb) * level + climb * up[axis]));
    });
    return Array.from({ length: ticks }, () => {
      step(body, { x, y, z, heading: 0, buttons }, ground, rules);
      return { position: [...body.position], velocity: [...body.velocity], mode: body.mode };
    });
  });
}
