import { availableParallelism } from "node:os";
import { z } from "zod";
import { parse, type TerrellaError } from "../../shared/errors.ts";
import type { Spec } from "../../shared/generators/generator.ts";
import { normaliseSpec, type SpecInput } from "../../shared/planet/spec.ts";
import { PatchCache } from "./cache.ts";
import { PoolCounters } from "./counters.ts";
import { loadGenerators } from "./generators.ts";
import type { PlanetTask, PrepareResult } from "./jobs.ts";
import { PlanetCache } from "./planet-cache.ts";
import { Planets, sharedPlanetOf, type PlanetLease } from "./planets.ts";
import { Scheduler } from "./scheduler.ts";
import { SendBudget } from "./send-budget.ts";
import { ChunkStream, type StreamClient } from "./stream.ts";
import { TASKS } from "./tasks.ts";
import { poolClosed, Threads } from "./threads.ts";
import { Turns } from "./turns.ts";

export type { ChunkStream, PlanetLease, PlanetTask, StreamClient };

const MAX_WORKERS = 256;
/** A second batch waits in each worker, so that it has work while the main thread is busy with a tick. */
const BATCHES_PER_WORKER = 2;
const MAX_WAITING_PLANETS = 16;
const MAX_WAITING_TASKS = 256;
const BATCH_HANG_MS = 30_000;
const TASK_HANG_MS = 300_000;
const TASK_WORKER_IDLE_MS = 10_000;

const sizesSchema = z.object({
  workers: z
    .int()
    .min(1)
    .max(MAX_WORKERS)
    .default(Math.min(Math.max(availableParallelism() - 1, 1), 4)),
  taskWorkers: z.int().min(1).max(MAX_WORKERS).default(1),
  cacheBytes: z
    .int()
    .min(0)
    .default(64 * 1024 * 1024),
});

export interface ChunkPoolOptions {
  /** Threads that make chunks. By default one less than the cores, from 1 to 4. */
  readonly workers?: number | undefined;
  /** Threads for `run`. */
  readonly taskWorkers?: number | undefined;
  /** Whether those all start with the first planet and stay, for a caller that will keep them busy. */
  readonly keepTaskWorkers?: boolean | undefined;
  readonly cacheBytes?: number | undefined;
  /** The URLs of modules whose default export is a generator. */
  readonly generators?: readonly string[] | undefined;
  /** The server's data folder, in which prepared planets are kept. */
  readonly data?: string | null | undefined;
  /** Told why a prepared planet could not be read or kept there. */
  readonly onCacheMiss?: ((reason: string) => void) | undefined;
  /** Told of each batch in which a chunk could not be made. */
  readonly onError?: ((error: TerrellaError) => void) | undefined;
}

export interface PoolStats extends Readonly<PoolCounters> {
  readonly planets: number;
  readonly streams: number;
  /** Requests that wait for a worker. */
  readonly queued: number;
  /** Chunks that workers have now. */
  readonly making: number;
  readonly cacheBytes: number;
}

/**
 * Makes all of a server's terrain off the main thread. Chunks have threads of their own; new planets and
 * long tasks get others, which start on demand and end when idle, so neither ever holds up a chunk.
 */
export class ChunkPool {
  readonly #counters = new PoolCounters();
  readonly #budget = new SendBudget();
  readonly #generators: readonly string[];
  readonly #cache: PatchCache;
  readonly #chunkThreads: Threads;
  readonly #taskThreads: Threads;
  readonly #scheduler: Scheduler;
  readonly #planets: Planets;
  readonly #planetCache: PlanetCache | undefined;
  readonly #tasks: Turns;
  readonly #briefTasks: Turns;
  #closed = false;

