import { encode } from "@msgpack/msgpack";
import { MAX_SERVER_FRAME_BYTES } from "./limits.ts";
import { ENVELOPE, ENVELOPE_BYTES } from "./msgpack.ts";
import { wholeFlags, writeRecord } from "./pose.ts";

const SLAB_BYTES = 4 * MAX_SERVER_FRAME_BYTES;

/** What names a player or an actor to a client. */
export function encodeLabel(...label: unknown[]): Uint8Array {
  return encode(label).slice();
}

/** A room's poses as of the last tick. Each has a slot, and its row starts at `ROW` times that. */
export interface SentPoses {
  readonly table: Float64Array;
  /** By slot, each one's change in the few bytes of protocol 2. */
  readonly briefs: Int32Array;
}

/**
 * Writes the messages that keep a client's lists of players and actors: what has become of each one, in the list's
 * order, and then who joins it. They go one after another into a slab, so that each costs a view and no copy.
 */
export abstract class ListWriter {
  bytes = new Uint8Array(SLAB_BYTES);
  view = new DataView(this.bytes.buffer);
  protected at = 0;
  #start = 0;

  /** Starts a message, and returns where its header goes. */
  begin(type: number, headerBytes = 0): number {
    if (this.at + MAX_SERVER_FRAME_BYTES > SLAB_BYTES) {
      // Slow sockets may still hold the old slab's messages, so it is never written again.
      this.bytes = new Uint8Array(SLAB_BYTES);
      this.view = new DataView(this.bytes.buffer);
      this.at = 0;
    }
    const start = (this.#start = this.at);
    this.bytes[start] = ENVELOPE;
    this.bytes[start + 1] = type;
    this.at = start + ENVELOPE_BYTES + headerBytes;
    return start + ENVELOPE_BYTES;
  }

  /** Whether one more may join. The records of the longest list leave room for dozens. */
  get hasRoom(): boolean {
    return this.at - this.#start < MAX_SERVER_FRAME_BYTES - 1024;
  }

  abstract keep(poses: SentPoses, slot: number): void;

  /** For a client that has missed ticks: a row of `missed` has the change from what it last saw. */
  abstract catchUp(poses: SentPoses, slot: number, missed: Float64Array, row: number): void;

  abstract drop(): void;

  abstract add(poses: SentPoses, slot: number, label: Uint8Array): void;

  /** The message, unless it would say nothing. */
  end(): Uint8Array | undefined {
    if (this.at > this.#start + ENVELOPE_BYTES) return this.bytes.subarray(this.#start, this.at);
    this.at = this.#start;
    return undefined;
  }

  /** Writes a newcomer's label and whole pose, and returns where the pose starts. */
  protected writeEntering(table: Float64Array, row: number, label: Uint8Array): number {
    const start = this.at + 2 + label.length;
    this.view.setUint16(this.at, label.length, true);
    this.bytes.set(label, this.at + 2);
    this.at = writeRecord(this.view, start, table, row, wholeFlags(table, row));
    return start;
  }
}
