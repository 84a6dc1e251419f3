// One object for a value that many sessions of this process are sent. Bots that each kept their own copy of a town's
// edits and houses would fill the heap, and stall together whenever it was collected.

import { LRUCache } from "lru-cache";
import type { SolidShape } from "../../shared/collision/shape.ts";
import type { Edit } from "../../shared/edits/edit.ts";
import { editFromWire, editToWire } from "../../shared/protocol/edit-wire.ts";

/** About 8 MB each. Past these, what was asked for longest ago is forgotten, and the next session gets a new copy. */
const MAX_EDITS = 32_768;
const MAX_SHAPE_CHARACTERS = 1_000_000;

let edits: LRUCache<number, Edit> | undefined;
let shapes: LRUCache<string, SolidShape> | undefined;

function isSame(edit: Edit, wire: readonly unknown[]): boolean {
  const its = editToWire(edit);
  return its.length === wire.length && its.every((field, at) => field === wire[at]);
}

/** As `editFromWire`. */
export function sharedEdit(wire: unknown): Edit {
  if (!Array.isArray(wire)) return editFromWire(wire);
  edits ??= new LRUCache({ max: MAX_EDITS });
  // Every world counts its edits from 1, so a part of the place goes into the key.
  const [seq, , x] = wire as [number, number, number];
  const known = edits.get(seq + x);
  if (known && isSame(known, wire)) return known;
  const edit = editFromWire(wire);
  edits.set(seq + x, edit);
  return edit;
}

/** Entities that look alike share a shape too. */
export function sharedShape(shape: SolidShape): SolidShape {
  shapes ??= new LRUCache({ maxSize: MAX_SHAPE_CHARACTERS, sizeCalculation: (_, text) => text.length });
  const text = JSON.stringify(shape);
  const known = shapes.get(text);
  if (!known) shapes.set(text, shape);
  return known ?? shape;
}
