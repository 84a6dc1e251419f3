import { PLAYER_SIZE, type BodySize } from "../../shared/collision/obstacles.ts";
import { distanceSquared, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { createBody, type Body } from "../../shared/movement/body.ts";
import { NO_TRAITS, type Traits } from "../../shared/movement/traits.ts";
import type { ActorType } from "./actor-type.ts";
import { MoverGrid } from "./mover-grid.ts";

/** A player or an actor, as others see it. The same object serves before and after it crosses a border. */
export class Mover {
  readonly id: string;
  /** A player's name, or an actor's type's. */
  readonly name: string;
  /** Undefined for a player. */
  readonly type: ActorType | undefined;
  readonly size: BodySize;
  /** A small number that no other of its `Movers` has, for tables beside that one. */
  readonly slot: number;
  readonly body: Body = createBody();
  heading = 0;
  traits: Traits = NO_TRAITS;
  /** How often it has been put somewhere without travelling there. */
  jumps = 0;
  gone = false;
  /** Scratch space for whoever is choosing the nearest. */
  mark = 0;
  score = 0;

  constructor(id: string, name: string, type: ActorType | undefined, slot: number) {
    this.id = id;
    this.name = name;
    this.type = type;
    this.size = type?.size ?? PLAYER_SIZE;
    this.slot = slot;
  }
}

/** Shots and creatures ask about a few metres, views in a crowd about hundreds, and others about the view range. */
const FINE_CELLS_M = [48, 320];

/** All the players, or all the actors, that can be seen in a room: its own, and those across its borders. */
export class Movers {
  /** A slot that is free has none. */
  readonly bySlot: (Mover | undefined)[] = [];
  readonly #movers = new Map<string, Mover>();
  /** Each one's own, by slot. A search reads far more of them than it finds, and so reads nothing else. */
  readonly #positions: ReadonlyVec3[] = [];
  /** The finest first. */
  readonly #grids: MoverGrid[];
  /** The grids that have not followed the last moves. Each catches up when it is next asked. */
  readonly #outdated = new Set<MoverGrid>();
  readonly #freeSlots: number[] = [];

  constructor(usualRangeM: number) {
    const sidesM = [...FINE_CELLS_M.filter((sideM) => usualRangeM > 2 * sideM), usualRangeM];
    this.#grids = sidesM.map((sideM) => new MoverGrid(sideM));
  }

  get(id: string): Mover | undefined {
    return this.#movers.get(id);
  }

  /** The mover with an id, which may be here already. `gather` finds it once it has been filed. */
  add(id: string, name: string, type?: ActorType): Mover {
    const known = this.#movers.get(id);
    if (known?.name === name) return known;
    if (known) this.remove(known);
    const mover = new Mover(id, name, type, this.#freeSlots.pop() ?? this.#movers.size);
    this.#movers.set(id, (this.bySlot[mover.slot] = mover));
    this.#positions[mover.slot] = mover.body.position;
    return mover;
  }

  remove(mover: Mover): void {
    if (mover.gone) return;
    mover.gone = true;
    this.bySlot[mover.slot] = undefined;
    this.#movers.delete(mover.id);
    this.#freeSlots.push(mover.slot);
    for (const grid of this.#grids) grid.unfile(mover.slot);
  }

  /** Files a mover under the place where it is now. */
  file(mover: Mover): void {
    if (mover.gone) return;
    for (const grid of this.#grids) if (!this.#outdated.has(grid)) grid.file(mover.slot, mover.body.position);
  }

  /** Call it when many have moved. */
  refile(): void {
    for (const grid of this.#grids) this.#outdated.add(grid);
  }

  /** Puts the movers within a range into `out`, each with its squared distance as its score; returns how many. */
  gather(centre: ReadonlyVec3, rangeM: number, out: Mover[]): number {
    if (this.#movers.size === 0) return 0;
    const grid = this.#grids.find(({ cellM }) => rangeM <= 2 * cellM);
    if (grid && this.#outdated.delete(grid))
      for (const mover of this.#movers.values()) grid.file(mover.slot, mover.body.position);
    let count = 0;
    for (const cell of grid?.cellsNear(centre, rangeM) ?? [
      Array.from(this.#movers.values(), ({ slot }) => slot),
    ]) {
      for (const slot of cell) {
        const score = distanceSquared(this.#positions[slot]!, centre);
        if (score <= rangeM * rangeM) (out[count++] = this.bySlot[slot]!).score = score;
      }
    }
    return count;
  }

  /** Nearest first. */
  near(centre: ReadonlyVec3, rangeM: number): Mover[] {
    const found: Mover[] = [];
    this.gather(centre, rangeM, found);
    return found.sort((a, b) => a.score - b.score);
  }
}
