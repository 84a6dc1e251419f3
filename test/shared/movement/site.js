// A building site for tests of movement. It keeps to exact arithmetic, since the golden town stands on one.
import { NearbySolids } from "#dist/shared/collision/nearby-solids.js";
import { SolidIndex } from "#dist/shared/collision/solid-index.js";
import { bucketsOf } from "#dist/shared/edits/buckets.js";
import { EditIndex } from "#dist/shared/edits/edit-index.js";
import { hollowingOf } from "#dist/shared/hollows/capsule.js";
import { Hollows } from "#dist/shared/hollows/hollows.js";
import { cosDegrees, sinDegrees } from "#dist/shared/math/exact.js";
import { add, dot, length, normalise, times } from "#dist/shared/math/vector.js";
import { Button, DEFAULT_MOVEMENT, FULL_WISH, MODE_NAMES, TICK_HZ } from "#dist/shared/movement/body.js";
import { bodyAt } from "#dist/shared/movement/place.js";
import { step } from "#dist/shared/movement/step.js";
import { headingOf } from "#dist/shared/movement/turn.js";
import { compassAt, directionOf } from "#dist/shared/sphere/coordinates.js";
import { scaleOf } from "#dist/shared/sphere/scale.js";

export const SITES = {
  "the Earth": { radius: 6_371_000, lat: 48, lon: 11 },
  "the north pole": { radius: 6_371_000, lat: 90, lon: 0 },
  "a 1 km planet": { radius: 1000, lat: -20, lon: 170 },
  "the south pole of a 1 km planet": { radius: 1000, lat: -90, lon: 0 },
  "the largest planet": { radius: 50_000_000, lat: 5, lon: -60 },
};

/** Places are x and y, in metres east and north of the site's middle, and z above sea level. */
export class Site {
  solids = new SolidIndex();
  built = [];
  dug = [];

  constructor({ radius, lat, lon }, heightAt = (_x, _y) => 0, waterM = -1000) {
    this.radius = radius;
    this.compass = compassAt(directionOf({ lat, lon }));
    this.scale = scaleOf({ radius, resolution: 1 });
    this.edits = new EditIndex(this.scale);
    this.ground = {
      hollows: new Hollows(this.scale, this.edits),
      sample: (point) => {
        const { x, y } = this.locate(point);
        return { heightM: heightAt(x, y), waterM };
      },
    };
  }

  point(x, y, z) {
    const { east, north, up } = this.compass;
    const direction = normalise(add(times(up, this.radius), add(times(east, x), times(north, y))));
    return times(direction, this.radius + (z ?? this.ground.sample(direction).heightM));
  }

  locate(point) {
    const { east, north, up } = this.compass;
    const scale = this.radius / dot(point, up);
    return { x: dot(point, east) * scale, y: dot(point, north) * scale, z: length(point) - this.radius };
  }

  /** A level vector, on a bearing from the site's own north. */
  toward(bearing) {
    return add(times(this.compass.north, cosDegrees(bearing)), times(this.compass.east, sinDegrees(bearing)));
  }

  build(shape, [x, y, z], bearing = 0) {
    const position = this.point(x, y, z);
    const heading = headingOf(position, this.toward(bearing));
    const solid = { id: `solid ${this.built.length}`, kind: "entity", shape, position, heading };
    this.built.push(solid);
    this.solids.set(solid);
    return solid;
  }

  /** A tunnel or a fill between two places. */
  dig(from, to, bore, kind = "tunnel") {
    const shape = hollowingOf(this.scale, kind, [this.point(...from), this.point(...to)], bore);
    this.dug.push({ ...shape, seq: this.dug.length + 1 });
    for (const { bucket } of bucketsOf(this.scale, shape)) this.edits.add(bucket, this.dug.slice(-1));
  }

