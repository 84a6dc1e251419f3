import type { EditIndex } from "../edits/edit-index.ts";
import { quote, TerrellaError } from "../errors.ts";
import type { Relief } from "../generators/generator.ts";
import { clamp } from "../math/exact.ts";
import { add, cross, dot, length, normalise, subtract, times } from "../math/vector.ts";
import type { ReadonlyVec3, Vec3 } from "../math/vector.ts";
import type { Chunk } from "../sphere/chunk.ts";
import { childOf, depthOf, ROOT_IDS, triangleOf, type ChunkId } from "../sphere/chunk-id.ts";
import { checkPoint, latLonOf, type LatLon } from "../sphere/coordinates.ts";
import { LATTICE_INDICES, latticeDirections, VERTEX_COUNT } from "../sphere/lattice.ts";
import { spacingM, type Scale } from "../sphere/scale.ts";
import { triangleCorners } from "../sphere/triangle.ts";

/** Where a ray meets the ground. */
export interface RayHit extends LatLon {
  readonly position: Vec3;
  /** The unit normal of the triangle, pointing out of the ground. */
  readonly normal: Vec3;
  /** Metres from the ray's origin. */
  readonly distance: number;
  /** Metres above sea level. */
  readonly height: number;
}

/** What a ray is cast at. Where a chunk is missing, its parent stands in. */
export interface RayTarget extends Scale {
  chunk(id: ChunkId): Chunk | undefined;
  /** The most that the ground lies above or below the chunk's lattice. */
  deviationM(id: ChunkId): number;
  /** The chunk to test, once the ray has come to it. */
  edited?(chunk: Chunk): Chunk;
}

/** A planet's terrain, with some edits if they are given. */
export function editedTerrain(
  planet: Scale & { chunk(id: ChunkId): Chunk | undefined; readonly relief: Pick<Relief, "deviationM"> },
  edits?: EditIndex,
): RayTarget {
  return {
    radius: planet.radius,
    maxDepth: planet.maxDepth,
    chunk: (id) => planet.chunk(id),
    deviationM: (id) => planet.relief.deviationM[depthOf(id)]! + (edits?.swayM(id) ?? 0),
    edited: (chunk) => edits?.apply(chunk) ?? chunk,
  };
}

/** A stretch of the ray that lies over one chunk. */
interface Span {
  readonly id: ChunkId;
  readonly fromM: number;
  readonly toM: number;
}

/** Chunks and triangles overlap by a hair, so that no ray slips between two of them. */
const OVERLAP_M = 1e-4;
const OVERLAP_SHARE = 1e-7;

const points = new Float64Array(3 * VERTEX_COUNT);

export function checkRay(origin: ReadonlyVec3, direction: ReadonlyVec3, maxDistanceM: number): void {
  checkPoint(origin, "origin");
  checkPoint(direction, "direction");
  if (length(direction) === 0 || !(maxDistanceM >= 0)) {
    throw new TerrellaError(
      "invalid",
      `A ray needs a direction other than zero, and a distance of 0 or more (got ${quote(maxDistanceM)}).`,
    );
  }
}

/** The first place where a ray crosses the finest mesh, from either side. */
export function raycast(
  target: RayTarget,
  origin: ReadonlyVec3,
  direction: ReadonlyVec3,
  maxDistanceM = Infinity,
): RayHit | null {
  checkRay(origin, direction, maxDistanceM);
  const ray = new Ray(target, origin, normalise(direction));
  const toM = Math.min(maxDistanceM, length(origin) + 2 * target.radius);
  return ray.firstHit(ROOT_IDS, { id: 0, fromM: 0, toM }, undefined);
}

class Ray {
  readonly #target: RayTarget;
  readonly #origin: ReadonlyVec3;
  readonly #direction: ReadonlyVec3;

  constructor(target: RayTarget, origin: ReadonlyVec3, direction: ReadonlyVec3) {
    this.#target = target;
    this.#origin = origin;
    this.#direction = direction;
  }

