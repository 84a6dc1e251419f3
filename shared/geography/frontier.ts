/** A binary heap of places, by their index in `keys`, lowest key first. Each may be added once. */
export class Frontier {
  size = 0;
  readonly #cells: Int32Array;
  readonly #keys: Float32Array;

  constructor(keys: Float32Array) {
    this.#keys = keys;
    this.#cells = new Int32Array(keys.length);
  }

  add(cell: number): void {
    const cells = this.#cells;
    let at = this.size++;
    for (; at > 0 && this.#keys[cells[(at - 1) >> 1]!]! > this.#keys[cell]!; at = (at - 1) >> 1) {
      cells[at] = cells[(at - 1) >> 1]!;
    }
    cells[at] = cell;
  }

  take(): number {
    const cells = this.#cells;
    const keys = this.#keys;
    const lowest = cells[0]!;
    const last = cells[--this.size]!;
    let at = 0;
    for (let child = 1; child < this.size; at = child, child = 2 * at + 1) {
      if (child + 1 < this.size && keys[cells[child + 1]!]! < keys[cells[child]!]!) child++;
      if (keys[cells[child]!]! >= keys[last]!) break;
      cells[at] = cells[child]!;
    }
    cells[at] = last;
    return lowest;
  }
}
