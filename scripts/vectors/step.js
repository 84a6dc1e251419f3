import { NearbySolids } from "#dist/shared/collision/nearby-solids.js";
import { SolidIndex } from "#dist/shared/collision/solid-index.js";
import { bucketsOf } from "#dist/shared/edits/buckets.js";
import { EditIndex } from "#dist/shared/edits/edit-index.js";
import { Hollows } from "#dist/shared/hollows/hollows.js";
import { normalise } from "#dist/shared/math/vector.js";
import { Button, DEFAULT_MOVEMENT, FULL_WISH, headingSteps, Mode } from "#dist/shared/movement/body.js";
import { step } from "#dist/shared/movement/step.js";
import { turn } from "#dist/shared/movement/turn.js";
import { editFromWire, editToWire } from "#dist/shared/protocol/edit-wire.js";
import { scaleOf } from "#dist/shared/sphere/scale.js";

const RADIUS = 100_000;
const SPEC = { radius: RADIUS, resolution: 1 };
const SCALE = scaleOf(SPEC);

/** Every course lies at latitude and longitude 0, where X is east, Y is north and Z is up. */
const point = (east, north, up) => [east, north, RADIUS + up];
const go = (east, north, buttons = 0, up = 0) => {
  const [x, y, z] = [east, north, up].map((share) => Math.round(FULL_WISH * share));
  return { x, y, z, heading: 0, buttons };
};
const solid = (id, shape, at, heading = 0) => ({
  id,
  kind: "entity",
  shape,
  position: point(...at),
  heading,
});
const tunnel = {
  seq: 1,
  kind: "tunnel",
  at: normalise(point(8, 0, 0)),
  radius: 12,
  bore: 2,
  from: point(3, 0, 1),
  to: point(13, 0, -4),
};

/** Each has legs of `[ticks, input]`. */
const COURSES = {
  "walks, runs, jumps and comes to rest": {
    legs: [
      [10, go(1, 0)],
      [10, go(1, 1, Button.run)],
      [1, go(0, 1, Button.jump)],
      [35, go(0, 0)],
    ],
  },
  "flies, and falls under a weak gravity": {
    rules: { gravity: 1.6 },
    legs: [
      [8, go(0.6, 0, Button.fly, 0.8)],
      [5, go(0, 1, Button.fly | Button.run, -0.5)],
      [25, go(0, 0)],
    ],
  },
  "wades in, swims, dives and jumps": {
    ground: { rise: -0.8, waterM: -0.1 },
    legs: [
      [20, go(1, 0)],
      [10, go(0.5, 0, 0, -0.8)],
      [15, go(0, 0, 0, 1)],
      [5, go(0, 0, Button.jump)],
    ],
  },
  "slides on a slope that is too steep": {
    rules: { maxSlope: 40 },
    ground: { rise: 1 },
    legs: [
      [12, go(1, 0, Button.run)],
      [8, go(0, 1, Button.jump)],
    ],
  },
  "steps onto a kerb, climbs a ramp, and slides along a wall and round a post": {
    solids: [
      solid("kerb", { box: [1, 0.3, 4] }, [1.5, 0, 0]),
      solid("ramp", { ramp: [3, 1, 2] }, [3.5, 0, 0], 90),
      solid("wall", { box: [0.2, 4, 8] }, [7, 0, 0], 20),
      solid("post", { cylinder: [0.4, 3] }, [7.2, 3, 0]),
    ],
    legs: [
      [40, go(1, 0)],
      [25, go(0.5, 0.8)],
    ],
  },
  "walks down a tunnel, meets its end, and jumps at its roof": {
    edits: [editToWire(tunnel)],
    legs: [
      [35, go(1, 0, Button.run)],
      [8, go(-1, 0.3)],
      [15, go(0, 0, Button.jump)],
    ],
  },
  "a mount gathers speed and turns": {
    rules: { size: { radius: 1.2, height: 1.5 }, runSpeed: 25, acceleration: 6, turnRate: 90 },
    facing: [0, 1, 0],
    legs: [[30, { ...go(1, 0, Button.run), heading: headingSteps(90) }]],
  },
};

/** The body after each input of a vector, from the vector's own fields alone. */
function replay({ rules, ground: { rise, waterM }, solids, edits, start, inputs }) {
  const { facing, ...body } = structuredClone(start);
  const [solidIndex, editIndex] = [new SolidIndex(), new EditIndex(SCALE)];
  for (const each of solids) solidIndex.set(each);
  for (const edit of edits.map(editFromWire))
    for (const { bucket } of bucketsOf(SCALE, edit)) editIndex.add(bucket, [edit]);
  const sample = ([x, , z]) => ({ heightM: (rise * rules.radius * x) / z, waterM });
  const [ground, nearby] = [{ sample, hollows: new Hollows(SCALE, editIndex) }, new NearbySolids(solidIndex)];
  return inputs.map((input) => {
    step(body, facing ? turn(body, facing, input, rules.turnRate) : input, ground, rules, nearby);
    return structuredClone({ ...body, ...(facing && { facing }) });
  });
}

export function stepVectors() {
  const courses = Object.entries(COURSES).map(
    ([name, { rules, ground, solids = [], edits = [], facing, legs }]) => {
      const course = {
        name,
        spec: SPEC,
        rules: { ...DEFAULT_MOVEMENT, radius: RADIUS, ...rules },
        ground: { rise: 0, waterM: -1000, ...ground },
        solids,
        edits,
        start: { position: point(0, 0, 0), velocity: [0, 0, 0], mode: Mode.walk, ...(facing && { facing }) },
        inputs: legs.flatMap(([ticks, input]) => Array.from({ length: ticks }, () => input)),
      };
      return { ...course, bodies: replay(course) };
    },
  );
  return { courses };
}
