/** A binary heap of places, by their index in `keys`, lowest key first. Each may be added once. */
export class Frontier {
  size = 0;
  readonly #keys: Float32Array;
  readonly #cells: Int32Array;
  /** The key of each of `#cells`, so that sifting reads no further than the heap. */
  readonly #heap: Float32Array;

  constructor(keys: Float32Array) {
    this.#keys = keys;
    this.#cells = new Int32Array(keys.length);
    this.#heap = new Float32Array(keys.length);
  }

  add(cell: number): void {
    const cells = this.#cells;
    const heap = this.#heap;
    const key = this.#keys[cell]!;
    let at = this.size++;
    for (let parent = (at - 1) >> 1; at > 0 && heap[parent]! > key; at = parent, parent = (at - 1) >> 1) {
      cells[at] = cells[parent]!;
      heap[at] = heap[parent]!;
    }
    cells[at] = cell;
    heap[at] = key;
  }

  take(): number {
    const cells = this.#cells;
    const heap = this.#heap;
    const lowest = cells[0]!;
    const size = --this.size;
    const key = heap[size]!;
    heap[size] = Infinity;
    let at = 0;
    for (let child = 1; child < size; at = child, child = 2 * at + 1) {
      // No branch, because which child is lower cannot be predicted.
      child += +(heap[child + 1]! < heap[child]!);
      if (heap[child]! >= key) break;
      cells[at] = cells[child]!;
      heap[at] = heap[child]!;
    }
    cells[at] = cells[size]!;
    heap[at] = key;
    return lowest;
  }
}
