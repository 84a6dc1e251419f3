// All that Terrella uses of Colyseus and `ws` beyond their public interfaces, each with its reason.
// test/server/colyseus fails if an upgrade of either changes one of them.

import type { EventEmitter } from "node:events";
import type { Duplex } from "node:stream";
import type { Client, Room } from "@colyseus/core";
import type { WebSocket } from "ws";

type FrameHandler<Guest> = (client: Guest, frame: Uint8Array) => void;

/**
 * Colyseus would decode any frame of its own kinds without limits, and its dispatch costs as much as a player's
 * step. So each frame goes to `handle` first, which passes on those that it chooses.
 */
export function interceptFrames<Guest extends Client>(
  room: Room,
  handle: (client: Guest, frame: Uint8Array, passOn: FrameHandler<Guest>) => void,
): void {
  const inner = room as unknown as { _onMessage: FrameHandler<Guest> };
  const passOn = inner._onMessage.bind(room);
  inner._onMessage = (client, frame) => handle(client, frame, passOn);
}

/** After `disconnect`, Colyseus would wait for each seat that is not taken to lapse, and hold up a shutdown for as long. */
export function disposeAtOnce(room: Room): void {
  const inner = room as unknown as {
    _reservedSeatTimeouts: Record<string, NodeJS.Timeout>;
    _events: EventEmitter;
  };
  for (const timer of Object.values(inner._reservedSeatTimeouts)) clearTimeout(timer);
  inner._events.emit("dispose");
}

/** `ws` makes a write for each frame. On the stream beneath, all that a tick has for a client is one. */
export function streamOf(socket: WebSocket): Duplex {
  return (socket as unknown as { _socket: Duplex })._socket;
}
