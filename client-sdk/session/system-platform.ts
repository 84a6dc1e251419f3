import { concatBytes } from "@noble/hashes/utils.js";
import NodeWebSocket from "ws";
import { systemClock } from "../../shared/clock.ts";
import { acquirePlanet } from "../terrain/planets.ts";
import type { HttpRequest, HttpResponse, Platform, Socket, SocketListener } from "./platform.ts";

const PING_HEADER_BYTES = 2;

async function http(url: string, { body, signal, onBytes }: HttpRequest): Promise<HttpResponse> {
  // A body goes as text, which needs no preflight from a page on another origin.
  const response = await fetch(url, { method: body === undefined ? "GET" : "POST", body, signal });
  const { status, headers } = response;
  // Behind a proxy that compresses, the stated length is not that of the bytes that are read.
  const totalBytes = (!headers.has("content-encoding") && Number(headers.get("content-length"))) || undefined;
  const reader = response.body?.getReader();
  const pieces: Uint8Array[] = [];
  let loadedBytes = 0;
  for (let piece; (piece = (await reader?.read())?.value);) {
    pieces.push(piece);
    loadedBytes += piece.length;
    onBytes?.(loadedBytes, totalBytes);
  }
  return { status, body: concatBytes(...pieces) };
}

function openBrowserSocket(url: string, listener: SocketListener): Socket {
  const native = new WebSocket(url);
  const socket = {
    bytesRead: 0,
    send: (frame: Uint8Array) => native.send(frame as Uint8Array<ArrayBuffer>),
    close() {
      // A socket that waits for a dead server lives on, and its listeners would keep the session in memory.
      native.onmessage = native.onclose = null;
      native.close();
    },
  };
  native.binaryType = "arraybuffer";
  native.onmessage = ({ data }: MessageEvent<ArrayBuffer>) => {
    socket.bytesRead += data.byteLength;
    listener.onFrame(new Uint8Array(data));
  };
  native.onclose = () => listener.onClose();
  return socket;
}

/** After a frame this long, timers get a turn. Node would otherwise read on through a whole window of terrain. */
const LONG_FRAME_BYTES = 16 * 1024;

/** Node's own WebSocket has only a polite close, which keeps the process alive while a frozen server is silent. */
function openNodeSocket(url: string, listener: SocketListener): Socket {
  const socket = new NodeWebSocket(url);
  let stream = { bytesRead: 0 };
  // The server's process sends pings even if the room has stopped.
  let pingBytes = 0;
  socket.on("upgrade", (response) => (stream = response.socket));
  socket.on("ping", ({ length }) => (pingBytes += PING_HEADER_BYTES + length));
  socket.on("message", ({ buffer, byteOffset, length }) => {
    if (length >= LONG_FRAME_BYTES) {
      socket.pause();
      systemClock.after(0, () => socket.resume());
    }
    listener.onFrame(new Uint8Array(buffer, byteOffset, length));
  });
  socket.on("close", () => listener.onClose());
  socket.on("error", () => {}); // A close follows.
  return {
    get bytesRead() {
      return stream.bytesRead - pingBytes;
    },
    send: (frame) => socket.send(frame),
    close: () => socket.terminate(),
  };
}

/** The real clock and network, in a browser or in Node. */
export const systemPlatform: Platform = {
  clock: systemClock,
  random: () => crypto.getRandomValues(new Uint32Array(1))[0]! / 2 ** 32,
  http,
  // In a bundle for browsers, `ws` is an empty stand-in.
  openSocket: "OPEN" in NodeWebSocket ? openNodeSocket : openBrowserSocket,
  acquirePlanet,
};
