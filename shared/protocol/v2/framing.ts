import { concatBytes } from "@noble/hashes/utils.js";
import { TerrellaError } from "../../errors.ts";
import type { Message } from "../codec.ts";
import { MAX_SERVER_FRAME_BYTES } from "../limits.ts";
import { ToClient } from "../messages.ts";
import { ENVELOPE, ENVELOPE_BYTES } from "../msgpack.ts";

// A batch holds many short messages, each as a uint16 length and then its type and body. A part holds a byte
// of flags and a piece of one long message's type and body, so that a slow link can carry frames in between.

const LENGTH_BYTES = 2;
const PART_HEAD_BYTES = ENVELOPE_BYTES + 1;
const STREAM_MASK = 1;
const LAST_PART = 128;

export function split(message: Message, stream: number, partBytes: number): Message[] {
  if (message.length <= partBytes + PART_HEAD_BYTES) return [message];
  const parts: Message[] = [];
  for (let at = 1; at < message.length; at += partBytes) {
    const flags = stream | (at + partBytes >= message.length ? LAST_PART : 0);
    parts.push(
      concatBytes(Uint8Array.of(ENVELOPE, ToClient.part, flags), message.subarray(at, at + partBytes)),
    );
  }
  return parts;
}

export function bundle(messages: readonly Message[]): readonly Uint8Array[] {
  if (messages.length === 1) return messages;
  const frames: Uint8Array[] = [];
  for (let first = 0, end = 0; first < messages.length; first = end) {
    let bytes = ENVELOPE_BYTES;
    do bytes += batchedBytes(messages[end++]!);
    while (end < messages.length && bytes + batchedBytes(messages[end]!) <= MAX_SERVER_FRAME_BYTES);
    frames.push(end === first + 1 ? messages[first]! : batchOf(messages.slice(first, end), bytes));
  }
  return frames;
}

function batchedBytes(message: Message): number {
  return LENGTH_BYTES + message.length - 1;
}

function batchOf(messages: readonly Message[], bytes: number): Uint8Array {
  const batch = new Uint8Array(bytes);
  batch[0] = ENVELOPE;
  batch[1] = ToClient.batch;
  let at = ENVELOPE_BYTES;
  for (const message of messages) {
    // Copied whole, which spares a view of it; the length then takes the place of its envelope.
    batch.set(message, at + 1);
    batch[at] = message.length - 1;
    batch[at + 1] = (message.length - 1) >> 8;
    at += batchedBytes(message);
  }
  return batch;
}

export function unbundler(onMessage: (type: number, body: Uint8Array) => void): (frame: Uint8Array) => void {
  const unfinished: Uint8Array[] = [new Uint8Array(), new Uint8Array()];

  const read = (type: number, body: Uint8Array): void => {
    if (type !== ToClient.part) return onMessage(type, body);
    if (body.length < 2) throw damaged("a part is empty");
    const stream = body[0]! & STREAM_MASK;
    const whole = concatBytes(unfinished[stream]!, body.subarray(1));
    if (whole.length >= MAX_SERVER_FRAME_BYTES) throw damaged("its parts are over the limit of one message");
    const last = (body[0]! & LAST_PART) !== 0;
    unfinished[stream] = last ? new Uint8Array() : whole;
    if (last) onMessage(whole[0]!, whole.subarray(1));
  };

  return (frame) => {
    if (frame[1] !== ToClient.batch) return read(frame[1]!, frame.subarray(ENVELOPE_BYTES));
    for (let at = ENVELOPE_BYTES, end; at < frame.length; at = end) {
      const start = at + LENGTH_BYTES;
      end = start + (frame[at]! | (frame[at + 1]! << 8));
      if (end === start || end > frame.length) throw damaged("a length does not fit its batch");
      read(frame[start]!, frame.subarray(start + 1, end));
    }
  };
}

function damaged(fault: string): TerrellaError {
  return new TerrellaError("damaged", `A message is damaged: ${fault}. Join again.`);
}
