import { distance, distanceSquared, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import type { LoadedEntity, Search } from "../world/entity-cell.ts";
import { STAY_FACTOR } from "../world/world.ts";
import { chooseNearest, newMark, ROUNDING_M } from "./nearest.ts";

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

  get overfull(): boolean {
    return this.chosen.size - this.reached.size > this.#most;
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
  }

  delete(entity: LoadedEntity): void {
    this.chosen.delete(entity);
    this.reached.delete(entity);
  }

  /** While the cap is met, nothing that ranks below the last of the chosen can get in, so a town is searched no further. */
  search(maxRangeM: number): Search {
    const solidsM = this.reach.metres;
    let [priority, farthest, count] = [Infinity, 0, 0];
    for (const entity of this.chosen) {
      if (this.#reaches(entity) || !this.isInRange(entity, STAY_FACTOR)) continue;
      count++;
      if (entity.visibility.priority < priority) [priority, farthest] = [entity.visibility.priority, 0];
      if (entity.visibility.priority === priority) farthest = Math.max(farthest, this.#squaredAway(entity));
    }
    if (count < this.#most) return { solidsM, rangeM: () => maxRangeM * STAY_FACTOR };
    const farthestM = Math.sqrt(farthest) + ROUNDING_M;
    return {
      solidsM,
      rangeM: (each) => (each > priority ? maxRangeM * STAY_FACTOR : each === priority ? farthestM : 0),
    };
  }

  /** The chosen, as candidates for `choose`. */
  rescored(): LoadedEntity[] {
    for (const entity of this.chosen) entity.score = this.#squaredAway(entity);
    return [...this.chosen];
  }

  /** Chooses again among some that are scored. Those who enter are in the order to send them. */
  choose(candidates: readonly LoadedEntity[]): {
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
    for (const entity of candidates) {
      const { rangeM, priority } = entity.visibility;
      if (this.#reaches(entity)) {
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

  #farthestM(entities: readonly LoadedEntity[], mark: number): number {
    let farthest = 0;
    for (const entity of entities)
      if (entity.mark === mark) farthest = Math.max(farthest, this.#squaredAway(entity));
    return Math.sqrt(farthest);
  }

  #reaches({ head, reachM }: LoadedEntity): boolean {
    return reachM > 0 && distance(head.position, this.reach.from) <= this.reach.metres + reachM;
  }

  #squaredAway({ head }: LoadedEntity): number {
    return distanceSquared(head.position, this.#position);
  }
}
