import type { Json } from "../generators/generator.ts";
import { addTimes, cross, normalise, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";
import { facingOf } from "./turn.ts";

/** What a game shows of a player or an actor to all who see them. */
export type Shown = { readonly [name: string]: Json };

/** Where a rider's feet are, in metres from the middle of the mount's underside. */
export type SeatOffset = readonly [across: number, up: number, along: number];

/** The actor that a player rides. Seat 0 is the driver's. */
export interface Mount {
  readonly id: string;
  readonly seat: number;
}

/** What others know of a player or an actor beside its pose. Each change makes a new object. */
export interface Traits {
  readonly shown: Shown;
  readonly mount: Mount | null;
  /** With a mount. */
  readonly seatOffset?: SeatOffset | undefined;
}

export const NO_TRAITS: Traits = Object.freeze({ shown: Object.freeze({}), mount: null });

/** Where a seat is, on a mount with a heading in degrees. */
export function seatPosition(position: ReadonlyVec3, heading: number, offset: SeatOffset): Vec3 {
  const up = normalise(position);
  const along = facingOf(position, heading);
  const seat = addTimes(position, cross(along, up), offset[0], [0, 0, 0]);
  return addTimes(addTimes(seat, up, offset[1], seat), along, offset[2], seat);
}
