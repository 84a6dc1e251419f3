// Floods for a server that the benchmark itself has started, for `startRemote`. Each ends by itself.
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { encode } from "@msgpack/msgpack";
import { WebSocket } from "ws";
import { chunkAt } from "#dist/shared/index.js";
import { createInput } from "#dist/shared/movement/body.js";
import { encodeInputs } from "#dist/shared/protocol/inputs.js";

/** With this header, loopback is no longer exempt from the limits on an address. */
const headers = { "x-forwarded-for": "192.0.2.1" };
const frame = (type, body) => Uint8Array.of(17, type, ...encode(body));
const nested = (depth) => (depth === 0 ? 0 : [nested(depth - 1)]);
const chunks = (from) =>
  Array.from({ length: 200 }, (_, at) => chunkAt({ lat: 0, lon: 0 }, 18) + 200 * from + at);

const FRAMES = [
  () => new Uint8Array(5000),
  () => frame(5, ["a", nested(90)]),
  () => frame(2, [[NaN, 1e300], []]),
  (at) => frame(2, [chunks(at + 1), chunks(at)]),
  (at) => encodeInputs(at + 1, [createInput()]),
];

const join = (url, request, extra) =>
  fetch(`${url}/terrella/join`, {
    method: "POST",
    body: JSON.stringify({ protocol: 1, seed: "gaia", ...request }),
    headers: extra,
  });

const REQUESTS = [
  (url) => join(url, {}, headers),
  (url, at) => join(url, { seed: `new ${at}` }, headers),
  (url, at) => fetch(`${url}/map.png?seed=gaia&width=1024&height=512&lon=${at % 180}`, { headers }),
  // As from ever new addresses, which no limit on one would stop.
  (url, at) => join(url, { token: `a.b.${at}` }),
  (url) => join(url, { auth: "x".repeat(20_000) }),
];

async function offend(url, frameAt) {
  const { seat } = await (await join(url, {})).json();
  const socket = new WebSocket(`${url}/${seat.processId}/${seat.roomId}?sessionId=${seat.sessionId}`).on(
    "error",
    () => {},
  );
  const closed = new Promise((resolve) => socket.once("close", resolve));
  await once(socket, "message");
  socket.send(frame(4, [1, "enter", null]));
  await once(socket, "message");
  for (let at = 0; at < 500; at++) socket.send(frameAt(at));
  await closed;
}

/** Runs every flood at once for a time, and returns how long each refusal took. */
export async function flood(url, durationMs) {
  const endMs = performance.now() + durationMs;
  const refusalsMs = [];
  const repeat = async (pauseMs, attempt) => {
    for (let at = 0; performance.now() < endMs; at++) {
      const startMs = performance.now();
      if (await attempt(at)) refusalsMs.push(performance.now() - startMs);
      await sleep(pauseMs);
    }
  };
  const refused = async (asking) => {
    const response = await asking;
    await response.arrayBuffer();
    return !response.ok;
  };
  await Promise.all([
    ...FRAMES.map((frameAt) => repeat(200, () => offend(url, frameAt).then(() => true))),
    ...[...REQUESTS, ...REQUESTS].map((ask) => repeat(10, (at) => refused(ask(url, at)))),
  ]);
  return refusalsMs;
}
