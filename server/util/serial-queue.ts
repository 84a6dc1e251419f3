/** Runs jobs one after another. While none is running, a job starts within the call. */
export class SerialQueue {
  readonly #waiting: (() => void)[] = [];
  #running = false;

  get size(): number {
    return this.#waiting.length + Number(this.#running);
  }

  run<R>(job: () => R | Promise<R>): Promise<R> {
    return new Promise((resolve) => {
      const start = (): void => {
        this.#running = true;
        const result = (async () => job())();
        resolve(result);
        result.then(this.#next, this.#next);
      };
      if (this.#running) this.#waiting.push(start);
      else start();
    });
  }

  readonly #next = (): void => {
    this.#running = false;
    this.#waiting.shift()?.();
  };
}
