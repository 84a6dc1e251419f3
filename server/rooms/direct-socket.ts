import type { Duplex } from "node:stream";
import type { Socket } from "./connection.ts";

const OPEN = 1;
const FINAL_BINARY = 0x82;
/** A length up to this is in the header's second byte; the next value says that two more bytes hold it. */
const MAX_SHORT_BYTES = 125;
/** Longer messages are rare, and not worth a copy. */
const MAX_DIRECT_BYTES = 2048;

/** What `ws` has beside the standard's members. */
interface WsSocket extends Socket {
  readonly readyState?: number;
  readonly extensions?: string;
  readonly _socket?: Duplex;
}

/** `ws` writes a header and a body as two corked buffers. One buffer that holds both is quicker, and leaves less garbage. */
class DirectSocket implements Socket {
  readonly #socket: WsSocket;
  readonly #stream: Duplex;

  constructor(socket: WsSocket, stream: Duplex) {
    this.#socket = socket;
    this.#stream = stream;
  }

  get bufferedAmount(): number {
    return this.#stream.writableLength;
  }

  send(frame: Uint8Array): void {
    const { length } = frame;
    if (length > MAX_DIRECT_BYTES || this.#socket.readyState !== OPEN) return this.#socket.send(frame);
    const headerBytes = length > MAX_SHORT_BYTES ? 4 : 2;
    const whole = Buffer.allocUnsafe(headerBytes + length);
    whole[0] = FINAL_BINARY;
    whole[1] = Math.min(length, MAX_SHORT_BYTES + 1);
    if (length > MAX_SHORT_BYTES) whole.writeUInt16BE(length, 2);
    whole.set(frame, headerBytes);
    this.#stream.write(whole);
  }

  close(code: number, reason: string): void {
    this.#socket.close(code, reason);
  }
}

/** A quicker way to send on a socket of `ws`. With compression it queues what it sends, and is left to do so. */
export function directSocket(socket: WsSocket): Socket {
  const { _socket: stream, extensions } = socket;
  return stream && extensions === "" ? new DirectSocket(socket, stream) : socket;
}
