import { encode } from "@msgpack/msgpack";
import { TerrellaError } from "../errors.ts";
import type { ReadonlyVec3, Vec3 } from "../math/vector.ts";
import type { Body, Mode } from "../movement/body.ts";
import { decodeFromServer, ENVELOPE, ENVELOPE_BYTES } from "./msgpack.ts";
import { MAX_SERVER_FRAME_BYTES } from "./limits.ts";
import { ToClient } from "./messages.ts";

// The one frame that a client gets on each tick: its own body exactly, then a record for each player on
// its list, in the list's order, then the players who join the list. A record says how a player changed
// since the last tick, so it is encoded once and copied to everyone who sees them. One that gives the whole
// position of a player on the list says that they were put there, and did not travel.

/** Other players' positions are whole numbers of these. */
export const UNITS_PER_METRE = 64;

const HEADER_BYTES = 45;
const MODE_MASK = 3;
/** In the header's last byte: the list starts again from empty. */
const RESET = 4;

// A record's first byte: the mode, the form of the move that follows, and two flags.
const MOVE_MASK = 12;
const MOVE_INT8 = 4;
const MOVE_INT16 = 8;
const MOVE_ABSOLUTE = 12;
const TURNED = 16;
const LEFT = 128;
const MAX_RECORD_BYTES = 26;

/** A player as others know them. */
export interface Pose {
  readonly units: Vec3;
  heading: number;
  mode: Mode;
  /** Whether the last frame put it there, as a teleport does. */
  jumped?: boolean;
}

/** One player's pose on the server, with the record of its latest change. */
export class PoseEncoder {
  readonly units: Vec3 = [NaN, NaN, NaN];
  sentHeading = 0;
  sentMode: Mode = 0;
  readonly record = new Uint8Array(MAX_RECORD_BYTES);
  recordLength = 0;
  /** The record's first eight bytes, which are nearly always all of it, for copying a word at a time. */
  firstWord = 0;
  secondWord = 0;
  /** What names it to a client: for a player, the id and the name. */
  readonly label: Uint8Array;
  readonly #view = new DataView(this.record.buffer);

  constructor(...label: unknown[]) {
    this.label = encode(label).slice();
  }

  /** Call it once on each tick. */
  update(position: ReadonlyVec3, heading: number, mode: Mode, jumped = false): void {
    const { units, record } = this;
    const x = Math.round(position[0] * UNITS_PER_METRE);
    const y = Math.round(position[1] * UNITS_PER_METRE);
    const z = Math.round(position[2] * UNITS_PER_METRE);
    const reach = jumped
      ? Infinity
      : Math.max(Math.abs(x - units[0]), Math.abs(y - units[1]), Math.abs(z - units[2]));
    let flags: number = mode;
    let at = 1;
    if (reach > 0 && reach < 128) {
      flags |= MOVE_INT8;
      record[at++] = x - units[0];
      record[at++] = y - units[1];
      record[at++] = z - units[2];
    } else if (reach > 0 && reach < 32768) {
      flags |= MOVE_INT16;
      this.#view.setInt16(1, x - units[0], true);
      this.#view.setInt16(3, y - units[1], true);
      this.#view.setInt16(5, z - units[2], true);
      at = 7;
    }
    units[0] = x;
    units[1] = y;
    units[2] = z;
    if (at === 1 && reach !== 0) {
      flags |= MOVE_ABSOLUTE;
      at = writeAbsolute(this.#view, at, units);
    }
    if (heading !== this.sentHeading) {
      flags |= TURNED;
      record[at++] = heading;
    }
    this.sentHeading = heading;
    this.sentMode = mode;
    record[0] = flags;
    this.recordLength = at;
    this.firstWord = this.#view.getInt32(0, true);
    this.secondWord = this.#view.getInt32(4, true);
  }
}

function writeAbsolute(view: DataView, at: number, vector: ReadonlyVec3): number {
  for (let axis = 0; axis < 3; axis++) view.setFloat64(at + 8 * axis, vector[axis]!, true);
  return at + 24;
}

/** Writes the label and the whole pose of one who joins a list, and returns where they end. */
export function writeEntering(bytes: Uint8Array, view: DataView, at: number, pose: PoseEncoder): number {
  const { label, units, sentHeading, sentMode } = pose;
  view.setUint16(at, label.length, true);
  bytes.set(label, at + 2);
  at += 2 + label.length;
  bytes[at++] = sentMode | MOVE_ABSOLUTE | TURNED;
  at = writeAbsolute(view, at, units);
  bytes[at++] = sentHeading;
  return at;
}

const SLAB_BYTES = 4 * MAX_SERVER_FRAME_BYTES;

/** Writes frames one after another into a slab, so that each costs a view and no copy. */
export class FrameWriter {
  #bytes = new Uint8Array(SLAB_BYTES);
  #view = new DataView(this.#bytes.buffer);
  #start = 0;
  #at = 0;

