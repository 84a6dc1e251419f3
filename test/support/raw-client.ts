import { once } from "node:events";
import { decode, encode } from "@msgpack/msgpack";
import { onTestFinished } from "vitest";
import WebSocket from "ws";
import { codecOf } from "#dist/shared/protocol/versions.js";
import { until } from "./server.ts";

export async function post(server, path, body, headers = {}) {
  const response = await fetch(server.url + path, { method: "POST", body: JSON.stringify(body), headers });
  return { status: response.status, ...(await response.json()) };
}

export function askToJoin(server, request = {}, headers = {}) {
  return post(server, "/terrella/join", { protocol: 1, seed: "gaia", ...request }, headers);
}

export function socketFor(server, { processId, roomId, sessionId }, options = {}) {
  const socket = new WebSocket(`${server.url}/${processId}/${roomId}?sessionId=${sessionId}`, options);
  socket.on("error", () => {});
  onTestFinished(() => socket.terminate());
  return socket;
}

/** A client without the SDK, which sends whatever it is told to. It has taken a seat when this resolves. */
export async function seatedClient(server, seat, headers = {}) {
  const socket = socketFor(server, seat, { headers });
  const received = [];
  const read = codecOf(seat.protocol ?? 1).readServer((type, body) => {
    received.push({ type, body: type === 1 ? Buffer.from(body) : decode(body) });
  });
  let requests = 0;
  socket.on("message", (frame) => {
    if (frame[0] === 17) read(frame);
  });
  const client = {
    socket,
    bodies: (type) => received.filter((message) => message.type === type).map(({ body }) => body),
    send: (type, body) => socket.send(Uint8Array.of(17, type, ...encode(body))),
    async request(name, payload = null) {
      const id = ++requests;
      client.send(4, [id, name, payload]);
      const [, refusal, result] = await until(() => client.bodies(4).find((reply) => reply[0] === id));
      return refusal ?? result;
    },
    /** Why the server closed the socket: its own code, or else the WebSocket's. */
    closed: new Promise((resolve) =>
      socket.on("close", (code) => resolve(client.bodies(10)[0]?.code ?? code)),
    ),
  };
  await once(socket, "message");
  socket.send(Uint8Array.of(10));
  return client;
}

/** The same, once it has joined and entered its room. */
export async function rawClient(server, request = {}, headers = {}) {
  const { seat, token } = await askToJoin(server, request, headers);
  const client = await seatedClient(server, seat, headers);
  return Object.assign(client, { token, welcome: await client.request("enter") });
}
