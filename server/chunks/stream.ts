import { TerrellaError } from "../../shared/errors.ts";
import type { ReadonlyVec3 } from "../../shared/math/vector.ts";
import { MAX_WANTED_CHUNKS } from "../../shared/protocol/limits.ts";
import type { ChunkId } from "../../shared/sphere/chunk-id.ts";
import type { PoolCounters } from "./counters.ts";
import type { SharedPlanet } from "./jobs.ts";
import { ChunkRequest, NearestFirst } from "./requests.ts";
import type { Customer, Scheduler } from "./scheduler.ts";
import type { SendBudget } from "./send-budget.ts";

/** The patches of one `send`, with their headers, stay under this, which leaves room in a 60 KiB frame. */
const MAX_SEND_BYTES = 57 * 1024;
const PATCH_HEADER_BYTES = 5;
/** The most that one client is sent in a tick. */
const MAX_FLUSH_BYTES = 384 * 1024;
/** Nothing more is made for a client while this much waits for it. */
const MAX_BACKLOG_BYTES = 256 * 1024;

/** The client's end of a stream. */
export interface StreamClient {
  position(): ReadonlyVec3;
  /** How much the client can be sent now without delaying its movement. */
  roomBytes(): number;
  send(patches: Uint8Array[]): void;
  /** These chunks could not be made, and their requests are closed. */
  onError?(error: TerrellaError, ids: ChunkId[]): void;
}

export interface StreamServices {
  readonly scheduler: Scheduler;
  readonly budget: SendBudget;
  readonly counters: PoolCounters;
}

/** One client's chunk requests. Each is queued, then in a worker, then ready, and closed when it is sent. */
export class ChunkStream implements Customer {
  readonly planet: SharedPlanet;
  readonly #client: StreamClient;
  readonly #services: StreamServices;
  readonly #open = new Map<ChunkId, ChunkRequest>();
  readonly #queued: NearestFirst;
  readonly #ready: NearestFirst;
  #readyBytes = 0;
  #failure: { error: TerrellaError; ids: ChunkId[] } | undefined;
  #closed = false;

  constructor(planet: SharedPlanet, client: StreamClient, services: StreamServices) {
    this.planet = planet;
    this.#client = client;
    this.#services = services;
    this.#queued = new NearestFirst(() => client.position());
    this.#ready = new NearestFirst(() => client.position());
    services.scheduler.enter(this);
  }

  /** Requests that no worker has started on. */
  get queued(): number {
    return this.#queued.size;
  }

  /** Bytes made and not yet sent. */
  get backlogBytes(): number {
    return this.#readyBytes;
  }

  get hungry(): boolean {
    return this.#queued.size > 0 && this.#readyBytes < MAX_BACKLOG_BYTES;
  }

  /** Withdraws `drop`, then asks for `add`. The ids must be valid for the planet. */
  want(add: readonly ChunkId[], drop: readonly ChunkId[]): void {
    if (this.#closed) return;
    for (const id of drop) this.#cancel(id);
    const fresh = new Set(add.filter((id) => !this.#open.has(id)));
    const total = this.#open.size + fresh.size;
    if (total > MAX_WANTED_CHUNKS) {
      throw new TerrellaError(
        "too-large",
        `That makes ${total} open chunk requests, and the limit is ${MAX_WANTED_CHUNKS}; wait for patches or drop some.`,
      );
    }
    const { scheduler } = this.#services;
    for (const id of fresh) {
      const request = new ChunkRequest(id);
      this.#open.set(id, request);
      const patch = scheduler.cached(this.planet, id);
      if (patch) this.#fill(request, patch);
      else this.#queued.add(request);
    }
    if (this.hungry) scheduler.wake(this);
  }

  /** Sends what is ready, as far as the client has been reading. Call it each tick, after movement. */
  flush(): void {
    if (this.#open.size === 0 && !this.#failure) return;
    if (this.#ready.size > 0) this.#sendReady();
    this.#queued.unsettle();
    if (this.hungry) this.#services.scheduler.wake(this);
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) this.#client.onError?.(failure.error, failure.ids);
  }

  close(): void {
    this.#closed = true;
    this.#failure = undefined;
    for (const id of this.#open.keys()) this.#cancel(id);
    this.#services.scheduler.leave(this);
  }

  next(): ChunkRequest | undefined {
    return this.hungry ? this.#queued.take() : undefined;
  }

  deliver(id: ChunkId, outcome: Uint8Array | TerrellaError): void {
    const request = this.#open.get(id);
    if (!request || request.patch) return;
    // It is queued again if it was dropped and asked for anew while a worker had it.
    this.#queued.delete(request);
    if (outcome instanceof Uint8Array) return this.#fill(request, outcome);
    this.#open.delete(id);
    (this.#failure ??= { error: outcome, ids: [] }).ids.push(id);
  }

  #fill(request: ChunkRequest, patch: Uint8Array): void {
    request.patch = patch;
    this.#ready.add(request);
    this.#readyBytes += patch.length;
  }

  #cancel(id: ChunkId): void {
    const request = this.#open.get(id);
    if (!request) return;
    this.#open.delete(id);
    request.list?.delete(request);
    this.#readyBytes -= request.patch?.length ?? 0;
    this.#services.counters.cancelled++;
  }

  #sendReady(): void {
    const { budget, counters } = this.#services;
    this.#ready.unsettle();
    let allowedBytes = Math.min(budget.allowanceBytes(), MAX_FLUSH_BYTES);
    while (allowedBytes > 0 && this.#ready.size > 0 && this.#client.roomBytes() > 0) {
      const before = this.#readyBytes;
      const patches = this.#takeReady(Math.min(allowedBytes, this.#client.roomBytes(), MAX_SEND_BYTES));
      const bytes = before - this.#readyBytes;
      allowedBytes -= bytes;
      budget.spend(bytes);
      counters.sentBytes += bytes;
      this.#client.send(patches);
    }
    // A patch comes as a view of its whole batch, which a client that is slow to read must not keep alive.
    for (const request of this.#ready) {
      const patch = request.patch!;
      if (patch.length < patch.buffer.byteLength) request.patch = patch.slice();
    }
  }

  /** The nearest patches that fit, and at least one. */
  #takeReady(roomBytes: number): Uint8Array[] {
    const patches: Uint8Array[] = [];
    for (let request = this.#ready.peek(); request; request = this.#ready.peek()) {
      const patch = request.patch!;
      roomBytes -= patch.length + PATCH_HEADER_BYTES;
      if (roomBytes < 0 && patches.length > 0) break;
      this.#ready.take();
      this.#open.delete(request.id);
      this.#readyBytes -= patch.length;
      patches.push(patch);
    }
    return patches;
  }
}
