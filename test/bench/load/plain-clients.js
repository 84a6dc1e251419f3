// Clients for the baselines: each answers every frame with one of an input's size, and decodes nothing.
import { once } from "node:events";
import { WebSocket } from "ws";
import { createInput } from "#dist/shared/movement/body.js";
import { encodeInputs } from "#dist/shared/protocol/inputs.js";

/** Colyseus's code for a finished join, which the client must echo. */
const JOIN_ROOM = 10;
const INPUT = encodeInputs(1, [createInput()]);

const totals = { frames: 0, bytes: 0 };

export async function connect(urls) {
  const opening = urls.map((url) => {
    const socket = new WebSocket(url).on("error", () => {});
    socket.on("message", (frame) => {
      totals.frames++;
      totals.bytes += frame.length;
      socket.send(frame[0] === JOIN_ROOM ? Uint8Array.of(JOIN_ROOM) : INPUT);
    });
    return once(socket, "open");
  });
  await Promise.all(opening);
}

export const received = () => totals;
