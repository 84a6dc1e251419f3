// The floor for any server on `ws`: for each client and tick, one frame in and one out, and nothing else.
import { once } from "node:events";
import { WebSocketServer } from "ws";
import { TICK_MS } from "#dist/shared/movement/body.js";

let ticks = 0;

export async function start({ frameBytes }) {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  const frame = Buffer.alloc(frameBytes);
  server.on("connection", (socket) => socket.on("message", () => {}).on("error", () => {}));
  setInterval(() => {
    ticks++;
    for (const socket of server.clients) socket.send(frame);
  }, TICK_MS);
  await once(server, "listening");
  return `ws://127.0.0.1:${server.address().port}`;
}

export const tickCount = () => ticks;
