// Clients for the baselines: each sends inputs in answer to frames, as a bot does, and decodes nothing.
import { once } from "node:events";
import { WebSocket } from "ws";
import { createInput } from "#dist/shared/movement/body.js";
import { encodeInputs } from "#dist/shared/protocol/inputs.js";

/** Colyseus's code for a finished join, which the client must echo. */
const JOIN_ROOM = 10;

const totals = { frames: 0, bytes: 0 };

export async function connect(urls, inputsPerFrame) {
  const inputs = encodeInputs(1, Array.from({ length: inputsPerFrame }, createInput), 0);
  const opening = urls.map((url, frames) => {
    const socket = new WebSocket(url).on("error", () => {});
    socket.on("message", (frame) => {
      totals.frames++;
      totals.bytes += frame.length;
      if (frame[0] === JOIN_ROOM) socket.send(Uint8Array.of(JOIN_ROOM));
      else if (++frames % inputsPerFrame === 0) socket.send(inputs);
    });
    return once(socket, "open");
  });
  await Promise.all(opening);
}

export const received = () => totals;
