import { mixPair } from "../math/hash.ts";
import { add, length, times, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";
import { createContact, type BodySize } from "./obstacles.ts";
import { compareParts, placeParts, type Part, type Solid } from "./part.ts";

export interface SolidHit {
  readonly solid: Solid;
  readonly position: Vec3;
  /** The unit normal, pointing out of the solid. */
  readonly normal: Vec3;
  /** Metres from the ray's origin. */
  readonly distance: number;
}

/** A part is kept in one cell, by its centre, in the finest grid whose cells are as wide as its sphere. */
const CELL_SIDES_M = [8, 32, 128, 512];
/** A ray looks for parts a stretch at a time, so that a near hit ends the search. */
const RAY_STRETCH_M = 16;
/** Looking round one stretch costs about as much as testing this many parts. */
const PARTS_PER_STRETCH = 50;
const POINT: BodySize = { radius: 0, height: 0 };

/** Cubic cells in space, which know nothing of poles or regions. Cells whose hashes collide share a list. */
class Grid {
  readonly sideM: number;
  readonly cells = new Map<number, Part[]>();

  constructor(sideM: number) {
    this.sideM = sideM;
  }

  add(part: Part): void {
    const key = this.#keyAt(part.centre);
    const cell = this.cells.get(key);
    if (cell) cell.push(part);
    else this.cells.set(key, [part]);
  }

  delete(part: Part): void {
    const key = this.#keyAt(part.centre);
    const cell = this.cells.get(key)!;
    if (cell.length === 1) this.cells.delete(key);
    else cell.splice(cell.indexOf(part), 1);
  }

  collect(point: ReadonlyVec3, reachM: number, found: Set<Part>): void {
    const take = (cell: Part[] | undefined) => {
      if (cell) for (const part of cell) if (part.within(point, reachM)) found.add(part);
    };
    const spread = reachM / this.sideM + 0.5;
    if (8 * spread * spread * spread > this.cells.size) return this.cells.forEach(take);
    const [midX, midY, midZ] = times(point, 1 / this.sideM);
    for (let x = Math.floor(midX - spread); x <= midX + spread; x++) {
      for (let y = Math.floor(midY - spread); y <= midY + spread; y++) {
        for (let z = Math.floor(midZ - spread); z <= midZ + spread; z++) take(this.cells.get(keyOf(x, y, z)));
      }
    }
  }

  #keyAt([x, y, z]: ReadonlyVec3): number {
    return keyOf(Math.floor(x / this.sideM), Math.floor(y / this.sideM), Math.floor(z / this.sideM));
  }
}

/** 30 bits, which every engine keeps as a small integer. */
function keyOf(x: number, y: number, z: number): number {
  return mixPair(mixPair(x, y), z) >> 2;
}

/** The solids that a room or a client holds, by id and by place. Bodies ask it through a `NearbySolids` each. */
export class SolidIndex {
  /** Rises with every change. */
  revision = 0;
  /** No solid reaches further than this from the planet's centre. */
  outerM = 0;
  readonly #parts = new Map<string, Part[]>();
  readonly #grids = CELL_SIDES_M.map((sideM) => new Grid(sideM));

  get size(): number {
    return this.#parts.size;
  }

  /** Adds a solid, in place of any with its id. Its shape must have been checked. */
  set(solid: Solid): void {
    this.delete(solid.id);
    const parts = placeParts(solid);
    this.#parts.set(solid.id, parts);
    for (const part of parts) {
      this.#gridOf(part).add(part);
      this.outerM = Math.max(this.outerM, length(part.centre) + part.boundM);
    }
    this.revision++;
  }

  delete(id: string): void {
    const parts = this.#parts.get(id);
    if (!parts) return;
    for (const part of parts) this.#gridOf(part).delete(part);
    this.#parts.delete(id);
    if (this.#parts.size === 0) this.outerM = 0;
    this.revision++;
  }

  /** The parts whose spheres come within a distance of a point, in the order of `compareParts`. */
  partsNear(point: ReadonlyVec3, reachM: number): Part[] {
    const found = new Set<Part>();
    for (const grid of this.#grids) if (grid.cells.size > 0) grid.collect(point, reachM, found);
    return [...found].sort(compareParts);
  }

  /** Where a ray with a unit direction first enters a solid. It passes out of one in which it starts. */
  raycast(origin: ReadonlyVec3, direction: ReadonlyVec3, maxM: number): SolidHit | null {
    const rangeM = Math.min(maxM, length(origin) + this.outerM);
    if ((rangeM / RAY_STRETCH_M) * PARTS_PER_STRETCH > this.size) {
      return raycastParts([...this.#parts.values()].flat(), origin, direction, rangeM);
    }
    for (let fromM = 0; fromM < rangeM; fromM += RAY_STRETCH_M) {
      const middle = add(origin, times(direction, fromM + RAY_STRETCH_M / 2));
      const hit = raycastParts(this.partsNear(middle, RAY_STRETCH_M / 2), origin, direction, rangeM);
      if (hit && hit.distance <= fromM + RAY_STRETCH_M) return hit;
    }
    return null;
  }

  #gridOf({ boundM }: Part): Grid {
    return this.#grids.find(({ sideM }) => 2 * boundM <= sideM)!;
  }
}

/** The same for some parts in any order, such as `placeParts` makes of a cylinder that stands for a body. */
export function raycastParts(
  parts: readonly Part[],
  origin: ReadonlyVec3,
  direction: ReadonlyVec3,
  maxM: number,
): SolidHit | null {
  const move = times(direction, maxM);
  const contact = createContact();
  const met = parts.filter((part) => {
    contact.share = 1;
    return part.sweep(origin, move, POINT, 0, contact);
  });
  contact.share = 1;
  let solid: Solid | undefined;
  for (const part of met.sort(compareParts))
    if (part.sweep(origin, move, POINT, 0, contact)) ({ solid } = part);
  if (!solid) return null;
  const distance = contact.share * maxM;
  return { solid, position: add(origin, times(direction, distance)), normal: contact.normal, distance };
}
