import { distance, length, times, type ReadonlyVec3 } from "../../shared/math/vector.ts";
import { depthOf, triangleOf, type ChunkId } from "../../shared/sphere/chunk-id.ts";
import { chunkSideM } from "../../shared/sphere/scale.ts";
import { trianglePoint } from "../../shared/sphere/triangle.ts";

/** A circle of this many nominal sides holds a chunk and its children's circles, so parents rank first. */
const REACH_IN_SIDES = 0.75;

/** One client's open request for one chunk. */
export class ChunkRequest {
  readonly id: ChunkId;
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
 * nothing: the list is sorted when it is read, at most once for each change.
 */
export class NearestFirst {
  readonly #position: () => ReadonlyVec3;
  readonly #members = new Set<ChunkRequest>();
  /** Farthest first. Undefined when it has to be sorted again. */
  #order: ChunkRequest[] | undefined;

  constructor(position: () => ReadonlyVec3) {
    this.#position = position;
  }

  get size(): number {
    return this.#members.size;
  }

  add(request: ChunkRequest): void {
    this.#members.add(request);
    this.#order = undefined;
  }

  delete(request: ChunkRequest): void {
    if (this.#members.delete(request)) this.#order = undefined;
  }

  /** Says that the player may have moved. */
  unsettle(): void {
    this.#order = undefined;
  }

  peek(): ChunkRequest | undefined {
    return (this.#order ??= this.#sorted()).at(-1);
  }

  take(): ChunkRequest | undefined {
    const request = (this.#order ??= this.#sorted()).pop();
    if (request) this.#members.delete(request);
    return request;
  }

  #sorted(): ChunkRequest[] {
    const position = this.#position();
    const direction = times(position, 1 / length(position));
    for (const request of this.#members) request.rank(direction);
    return [...this.#members].sort((a, b) => b.gap - a.gap);
  }
}
