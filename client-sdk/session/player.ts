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

export interface Moment {
  readonly atMs: number;
  readonly position: ReadonlyVec3;
  readonly heading: number;
  readonly speed: number;
  readonly mode: Mode;
}

/** Whatever knows where a player is. */
export interface Track {
  readonly radius: number;
  now(): Moment;
}

const TRACK = Symbol("track");

function live<Value>(read: (moment: Moment, track: Track) => Value): PropertyDescriptor {
  return {
    enumerable: true,
    get(this: { [TRACK]: Track }) {
      return read(this[TRACK].now(), this[TRACK]);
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
export function livePlayer(id: string, name: string, track: Track): Player {
  const player = Object.defineProperty({ id, name }, TRACK, { value: track });
  return Object.defineProperties(player, LIVE_FIELDS) as Player;
}
