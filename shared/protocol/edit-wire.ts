import { BRUSH_KINDS, MAX_BRUSH_RADIUS_M, type Edit } from "../edits/edit.ts";
import { TerrellaError } from "../errors.ts";

/** An edit's kind travels as its place in this list. */
const KINDS = [...BRUSH_KINDS, "remove", "undo"] as const;

/** What follows the radius is a brush's amount (and height, if it has one), a scatter id or an undone `seq`. */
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
  const head: WireEdit = [edit.seq, KINDS.indexOf(edit.kind), ...edit.at, edit.radius];
  if (edit.kind === "remove") return [...head, edit.scatterId];
  if (edit.kind === "undo") return [...head, edit.target];
  return edit.height === undefined ? [...head, edit.amount] : [...head, edit.amount, edit.height];
}

const isNumber = (value: unknown): value is number => Number.isFinite(value);
const isSeq = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) > 0;

export function editFromWire(wire: unknown): Edit {
  const [seq, code, x, y, z, radius, first, height] = Array.isArray(wire) ? (wire as unknown[]) : [];
  const kind = isNumber(code) ? KINDS[code] : undefined;
  const placed = isNumber(x) && isNumber(y) && isNumber(z) && Math.abs(x * x + y * y + z * z - 1) < 1e-6;
  if (kind && isSeq(seq) && placed && isNumber(radius) && radius >= 0 && radius <= MAX_BRUSH_RADIUS_M) {
    const common = { seq, at: [x, y, z] as const, radius };
    if (kind === "remove") {
      if (typeof first === "string") return { ...common, kind, scatterId: first };
    } else if (kind === "undo") {
      if (isSeq(first)) return { ...common, kind, target: first };
    } else if (isNumber(first)) {
      if (height === undefined) return { ...common, kind, amount: first };
      if (isNumber(height)) return { ...common, kind, amount: first, height };
    }
  }
  throw new TerrellaError(
    "damaged",
    "An edit is not [seq, kind, x, y, z, radius, ...] with a unit direction; check that both sides speak the same protocol.",
  );
}
