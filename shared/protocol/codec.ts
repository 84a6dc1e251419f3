import type { BucketId } from "../edits/edit.ts";
import type { ChunkId } from "../sphere/chunk-id.ts";
import type { InputSink } from "./inputs.ts";
import type { ReadRecords } from "./list-reader.ts";
import type { ListWriter } from "./list-writer.ts";
import type { Watch } from "./messages.ts";

/** One message for a client, as it would be in a WebSocket frame of its own: the envelope, its type, its body. */
export type Message = Uint8Array;

/** Told what a client's frames say. */
export interface ClientListener extends InputSink {
  onWant(add: ChunkId[], drop: ChunkId[]): void;
  onWatch(add: Watch[], drop: BucketId[]): void;
  onRequest(id: number, name: string, payload: unknown, stamp?: number): void;
  onMessage(type: string, payload: unknown, stamp?: number): void;
  /** A message from a later release was skipped. */
  onUnknown(): void;
}

/** One version of the protocol. Each socket has the one that its seat names. */
export interface Codec {
  readonly version: number;

  // The server's side.
  /** For frames, and for actors. It writes one message at a time. */
  readonly listWriter: ListWriter;
  encode(type: number, body: unknown): Message;
  /** An entity's bytes, which `encodeEntities` takes. */
  encodeValue(value: unknown): Uint8Array;
  encodeEntities(set: readonly Uint8Array[], gone: readonly string[], complete: boolean): Message;
  /** Cuts a long message into short ones, if the version can. Those of one `stream`, 0 or 1, are sent in order. */
  split(message: Message, stream: number, partBytes: number): Message[];
  /** The WebSocket frames that carry some messages. */
  bundle(messages: readonly Message[]): readonly Uint8Array[];
  /** Throws if the frame breaks the protocol. */
  readClient(frame: Uint8Array, listener: ClientListener): void;

  // The client's side.
  readonly readList: ReadRecords;
  /** A whole WebSocket frame. */
  encodeForServer(type: number, body: unknown): Uint8Array;
  /** A function that takes one socket's frames, and passes on each whole message. */
  readServer(onMessage: (type: number, body: Uint8Array) => void): (frame: Uint8Array) => void;
  decode(body: Uint8Array): unknown;
}
