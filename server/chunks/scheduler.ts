import { hasCode, type TerrellaError } from "../../shared/errors.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { ByteCache } from "./cache.ts";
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

export interface SchedulerOptions {
  readonly threads: Threads;
  readonly cache: ByteCache;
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
  /** For each chunk in a worker, who waits for it. */
  readonly #making = new Map<string, Set<Customer>>();
  #clock = 0;
  #batches = 0;
  #pumpDue = false;

  constructor(options: SchedulerOptions) {
    this.#options = options;
  }

  get stats(): { streams: number; queued: number; making: number } {
    let queued = 0;
    for (const customer of this.#accounts.keys()) queued += customer.queued;
    return { streams: this.#accounts.size, queued, making: this.#making.size };
  }

  enter(customer: Customer): void {
    this.#accounts.set(customer, { customer, served: -Infinity });
  }

  leave(customer: Customer): void {
    const account = this.#accounts.get(customer);
    if (account) this.#awake.delete(account);
    this.#accounts.delete(customer);
  }

  cached({ key }: ChunkRequest): Uint8Array | undefined {
    return this.#options.cache.lookUp(key);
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
    while (this.#batches < this.#options.maxBatches) {
      const planet = this.#leastServed()?.customer.planet;
      if (!planet) return;
      const batch = this.#gather(planet);
      if (batch.length > 0) void this.#make(planet, batch);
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

  #gather(planet: SharedPlanet): ChunkRequest[] {
    const batch: ChunkRequest[] = [];
    while (batch.length < BATCH_CHUNKS) {
      const account = this.#leastServed(planet);
      if (!account) break;
      this.#clock = Math.max(this.#clock, account.served);
      const end = Math.min(batch.length + TURN_CHUNKS, BATCH_CHUNKS);
      while (batch.length < end) {
        const request = account.customer.next();
        if (!request) break;
        if (this.#shareExisting(account.customer, request)) continue;
        this.#making.set(request.key, new Set([account.customer]));
        batch.push(request);
        account.served++;
      }
    }
    return batch;
  }

  /** Answers a request with work that was started for another client since it was queued. */
  #shareExisting(customer: Customer, { id, key }: ChunkRequest): boolean {
    const patch = this.#options.cache.get(key);
    if (patch) customer.deliver(id, patch);
    return patch !== undefined || this.#making.get(key)?.add(customer) !== undefined;
  }

  async #make(planet: SharedPlanet, batch: ChunkRequest[]): Promise<void> {
    const { threads, cache, counters, onError } = this.#options;
    const ids = batch.map((request) => request.id);
    this.#batches++;
    const outcomes = await threads.runBatch(ids, (some) => ({ kind: "patches", planet, ids: some }));
    this.#batches--;
    let failure: TerrellaError | undefined;
    for (const [index, { id, key }] of batch.entries()) {
      const outcome = outcomes[index]!;
      if (outcome instanceof Uint8Array) {
        counters.made++;
        cache.set(key, outcome);
      } else {
        counters.failed++;
        failure ??= outcome;
      }
      for (const customer of this.#making.get(key)!) customer.deliver(id, outcome);
      this.#making.delete(key);
    }
    this.#pump();
    if (failure && !hasCode(failure, "closed")) onError(failure);
  }
}
