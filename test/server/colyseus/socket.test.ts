import { once } from "node:events";
import { expect, it, onTestFinished, vi } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { streamOf } from "#dist/server/colyseus/private-parts.js";
import { probeOf, WsSocket } from "#dist/server/colyseus/socket.js";

async function connected(perMessageDeflate = false) {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0, perMessageDeflate });
  onTestFinished(() => server.close());
  await once(server, "listening");
  const client = new WebSocket(`ws://127.0.0.1:${server.address().port}`);
  onTestFinished(() => client.terminate());
  const [[theirs]] = await Promise.all([once(server, "connection"), once(client, "open")]);
  return { client, theirs, socket: new WsSocket(theirs) };
}

it.each([false, true])(
  "sends whole frames in order and then a probe, with compression %s",
  async (compressed) => {
    const { client, theirs, socket } = await connected(compressed);
    const received = [];
    client.on("message", (message) => received.push(message));
    const sent = [1, 60_000, 125, 126, 127, 2].map((length) => Buffer.alloc(length, length));
    socket.write(sent, 70_000);
    const [pong] = await once(theirs, "pong");
    expect([probeOf(pong), received]).toEqual([70_000, sent]);

    socket.close(4100, "done");
    socket.write([Buffer.of(1)], undefined);
    const [code] = await once(client, "close");
    expect([code, received.length]).toEqual([4100, sent.length]);
  },
);

it("makes one write of many frames", async () => {
  const { theirs, socket } = await connected();
  const write = vi.spyOn(streamOf(theirs), "write");
  socket.write(Array(20).fill(Buffer.of(1)), 1);
  expect(write).toHaveBeenCalledTimes(1);
});

it("ends a socket whose client reads nothing, whatever that client acknowledges", async () => {
  const { client, theirs, socket } = await connected();
  client.pause();
  for (let sent = 0; sent < 1000; sent++) socket.write([Buffer.alloc(60_000)], undefined);
  expect(theirs.readyState).not.toBe(WebSocket.OPEN);
});
