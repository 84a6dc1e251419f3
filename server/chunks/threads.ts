import { createRequire } from "node:module";
import { Piscina } from "piscina";
import { messageOf, TerrellaError } from "../../shared/errors.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { PoolCounters } from "./counters.ts";
import type { Answer, Batch, Failure, Job, WorkerSettings } from "./jobs.ts";

/** Enough to halve a batch down to the one chunk that kills workers, and to try that one twice. */
const MAX_DEATHS_FOR_BATCH = 10;
/** Each worker's young generation: jobs keep little alive, and V8's default costs 48 MB a thread. */
const YOUNG_GENERATION_MB = 8;

export interface ThreadOptions extends WorkerSettings {
  readonly minThreads: number;
  readonly maxThreads: number;
  readonly jobsPerThread: number;
  /** How long a thread above `minThreads` may idle before it ends. */
  readonly idleMs: number;
  /** A job that takes longer is taken to hang, and the threads are replaced. */
  readonly hangMs: number;
}

export function poolClosed(): TerrellaError {
  return new TerrellaError("closed", "The server is shutting down; join again.");
}

class WorkerDeath extends TerrellaError {
  constructor(cause: unknown) {
    super("internal", `A terrain worker died (${messageOf(cause)}); check the generator.`, { cause });
  }
}

function errorOf({ code, message, stack }: Failure): TerrellaError {
  if (code) return new TerrellaError(code, message);
  return new TerrellaError("internal", `Terrain could not be made: ${message}`, { cause: stack });
}

/** A set of worker threads that outlives the death of any of them. Callers bound the jobs that they start. */
export class Threads {
  readonly #options: ThreadOptions;
  readonly #counters: PoolCounters;
  #piscina: Piscina<Job, Answer> | undefined;
  #lastDeath: unknown;
  #closed = false;

  constructor(options: ThreadOptions, counters: PoolCounters) {
    this.#options = options;
    this.#counters = counters;
  }

  /** Starts the threads ahead of the first job. */
  warm(): void {
    if (!this.#closed) this.#started();
  }

  /** Runs a job, and once more if its thread dies. */
  async run<Result>(job: Job): Promise<Result> {
    try {
      return await this.#runOnce<Result>(job);
    } catch (error) {
      if (error instanceof WorkerDeath) return this.#runOnce<Result>(job);
      throw error;
    }
  }

  /** Runs a job for many ids, and gives each its bytes or its error. One bad chunk does not fail the rest. */
  async runBatch(
    ids: readonly ChunkId[],
    jobFor: (ids: readonly ChunkId[]) => Job,
    deaths = { count: 0 },
  ): Promise<(Uint8Array | TerrellaError)[]> {
    try {
      const job = jobFor(ids);
      return unpack(await (ids.length === 1 ? this.run<Batch>(job) : this.#runOnce<Batch>(job)));
    } catch (error) {
      if (!(error instanceof WorkerDeath) || ids.length === 1 || ++deaths.count >= MAX_DEATHS_FOR_BATCH) {
        return ids.map(() => error as TerrellaError);
      }
      const half = ids.length >> 1;
      const first = await this.runBatch(ids.slice(0, half), jobFor, deaths);
      return [...first, ...(await this.runBatch(ids.slice(half), jobFor, deaths))];
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#piscina?.destroy();
  }

  async #runOnce<Result>(job: Job): Promise<Result> {
    if (this.#closed) throw poolClosed();
    // An abort signal would stop only the one thread, but piscina then gives a thread one job at a time.
    const piscina = this.#started();
    const watchdog = setTimeout(() => {
      if (this.#piscina === piscina) this.#piscina = undefined;
      void piscina.destroy();
    }, this.#options.hangMs).unref();
    let answer: Answer;
    try {
      answer = await piscina.run(job);
    } catch (error) {
      if (this.#closed) throw poolClosed();
      this.#countDeath(error);
      throw new WorkerDeath(error);
    } finally {
      clearTimeout(watchdog);
    }
    if ("failure" in answer) throw errorOf(answer.failure);
    return answer.result as Result;
  }

  #started(): Piscina<Job, Answer> {
    if (this.#piscina) return this.#piscina;
    const { minThreads, maxThreads, jobsPerThread, idleMs, generators } = this.#options;
    this.#piscina = new Piscina<Job, Answer>({
      filename: createRequire(import.meta.url).resolve("#dist/server/chunks/worker-entry.cjs"),
      minThreads,
      maxThreads,
      concurrentTasksPerWorker: jobsPerThread,
      idleTimeout: idleMs,
      recordTiming: false,
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
      workerData: { generators } satisfies WorkerSettings,
    });
    return this.#piscina.on("error", (error) => this.#countDeath(error));
  }

  /** All the jobs of a dead thread fail with the same error. */
  #countDeath(error: unknown): void {
    if (error !== this.#lastDeath) this.#counters.workerDeaths++;
    this.#lastDeath = error;
  }
}

function unpack({ bytes, lengths, failure }: Batch): (Uint8Array | TerrellaError)[] {
  const error = failure && errorOf(failure);
  let end = 0;
  return lengths.map((length) => (error && length === 0 ? error : bytes.subarray(end, (end += length))));
}
