import { TerrellaError } from "../errors.ts";
import type { ReadonlyVec3, Vec3 } from "../math/vector.ts";
import type { Mode } from "../movement/body.ts";

// Where a player or an actor is, as others are told. Both sides keep poses as rows of one table: a thousand
// clients would otherwise mean 60,000 objects to visit on every tick. A record says how one row has changed.

/** Positions are whole numbers of these. */
export const UNITS_PER_METRE = 64;

/** The numbers in a row. The first three are the position. */
export const ROW = 8;
/** Three more: the last move, or none after a jump. */
export const STRIDE = 3;
export const HEADING = 6;
/** The first byte of the last record. */
export const FLAGS = 7;

// A record's first byte: the mode, the form of the move that follows, and what follows that.
export const MODE_MASK = 3;
const MOVE_MASK = 12;
const MOVE_INT8 = 4;
const MOVE_INT16 = 8;
/** For one who is on a list already, this says that they were put there, and did not travel. */
const MOVE_ABSOLUTE = 12;
export const TURNED = 16;
/** From protocol 2 on, where the stride is not the record's own move. */
const STRIDE_FOLLOWS = 32;

export interface Pose {
  readonly units: Vec3;
  heading: number;
  mode: Mode;
  /** Whether the last frame put it there, as a teleport does. */
  jumped?: boolean;
}

/** A table with room for some rows, and with all that `table` holds. */
export function withRows(table: Float64Array, rows: number): Float64Array {
  if (ROW * rows <= table.length) return table;
  const larger = new Float64Array(2 * ROW * rows);
  larger.set(table);
  return larger;
}

export function hasJumped(flags: number): boolean {
  return (flags & MOVE_MASK) === MOVE_ABSOLUTE;
}

/** Moves a row on to a new pose. `writeRecord` then gives the change. */
export function updateRow(
  table: Float64Array,
  row: number,
  position: ReadonlyVec3,
  heading: number,
  mode: Mode,
  jumped: boolean,
): void {
  let reach = jumped ? Infinity : 0;
  for (let axis = 0; axis < 3; axis++) {
    const units = Math.round(position[axis]! * UNITS_PER_METRE);
    reach = Math.max(reach, Math.abs((table[row + STRIDE + axis] = units - table[row + axis]!)));
    table[row + axis] = units;
  }
  const move = reach === 0 ? 0 : reach < 128 ? MOVE_INT8 : reach < 32768 ? MOVE_INT16 : MOVE_ABSOLUTE;
  if (move === MOVE_ABSOLUTE) table.fill(0, row + STRIDE, row + STRIDE + 3);
  table[row + FLAGS] = mode | move | (heading === table[row + HEADING] ? 0 : TURNED);
  table[row + HEADING] = heading;
}

/** The flags of a record that gives all of a row, for one who joins a list. */
export function wholeFlags(table: Float64Array, row: number): number {
  return table[row + FLAGS]! | MOVE_ABSOLUTE | TURNED;
}

/** Writes a row's last change, and returns where the record ends. */
export function writeRecord(
  view: DataView,
  at: number,
  table: Float64Array,
  row: number,
  flags = table[row + FLAGS]!,
): number {
  const move = flags & MOVE_MASK;
  view.setUint8(at++, flags);
  if (move === MOVE_INT8)
    for (let axis = 0; axis < 3; axis++) view.setInt8(at++, table[row + STRIDE + axis]!);
  else if (move === MOVE_INT16) at = writeStride(view, at, table, row);
  else if (move === MOVE_ABSOLUTE)
    for (let axis = 0; axis < 3; axis++, at += 8) view.setFloat64(at, table[row + axis]!, true);
  if (flags & TURNED) view.setUint8(at++, table[row + HEADING]!);
  return at;
}

/** Adds a row's stride to the record that lies from `start` to `end`, and returns the new end. */
export function appendStride(
  view: DataView,
  start: number,
  end: number,
  table: Float64Array,
  row: number,
): number {
  view.setUint8(start, view.getUint8(start) | STRIDE_FOLLOWS);
  return writeStride(view, end, table, row);
}

function writeStride(view: DataView, at: number, table: Float64Array, row: number): number {
  for (let axis = 0; axis < 3; axis++, at += 2) view.setInt16(at, table[row + STRIDE + axis]!, true);
  return at;
}

/** Applies a record to a row, and returns where the record ends. */
export function readRecord(view: DataView, at: number, table: Float64Array, row: number): number {
  const flags = (table[row + FLAGS] = view.getUint8(at++));
  const move = flags & MOVE_MASK;
  for (let axis = 0; axis < 3; axis++) {
    const stride = move === MOVE_INT8 ? view.getInt8(at) : move === MOVE_INT16 ? view.getInt16(at, true) : 0;
    table[row + axis] = move === MOVE_ABSOLUTE ? readFloat64(view, at) : table[row + axis]! + stride;
    table[row + STRIDE + axis] = stride;
    at += move === MOVE_ABSOLUTE ? 8 : move / MOVE_INT8;
  }
  if (flags & TURNED) table[row + HEADING] = view.getUint8(at++);
  if (flags & STRIDE_FOLLOWS)
    for (let axis = 0; axis < 3; axis++, at += 2) table[row + STRIDE + axis] = view.getInt16(at, true);
  return at;
}

export function readFloat64(view: DataView, at: number): number {
  return finite(view.getFloat64(at, true));
}

export function finite(value: number): number {
  if (Number.isFinite(value)) return value;
  throw damaged(`it holds ${value}`);
}

export function damaged(fault: string): TerrellaError {
  return new TerrellaError("damaged", `A frame is damaged: ${fault}. Join again.`);
}
