import { distance, type Vec3 } from "../../shared/math/vector.ts";
import { copyBody, createBody, TICK_HZ, type Body, type Mode } from "../../shared/movement/body.ts";
import type { Mover, Movers } from "./movers.ts";

/** A ghost goes on along its last course for this long, then stands, and at last fades. */
const COAST_TICKS = 10;
const FADE_TICKS = 2 * TICK_HZ;
/** The share of the gap to its reported place that a ghost closes on each tick. */
const EASING = 0.25;
const SNAP_M = 100;

/** A player of another room, as that room reports them. */
export type Sighting = [
  id: string,
  name: string,
  position: Vec3,
  velocity: Vec3,
  heading: number,
  mode: Mode,
];

interface Ghost {
  readonly mover: Mover;
  readonly reckoned: Body;
  ageTicks: number;
}

export function sightingOf({ id, name, body, heading }: Mover): Sighting {
  const rounded = (vector: Vec3) => vector.map((metres) => Math.round(metres * 100) / 100) as Vec3;
  return [id, name, rounded(body.position), rounded(body.velocity), heading, body.mode];
}

/** The players across a border. Reports of them come less often than ticks, so they are reckoned between. */
export class Ghosts {
  readonly #movers: Movers;
  readonly #ghosts = new Map<string, Ghost>();

  constructor(movers: Movers) {
    this.#movers = movers;
  }

  report([id, name, position, velocity, heading, mode]: Sighting): void {
    const mover = this.#movers.add(id, name);
    const reckoned = copyBody({ position, velocity, mode }, createBody());
    if (distance(mover.body.position, position) > SNAP_M) copyBody(reckoned, mover.body);
    mover.heading = heading;
    mover.body.mode = mode;
    this.#ghosts.set(id, { mover, reckoned, ageTicks: 0 });
  }

  /** Carries on the mover of a player who has just left for another room. */
  adopt(mover: Mover): void {
    this.#ghosts.set(mover.id, { mover, reckoned: copyBody(mover.body, createBody()), ageTicks: 0 });
  }

  /** Gives up a mover whose player has arrived. */
  forget(id: string): void {
    this.#ghosts.delete(id);
  }

  move(): void {
    for (const ghost of this.#ghosts.values()) {
      const { mover, reckoned } = ghost;
      if (++ghost.ageTicks > FADE_TICKS) {
        this.#ghosts.delete(mover.id);
        this.#movers.remove(mover);
        continue;
      }
      const { position, velocity } = mover.body;
      for (let axis = 0; axis < 3; axis++) {
        velocity[axis] = ghost.ageTicks > COAST_TICKS ? 0 : reckoned.velocity[axis]!;
        const strideM = velocity[axis]! / TICK_HZ;
        reckoned.position[axis]! += strideM;
        position[axis]! += strideM + (reckoned.position[axis]! - position[axis]! - strideM) * EASING;
      }
    }
  }
}
