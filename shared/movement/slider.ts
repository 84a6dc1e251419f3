import { PLAYER_SIZE, SKIN_M, type BodySize, type Contact, type Obstacles } from "../collision/obstacles.ts";
import { addTimes, dot, length, setTimes, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";

/** A move ends after meeting this many surfaces. */
const MAX_CONTACTS = 12;
/** A ledge is a step only if there is this much room on it. So a wall of low blocks is no ladder. */
const TREAD_M = 0.05;
/** Two floors that were meant to be level may differ by this much, which stops no body, even one in the air. */
const SEAM_M = 0.02;
/** Less than this is rounding. */
const TINY_M = 1e-9;

const ZERO: ReadonlyVec3 = [0, 0, 0];
const up: Vec3 = [0, 0, 0];
const wanted: Vec3 = [0, 0, 0];
const move: Vec3 = [0, 0, 0];
const normal: Vec3 = [0, 0, 0];
const raised: Vec3 = [0, 0, 0];
const probe: Vec3 = [0, 0, 0];
const walls = Array.from({ length: MAX_CONTACTS }, (): Vec3 => [0, 0, 0]);

/**
 * Moves a body's feet among obstacles, either level or vertically, and slides along what they meet.
 * It knows nothing of the height field, of modes or of time. One serves every body in turn, and allocates nothing.
 */
export class Slider {
  /** Where the feet are. */
  readonly at: Vec3 = [0, 0, 0];
  /** Whether anything has been met since `begin`. */
  touched = false;
  #obstacles!: Obstacles;
  #size = PLAYER_SIZE;
  #leastFooting = 0;

  /** Surfaces that rise by more than `grade` metres a metre are walls. */
  begin(position: ReadonlyVec3, obstacles: Obstacles, size: BodySize, grade: number): void {
    setTimes(position, 1, this.at);
    this.touched = false;
    this.#obstacles = obstacles;
    this.#size = size;
    this.#leastFooting = 1 / Math.sqrt(1 + grade * grade);
  }

  /**
   * Makes a level move: up ramps, onto ledges of up to `stepM`, and along walls. `stride` is rewritten to what
   * the walls left of it, and the result says whether there were any.
   */
  across(stride: Vec3, stepM: number): boolean {
    const { at } = this;
    setTimes(at, 1 / length(at), up);
    setTimes(stride, 1, wanted);
    setTimes(stride, 1, move);
    let wallCount = 0;
    let left = 1;
    for (let contacts = 0; contacts < MAX_CONTACTS && left * length(move) > TINY_M; contacts++) {
      const contact = this.#go(setTimes(move, left, probe));
      if (contact.share === 1) break;
      left *= 1 - contact.share;
      setTimes(contact.normal, 1, normal);
      if (this.#isFloor(contact)) {
        // Keep the bearing, and spend the speed along the slope.
        addTimes(stride, up, -dot(stride, normal) / dot(up, normal), move);
        setTimes(move, length(stride) / length(move), move);
        for (let wall = 0; wall < wallCount; wall++) turnFrom(walls[wall]!, move);
        continue;
      }
      const { footing, ledgeM } = contact;
      if (footing >= 0) {
        // As a wall, a steep slope is upright, so that nobody is led up it.
        addTimes(normal, up, -dot(normal, up), normal);
        setTimes(normal, 1 / length(normal), normal);
        const stepped = this.#stepUp(ledgeM, Math.max(stepM, SEAM_M));
        // What was wanted is tried again, since the wall that turned it may have been no higher than this step.
        setTimes(stride, 1, move);
        if (stepped) continue;
      }
      setTimes(normal, 1, walls[wallCount++]!);
      slideAlong(wallCount, stride);
      setTimes(stride, 1, move);
    }
    return wallCount > 0;
  }

  /** Rises by some metres, and returns false if a ceiling stopped it. */
  rise(metres: number): boolean {
    return !this.#vertically(metres);
  }

  /** Sinks by some metres, sliding off steep slopes, and returns true if it came to stand on something. */
  drop(metres: number): boolean {
    return this.#vertically(-metres);
  }

  /** Returns whether it was stopped: by a floor, a ceiling, or slopes that it is wedged between. */
  #vertically(metres: number): boolean {
    setTimes(this.at, metres / length(this.at), wanted);
    setTimes(wanted, 1, move);
    let left = 1;
    for (let wallCount = 0; wallCount < MAX_CONTACTS;) {
      const contact = this.#go(setTimes(move, left, probe));
      if (contact.share === 1) return false;
      if (metres < 0 ? this.#isFloor(contact) : contact.footing < 0) return true;
      left *= 1 - contact.share;
      setTimes(contact.normal, 1, walls[wallCount++]!);
      slideAlong(wallCount, move);
      // What is left leads round a corner that is as level as a floor.
      if (length(move) <= Math.max(this.#leastFooting / 4, 0.01) * Math.abs(metres)) return true;
    }
    return true;
  }

  #go(by: ReadonlyVec3): Readonly<Contact> {
    const contact = this.#obstacles.sweep(this.at, by, this.#size);
    addTimes(this.at, by, contact.share, this.at);
    if (contact.share < 1) this.touched = true;
    return contact;
  }

  #isFloor({ footing }: Readonly<Contact>): boolean {
    return footing > 0 && footing >= this.#leastFooting;
  }

  /** Rises over the ledge whose level normal is `normal`, if it is low enough and there is room on it. */
  #stepUp(ledgeM: number, stepM: number): boolean {
    for (let riseM = ledgeM + SKIN_M, tries = 0; riseM <= stepM + 4 * SKIN_M && tries < 4; tries++) {
      const above = this.#obstacles.sweep(this.at, setTimes(up, riseM, probe), this.#size);
      if (above.share < 1) {
        if (above.footing < 0) return false;
        // A wall leans by a hair, as on a small planet.
        turnFrom(above.normal, probe);
        if (this.#obstacles.sweep(this.at, probe, this.#size).share < 1) return false;
      }
      addTimes(this.at, probe, 1, raised);
      const tread = this.#obstacles.sweep(raised, setTimes(normal, -TREAD_M, probe), this.#size);
      // A wall that stands across the step, and does not face the same way, leaves room to slide along it.
      if (tread.share === 1 || this.#isFloor(tread) || dot(tread.normal, normal) < 0.7) {
        setTimes(raised, 1, this.at);
        return true;
      }
      riseM += Math.max(tread.ledgeM, 0) + SKIN_M;
    }
    return false;
  }
}

/** Takes from a vector what leads into a surface. */
function turnFrom(surface: ReadonlyVec3, vector: Vec3): void {
  addTimes(vector, surface, Math.max(-dot(vector, surface), 0), vector);
}

/**
 * Writes to `out` what is left of `wanted` along the last of the walls, or along its crease with another. Starting
 * from what was wanted, not from what the wall before left, is what lets a body rest in a corner.
 */
function slideAlong(wallCount: number, out: Vec3): void {
  const last = walls[wallCount - 1]!;
  addTimes(wanted, last, -dot(wanted, last), out);
  let creased = false;
  for (let wall = 0; wall < wallCount - 1; wall++) {
    const other = walls[wall]!;
    if (dot(out, other) >= -TINY_M) continue;
    // The part of the other wall's normal that lies along the last.
    addTimes(other, last, -dot(other, last), probe);
    if (creased || length(probe) < TINY_M) return void setTimes(ZERO, 1, out);
    addTimes(out, probe, -dot(out, probe) / dot(probe, probe), out);
    creased = true;
    wall = -1;
  }
}