  /** Descends through some siblings, in the order in which the ray passes over them. */
  firstHit(ids: readonly ChunkId[], within: Span, parent: Chunk | undefined): RayHit | null {
    const spans = ids.map((id) => this.#clip(id, within)).filter(({ fromM, toM }) => fromM <= toM);
    for (const span of spans.sort((a, b) => a.fromM - b.fromM)) {
      const chunk = this.#target.chunk(span.id);
      const hit = chunk ? this.#hitBelow(chunk, span) : parent && this.#hitLattice(parent, span);
      if (hit) return hit;
    }
    return null;
  }

  #hitBelow(chunk: Chunk, span: Span): RayHit | null {
    if (!this.#mayTouch(chunk, span)) return null;
    if (depthOf(chunk.id) === this.#target.maxDepth) return this.#hitLattice(chunk, span);
    const children = [0, 1, 2, 3].map((child) => childOf(chunk.id, child));
    return this.firstHit(children, span, chunk);
  }

  /** Cuts a span by the three planes through a chunk's sides and the planet's centre. */
  #clip(id: ChunkId, { fromM, toM }: Span): Span {
    const corners = triangleCorners(triangleOf(id));
    corners.forEach((from, side) => {
      const inward = normalise(cross(from, subtract(corners[(side + 1) % 3]!, from)));
      const corner = times(from, this.#target.radius);
      const insideM = dot(subtract(this.#origin, corner), inward) + OVERLAP_M;
      const rate = dot(this.#direction, inward);
      if (rate > 0) fromM = Math.max(fromM, -insideM / rate);
      else if (rate < 0) toM = Math.min(toM, -insideM / rate);
      else if (insideM < 0) toM = -1;
    });
    return { id, fromM, toM };
  }

  #mayTouch({ id, heights }: Chunk, { fromM, toM }: Span): boolean {
    const { radius } = this.#target;
    const altitudeM = (alongM: number) => length(this.#at(alongM)) - radius;
    const lowestM = altitudeM(clamp(-dot(this.#origin, this.#direction), fromM, toM));
    const highestM = Math.max(altitudeM(fromM), altitudeM(toM));
    // Flat triangles sag below the heights of their corners.
    const gapM = spacingM(radius, depthOf(id));
    const marginM = this.#target.deviationM(id) + (gapM * gapM) / radius + 0.001;
    return (
      heights.some((heightMm) => heightMm / 1000 + marginM >= lowestM) &&
      heights.some((heightMm) => heightMm / 1000 - marginM <= highestM)
    );
  }

  #hitLattice(chunk: Chunk, span: Span): RayHit | null {
    const { radius } = this.#target;
    const { heights } = this.#target.edited?.(chunk) ?? chunk;
    // In the ray's own frame, where it runs along the third axis, a hit is a point in a flat triangle.
    const along = this.#direction;
    const right = normalise(cross(along, Math.abs(along[0]) < 0.5 ? [1, 0, 0] : [0, 1, 0]));
    const up = cross(along, right);
    latticeDirections(triangleOf(chunk.id), points);
    const offset: Vec3 = [0, 0, 0];
    for (let vertex = 0, at = 0; vertex < VERTEX_COUNT; vertex++, at += 3) {
      const distanceM = radius + heights[vertex]! / 1000;
      for (let axis = 0; axis < 3; axis++)
        offset[axis] = points[at + axis]! * distanceM - this.#origin[axis]!;
      points[at] = dot(offset, right);
      points[at + 1] = dot(offset, up);
      points[at + 2] = dot(offset, along);
    }
    let nearest = -1;
    let distance = span.toM;
    for (let at = 0; at < LATTICE_INDICES.length; at += 3) {
      const crossingM = crossing(at);
      if (crossingM >= span.fromM && crossingM <= distance) [nearest, distance] = [at, crossingM];
    }
    if (nearest < 0) return null;
    const corner = (which: number): Vec3 => {
      const at = 3 * LATTICE_INDICES[nearest + which]!;
      return [points[at]!, points[at + 1]!, points[at + 2]!];
    };
    const [x, y, z] = normalise(cross(subtract(corner(1), corner(0)), subtract(corner(2), corner(0))));
    const normal = add(add(times(right, x), times(up, y)), times(along, z));
    const position = this.#at(distance);
    return { position, normal, distance, ...latLonOf(position), height: length(position) - radius };
  }

  #at(alongM: number): Vec3 {
    return add(this.#origin, times(this.#direction, alongM));
  }
}

/** How far along the third axis it passes through a triangle of `points`; NaN if it misses. */
function crossing(at: number): number {
  const a = 3 * LATTICE_INDICES[at]!;
  const b = 3 * LATTICE_INDICES[at + 1]!;
  const c = 3 * LATTICE_INDICES[at + 2]!;
  const areaA = points[b]! * points[c + 1]! - points[c]! * points[b + 1]!;
  const areaB = points[c]! * points[a + 1]! - points[a]! * points[c + 1]!;
  const areaC = points[a]! * points[b + 1]! - points[b]! * points[a + 1]!;
  const whole = areaA + areaB + areaC;
  if (!(Math.min(areaA / whole, areaB / whole, areaC / whole) >= -OVERLAP_SHARE)) return NaN;
  return (areaA * points[a + 2]! + areaB * points[b + 2]! + areaC * points[c + 2]!) / whole;
}