  begin(tick: number, ack: number, body: Body, reset: boolean): void {
    if (this.#at + MAX_SERVER_FRAME_BYTES > SLAB_BYTES) {
      // Slow sockets may still hold the old slab's frames, so it is never written again.
      this.#bytes = new Uint8Array(SLAB_BYTES);
      this.#view = new DataView(this.#bytes.buffer);
      this.#at = 0;
    }
    const view = this.#view;
    this.#start = this.#at;
    view.setUint8(this.#start, ENVELOPE);
    view.setUint8(this.#start + 1, ToClient.frame);
    const at = this.#start + ENVELOPE_BYTES;
    view.setUint32(at, tick, true);
    view.setUint32(at + 4, ack, true);
    writeAbsolute(view, at + 8, body.position);
    for (let axis = 0; axis < 3; axis++) view.setFloat32(at + 32 + 4 * axis, body.velocity[axis]!, true);
    view.setUint8(at + 44, body.mode | (reset ? RESET : 0));
    this.#at = at + HEADER_BYTES;
  }

  /** Whether one more may enter. */
  get hasRoom(): boolean {
    return this.#at - this.#start < MAX_SERVER_FRAME_BYTES - 1024;
  }

  /** It may write past the record's end; whatever comes next writes over that. */
  keep(latest: PoseEncoder, since?: PoseEncoder): void {
    const pose = since ?? latest;
    const at = this.#at;
    this.#view.setInt32(at, pose.firstWord, true);
    this.#view.setInt32(at + 4, pose.secondWord, true);
    if (pose.recordLength > 8) this.#bytes.set(pose.record, at);
    this.#at = at + pose.recordLength;
  }

  drop(): void {
    this.#bytes[this.#at++] = LEFT;
  }

  add(pose: PoseEncoder): void {
    this.#at = writeEntering(this.#bytes, this.#view, this.#at, pose);
  }

  /** The whole WebSocket frame. */
  end(): Uint8Array {
    return this.#bytes.subarray(this.#start, this.#at);
  }
}

/** Numbers in a row of a reader's table: three of position, the heading, the mode, and 1 after a jump. */
export const ROW = 6;

/**
 * A client's side of its frames: it keeps the list, and reports who joins and leaves it. Poses stay in one
 * table until asked for, since a thousand bots would otherwise touch 30,000 objects on every tick.
 */
export class FrameReader<P extends Pose> {
  tick = 0;
  ack = 0;
  readonly list: P[] = [];
  #table = new Float64Array(32 * ROW);
  readonly #enter: (id: string, name: string) => P;
  readonly #leave: (pose: P) => void;

  constructor(enter: (id: string, name: string) => P, leave: (pose: P) => void) {
    this.#enter = enter;
    this.#leave = leave;
  }

  /** Reads a frame's body, and the client's own state into `own`. */
  read(bytes: Uint8Array, own: Body): void {
    try {
      this.#read(bytes, own);
    } catch (error) {
      throw error instanceof RangeError ? damaged("it ends too soon") : error;
    }
  }

  /** The player at a place in the list, with their pose brought up to date. */
  posed(index: number): P {
    const pose = this.list[index]!;
    const row = ROW * index;
    for (let axis = 0; axis < 3; axis++) pose.units[axis] = this.#table[row + axis]!;
    pose.heading = this.#table[row + 3]!;
    pose.mode = this.#table[row + 4] as Mode;
    pose.jumped = this.#table[row + 5] === 1;
    return pose;
  }

  /** Empties the list, and returns those who were on it, as they last stood. */
  clear(): P[] {
    const poses = this.list.map((_, index) => this.posed(index));
    this.list.length = 0;
    return poses;
  }

  #read(bytes: Uint8Array, own: Body): void {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const { list } = this;
    this.tick = view.getUint32(0, true);
    this.ack = view.getUint32(4, true);
    for (let axis = 0; axis < 3; axis++) {
      own.position[axis] = finite(view.getFloat64(8 + 8 * axis, true));
      own.velocity[axis] = finite(view.getFloat32(32 + 4 * axis, true));
    }
    own.mode = (view.getUint8(44) & MODE_MASK) as Mode;
    if (view.getUint8(44) & RESET) for (const pose of this.clear()) this.#leave(pose);

    let at = HEADER_BYTES;
    let kept = 0;
    for (let index = 0; index < list.length; index++) {
      if (view.getUint8(at) & LEFT) {
        at++;
        this.#leave(this.posed(index));
        continue;
      }
      if (kept < index) {
        list[kept] = list[index]!;
        this.#table.copyWithin(ROW * kept, ROW * index, ROW * (index + 1));
      }
      at = readRecord(view, at, this.#table, ROW * kept++);
    }
    if (kept < list.length) list.length = kept;
    while (at < bytes.length) {
      const end = at + 2 + view.getUint16(at, true);
      const label = decodeFromServer(bytes.subarray(at + 2, end));
      const [id, name] = Array.isArray(label) ? (label as unknown[]) : [];
      if (typeof id !== "string" || typeof name !== "string") throw damaged("a player has no id or name");
      const row = this.#newRow();
      at = readRecord(view, end, this.#table, row);
      this.#table[row + 5] = 0;
      list.push(this.#enter(id, name));
    }
  }

  #newRow(): number {
    const row = ROW * this.list.length;
    if (row === this.#table.length) {
      const table = new Float64Array(2 * row);
      table.set(this.#table);
      this.#table = table;
    }
    return row;
  }
}

export function damaged(fault: string): TerrellaError {
  return new TerrellaError("damaged", `A frame is damaged: ${fault}. Join again.`);
}

function finite(value: number): number {
  if (Number.isFinite(value)) return value;
  throw damaged(`it holds ${value}`);
}

/** Applies a record to a row of a table, and returns where the record ends. */
export function readRecord(view: DataView, at: number, table: Float64Array, row: number): number {
  const flags = view.getUint8(at++);
  const move = flags & MOVE_MASK;
  if (move === MOVE_INT8) for (let axis = 0; axis < 3; axis++) table[row + axis]! += view.getInt8(at++);
  else if (move === MOVE_INT16)
    for (let axis = 0; axis < 3; axis++, at += 2) table[row + axis]! += view.getInt16(at, true);
  else if (move === MOVE_ABSOLUTE)
    for (let axis = 0; axis < 3; axis++, at += 8) table[row + axis] = finite(view.getFloat64(at, true));
  if (flags & TURNED) table[row + 3] = view.getUint8(at++);
  table[row + 4] = flags & MODE_MASK;
  table[row + 5] = move === MOVE_ABSOLUTE ? 1 : 0;
  return at;
}
