import { distance, type Vec3 } from "../../shared/math/vector.ts";
import { headingDegrees, TICK_HZ } from "../../shared/movement/body.ts";
import { UNITS_PER_METRE, type Pose } from "../../shared/protocol/pose.ts";
import { MAX_DELAY_TICKS } from "./tick-clock.ts";

const SAMPLES = MAX_DELAY_TICKS + 1;
/** The numbers in a sample: three of position, the heading, the tick, and 1 if it jumped there. */
const SAMPLE_SIZE = 6;
/** Nothing is drawn on the way of a jump. A server of the first release tells of none, so a longer move is one too. */
const MAX_STRIDE_M = 500;

export interface Interpolated {
  readonly position: Vec3;
  readonly heading: number;
  readonly speed: number;
}

/** A pose as it came, in metres and degrees. */
export function uninterpolated({ units, heading }: Pick<Pose, "units" | "heading">): Interpolated {
  return {
    position: [units[0] / UNITS_PER_METRE, units[1] / UNITS_PER_METRE, units[2] / UNITS_PER_METRE],
    heading: headingDegrees(heading),
    speed: 0,
  };
}

/** The last poses of one thing that moves, and where it was at any tick between them. */
export class Interpolator {
  readonly #ring = new Float64Array(SAMPLES * SAMPLE_SIZE);
  #count = 0;

  /** Ticks must rise, and may skip. */
  record(tick: number, { units, heading, jumped }: Pose): void {
    const at = (this.#count++ % SAMPLES) * SAMPLE_SIZE;
    this.#ring.set(units, at);
    this.#ring[at + 3] = heading;
    this.#ring[at + 4] = tick;
    this.#ring[at + 5] = jumped ? 1 : 0;
  }

  /** Before its first pose and after its last, it stands there. */
  at(tick: number): Interpolated {
    const oldest = Math.max(this.#count - SAMPLES, 0);
    let index = this.#count - 1;
    while (index > oldest && this.#tickOf(index - 1) >= tick) index--;
    const to = this.#poseOf(index);
    if (index === oldest || tick > this.#tickOf(index)) return to;

    const from = this.#poseOf(index - 1);
    const ticks = this.#tickOf(index) - this.#tickOf(index - 1);
    const strideM = distance(from.position, to.position) / ticks;
    if (strideM > MAX_STRIDE_M || this.#ring[(index % SAMPLES) * SAMPLE_SIZE + 5]) return to;
    const share = (tick - this.#tickOf(index - 1)) / ticks;
    const turn = ((to.heading - from.heading + 540) % 360) - 180;
    return {
      position: from.position.map((metres, axis) => metres + (to.position[axis]! - metres) * share) as Vec3,
      heading: (from.heading + turn * share + 360) % 360,
      speed: strideM * TICK_HZ,
    };
  }

  #tickOf(index: number): number {
    return this.#ring[(index % SAMPLES) * SAMPLE_SIZE + 4]!;
  }

  #poseOf(index: number): Interpolated {
    const at = (index % SAMPLES) * SAMPLE_SIZE;
    const ring = this.#ring;
    return uninterpolated({ units: [ring[at]!, ring[at + 1]!, ring[at + 2]!], heading: ring[at + 3]! });
  }
}
