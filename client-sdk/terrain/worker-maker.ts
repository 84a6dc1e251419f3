import { sleep, systemClock } from "../../shared/clock.ts";
import type { Spec } from "../../shared/generators/generator.ts";
import type { Prepared } from "../../shared/planet/prepare.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { Maker, Product, ProductName } from "./maker.ts";
import type { Delivery, Order } from "./worker.ts";

const MAX_WORKERS = 3;
/** Enough that a worker has work while the page is busy with a frame. */
const BATCHES_PER_WORKER = 4;

export function hasWebWorkers(): boolean {
  return typeof Worker !== "undefined" && typeof document !== "undefined";
}

/** One worker, and the orders that it has not answered yet. */
export class WorkerQueue {
  // Bundlers find a worker only by this very pattern.
  readonly #worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  readonly waiting: ((delivery: Delivery) => void)[] = [];

  constructor() {
    this.#worker.addEventListener("message", ({ data }: MessageEvent<Delivery>) =>
      this.waiting.shift()?.(data),
    );
    this.#worker.addEventListener("error", ({ message }) =>
      this.#fail(message || "The worker did not load."),
    );
  }

  async order<Result>(order: Order): Promise<Result> {
    this.#worker.postMessage(order);
    const delivery = await new Promise<Delivery>((resolve) => this.waiting.push(resolve));
    if ("failure" in delivery) throw new Error(delivery.failure);
    return delivery.result as Result;
  }

  close(): void {
    this.#worker.terminate();
    this.#fail("The worker is closed.");
  }

  #fail(failure: string): void {
    for (const resolve of this.waiting.splice(0)) resolve({ failure });
  }
}

/** Makes things in Web Workers, so that drawing never waits for them. */
export class WorkerMaker implements Maker {
  readonly #workers = Array.from(
    { length: Math.min(Math.max(navigator.hardwareConcurrency - 1, 1), MAX_WORKERS) },
    () => new WorkerQueue(),
  );
  readonly batches = BATCHES_PER_WORKER * this.#workers.length;

  /** One worker does the costly part, and the others get its result. */
  async prepare(
    spec: Spec,
    elevation: Uint8Array | undefined,
  ): Promise<{ prepared: Prepared; fingerprint: string }> {
    const [first, ...others] = this.#workers;
    const result = await first!.order<{ prepared: Prepared; fingerprint: string }>({
      kind: "prepare",
      spec,
      elevation,
    });
    // Taking in the tables, and each copy of them, is long enough for a task of its own.
    const adoptions = others.map(async (worker) => {
      await sleep(systemClock, 0);
      return worker.order({ kind: "adopt", spec, prepared: result.prepared });
    });
    await Promise.all(adoptions);
    await sleep(systemClock, 0);
    return result;
  }

  make<Name extends ProductName>(name: Name, ids: readonly ChunkId[]): Promise<Product<Name>> {
    const idlest = this.#workers.reduce((a, b) => (b.waiting.length < a.waiting.length ? b : a));
    return idlest.order({ kind: "make", name, ids });
  }

  close(): void {
    for (const worker of this.#workers) worker.close();
  }
}
