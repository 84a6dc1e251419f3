import type { IncomingMessage, Server } from "node:http";
import { WebSocketTransport } from "@colyseus/ws-transport";
import { quote, TerrellaError } from "../../shared/errors.ts";
import { MAX_CLIENT_FRAME_BYTES } from "../../shared/protocol/limits.ts";
import type { Rooms } from "../rooms/rooms.ts";
import { STATUS_OF } from "./exchange.ts";
import type { Gate } from "./gate.ts";

/** A socket that answers none of these pings is taken for dead. */
const PING_EVERY_MS = 5000;
const MAX_MISSED_PINGS = 3;
const SEAT_URL = /\/[\w-]+\/([\w-]+)\?sessionId=([\w-]+)$/;

/** Takes WebSockets for Colyseus, but only from clients that have a seat. */
export function acceptSockets(server: Server, rooms: Rooms, gate: Gate): WebSocketTransport {
  function check(request: IncomingMessage): void {
    gate.checkOrigin(request);
    const [, roomId, sessionId] = SEAT_URL.exec(request.url ?? "") ?? [];
    if (!roomId || !sessionId || !rooms.hasSeat(roomId, sessionId)) {
      throw new TerrellaError(
        "not-found",
        `There is no seat at ${quote(request.url)}; POST /terrella/join gives one.`,
      );
    }
    gate.admitSocket(request);
  }

  return new WebSocketTransport({
    noServer: true,
    maxPayload: MAX_CLIENT_FRAME_BYTES,
    pingInterval: PING_EVERY_MS,
    pingMaxRetries: MAX_MISSED_PINGS,
    verifyClient({ req }, done) {
      try {
        check(req);
      } catch (error) {
        const refusal = rooms.services.monitor.refusal(error);
        return done(false, STATUS_OF[refusal.code], JSON.stringify(refusal), {
          "Content-Type": "application/json",
        });
      }
      done(true);
    },
  }).attachToServer(server);
}