  /** Seeded tunnels that wind on from a place, and some fills among them. */
  mine(random, start, count, halfM) {
    const within = (metres, least, most) => Math.min(Math.max(metres + random.between(-6, 6), least), most);
    for (let made = 0, from = start; made < count; made++) {
      const to = [
        within(from[0], -halfM, halfM),
        within(from[1], -halfM, halfM),
        from[2] + random.between(-1.5, 1.5),
      ];
      this.dig(from, random.unit() < 0.2 ? from : to, random.between(0.8, 3.5));
      if (random.unit() < 0.15) this.dig(from, from.with(0, from[0] + 2), random.between(0.2, 2), "fill");
      from = to;
    }
  }

  /** Four walls of 5 cm round a square, as separate solids. They reach far into the ground and the sky. */
  pen(halfM, heightM = 200) {
    for (const bearing of [0, 90, 180, 270]) {
      const at = [halfM * sinDegrees(bearing), halfM * cosDegrees(bearing), -30];
      this.build({ box: [2 * halfM + 10, heightM, 0.05] }, at, bearing);
    }
  }

  /** Seeded clutter of every kind within a square. */
  town(random, count, halfM) {
    const size = (most) => (random.unit() < 0.25 ? 0.05 : random.between(0.1, most));
    const simple = () => {
      const [kind, sizes] = [random.unit(), [size(6), size(3), size(6)]];
      return kind < 0.5 ? { box: sizes } : kind < 0.8 ? { ramp: sizes } : { cylinder: [size(1.5), size(3)] };
    };
    const part = () => ({
      ...simple(),
      offset: [size(3), size(3), -size(3)],
      heading: random.between(0, 360),
    });
    for (let made = 0; made < count; made++) {
      const [x, y] = [random.between(-halfM, halfM), random.between(-halfM, halfM)];
      const z = this.locate(this.point(x, y)).z + (random.unit() < 0.7 ? 0 : random.between(-1, 3));
      const shape = random.unit() < 0.2 ? { parts: [part(), part(), part()] } : simple();
      this.build(shape, [x, y, z], random.unit() < 0.4 ? 0 : random.between(0, 360));
    }
  }

  input({ bearing = 0, forward = 1, up = 0, run = false, jump = false, fly = false }) {
    const wish = add(times(this.toward(bearing), forward), times(this.compass.up, up));
    const [x, y, z] = wish.map((part) => Math.round((FULL_WISH * part) / Math.max(length(wish), 1)));
    const buttons = (run ? Button.run : 0) | (jump ? Button.jump : 0) | (fly ? Button.fly : 0);
    return { x, y, z, heading: 0, buttons };
  }

  walker([x, y, z], settings = {}, solids = this.solids) {
    const rules = { ...DEFAULT_MOVEMENT, radius: this.radius, ...settings };
    const body = bodyAt(normalise(this.point(x, y)), this.ground, this.radius, z);
    const nearby = new NearbySolids(solids);
    /** Holds some controls, and returns the state after each tick. */
    const hold = (controls, seconds) =>
      Array.from({ length: Math.round(seconds * TICK_HZ) }, () => {
        step(body, this.input(controls), this.ground, rules, nearby);
        const { position, velocity, mode } = body;
        const state = { position: [...position], speed: length(velocity), mode: MODE_NAMES[mode] };
        return { ...this.locate(position), ...state };
      });
    return { body, nearby, rules, hold, after: (controls, seconds) => hold(controls, seconds).at(-1) };
  }
}

/** Seeded controls, each to be held for some seconds. */
export function wander(random, count) {
  return Array.from({ length: count }, () => [
    {
      bearing: random.unit() < 0.3 ? 90 * Math.floor(random.between(0, 4)) : random.between(0, 360),
      forward: random.unit() < 0.8 ? 1 : random.unit(),
      up: random.between(-1, 0.3),
      run: random.unit() < 0.5,
      jump: random.unit() < 0.25,
      fly: random.unit() < 0.1,
    },
    random.between(0.1, 2),
  ]);
}
