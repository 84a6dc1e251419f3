import { BRUSH_KINDS, MATERIALS, MAX_BORE_M, MAX_BRUSH_RADIUS_M } from "../edits/edit.ts";
import type { Edit, EditShape, Placed } from "../edits/edit.ts";
import { TerrellaError } from "../errors.ts";

/** An edit's kind travels as its place in this list. */
const KINDS = [...BRUSH_KINDS, "remove", "undo", "level", "tunnel", "fill", "paint"] as const;

/** What follows the radius depends on the kind; see `fieldsOf`. */
export type WireEdit = [
  seq: number,
  kind: number,
  x: number,
  y: number,
  z: number,
  radius: number,
  ...rest: (number | string)[],
];

export function editToWire(edit: Edit): WireEdit {
  return [edit.seq, KINDS.indexOf(edit.kind), ...edit.at, edit.radius, ...fieldsOf(edit)];
}

function fieldsOf(edit: Edit): (number | string)[] {
  switch (edit.kind) {
    case "remove":
      return [edit.scatterId];
    case "undo":
      return [edit.target];
    case "level":
      return [edit.amount, edit.height!, edit.rim!];
    case "tunnel":
    case "fill":
      return [edit.bore, ...edit.from, ...edit.to];
    case "paint":
      return [MATERIALS.indexOf(edit.material)];
    default:
      return edit.height === undefined ? [edit.amount] : [edit.amount, edit.height];
  }
}

const isNumber = (value: unknown): value is number => Number.isFinite(value);
const isSeq = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) > 0;

export function editFromWire(wire: unknown): Edit {
  const [seq, code, x, y, z, radius, ...fields] = Array.isArray(wire) ? (wire as unknown[]) : [];
  const kind = isNumber(code) ? KINDS[code] : undefined;
  const placed = isNumber(x) && isNumber(y) && isNumber(z) && Math.abs(x * x + y * y + z * z - 1) < 1e-6;
  if (kind && isSeq(seq) && placed && isNumber(radius) && radius >= 0 && radius <= MAX_BRUSH_RADIUS_M) {
    const shape = shapeOf(kind, { at: [x, y, z], radius }, fields);
    if (shape) return { seq, ...shape };
  }
  throw new TerrellaError(
    "damaged",
    "An edit is not [seq, kind, x, y, z, radius, ...] with a unit direction; check that both sides speak the same protocol.",
  );
}

/** False if the fields do not fit the kind. */
function shapeOf(kind: EditShape["kind"], placed: Placed, fields: readonly unknown[]): EditShape | false {
  const [first, height, rim] = fields;
  if (kind === "remove") return typeof first === "string" && { ...placed, kind, scatterId: first };
  if (!isNumber(first)) return false;
  switch (kind) {
    case "undo":
      return isSeq(first) && { ...placed, kind, target: first };
    case "level":
      return isNumber(height) && isNumber(rim) && { ...placed, kind, amount: first, height, rim };
    case "tunnel":
    case "fill": {
      const ends = fields.slice(1, 7).filter(isNumber);
      const point = (at: number) => [ends[at]!, ends[at + 1]!, ends[at + 2]!] as const;
      const whole = ends.length === 6 && first > 0 && first <= MAX_BORE_M;
      return whole && { ...placed, kind, from: point(0), to: point(3), bore: first };
    }
    case "paint":
      return first in MATERIALS && { ...placed, kind, material: MATERIALS[first]! };
    default:
      if (height === undefined) return { ...placed, kind, amount: first };
      return isNumber(height) && { ...placed, kind, amount: first, height };
  }
}
