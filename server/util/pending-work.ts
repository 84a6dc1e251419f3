/** Promises that have yet to settle. */
export class PendingWork {
  readonly #open = new Set<Promise<void>>();

  get size(): number {
    return this.#open.size;
  }

  add<T>(work: Promise<T>): Promise<T> {
    const remove = (): void => void this.#open.delete(ended);
    const ended: Promise<void> = work.then(remove, remove);
    this.#open.add(ended);
    return work;
  }

  /** Resolves once those that are open now have settled, well or badly. */
  async settled(): Promise<void> {
    await Promise.all(this.#open);
  }
}
