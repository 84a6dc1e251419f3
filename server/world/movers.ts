import { distanceSquared, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { createBody, type Body } from "../../shared/movement/body.ts";

/** Something that moves, as others see it. The same object serves before and after it crosses a border. */
export class Mover {
  readonly id: string;
  readonly name: string;
  /** A small number that no other mover of the room has, for tables beside this one. */
  readonly slot: number;
  readonly body: Body = createBody();
  heading = 0;
  gone = false;
  /** The grid cell that lists it. */
  cell = -1;
  /** Scratch space for whoever is choosing the nearest. */
  mark = 0;
  score = 0;

  constructor(id: string, name: string, slot: number) {
    this.id = id;
    this.name = name;
    this.slot = slot;
  }
}

/** Cells this many apart along an axis share a key, which costs only a few more distance checks. */
const GRID_MASK = 1023;

function keyOf(x: number, y: number, z: number): number {
  return (x & GRID_MASK) | ((y & GRID_MASK) << 10) | ((z & GRID_MASK) << 20);
}

/** All that moves and can be seen in a room, in a grid of cubes: it has no pole and no date line. */
export class Movers {
  readonly #movers = new Map<string, Mover>();
  readonly #cells = new Map<number, Mover[]>();
  readonly #freeSlots: number[] = [];
  readonly #cellM: number;

  constructor(usualRangeM: number) {
    this.#cellM = usualRangeM;
  }

  get(id: string): Mover | undefined {
    return this.#movers.get(id);
  }

  all(): Iterable<Mover> {
    return this.#movers.values();
  }

  /** The mover of a player, who may be here already. It can be found from the next `refile`. */
  add(id: string, name: string): Mover {
    const known = this.#movers.get(id);
    if (known?.name === name) return known;
    if (known) this.remove(known);
    const mover = new Mover(id, name, this.#freeSlots.pop() ?? this.#movers.size);
    this.#movers.set(id, mover);
    return mover;
  }

  remove(mover: Mover): void {
    if (mover.gone) return;
    mover.gone = true;
    this.#movers.delete(mover.id);
    this.#freeSlots.push(mover.slot);
    this.#unlist(mover);
  }

  /** Files each mover under the cell that it is in now. */
  refile(): void {
    const cellM = this.#cellM;
    for (const mover of this.#movers.values()) {
      const { position } = mover.body;
      const key = keyOf(
        Math.floor(position[0] / cellM),
        Math.floor(position[1] / cellM),
        Math.floor(position[2] / cellM),
      );
      if (key === mover.cell) continue;
      this.#unlist(mover);
      mover.cell = key;
      const cell = this.#cells.get(key);
      if (cell) cell.push(mover);
      else this.#cells.set(key, [mover]);
    }
  }

  /** Puts the movers within a range into `out`, each with its squared distance as its score; returns how many. */
  gather(centre: ReadonlyVec3, rangeM: number, out: Mover[]): number {
    const cellM = this.#cellM;
    if (rangeM > 2 * cellM) return gatherFrom([...this.#movers.values()], centre, rangeM, out, 0);
    const [x, y, z] = centre;
    let count = 0;
    for (let i = Math.floor((x - rangeM) / cellM); i * cellM <= x + rangeM; i++) {
      for (let j = Math.floor((y - rangeM) / cellM); j * cellM <= y + rangeM; j++) {
        for (let k = Math.floor((z - rangeM) / cellM); k * cellM <= z + rangeM; k++) {
          const cell = this.#cells.get(keyOf(i, j, k));
          if (cell) count = gatherFrom(cell, centre, rangeM, out, count);
        }
      }
    }
    return count;
  }

  #unlist(mover: Mover): void {
    const cell = this.#cells.get(mover.cell);
    if (!cell) return;
    cell[cell.indexOf(mover)] = cell.at(-1)!;
    cell.pop();
    if (cell.length === 0) this.#cells.delete(mover.cell);
  }
}

function gatherFrom(
  from: Mover[],
  centre: ReadonlyVec3,
  rangeM: number,
  out: Mover[],
  count: number,
): number {
  for (const mover of from) {
    mover.score = distanceSquared(mover.body.position, centre);
    if (mover.score <= rangeM * rangeM) out[count++] = mover;
  }
  return count;
}
