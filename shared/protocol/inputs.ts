import { TerrellaError } from "../errors.ts";
import { createInput, type Input } from "../movement/body.ts";
import { ENVELOPE, ENVELOPE_BYTES } from "./msgpack.ts";
import { MAX_UNACKED_INPUTS } from "./limits.ts";
import { ToServer } from "./messages.ts";

// A run of inputs with consecutive numbers: the first one's number, and eight bytes for each.

export const INPUT_BYTES = 8;
export const INPUTS_START = ENVELOPE_BYTES + 4;

/** A whole WebSocket frame. */
export function encodeInputs(firstSeq: number, inputs: readonly Readonly<Input>[]): Uint8Array {
  const frame = new Uint8Array(INPUTS_START + INPUT_BYTES * inputs.length);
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
  return frame;
}

/** Checks a frame of inputs, and returns the number of its first one. Any bytes are a valid input. */
export function firstInputSeq(frame: Uint8Array): number {
  const count = (frame.length - INPUTS_START) / INPUT_BYTES;
  if (!Number.isInteger(count) || count < 1 || count > MAX_UNACKED_INPUTS) {
    throw new TerrellaError(
      "invalid",
      `A frame of ${frame.length} bytes does not hold 1 to ${MAX_UNACKED_INPUTS} inputs.`,
    );
  }
  return (frame[2]! | (frame[3]! << 8) | (frame[4]! << 16) | (frame[5]! << 24)) >>> 0;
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
  onInput(seq: number, input: Readonly<Input>, count: number): void;
}

const scratch = createInput();

export function readInputs(frame: Uint8Array, sink: InputSink): void {
  let seq = firstInputSeq(frame);
  const count = (frame.length - INPUTS_START) / INPUT_BYTES;
  for (let at = INPUTS_START; at < frame.length; at += INPUT_BYTES) {
    readInput(frame, at, scratch);
    sink.onInput(seq++, scratch, count);
  }
}
