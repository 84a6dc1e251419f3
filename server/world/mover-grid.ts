import type { ReadonlyVec3 } from "../../shared/math/vector.ts";

/** Cells this many apart along an axis share a key, which costs only a few more distance checks. */
const GRID_MASK = 1023;
const UNFILED = -1;

function keyOf(x: number, y: number, z: number): number {
  return (x & GRID_MASK) | ((y & GRID_MASK) << 10) | ((z & GRID_MASK) << 20);
}

/** The slots of things that move, in a grid of cubes: it has no pole and no date line. */
export class MoverGrid {
  readonly cellM: number;
  readonly #cells = new Map<number, number[]>();
  readonly #keysBySlot: number[] = [];

  constructor(cellM: number) {
    this.cellM = cellM;
  }

  file(slot: number, position: ReadonlyVec3): void {
    const { cellM } = this;
    const key = keyOf(
      Math.floor(position[0] / cellM),
      Math.floor(position[1] / cellM),
      Math.floor(position[2] / cellM),
    );
    if (key === this.#keysBySlot[slot]) return;
    this.unfile(slot);
    this.#keysBySlot[slot] = key;
    const cell = this.#cells.get(key);
    if (cell) cell.push(slot);
    else this.#cells.set(key, [slot]);
  }

  unfile(slot: number): void {
    const key = this.#keysBySlot[slot] ?? UNFILED;
    const cell = this.#cells.get(key);
    this.#keysBySlot[slot] = UNFILED;
    if (!cell) return;
    cell[cell.indexOf(slot)] = cell.at(-1)!;
    cell.pop();
    if (cell.length === 0) this.#cells.delete(key);
  }

  /** The cells that a sphere may touch. */
  cellsNear([x, y, z]: ReadonlyVec3, rangeM: number): number[][] {
    const { cellM } = this;
    const found: number[][] = [];
    for (let i = Math.floor((x - rangeM) / cellM); i * cellM <= x + rangeM; i++) {
      for (let j = Math.floor((y - rangeM) / cellM); j * cellM <= y + rangeM; j++) {
        for (let k = Math.floor((z - rangeM) / cellM); k * cellM <= z + rangeM; k++) {
          const cell = this.#cells.get(keyOf(i, j, k));
          if (cell) found.push(cell);
        }
      }
    }
    return found;
  }
}
