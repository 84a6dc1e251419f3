import { distanceSquared, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { createBody, type Body } from "../../shared/movement/body.ts";
import { PoseEncoder } from "../../shared/protocol/frame.ts";

/** A player as others see them. The same figure serves before and after they cross a border. */
export class Figure extends PoseEncoder {
  readonly id: string;
  readonly name: string;
  readonly body: Body = createBody();
  heading = 0;
  gone = false;
  /** The grid cell that lists it. */
  cell = -1;
  /** Scratch space for whichever sight is choosing. */
  mark = 0;
  score = 0;

  constructor(id: string, name: string) {
    super(id, name);
    this.id = id;
    this.name = name;
  }
}

/** Cells this many apart along an axis share a key, which costs only a few more distance checks. */
const GRID_MASK = 1023;

function keyOf(x: number, y: number, z: number): number {
  return (x & GRID_MASK) | ((y & GRID_MASK) << 10) | ((z & GRID_MASK) << 20);
}

/** Everyone who can be seen in a room, in a grid of cubes: it has no pole and no date line. */
export class Crowd {
  readonly #figures = new Map<string, Figure>();
  readonly #cells = new Map<number, Figure[]>();
  readonly #cellM: number;

  constructor(usualRangeM: number) {
    this.#cellM = usualRangeM;
  }

  get(id: string): Figure | undefined {
    return this.#figures.get(id);
  }

  /** The figure of a player, who may be here already. It can be found from the next `update`. */
  admit(id: string, name: string): Figure {
    const known = this.#figures.get(id);
    if (known?.name === name) return known;
    if (known) this.remove(known);
    const figure = new Figure(id, name);
    this.#figures.set(id, figure);
    return figure;
  }

  remove(figure: Figure): void {
    if (figure.gone) return;
    figure.gone = true;
    this.#figures.delete(figure.id);
    this.#unlist(figure);
  }

  /** Encodes how each figure has moved, and files it anew. Call it once on each tick. */
  update(): void {
    const cellM = this.#cellM;
    for (const figure of this.#figures.values()) {
      const { position, mode } = figure.body;
      figure.update(position, figure.heading, mode);
      const key = keyOf(
        Math.floor(position[0] / cellM),
        Math.floor(position[1] / cellM),
        Math.floor(position[2] / cellM),
      );
      if (key === figure.cell) continue;
      this.#unlist(figure);
      figure.cell = key;
      const cell = this.#cells.get(key);
      if (cell) cell.push(figure);
      else this.#cells.set(key, [figure]);
    }
  }

  /** Puts the figures within a range into `out`, each with its squared distance as its score; returns how many. */
  gather(centre: ReadonlyVec3, rangeM: number, out: Figure[]): number {
    const cellM = this.#cellM;
    if (rangeM > 2 * cellM) return gatherFrom([...this.#figures.values()], centre, rangeM, out, 0);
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

  #unlist(figure: Figure): void {
    const cell = this.#cells.get(figure.cell);
    if (!cell) return;
    cell[cell.indexOf(figure)] = cell.at(-1)!;
    cell.pop();
    if (cell.length === 0) this.#cells.delete(figure.cell);
  }
}

function gatherFrom(
  from: Figure[],
  centre: ReadonlyVec3,
  rangeM: number,
  out: Figure[],
  count: number,
): number {
  for (const figure of from) {
    figure.score = distanceSquared(figure.body.position, centre);
    if (figure.score <= rangeM * rangeM) out[count++] = figure;
  }
  return count;
}
