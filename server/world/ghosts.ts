import { isDeepStrictEqual } from "node:util";
import { distance } from "../../shared/math/vector.ts";
import { copyBody, createBody, TICK_HZ, type Body } from "../../shared/movement/body.ts";
import { NO_TRAITS } from "../../shared/movement/traits.ts";
import type { ActorType } from "./actor-type.ts";
import type { Mover, Movers } from "./movers.ts";
import { COAST_TICKS, type Sighting } from "./sightings.ts";

/** A ghost that is not heard of stands once it has coasted, and after this long fades. */
const FADE_TICKS = 2 * TICK_HZ;
/** The share of the gap to its reported place that a ghost closes on each tick. */
const EASING = 0.25;
const SNAP_M = 100;

interface Ghost {
  readonly mover: Mover;
  readonly reckoned: Body;
  ageTicks: number;
}

/** The players or the actors across a border. Reports of them come less often than ticks, so they are reckoned between. */
export class Ghosts {
  readonly #movers: Movers;
  readonly #ghosts = new Map<string, Ghost>();

  constructor(movers: Movers) {
    this.#movers = movers;
  }

  report(
    [id, name, position, velocity, heading, mode, jumps = 0, traits = NO_TRAITS]: Sighting,
    type?: ActorType,
  ): void {
    const mover = this.#movers.add(id, name, type);
    const reckoned = copyBody({ position, velocity, mode }, createBody());
    if (jumps !== mover.jumps || distance(mover.body.position, position) > SNAP_M)
      copyBody(reckoned, mover.body);
    if (!isDeepStrictEqual(traits, mover.traits)) mover.traits = traits;
    mover.jumps = jumps;
    mover.heading = heading;
    mover.body.mode = mode;
    this.#ghosts.set(id, { mover, reckoned, ageTicks: 0 });
  }

  /** Carries on a mover that has just left for another room. */
  adopt(mover: Mover): void {
    this.#ghosts.set(mover.id, { mover, reckoned: copyBody(mover.body, createBody()), ageTicks: 0 });
  }

  /** Gives up a mover that has arrived. */
  forget(id: string): void {
    this.#ghosts.delete(id);
  }

  remove(id: string): void {
    const ghost = this.#ghosts.get(id);
    if (this.#ghosts.delete(id)) this.#movers.remove(ghost!.mover);
  }

  move(): void {
    for (const ghost of this.#ghosts.values()) {
      const { mover, reckoned } = ghost;
      if (++ghost.ageTicks > FADE_TICKS) {
        this.remove(mover.id);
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
