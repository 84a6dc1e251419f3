import type { BodySize } from "../collision/obstacles.ts";
import type { Capsule } from "../hollows/capsule.ts";
import type { Hollows } from "../hollows/hollows.ts";
import { Spans } from "../hollows/spans.ts";
import { addTimes, dot, length, setTimes, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";
import type { GroundReader, GroundSample } from "../planet/ground.ts";
import { gradeOf } from "./slope.ts";

/** Steeper than 60°, the floor of a hollow is a wall. */
export const HOLLOW_GRADE = gradeOf(60);
const LEAST_FOOTING = 0.5;
/** A body is put on the first floor with room above this much over its feet. */
const SOLE_M = 0.05;
const ROUNDING_M = 1e-6;
/** No wider a body than this is kept off walls. */
const MAX_HEAD_RADIUS_M = 1;
/** What faces down more than this, as the square of its normal's level part, is a roof and turns nobody aside. */
const LEAST_WALL = 0.1;

const spans = new Spans();
const up: Vec3 = [0, 0, 0];
const point: Vec3 = [0, 0, 0];
const normal: Vec3 = [0, 0, 0];

/**
 * The ground as a body near hollows meets it. A vertical line has a floor and a roof for each hollow that it passes,
 * and last the outer surface and the sky. This reads the pair at the body's waist, or the next one up, so the step
 * walks on a hollow's floor just as on the height field. One serves every body in turn, and allocates nothing.
 */
export class Storey implements GroundReader {
  /** What the last `sample` found. The capsules are undefined for the outer surface and for the sky. */
  readonly #found: GroundSample = { heightM: 0, waterM: 0 };
  #roofM = Infinity;
  #outerM = 0;
  #floor: Capsule | undefined;
  #roof: Capsule | undefined;
  #ground!: GroundReader;
  #hollows!: Hollows;
  #radius = 0;
  #size!: BodySize;
  /** Where the body stood at the last `enter`. */
  #waistM = 0;
  #roomM = 0;
  #inHollow = false;
  #headBelowGround = false;

  begin(ground: GroundReader, hollows: Hollows, planetRadius: number, size: BodySize): this {
    this.#ground = ground;
    this.#hollows = hollows;
    this.#radius = planetRadius;
    this.#size = size;
    return this;
  }

  /** The highest that feet can be where it last looked. */
  get highestM(): number {
    return Math.max(this.#roofM - this.#size.height, this.#found.heightM);
  }

  /** Whether the floor where it last looked is a hollow's wall. */
  get steep(): boolean {
    if (!this.#floor) return false;
    this.#floor.normalAt(setTimes(up, this.#radius + this.#found.heightM, point), normal);
    return dot(normal, up) < LEAST_FOOTING;
  }

  /** Finds a body's storey, and moves it out of the floor or the roof. One that is buried rises to the next. */
  enter(position: Vec3): Readonly<GroundSample> {
    const { height } = this.#size;
    const distanceM = length(position);
    const fromM = distanceM - this.#radius;
    const { heightM } = this.sampleAt(position, fromM + SOLE_M);
    if (this.#roofM - heightM < height / 2) {
      return this.enter(setTimes(position, (this.#radius + this.#roofM) / distanceM, position));
    }
    const feetM = Math.min(Math.max(fromM, heightM), this.highestM);
    if (Math.abs(feetM - fromM) > ROUNDING_M)
      setTimes(position, (this.#radius + feetM) / distanceM, position);
    this.#waistM = feetM + height / 2;
    this.#roomM = Math.min(this.#roofM - heightM, height);
    this.#inHollow = this.#floor !== undefined;
    this.#headBelowGround = feetM + height < this.#outerM;
    return this.#found;
  }

  sample(at: ReadonlyVec3): Readonly<GroundSample> {
    return this.sampleAt(at, this.#waistM);
  }

  /** The storey at an altitude, or the next one up. */
  sampleAt(at: ReadonlyVec3, altitudeM: number): Readonly<GroundSample> {
    const found = this.#found;
    const { heightM, waterM } = this.#ground.sample(at);
    setTimes(at, 1 / length(at), up);
    setTimes(up, this.#radius, point);
    const { crossings, count } = spans.trace(this.#hollows.over(point, 0), point, up);
    let first = 0;
    while (first < count && crossings[first + 1]!.atM < Math.min(altitudeM, heightM)) first += 2;
    const floor = first < count && crossings[first]!.atM < heightM ? crossings[first] : undefined;
    const roof = floor && crossings[first + 1]!.atM < heightM ? crossings[first + 1] : undefined;
    found.heightM = floor ? floor.atM : heightM;
    // Hollows are dry.
    found.waterM = floor ? -Infinity : waterM;
    this.#roofM = roof ? roof.atM : Infinity;
    this.#outerM = heightM;
    this.#floor = floor?.capsule;
    this.#roof = roof?.capsule;
    return found;
  }

  /**
   * Whether a wall or a roof keeps the body from where it last looked, with feet between two altitudes. `leewayM` is
   * how far it can step up or duck. If so, the level vector `away` leads from what is there.
   */
  blocks(lowM: number, highM: number, leewayM: number, away: Vec3): boolean {
    if (!this.#inHollow && !this.#floor) return false;
    const { heightM } = this.#found;
    if (heightM > highM + leewayM) {
      this.#hollows.depthAt(setTimes(up, this.#radius + highM + leewayM, point), normal);
    } else if (this.#roofM < Math.max(heightM, lowM - leewayM) + this.#roomM - ROUNDING_M) {
      this.#roof!.normalAt(setTimes(up, this.#radius + this.#roofM, point), normal);
    } else if (heightM <= highM + ROUNDING_M || !this.steep) return false;
    const size = length(addTimes(normal, up, -dot(normal, up), away));
    setTimes(away, size > ROUNDING_M ? 1 / size : 0, away);
    return true;
  }

  /** Takes from a level velocity what would bring the body's head, which is a ball, into a wall within a time. */
  keepOffWalls(position: ReadonlyVec3, level: Vec3, seconds: number): void {
    if (!this.#headBelowGround) return;
    const { radius, height } = this.#size;
    const headM = Math.min(radius, height / 4, MAX_HEAD_RADIUS_M);
    setTimes(position, 1 / length(position), up);
    const gapM = this.#hollows.depthAt(addTimes(position, up, height - headM, point), normal) - headM;
    addTimes(normal, up, -dot(normal, up), normal);
    const squared = dot(normal, normal);
    const approachM = -dot(level, normal) * seconds;
    if (squared < LEAST_WALL || approachM <= Math.max(gapM, 0)) return;
    // Along a wall that curves, each step sinks in a little, and the next makes up for it.
    addTimes(level, normal, (approachM - Math.max(gapM, -approachM)) / (seconds * squared), level);
  }
}
