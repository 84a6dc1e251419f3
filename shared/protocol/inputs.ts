import { TerrellaError } from "../errors.ts";
import { createInput, type Input } from "../movement/body.ts";
import { ENVELOPE, ENVELOPE_BYTES } from "./msgpack.ts";
import { MAX_UNACKED_INPUTS } from "./limits.ts";
import { ToServer } from "./messages.ts";

// A run of inputs with consecutive numbers: the first one's number, and eight bytes for each. From protocol 2 on,
// four more at the end hold the stamp of what the player's screen showed.

export const INPUT_BYTES = 8;
export const INPUTS_START = ENVELOPE_BYTES + 4;
const STAMP_BYTES = 4;

/** A whole WebSocket frame. */
export function encodeInputs(
  firstSeq: number,
  inputs: readonly Readonly<Input>[],
  stamp?: number,
): Uint8Array {
  const frame = new Uint8Array(
    INPUTS_START + INPUT_BYTES * inputs.length + (stamp === undefined ? 0 : STAMP_BYTES),
  );
  frame[0] = ENVELOPE;
  frame[1] = ToServer.inputs;
  for (let byte = 0; byte < 4; byte++) frame[ENVELOPE_BYTES + byte] = firstSeq >>> (8 * byte);
  let at = INPUTS_START;
  for (const { x, y, z, heading, buttons } of inputs) {
    frame[at++] = x;
    frame[at++] = x >> 8;
    frame[at++] = y;
    frame[at++] = y >> 8;
    frame[at++] = z;
    frame[at++] = z >> 8;
    frame[at++] = heading;
    frame[at++] = buttons;
  }
  if (stamp !== undefined) for (let byte = 0; byte < STAMP_BYTES; byte++) frame[at++] = stamp >>> (8 * byte);
  return frame;
}

/** Checks a frame whose inputs stop at `end`, and returns how many there are. Any bytes are a valid input. */
function countInputs(frame: Uint8Array, end: number): number {
  const count = (end - INPUTS_START) / INPUT_BYTES;
  if (!Number.isInteger(count) || count < 1 || count > MAX_UNACKED_INPUTS) {
    throw new TerrellaError(
      "invalid",
      `A frame of ${frame.length} bytes does not hold 1 to ${MAX_UNACKED_INPUTS} inputs.`,
    );
  }
  return count;
}

function readUint32(bytes: Uint8Array, at: number): number {
  return (bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24)) >>> 0;
}

export function readInput(bytes: Uint8Array, at: number, out: Input): void {
  out.x = ((bytes[at + 1]! << 24) >> 16) | bytes[at]!;
  out.y = ((bytes[at + 3]! << 24) >> 16) | bytes[at + 2]!;
  out.z = ((bytes[at + 5]! << 24) >> 16) | bytes[at + 4]!;
  out.heading = bytes[at + 6]!;
  out.buttons = bytes[at + 7]!;
}

export interface InputSink {
  /** `input` is overwritten by the next. `count` is how many came in its frame. */
  onInput(seq: number, input: Readonly<Input>, count: number, stamp?: number): void;
}

const scratch = createInput();

export function readInputs(frame: Uint8Array, sink: InputSink, mayBeStamped = false): void {
  const stamped = mayBeStamped && (frame.length - INPUTS_START) % INPUT_BYTES === STAMP_BYTES;
  const end = stamped ? frame.length - STAMP_BYTES : frame.length;
  const count = countInputs(frame, end);
  const stamp = stamped ? readUint32(frame, end) : undefined;
  let seq = readUint32(frame, ENVELOPE_BYTES);
  for (let at = INPUTS_START; at < end; at += INPUT_BYTES) {
    readInput(frame, at, scratch);
    sink.onInput(seq++, scratch, count, stamp);
  }
}
