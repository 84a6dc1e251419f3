import { distance, normalise, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { depthOf, triangleOf, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { chunkSideM } from "../../shared/sphere/scale.ts";
import { trianglePoint } from "../../shared/sphere/triangle.ts";

/** A circle of this many nominal sides holds a chunk and its children's circles, so parents rank first. */
const REACH_IN_SIDES = 0.75;
/** A move of less than this, about 6 m on Earth, does not change what is urgent. */
const STILL_RADIANS = 1e-6;

/** One client's open request for one chunk. */
export class ChunkRequest {
  readonly id: ChunkId;
  /** Where it waits, if not for a worker's answer. */
  list: NearestFirst | undefined = undefined;
  /** Set once it is made. */
  patch: Uint8Array | undefined = undefined;
  /** From the player to the chunk's circle on the unit sphere, when last ranked; negative inside it. */
  gap = 0;
  readonly #centre: ReadonlyVec3;
  readonly #reach: number;

  constructor(id: ChunkId) {
    this.id = id;
    this.#centre = trianglePoint(triangleOf(id), 1 / 3, 1 / 3);
    this.#reach = REACH_IN_SIDES * chunkSideM(1, depthOf(id));
  }

  rank(direction: ReadonlyVec3): void {
    this.gap = distance(direction, this.#centre) - this.#reach;
  }
}

/**
 * Requests, nearest to the player first. Every distance changes as the player moves, so a heap would save
 * nothing: the list is sorted when it is read, if it has grown or the player has moved.
 */
export class NearestFirst {
  readonly #position: () => ReadonlyVec3;
  /** Farthest first, once sorted. */
  readonly #order: ChunkRequest[] = [];
  #sortedFrom: ReadonlyVec3 | undefined;
  #mayHaveMoved = false;

  constructor(position: () => ReadonlyVec3) {
    this.#position = position;
  }

  get size(): number {
    return this.#order.length;
  }

  [Symbol.iterator](): Iterator<ChunkRequest> {
    return this.#order.values();
  }

  add(request: ChunkRequest): void {
    request.list = this;
    this.#order.push(request);
    this.#sortedFrom = undefined;
  }

  delete(request: ChunkRequest): void {
    if (request.list !== this) return;
    request.list = undefined;
    this.#order.splice(this.#order.indexOf(request), 1);
  }

  /** Says that the player may have moved. */
  unsettle(): void {
    this.#mayHaveMoved = true;
  }

  peek(): ChunkRequest | undefined {
    if (this.#mayHaveMoved || !this.#sortedFrom) this.#sort();
    return this.#order.at(-1);
  }

  take(): ChunkRequest | undefined {
    const request = this.peek();
    if (request) this.#order.pop()!.list = undefined;
    return request;
  }

  #sort(): void {
    const direction = normalise(this.#position());
    this.#mayHaveMoved = false;
    if (this.#sortedFrom && distance(direction, this.#sortedFrom) < STILL_RADIANS) return;
    this.#sortedFrom = direction;
    for (const request of this.#order) request.rank(direction);
    this.#order.sort((a, b) => b.gap - a.gap);
  }
}
