import { addTimes, distanceSquared, length, setTimes, times, type Vec3 } from "../../shared/math/vector.ts";
import { headingSteps, TICK_HZ } from "../../shared/movement/body.ts";
import { headingOf } from "../../shared/movement/turn.ts";
import type { Cached } from "../util/counted-cache.ts";
import { TILE_MARGIN_M, type Landscape } from "./landscape.ts";
import { castAtLandscape, nearer, pointOn, tilesAlong, type Ray, type WorldHit } from "./raycast.ts";
import type { Walker } from "./walker.ts";

/** A projectile's whole path is loaded and swept, so its speed has a lower limit than a walker's. */
export const MAX_FLIGHT_M_PER_S = 2000;
const STEP_S = 1 / TICK_HZ;
/** The landscape is loaded for this many ticks of flight ahead. */
const TICKS_AHEAD = 6;

/** The way of one projectile. On each tick it is a ray, so nothing is too thin for it at any speed. */
export class Flight {
  /** How far it has come. */
  flownM: number;
  readonly #landscape: Landscape;
  readonly #walker: Walker;
  #tiles: readonly number[] = [];
  #pieces: readonly Cached<unknown>[] = [];
  #loadedFrom: Vec3 | undefined;

  constructor(landscape: Landscape, walker: Walker, flownM: number) {
    this.#landscape = landscape;
    this.#walker = walker;
    this.flownM = flownM;
  }

  /** Flies for a tick, and returns what it met. It waits where it is while the way ahead is loading. */
  advance(gravityShare: number, castAtBodies: (ray: Ray) => WorldHit | null): WorldHit | null {
    const { body, ground, rules, mover } = this.#walker;
    const { position, velocity } = body;
    const fall = (-rules.gravity * gravityShare * STEP_S) / length(position);
    const mean = addTimes(velocity, position, fall / 2, [0, 0, 0]);
    const speed = length(mean);
    if (speed === 0) return null;
    const maxM = Math.min(speed, MAX_FLIGHT_M_PER_S) * STEP_S;
    const ray: Ray = { origin: [...position], direction: times(mean, 1 / speed), maxM };
    if (!this.#isLoaded(ray)) return null;

    const hit = nearer(castAtLandscape(this.#landscape, ground, ray), castAtBodies(ray));
    addTimes(velocity, position, fall, velocity);
    if (speed > MAX_FLIGHT_M_PER_S) setTimes(velocity, MAX_FLIGHT_M_PER_S / speed, velocity);
    pointOn(ray, hit?.distance ?? maxM, position);
    mover.heading = headingSteps(headingOf(position, ray.direction));
    this.flownM += hit?.distance ?? maxM;
    return hit && { ...hit, distance: this.flownM };
  }

  release(): void {
    this.#keep([]);
  }

  #isLoaded(ray: Ray): boolean {
    const movedM = this.#loadedFrom ? Math.sqrt(distanceSquared(this.#loadedFrom, ray.origin)) : Infinity;
    if (movedM + ray.maxM > TILE_MARGIN_M / 2) {
      this.#loadedFrom = [...ray.origin];
      const { ground } = this.#walker;
      const now = tilesAlong(this.#landscape, ground, ray, 0, ray.maxM);
      this.#keep([...now, ...tilesAlong(this.#landscape, ground, ray, ray.maxM, TICKS_AHEAD * ray.maxM)]);
      this.#pieces = this.#pieces.slice(0, now.length);
    }
    return this.#pieces.every(({ loaded }) => loaded);
  }

  #keep(keys: readonly number[]): void {
    const { tiles } = this.#landscape;
    this.#pieces = keys.map((key) => tiles.retain(key));
    for (const key of this.#tiles) tiles.release(key);
    this.#tiles = keys;
  }
}
