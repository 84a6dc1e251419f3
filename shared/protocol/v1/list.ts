import type { ReadRecords } from "../list-reader.ts";
import { ListWriter, type SentPoses } from "../list-writer.ts";
import { readRecord, ROW, writeRecord } from "../pose.ts";

// In protocol 1, every player on a list has a record on every tick. Those who join it fill the rest of the frame.

const LEFT = 128;

export class RecordWriter extends ListWriter {
  keep({ table }: SentPoses, slot: number): void {
    this.at = writeRecord(this.view, this.at, table, ROW * slot);
  }

  catchUp(_poses: SentPoses, _slot: number, missed: Float64Array, row: number): void {
    this.at = writeRecord(this.view, this.at, missed, row);
  }

  drop(): void {
    this.bytes[this.at++] = LEFT;
  }

  add({ table }: SentPoses, slot: number, label: Uint8Array): void {
    this.writeEntering(table, ROW * slot, label);
  }
}

export const readRecords: ReadRecords = (view, at, reader) => {
  for (let index = 0; index < reader.list.length;) {
    if (view.getUint8(at) & LEFT) {
      reader.remove(index);
      at++;
    } else at = readRecord(view, at, reader.table, ROW * index++);
  }
  while (at < view.byteLength) at = reader.readEntering(view, at);
};
