import type { ReadonlyVec3 } from "../../math/vector.ts";
import type { Mode } from "../../movement/body.ts";
import type { ReadRecords } from "../list-reader.ts";
import { ListWriter, type SentPoses } from "../list-writer.ts";
import { appendStride, damaged, hasJumped, readRecord, updateRow, writeRecord } from "../pose.ts";
import { FLAGS, HEADING, MODE_MASK, ROW, STRIDE, TURNED } from "../pose.ts";

// In protocol 2, both sides remember each one's stride, which is its last move, and a brief record says how that has
// changed. A steady run thus costs one byte a tick, and rest costs none. Nothing is lost by it.

/** A first byte below this is a change of −2 to 2 on each axis, as three digits in base 5. */
const WIDE = 125;
// After WIDE comes a uint16 with a change of −16 to 15 on each axis. WITH_HEADING, added to either, adds a byte.
const WITH_HEADING = 128;
/** A record of protocol 1 follows. */
const WHOLE = 126;
/** A byte follows, with the number who rest. Those at the list's end need none. */
const RESTING = 127;
/** A label follows, and a record. */
const ENTERING = 254;
const LEFT = 255;
const MAX_RESTING = 255;

/** Moves a pose on by a tick. Its change is encoded here, once, for all who see it. */
export function updatePose(
  { table, briefs }: SentPoses,
  slot: number,
  position: ReadonlyVec3,
  heading: number,
  mode: Mode,
  jumped: boolean,
): void {
  const row = ROW * slot;
  const lastX = table[row + STRIDE]!;
  const lastY = table[row + STRIDE + 1]!;
  const lastZ = table[row + STRIDE + 2]!;
  const lastMode = table[row + FLAGS]! & MODE_MASK;
  updateRow(table, row, position, heading, mode, jumped);
  const flags = table[row + FLAGS]!;
  const x = table[row + STRIDE]! - lastX;
  const y = table[row + STRIDE + 1]! - lastY;
  const z = table[row + STRIDE + 2]! - lastZ;
  const change = Math.max(Math.abs(x), Math.abs(y), Math.abs(z));
  if (change > 15 || mode !== lastMode || hasJumped(flags)) briefs[slot] = WHOLE;
  else if (change === 0 && flags === mode) briefs[slot] = RESTING;
  else {
    const wide = change > 2;
    const brief = wide
      ? WIDE | ((x + 16) << 8) | ((y + 16) << 13) | ((z + 16) << 18)
      : x + 2 + 5 * (y + 2) + 25 * (z + 2);
    briefs[slot] = flags & TURNED ? brief | WITH_HEADING | (heading << (wide ? 24 : 8)) : brief;
  }
}

export class StrideWriter extends ListWriter {
  #resting = 0;

  override begin(type: number, headerBytes?: number): number {
    this.#resting = 0;
    return super.begin(type, headerBytes);
  }

  keep({ table, briefs }: SentPoses, slot: number): void {
    const brief = briefs[slot]!;
    if (brief === RESTING) {
      this.#resting++;
      return;
    }
    if (this.#resting > 0) this.#endRest();
    const { view, at } = this;
    // This may write past the record's end; whatever comes next writes over that.
    view.setInt32(at, brief, true);
    if (brief === WHOLE) this.at = writeRecord(view, at + 1, table, ROW * slot);
    else this.at = at + ((brief & (WITH_HEADING - 1)) === WIDE ? 3 : 1) + (brief & WITH_HEADING ? 1 : 0);
  }

  catchUp({ table }: SentPoses, slot: number, missed: Float64Array, row: number): void {
    this.#endRest();
    const { view } = this;
    this.bytes[this.at++] = WHOLE;
    this.at = appendStride(view, this.at, writeRecord(view, this.at, missed, row), table, ROW * slot);
  }

  drop(): void {
    this.#endRest();
    this.bytes[this.at++] = LEFT;
  }

  add({ table }: SentPoses, slot: number, label: Uint8Array): void {
    this.bytes[this.at++] = ENTERING;
    const start = this.writeEntering(table, ROW * slot, label);
    this.at = appendStride(this.view, start, this.at, table, ROW * slot);
  }

  #endRest(): void {
    for (; this.#resting > 0; this.#resting = Math.max(this.#resting - MAX_RESTING, 0)) {
      this.bytes[this.at++] = RESTING;
      this.bytes[this.at++] = Math.min(this.#resting, MAX_RESTING);
    }
  }
}

export const readStrides: ReadRecords = (view, at, reader) => {
  let listed = reader.list.length;
  for (let index = 0, end = view.byteLength; at < end;) {
    const code = view.getUint8(at++);
    if (code === RESTING) index += view.getUint8(at++);
    else if (code === ENTERING) at = reader.readEntering(view, at);
    else if (index >= listed) throw damaged("it has more records than its list");
    else if (code === WHOLE) at = readRecord(view, at, reader.table, ROW * index++);
    else if (code !== LEFT) at = readBrief(view, at, code, reader.table, ROW * index++);
    else {
      reader.remove(index);
      listed--;
    }
  }
};

function readBrief(view: DataView, at: number, code: number, table: Float64Array, row: number): number {
  const digits = code & (WITH_HEADING - 1);
  if (digits === WIDE) {
    const bits = view.getUint16(at, true);
    stride(table, row, (bits & 31) - 16, ((bits >> 5) & 31) - 16, ((bits >> 10) & 31) - 16);
    at += 2;
  } else stride(table, row, (digits % 5) - 2, (((digits / 5) | 0) % 5) - 2, ((digits / 25) | 0) - 2);
  if (code & WITH_HEADING) table[row + HEADING] = view.getUint8(at++);
  table[row + FLAGS]! &= MODE_MASK;
  return at;
}

function stride(table: Float64Array, row: number, x: number, y: number, z: number): void {
  table[row]! += table[row + STRIDE]! += x;
  table[row + 1]! += table[row + STRIDE + 1]! += y;
  table[row + 2]! += table[row + STRIDE + 2]! += z;
}
