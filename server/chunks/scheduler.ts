import { hasCode, type TerrellaError } from "../../shared/errors.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { PatchCache } from "./cache.ts";
import type { PoolCounters } from "./counters.ts";
import type { SharedPlanet } from "./jobs.ts";
import type { ChunkRequest } from "./requests.ts";
import type { Threads } from "./threads.ts";

/** A job costs as much as several chunks, but a batch cannot be cancelled or overtaken. */
const BATCH_CHUNKS = 64;
/** How many chunks a client gets before the next one's turn. */
const TURN_CHUNKS = 8;
/** A client that has asked for little goes first for this many chunks: walkers pass a flyer. */
const CREDIT_CHUNKS = 64;

/** What the scheduler needs of a stream. */
export interface Customer {
  readonly planet: SharedPlanet;
  readonly queued: number;
  /** Whether it has a request to start, and room for the answer. */
  readonly hungry: boolean;
  /** Hands over its most urgent request. */
  next(): ChunkRequest | undefined;
  deliver(id: ChunkId, outcome: Uint8Array | TerrellaError): void;
}

interface Account {
  readonly customer: Customer;
  /** The chunks made for it, on the scheduler's clock. The lowest is served next. */
  served: number;
}

/** A batch of one planet's chunks, and who waits for each. */
interface Making {
  readonly planet: SharedPlanet;
  readonly waiting: Map<ChunkId, Customer[]>;
}

export interface SchedulerOptions {
  readonly threads: Threads;
  readonly cache: PatchCache;
  readonly counters: PoolCounters;
  readonly maxBatches: number;
  readonly onError: (error: TerrellaError) => void;
}

/**
 * Decides which chunks the workers make next, by fair queuing between clients. Requests stay with their
 * streams until a worker is free, so that they can be reordered and withdrawn up to the last moment.
 */
export class Scheduler {
  readonly #options: SchedulerOptions;
  readonly #accounts = new Map<Customer, Account>();
  readonly #awake = new Set<Account>();
  /** The batches that workers have. */
  readonly #batches = new Set<Making>();
  #clock = 0;
  #pumpDue = false;

  constructor(options: SchedulerOptions) {
    this.#options = options;
  }

  get stats(): { streams: number; queued: number; making: number } {
    let queued = 0;
    for (const customer of this.#accounts.keys()) queued += customer.queued;
    let making = 0;
    for (const { waiting } of this.#batches) making += waiting.size;
    return { streams: this.#accounts.size, queued, making };
  }

  enter(customer: Customer): void {
    this.#accounts.set(customer, { customer, served: -Infinity });
  }

  leave(customer: Customer): void {
    const account = this.#accounts.get(customer);
    if (account) this.#awake.delete(account);
    this.#accounts.delete(customer);
  }

  cached(planet: SharedPlanet, id: ChunkId): Uint8Array | undefined {
    return this.#options.cache.lookUp(planet.prepared.key, id);
  }

  /** Says that a customer has become hungry. */
  wake(customer: Customer): void {
    const account = this.#accounts.get(customer);
    if (!account || this.#awake.has(account)) return;
    account.served = Math.max(account.served, this.#clock - CREDIT_CHUNKS);
    this.#awake.add(account);
    if (this.#pumpDue) return;
    // Waiting for this turn of the event loop to end lets the requests of many clients share a batch.
    this.#pumpDue = true;
    setImmediate(() => {
      this.#pumpDue = false;
      this.#pump();
    });
  }

  #pump(): void {
    while (this.#batches.size < this.#options.maxBatches) {
      const planet = this.#leastServed()?.customer.planet;
      if (!planet) return;
      const batch = this.#gather(planet);
      if (batch.waiting.size > 0) void this.#make(batch);
    }
  }

  #leastServed(planet?: SharedPlanet): Account | undefined {
    let least: Account | undefined;
    for (const account of this.#awake) {
      if (least && account.served >= least.served) continue;
      if (!account.customer.hungry) this.#awake.delete(account);
      else if (!planet || account.customer.planet.prepared.key === planet.prepared.key) least = account;
    }
    return least;
  }

  #gather(planet: SharedPlanet): Making {
    const { key } = planet.prepared;
    const waiting = new Map<ChunkId, Customer[]>();
    const started = [...this.#batches]
      .filter((batch) => batch.planet.prepared.key === key)
      .map((batch) => batch.waiting);
    started.push(waiting);
    while (waiting.size < BATCH_CHUNKS) {
      const account = this.#leastServed(planet);
      if (!account) break;
      this.#clock = Math.max(this.#clock, account.served);
      const { customer } = account;
      const end = Math.min(waiting.size + TURN_CHUNKS, BATCH_CHUNKS);
      while (waiting.size < end) {
        const request = customer.next();
        if (!request) break;
        if (this.#shareExisting(customer, request.id, started)) continue;
        waiting.set(request.id, [customer]);
        account.served++;
      }
    }
    return { planet, waiting };
  }

  /** Answers a request with work that was started for another client since it was queued. */
  #shareExisting(customer: Customer, id: ChunkId, started: readonly Making["waiting"][]): boolean {
    const patch = this.#options.cache.get(customer.planet.prepared.key, id);
    if (patch) {
      customer.deliver(id, patch);
      return true;
    }
    const customers = started.find((waiting) => waiting.has(id))?.get(id);
    if (customers && !customers.includes(customer)) customers.push(customer);
    return customers !== undefined;
  }

  async #make(batch: Making): Promise<void> {
    const { threads, cache, counters, onError } = this.#options;
    const { planet, waiting } = batch;
    const ids = [...waiting.keys()];
    this.#batches.add(batch);
    const outcomes = await threads.runBatch(ids, (some) => ({ kind: "patches", planet, ids: some }));
    this.#batches.delete(batch);
    const madeIds = ids.filter((_, at) => outcomes[at] instanceof Uint8Array);
    const patches = outcomes.filter((outcome) => outcome instanceof Uint8Array);
    cache.add(planet.prepared.key, madeIds, patches);
    counters.made += madeIds.length;
    counters.failed += ids.length - madeIds.length;
    ids.forEach((id, at) => {
      for (const customer of waiting.get(id)!) customer.deliver(id, outcomes[at]!);
    });
    this.#pump();
    const failure = outcomes.find((outcome): outcome is TerrellaError => !(outcome instanceof Uint8Array));
    if (failure && !hasCode(failure, "closed")) onError(failure);
  }
}
