/** Runs jobs that share a key one after another, and all others side by side. */
export class KeyedQueue {
  readonly #tails = new Map<string, Promise<unknown>>();

  run<R>(keys: readonly string[], job: () => Promise<R>): Promise<R> {
    const result = Promise.all(keys.flatMap((key) => this.#tails.get(key) ?? [])).then(job);
    const clear = (): void => {
      for (const key of keys) if (this.#tails.get(key) === tail) this.#tails.delete(key);
    };
    const tail: Promise<void> = result.then(clear, clear);
    for (const key of keys) this.#tails.set(key, tail);
    return result;
  }
}
