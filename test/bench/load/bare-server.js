// The floor for any server on `ws`: it takes the clients' frames, sends one to each on every tick as a room does, and
// does nothing else.
import { once } from "node:events";
import { WebSocketServer } from "ws";
import { WsSocket } from "#dist/server/colyseus/socket.js";
import { TICK_MS } from "#dist/shared/movement/body.js";

let ticks = 0;

export async function start({ frameBytes }) {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  const [frames, sockets] = [[new Uint8Array(frameBytes)], []];
  server.on("connection", (socket) => {
    sockets.push(new WsSocket(socket.on("message", () => {}).on("error", () => {})));
  });
  setInterval(() => {
    ticks++;
    for (const socket of sockets) socket.write(frames);
  }, TICK_MS);
  await once(server, "listening");
  return `ws://127.0.0.1:${server.address().port}`;
}

export const tickCount = () => ticks;