  constructor(options: ChunkPoolOptions = {}) {
    const { workers, taskWorkers, cacheBytes } = parse(sizesSchema, options, "options");
    const { generators = [], data, onCacheMiss: onMiss = () => {}, onError = () => {} } = options;
    const counters = this.#counters;
    this.#generators = generators;
    this.#cache = new PatchCache(cacheBytes, counters);
    this.#chunkThreads = new Threads(
      {
        generators,
        minThreads: workers,
        maxThreads: workers,
        jobsPerThread: BATCHES_PER_WORKER,
        idleMs: Infinity,
        hangMs: BATCH_HANG_MS,
      },
      counters,
    );
    this.#taskThreads = new Threads(
      {
        generators,
        minThreads: options.keepTaskWorkers ? taskWorkers : 0,
        // One more than the tasks can take, for preparing planets.
        maxThreads: taskWorkers + 1,
        jobsPerThread: 1,
        idleMs: TASK_WORKER_IDLE_MS,
        hangMs: TASK_HANG_MS,
      },
      counters,
    );
    this.#scheduler = new Scheduler({
      threads: this.#chunkThreads,
      cache: this.#cache,
      counters,
      maxBatches: workers * BATCHES_PER_WORKER,
      onError,
    });
    this.#tasks = new Turns(
      { what: "tasks", maxRunning: taskWorkers, maxWaiting: MAX_WAITING_TASKS },
      counters,
    );
    this.#briefTasks = new Turns(
      { what: "requests", maxRunning: 1, maxWaiting: MAX_WAITING_TASKS },
      counters,
    );
    const preparing = new Turns(
      { what: "new planets", maxRunning: 1, maxWaiting: MAX_WAITING_PLANETS },
      counters,
    );
    this.#planetCache = data ? new PlanetCache({ data, generators, onMiss }) : undefined;
    this.#planets = new Planets((spec, elevation) => preparing.take(() => this.#prepare(spec, elevation)));
  }

  get stats(): PoolStats {
    return {
      // oxlint-disable-next-line typescript/no-misused-spread -- the counters are plain fields
      ...this.#counters,
      ...this.#scheduler.stats,
      planets: this.#planets.size,
      cacheBytes: this.#cache.bytes,
    };
  }

  /** Prepares and fingerprints a planet in a worker, or shares the one that is open already. */
  async openPlanet(spec: SpecInput, elevation?: Uint8Array): Promise<PlanetLease> {
    await loadGenerators(this.#generators);
    if (this.#closed) throw poolClosed();
    return this.#planets.open(normaliseSpec(spec), elevation);
  }

  openStream(lease: PlanetLease, client: StreamClient): ChunkStream {
    this.#chunkThreads.warm();
    const services = { scheduler: this.#scheduler, budget: this.#budget, counters: this.#counters };
    return new ChunkStream(sharedPlanetOf(lease), client, services);
  }

  /** Calls a module's `name(planet, input)` in a worker. The input and the result are cloned. */
  run<Result>(lease: PlanetLease, task: PlanetTask, input?: unknown): Promise<Result> {
    const planet = sharedPlanetOf(lease);
    return this.#tasks.take(() => this.#taskThreads.run<Result>({ kind: "task", planet, task, input }));
  }

  /** Like `run`, for work of a few milliseconds, which goes between the chunks and never behind a map. */
  runBrief<Result>(lease: PlanetLease, task: PlanetTask, input?: unknown): Promise<Result> {
    const planet = sharedPlanetOf(lease);
    return this.#briefTasks.take(() => this.#chunkThreads.run<Result>({ kind: "task", planet, task, input }));
  }

  /** Ends the threads. What was waiting fails with the code "closed". */
  async close(): Promise<void> {
    this.#closed = true;
    this.#planets.clear();
    await Promise.all([this.#chunkThreads.close(), this.#taskThreads.close(), this.#planetCache?.close()]);
  }

  async #prepare(spec: Spec, elevation: Uint8Array | undefined): Promise<PrepareResult> {
    const kept = await this.#planetCache?.read(spec, elevation);
    if (kept && (await this.#stillFits(spec, kept))) {
      this.#counters.planetsRead++;
      return kept;
    }
    const result = await this.#taskThreads.run<PrepareResult>({ kind: "prepare", spec, elevation });
    await this.#planetCache?.keep(spec, result);
    return result;
  }

  /** A game's own generator may use more than the cache can see, such as another package, so its terrain is checked. */
  async #stillFits(spec: Spec, { prepared, fingerprint }: PrepareResult): Promise<boolean> {
    const own = await loadGenerators(this.#generators);
    if (!own.some(({ name }) => name === spec.generator)) return true;
    const task = { module: TASKS, name: "fingerprint" };
    const job = { kind: "task", planet: { spec, prepared }, task, input: undefined } as const;
    return fingerprint === (await this.#taskThreads.run(job).catch(() => undefined));
  }
}
