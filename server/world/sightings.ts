import { addTimes, distance, length, type Vec3 } from "../../shared/math/vector.ts";
import { TICK_HZ, type Mode } from "../../shared/movement/body.ts";
import { NO_TRAITS, type Traits } from "../../shared/movement/traits.ts";
import type { Mover } from "./movers.ts";

/** Another room carries a mover on along its last course for this long. */
export const COAST_TICKS = 10;
/** So each is reported a little sooner than that, even with no news, and for the sake of a room that has just begun to listen. */
const TICKS_BETWEEN_REMINDERS = 8;
/** There can be thousands of actors at rest. */
const TICKS_BETWEEN_ACTOR_REMINDERS = TICK_HZ;
/** One who is this far from that course is reported at once. */
const MAX_STRAY_M = 0.2;

/** A player or an actor of another room, as that room reports them. */
export type Sighting = [
  id: string,
  name: string,
  position: Vec3,
  velocity: Vec3,
  heading: number,
  mode: Mode,
  jumps?: number,
  traits?: Traits,
];

interface Told {
  readonly sighting: Sighting;
  readonly atTick: number;
  readonly atRest: boolean;
}

const reckoned: Vec3 = [0, 0, 0];

/** What other rooms have been told of this one's movers. They are told only what they would not guess. */
export class Sightings {
  readonly #told = new WeakMap<Mover, Told>();

  /** The sightings that are due for some movers. They count as told from then on. */
  take(movers: readonly Mover[], tick: number): Sighting[] {
    const due: Sighting[] = [];
    for (const mover of movers) {
      const told = this.#told.get(mover);
      const atRest = length(mover.body.velocity) === 0;
      if (told?.atRest === atRest && stillHolds(told, mover, tick - told.atTick)) continue;
      const sighting = sightingOf(mover);
      this.#told.set(mover, { sighting, atTick: tick, atRest });
      due.push(sighting);
    }
    return due;
  }
}

function stillHolds({ sighting, atRest }: Told, mover: Mover, ticks: number): boolean {
  const { 2: position, 3: velocity, 4: heading, 5: mode, 6: jumps, 7: traits = NO_TRAITS } = sighting;
  const { body } = mover;
  return (
    ticks < (atRest && mover.type ? TICKS_BETWEEN_ACTOR_REMINDERS : TICKS_BETWEEN_REMINDERS) &&
    heading === mover.heading &&
    mode === body.mode &&
    jumps === mover.jumps &&
    traits === mover.traits &&
    distance(addTimes(position, velocity, ticks / TICK_HZ, reckoned), body.position) < MAX_STRAY_M
  );
}

export function sightingOf({ id, name, body, heading, jumps, traits }: Mover): Sighting {
  const sighting: Sighting = [
    id,
    name,
    toNearestCm(body.position),
    toNearestCm(body.velocity),
    heading,
    body.mode,
    jumps,
  ];
  if (traits !== NO_TRAITS) sighting.push(traits);
  return sighting;
}

/** Short as text. */
function toNearestCm([x, y, z]: Vec3): Vec3 {
  return [Math.round(x * 100) / 100, Math.round(y * 100) / 100, Math.round(z * 100) / 100];
}
