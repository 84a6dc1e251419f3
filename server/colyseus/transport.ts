import type { IncomingMessage, Server } from "node:http";
import { WebSocketTransport } from "@colyseus/ws-transport";
import { quote, TerrellaError } from "../../shared/errors.ts";
import { MAX_CLIENT_FRAME_BYTES } from "../../shared/protocol/limits.ts";
import type { Refusal } from "../../shared/protocol/messages.ts";
import type { SeatRooms } from "./matchmaker.ts";

/** A socket that answers none of these pings is taken for dead. */
const PING_EVERY_MS = 5000;
const MAX_MISSED_PINGS = 3;
const SEAT_URL = /\/[\w-]+\/([\w-]+)\?sessionId=([\w-]+)$/;

/** Who may open a socket. The first two throw to refuse. */
export interface SocketRules {
  checkOrigin(request: IncomingMessage): void;
  admit(request: IncomingMessage, seat: { secondSocket: boolean }): void;
  refusalOf(error: unknown): { status: number; refusal: Refusal };
}

/** Takes WebSockets for Colyseus, but only from clients that have a seat. */
export function acceptSockets(server: Server, seats: SeatRooms, rules: SocketRules): void {
  function check(request: IncomingMessage): void {
    rules.checkOrigin(request);
    const [, roomId = "", sessionId = ""] = SEAT_URL.exec(request.url ?? "") ?? [];
    const seat = seats.find(roomId, sessionId);
    if (seat) return rules.admit(request, seat);
    throw new TerrellaError(
      "not-found",
      `There is no seat at ${quote(request.url)}; POST /terrella/join gives one.`,
    );
  }

  new WebSocketTransport({
    noServer: true,
    maxPayload: MAX_CLIENT_FRAME_BYTES,
    pingInterval: PING_EVERY_MS,
    pingMaxRetries: MAX_MISSED_PINGS,
    verifyClient({ req }, done) {
      try {
        check(req);
      } catch (error) {
        const { status, refusal } = rules.refusalOf(error);
        return done(false, status, JSON.stringify(refusal), { "Content-Type": "application/json" });
      }
      done(true);
    },
  }).attachToServer(server);
}
