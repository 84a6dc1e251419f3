import { distance, length, type ReadonlyVec3, type Vec3 } from "../math/vector.ts";
import { createContact, SKIN_M, type BodySize, type Contact, type Obstacles } from "./obstacles.ts";
import type { Part } from "./part.ts";
import type { SolidIndex } from "./solid-index.ts";

/** It holds the parts this much further out than it was asked for, so a walker searches about once a second. */
const SLACK_M = 4;

/**
 * Some indexes as the step sees them. It remembers the parts round the last question, and allocates nothing until the
 * body leaves them or an index changes, so give each moving thing one of its own.
 */
export class NearbySolids implements Obstacles {
  readonly #indexes: readonly SolidIndex[];
  readonly #contact = createContact();
  #parts: Part[] = [];
  #centre: Vec3 = [0, 0, 0];
  #heldM = 0;
  #revision = -1;

  constructor(...indexes: SolidIndex[]) {
    this.#indexes = indexes;
  }

  near(point: ReadonlyVec3, reachM: number): boolean {
    let outerM = 0;
    for (const index of this.#indexes) outerM = Math.max(outerM, index.outerM);
    if (outerM === 0 || length(point) - reachM > outerM) return false;
    for (const part of this.#partsRound(point, reachM)) if (part.within(point, reachM)) return true;
    return false;
  }

  sweep(from: ReadonlyVec3, move: ReadonlyVec3, size: BodySize): Readonly<Contact> {
    const contact = this.#contact;
    const reachM = length(move) + size.radius + size.height;
    contact.share = 1;
    contact.inside = false;
    for (const part of this.#partsRound(from, reachM)) {
      if (part.within(from, reachM)) part.sweep(from, move, size, SKIN_M, contact);
    }
    return contact;
  }

  #partsRound(point: ReadonlyVec3, reachM: number): readonly Part[] {
    let revision = 0;
    for (const index of this.#indexes) revision += index.revision;
    if (this.#revision !== revision || distance(point, this.#centre) + reachM > this.#heldM) {
      this.#revision = revision;
      this.#centre = [...point];
      this.#heldM = reachM + SLACK_M;
      this.#parts = this.#indexes.flatMap((index) => index.partsNear(point, this.#heldM));
    }
    return this.#parts;
  }
}
