import { length, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { MODE_NAMES, type Mode, type ModeName } from "../../shared/movement/body.ts";
import { seatPosition, type Mount, type Shown, type Traits } from "../../shared/movement/traits.ts";
import { latLonOf } from "../../shared/sphere/coordinates.ts";

/** A player or an actor at this moment. Its fields are live: each read is worked out for the time of reading. */
export interface Moving {
  readonly id: string;
  /** The feet, in metres from the planet's centre. */
  readonly position: ReadonlyVec3;
  readonly lat: number;
  readonly lon: number;
  /** Metres above sea level. */
  readonly altitude: number;
  /** Degrees clockwise from north. */
  readonly heading: number;
  /** Metres a second. */
  readonly speed: number;
  readonly mode: ModeName;
  /** What the game shows of it. Each change makes a new object. */
  readonly shown: Shown;
}

export interface Player extends Moving {
  readonly name: string;
  /** The actor that they ride, and their seat. */
  readonly mount: Mount | null;
}

/** How something that moves is shown at one moment. */
export interface Motion {
  readonly atMs: number;
  readonly position: ReadonlyVec3;
  readonly heading: number;
  readonly speed: number;
  readonly mode: Mode;
}

/** Whatever knows where something is: by prediction, or by interpolation. */
export interface MotionSource {
  readonly radius: number;
  readonly traits: Traits;
  now(): Motion;
}

/** A rider's motion. They keep their own heading, and go with their mount as it is shown, if it is in sight. */
export function seated(own: Motion, { seatOffset }: Traits, mount: Motion | undefined): Motion {
  if (!mount || !seatOffset) return own;
  return { ...own, position: seatPosition(mount.position, mount.heading, seatOffset), speed: mount.speed };
}

const SOURCE = Symbol("source");

function live<Value>(read: (motion: Motion, source: MotionSource) => Value): PropertyDescriptor {
  return {
    enumerable: true,
    get(this: { [SOURCE]: MotionSource }) {
      return read(this[SOURCE].now(), this[SOURCE]);
    },
  };
}

function trait(name: "shown" | "mount"): PropertyDescriptor {
  return {
    enumerable: true,
    get(this: { [SOURCE]: MotionSource }) {
      return this[SOURCE].traits[name];
    },
  };
}

const MOUNT = trait("mount");
const LIVE_FIELDS = {
  position: live(({ position }) => position),
  lat: live(({ position }) => latLonOf(position).lat),
  lon: live(({ position }) => latLonOf(position).lon),
  altitude: live(({ position }, { radius }) => length(position) - radius),
  heading: live(({ heading }) => heading),
  speed: live(({ speed }) => speed),
  mode: live(({ mode }) => MODE_NAMES[mode]),
  shown: trait("shown"),
};

/** The fields are the object's own, so that spreading it, or JSON.stringify, takes a snapshot. */
export function liveBody<Fixed extends { id: string }>(fixed: Fixed, source: MotionSource): Fixed & Moving {
  const body = Object.defineProperty(fixed, SOURCE, { value: source });
  return Object.defineProperties(body, LIVE_FIELDS) as Fixed & Moving;
}

export function livePlayer(id: string, name: string, source: MotionSource): Player {
  return Object.defineProperty(liveBody({ id, name }, source), "mount", MOUNT) as Player;
}
