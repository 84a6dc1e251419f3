import type { Duplex } from "node:stream";
import type { WebSocket } from "ws";
import type { Socket } from "../replication/outbox.ts";
import { streamOf } from "./private-parts.ts";

const FINAL_BINARY = 0x82;
const FINAL_PING = 0x89;
/** A length up to this is in the header's second byte; the next value says that two more bytes hold it. */
const MAX_SHORT_BYTES = 125;
const PROBE_BYTES = 4;
/** Over twice what the send windows allow: only a client that answers probes which it has not read gets here. */
const MAX_UNWRITTEN_BYTES = 4 * 1024 * 1024;

/** The probe that a pong answers. Those of the transport's own pings are empty. */
export function probeOf(pong: Buffer): number | undefined {
  return pong.length === PROBE_BYTES ? pong.readUInt32BE() : undefined;
}

/** Some binary frames and a ping, as the WebSocket protocol has them from a server. */
function framed(frames: readonly Uint8Array[], probe: number | undefined): Buffer {
  let bytes = probe === undefined ? 0 : 2 + PROBE_BYTES;
  for (const { length } of frames) bytes += (length > MAX_SHORT_BYTES ? 4 : 2) + length;
  const whole = Buffer.allocUnsafe(bytes);
  let at = 0;
  for (const frame of frames) {
    whole[at++] = FINAL_BINARY;
    whole[at++] = Math.min(frame.length, MAX_SHORT_BYTES + 1);
    if (frame.length > MAX_SHORT_BYTES) at = whole.writeUInt16BE(frame.length, at);
    whole.set(frame, at);
    at += frame.length;
  }
  if (probe === undefined) return whole;
  whole[at++] = FINAL_PING;
  whole[at++] = PROBE_BYTES;
  whole.writeUInt32BE(probe, at);
  return whole;
}

export class WsSocket implements Socket {
  readonly #socket: WebSocket;
  /** None with compression, for which `ws` queues what it sends, and is left to do so. */
  readonly #stream: Duplex | undefined;

  constructor(socket: WebSocket) {
    this.#socket = socket;
    this.#stream = socket.extensions === "" ? streamOf(socket) : undefined;
  }

  write(frames: readonly Uint8Array[], probe: number | undefined): void {
    const socket = this.#socket;
    if (socket.readyState !== socket.OPEN) return;
    if (socket.bufferedAmount > MAX_UNWRITTEN_BYTES) return socket.terminate();
    if (this.#stream) return void this.#stream.write(framed(frames, probe));
    for (const frame of frames) socket.send(frame);
    if (probe !== undefined) socket.ping(framed([], probe).subarray(-PROBE_BYTES));
  }

  close(code: number, reason: string): void {
    this.#socket.close(code, reason);
  }
}
