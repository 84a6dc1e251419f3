import type { Mode } from "../movement/body.ts";
import { decodeFromServer } from "./msgpack.ts";
import {
  damaged,
  FLAGS,
  hasJumped,
  HEADING,
  MODE_MASK,
  readRecord,
  ROW,
  withRows,
  type Pose,
} from "./pose.ts";

/** A player's id and name, or an actor's id and type, and then whatever else names it. */
export type Label = readonly [id: string, name: string, ...more: unknown[]];

/** One version's way to read the records of a list, from some byte to the message's end. */
export type ReadRecords = (view: DataView, at: number, list: ListReader<Pose>) => void;

export interface ListListener<P> {
  enter(label: Label): P;
  leave(pose: P): void;
}

/** A client's list of players, or of actors. Their poses stay in a table until they are asked for. */
export class ListReader<P extends Pose> {
  readonly list: P[] = [];
  /** A row for each of the list. */
  table: Float64Array = new Float64Array();
  readonly #listener: ListListener<P>;

  constructor(listener: ListListener<P>) {
    this.#listener = listener;
  }

  read(view: DataView, at: number, readRecords: ReadRecords): void {
    try {
      readRecords(view, at, this);
    } catch (error) {
      throw error instanceof RangeError ? damaged("it ends too soon") : error;
    }
  }

  /** The one at a place in the list, with their pose brought up to date. */
  posed(index: number): P {
    const { table } = this;
    const pose = this.list[index]!;
    const row = ROW * index;
    for (let axis = 0; axis < 3; axis++) pose.units[axis] = table[row + axis]!;
    pose.heading = table[row + HEADING]!;
    pose.mode = (table[row + FLAGS]! & MODE_MASK) as Mode;
    pose.jumped = hasJumped(table[row + FLAGS]!);
    return pose;
  }

  /** Empties the list, and returns those who were on it, as they last stood. */
  clear(): P[] {
    const poses = this.list.map((_, index) => this.posed(index));
    this.list.length = 0;
    return poses;
  }

  remove(index: number): void {
    this.#listener.leave(this.posed(index));
    this.table.copyWithin(ROW * index, ROW * (index + 1), ROW * this.list.length);
    this.list.splice(index, 1);
  }

  /** Reads a newcomer's label and pose, and returns where they end. */
  readEntering(view: DataView, at: number): number {
    const labelBytes = view.getUint16(at, true);
    const row = ROW * this.list.length;
    const table = (this.table = withRows(this.table, this.list.length + 1));
    // The pose is read first, so that a damaged message brings nobody without one.
    const end = readRecord(view, at + 2 + labelBytes, table, row);
    table[row + FLAGS]! &= MODE_MASK;
    const label = decodeFromServer(new Uint8Array(view.buffer, view.byteOffset + at + 2, labelBytes));
    if (!isLabel(label)) throw damaged("a newcomer has no id or name");
    this.list.push(this.#listener.enter(label));
    return end;
  }
}

function isLabel(value: unknown): value is Label {
  return Array.isArray(value) && typeof value[0] === "string" && typeof value[1] === "string";
}

export function viewOf({ buffer, byteOffset, length }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, length);
}
