import { length, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { MODE_NAMES, type Mode, type ModeName } from "../../shared/movement/body.ts";
import { latLonOf } from "../../shared/sphere/coordinates.ts";

/** A player at this moment. Its fields are live: each read is worked out for the time of reading. */
export interface Player {
  readonly id: string;
  readonly name: string;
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
  now(): Motion;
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

const LIVE_FIELDS = {
  position: live(({ position }) => position),
  lat: live(({ position }) => latLonOf(position).lat),
  lon: live(({ position }) => latLonOf(position).lon),
  altitude: live(({ position }, { radius }) => length(position) - radius),
  heading: live(({ heading }) => heading),
  speed: live(({ speed }) => speed),
  mode: live(({ mode }) => MODE_NAMES[mode]),
};

/** The fields are the object's own, so that spreading it, or JSON.stringify, takes a snapshot. */
export function livePlayer(id: string, name: string, source: MotionSource): Player {
  const player = Object.defineProperty({ id, name }, SOURCE, { value: source });
  return Object.defineProperties(player, LIVE_FIELDS) as Player;
}
