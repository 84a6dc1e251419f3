import { sleep, type Clock } from "../../shared/clock.ts";
import { carve, type CarveOrder, type Carving } from "../../shared/hollows/carve.ts";
import type { Scale } from "../../shared/sphere/scale.ts";
import type { Piece } from "./piece.ts";
import { hasWebWorkers, WorkerQueue } from "./worker-maker.ts";

/** A batch shows at once. It has room for all the chunks of a dig, which would otherwise not meet for a moment. */
const BATCH_CHUNKS = 16;

export interface CarverOptions {
  readonly scale: Scale;
  readonly clock: Clock;
  /** Lower goes first. Undefined for a piece that has left the view. */
  priorityOf(piece: Piece): number | undefined;
  onCarved(pieces: readonly Piece[]): void;
}

/** Makes the meshes of hollows in a Web Worker of its own, or where there is none, on this thread a chunk at a time. */
export class Carver {
  readonly #options: CarverOptions;
  readonly #wanted = new Set<Piece>();
  /** Started when it is first needed. Null once it has failed. */
  #worker: WorkerQueue | null | undefined;
  #running = false;
  #closed = false;

  constructor(options: CarverOptions) {
    this.#options = options;
  }

  get idle(): boolean {
    return !this.#running;
  }

  /** Whether a piece's carving is up to date. If it is not, that is seen to. */
  ensure(piece: Piece): boolean {
    if (!piece.marks.order(this.#options.scale)) return true;
    this.#wanted.add(piece);
    if (!this.#running) void this.#run();
    return false;
  }

  close(): void {
    this.#closed = true;
    this.#worker?.close();
  }

  async #run(): Promise<void> {
    const options = this.#options;
    this.#running = true;
    // The rest of this frame's pieces join the batch.
    await Promise.resolve();
    do {
      const batch = this.#takeBatch();
      // One whose collider was asked for meanwhile has been carved.
      const due = batch.flatMap(({ marks }) => {
        const order = marks.order(options.scale);
        return order ? { marks, order } : [];
      });
      const carvings = await this.#carve(due.map(({ order }) => order));
      if (this.#closed) return;
      due.forEach(({ marks, order }, at) => marks.take(order, carvings[at]!));
      options.onCarved(batch);
    } while (this.#wanted.size > 0);
    this.#running = false;
  }

  #takeBatch(): Piece[] {
    const due = [...this.#wanted].flatMap((piece) => {
      const priority = this.#options.priorityOf(piece);
      return priority === undefined ? [] : { piece, priority };
    });
    const batch = due.sort((a, b) => a.priority - b.priority).splice(0, BATCH_CHUNKS);
    this.#wanted.clear();
    for (const { piece } of due) this.#wanted.add(piece);
    return batch.map(({ piece }) => piece);
  }

  async #carve(orders: readonly CarveOrder[]): Promise<(Carving | null)[]> {
    try {
      if (this.#worker === undefined && hasWebWorkers() && !this.#closed) this.#worker = new WorkerQueue();
      if (this.#worker) return await this.#worker.order({ kind: "carve", orders });
    } catch {
      this.#worker?.close();
      this.#worker = null;
    }
    const carvings: (Carving | null)[] = [];
    for (const order of orders) {
      await sleep(this.#options.clock, 0);
      carvings.push(this.#closed ? null : carve(order));
    }
    return carvings;
  }
}
