import { once } from "node:events";
import { expect, it, onTestFinished } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { directSocket } from "#dist/server/rooms/direct-socket.js";

it.each([false, true])("sends whole messages in order, with compression %s", async (perMessageDeflate) => {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0, perMessageDeflate });
  onTestFinished(() => server.close());
  await once(server, "listening");
  const client = new WebSocket(`ws://127.0.0.1:${server.address().port}`);
  const received = [];
  client.on("message", (message) => received.push(message));
  const [theirs] = await once(server, "connection");
  const socket = directSocket(theirs);
  expect(socket === theirs).toBe(perMessageDeflate);

  const sent = [1, 60_000, 125, 126, 127, 2048, 2049, 2].map((length) => Buffer.alloc(length, length));
  for (const message of sent) socket.send(message);
  socket.close(4100, "done");
  socket.send(Buffer.of(1));
  const [code] = await once(client, "close");
  expect(code).toBe(4100);
  expect(received).toEqual(sent);
});
