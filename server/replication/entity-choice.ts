import { distance, distanceSquared, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { EntityCell, LoadedEntity } from "../world/entity-cell.ts";
import { STAY_FACTOR } from "../world/world.ts";
import { chooseNearest, newMark } from "./nearest.ts";

/** As far as a player goes between two searches. */
const FIRST_STEP_M = 17;
const WIDENING = 1.5;

/** Where a client's solids are always sent: within a distance of a point. */
export interface Reach {
  readonly from: ReadonlyVec3;
  readonly metres: number;
}

/**
 * Which entities one client should have. Every solid within its reach is in, outside the cap. The others in their
 * types' ranges fill the cap: the highest priority first, and within a priority the nearest.
 */
export class EntityChoice {
  readonly chosen = new Set<LoadedEntity>();
  /** Those of the chosen that are in for their solids. */
  readonly reached = new Set<LoadedEntity>();
  reach: Reach;
  /** Whether an `add` has passed the cap since the last `choose`. */
  overfull = false;
  readonly #position: ReadonlyVec3;
  readonly #most: number;
  /** While the cap is met: the lowest priority that got in, and how far its farthest was. */
  #cutoff: { readonly priority: number; readonly metres: number } | undefined;

  /** `position` is the player's own, which moves. */
  constructor(position: ReadonlyVec3, most: number) {
    this.#position = position;
    this.#most = most;
    this.reach = { from: position, metres: 0 };
  }

  get capped(): boolean {
    return this.#cutoff !== undefined;
  }

  /** Whether one would get in. One that is in already gets some slack. */
  deserves(entity: LoadedEntity, slack = 1): boolean {
    const { priority } = entity.visibility;
    const cutoff = this.#cutoff;
    if (!this.isInRange(entity, slack)) return false;
    if (!cutoff || priority > cutoff.priority || this.#reaches(entity)) return true;
    return priority === cutoff.priority && this.#squaredAway(entity) <= (cutoff.metres * slack) ** 2;
  }

  isInRange(entity: LoadedEntity, slack: number): boolean {
    if (entity.gone) return false;
    return this.#reaches(entity) || this.#squaredAway(entity) <= (entity.visibility.rangeM * slack) ** 2;
  }

  /** Takes one in, or takes note of its change. */
  add(entity: LoadedEntity): void {
    this.chosen.add(entity);
    if (this.#reaches(entity)) this.reached.add(entity);
    else this.reached.delete(entity);
    this.overfull ||= this.chosen.size - this.reached.size > this.#most;
  }

  delete(entity: LoadedEntity): void {
    this.chosen.delete(entity);
    this.reached.delete(entity);
  }

  /**
   * The candidates for `choose` in some cells. The search widens only until it has enough to fill the cap, since beyond
   * that only a higher priority can get in. So its cost follows the cap, and not the size of a town.
   */
  gather(around: readonly EntityCell[], maxRangeM: number): LoadedEntity[] {
    const cells = around.filter(({ empty }) => !empty);
    if (cells.length === 0) return [];
    const widestM = maxRangeM * STAY_FACTOR;
    // Far enough to find again those who were last under the cap, and all the way if some were in and it was not met.
    const lastM = this.#cutoff?.metres ?? (this.chosen.size === 0 ? 0 : Infinity);
    for (let rangeM = lastM + FIRST_STEP_M; ; rangeM *= WIDENING) {
      const found: LoadedEntity[] = [];
      const near = { solidsM: this.reach.metres, rangeM: () => Math.min(rangeM, widestM) };
      for (const cell of cells) cell.search(this.#position, near, found);
      if (rangeM >= widestM) return found;
      const lowest = this.#priorityThatFills(found);
      if (lowest === undefined) continue;
      const higher: LoadedEntity[] = [];
      const far = { solidsM: -Infinity, rangeM: (priority: number) => (priority > lowest ? widestM : -1) };
      for (const cell of cells) cell.search(this.#position, far, higher);
      return found.concat(
        higher.filter((entity) => Math.sqrt(entity.score) > rangeM && !this.#reachesByScore(entity)),
      );
    }
  }

  /** The chosen, as candidates for `choose`. */
  rescored(): LoadedEntity[] {
    for (const entity of this.chosen) entity.score = this.#squaredAway(entity);
    return [...this.chosen];
  }

  /** Chooses again among some that are scored. Those who enter are in the order to send them. */
  choose(
    candidates: readonly LoadedEntity[],
    justGathered: boolean,
  ): {
    entering: LoadedEntity[];
    leaving: LoadedEntity[];
    cut: boolean;
  } {
    const listed = newMark();
    for (const entity of this.chosen) entity.mark = listed;
    const entering: LoadedEntity[] = [];
    const byPriority = new Map<number, LoadedEntity[]>();
    const solid = newMark();
    this.reached.clear();
    this.overfull = false;
    for (const entity of candidates) {
      const { rangeM, priority } = entity.visibility;
      if (justGathered ? this.#reachesByScore(entity) : this.#reaches(entity)) {
        if (entity.mark !== listed) entering.push(entity);
        entity.mark = solid;
        this.reached.add(entity);
      } else if (entity.score <= (rangeM * (entity.mark === listed ? STAY_FACTOR : 1)) ** 2) {
        if (!byPriority.get(priority)?.push(entity)) byPriority.set(priority, [entity]);
      }
    }
    entering.sort((a, b) => a.score - b.score);

    let room = this.#most;
    const tier: LoadedEntity[] = [];
    this.#cutoff = undefined;
    for (const [priority, rivals] of [...byPriority].sort(([a], [b]) => b - a)) {
      const most = room;
      room -= rivals.length;
      if (most <= 0) continue;
      const mark = chooseNearest(rivals, rivals.length, { listed, rangeM: Infinity, most }, tier);
      for (const entity of tier) entering.push(entity);
      if (room <= 0) this.#cutoff = { priority, metres: this.#farthestM(rivals, mark) };
    }
    // Every mark that this choice has given is newer than `listed`.
    const leaving = [...this.chosen].filter(({ mark }) => mark === listed);
    for (const entity of leaving) this.chosen.delete(entity);
    for (const entity of entering) this.chosen.add(entity);
    return { entering, leaving, cut: room < 0 };
  }

  /** The highest priority down to which there are enough to fill the cap, if there is one. */
  #priorityThatFills(entities: readonly LoadedEntity[]): number | undefined {
    const counts = new Map<number, number>();
    for (const entity of entities) {
      const { priority, rangeM } = entity.visibility;
      if (entity.score <= rangeM * rangeM && !this.#reachesByScore(entity))
        counts.set(priority, (counts.get(priority) ?? 0) + 1);
    }
    let room = this.#most;
    return [...counts.keys()].sort((a, b) => b - a).find((priority) => (room -= counts.get(priority)!) <= 0);
  }

  #farthestM(entities: readonly LoadedEntity[], mark: number): number {
    let farthest = 0;
    for (const entity of entities) {
      if (entity.mark === mark && entity.score * STAY_FACTOR * STAY_FACTOR > farthest)
        farthest = Math.max(farthest, this.#squaredAway(entity));
    }
    return Math.sqrt(farthest);
  }

  /** The same without a look at its position, for one that has just been gathered from the middle of the reach. */
  #reachesByScore({ score, reachM }: LoadedEntity): boolean {
    return Math.sqrt(score) <= this.reach.metres + reachM;
  }

  #reaches({ head, reachM }: LoadedEntity): boolean {
    return reachM > 0 && distance(head.position, this.reach.from) <= this.reach.metres + reachM;
  }

  #squaredAway({ head }: LoadedEntity): number {
    return distanceSquared(head.position, this.#position);
  }
}
